using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Tells the regular fluents that the initial laws settle from those that they leave open.</summary>
internal sealed class OpenFluents
{
    private readonly InitialStates _starts;
    private readonly Description _description;
    private readonly KeyField[] _regular;
    private readonly HashSet<Constant> _spokenOf;

    public OpenFluents(InitialStates starts)
    {
        (_starts, _description) = (starts, starts.States.Description);
        _regular = Array.FindAll(starts.States.Layout.Fields, field => FluentOf(field).Kind == ConstantKinds.Regular);
        _spokenOf = SpokenOf(_description);
    }

    /// <summary>Refuses, before anything is listed, a fluent that was forgotten and starts that are plainly too many.</summary>
    /// <exception cref="DomainException">The agent sees a fluent that is wholly free, and the user has not said so.</exception>
    /// <exception cref="LimitExceededException">The fluents that no law restricts make too many states.</exception>
    public void RequireMeant(Budget budget)
    {
        var unspoken = Array.FindAll(_regular, field => !_spokenOf.Contains(FluentOf(field)));
        if (unspoken.Length == 0 || _starts.Matching([], budget.CancellationToken).FirstOrDefault() is not { } first)
            return;
        if (!budget.Options.AllowLpMlnReading)
            RefuseForgotten(first, unspoken, budget.CancellationToken);

        var restricted = ConstantsOf(_description.InitialLaws.Concat(_description.StateLaws.Where(CanRuleOutAState)));
        var least = unspoken.Select(FluentOf).Where(fluent => !restricted.Contains(fluent))
            .Aggregate(1.0, (product, fluent) => product * fluent.Values.Count);
        budget.RequireStates((long)Math.Min(least, 1L << 62), _starts.States.Layout.Words);
    }

    /// <summary>
    /// What a new agent takes each regular fluent to be, by position: the value that it has in every start, or null if it varies.
    /// A fluent that varies because no initial law speaks of it is left out, and so are all if there is no start.
    /// </summary>
    public Dictionary<int, int?> Assumed()
    {
        var assumed = new Dictionary<int, int?>();
        var others = _starts.Matching([], CancellationToken.None).Take(2).ToList();
        foreach (var field in others.Count == 0 ? [] : _regular)
        {
            var value = field.Read(others[0]);
            if (others.Count > 1 && others.TrueForAll(key => field.Read(key) == value))
                others.AddRange(_starts.Matching([new(field.Fluent, value, Holds: false)], CancellationToken.None).Take(1));
            if (others.TrueForAll(key => field.Read(key) == value))
                assumed[field.Fluent] = value;
            else if (_spokenOf.Contains(FluentOf(field)))
                assumed[field.Fluent] = null;
        }

        return assumed;
    }

    /// <summary>The fluents that an initial law says something about, and those from which any derived ones among them follow.</summary>
    /// <remarks>A condition says nothing about its fluents, unless the law forbids it: <c>Initially(Formula.False).If(g)</c>.</remarks>
    private static HashSet<Constant> SpokenOf(Description description)
    {
        var spokenOf = new HashSet<Constant>(description.InitialLaws.SelectMany(law =>
            ((law.Subject.Mentions & ConstantKinds.Fluent) != 0 ? law.Subject : law.Condition).Constants()));
        var pending = new Stack<Constant>(spokenOf.Where(IsDerived));
        var definitions = (pending.Count == 0 ? [] : description.StateLaws)
            .SelectMany(law => law.Head.Constants().Where(IsDerived), (law, fluent) => (law, fluent))
            .ToLookup(definition => definition.fluent, definition => definition.law);
        while (pending.TryPop(out var derived))
        {
            foreach (var read in ConstantsOf(definitions[derived]).Where(spokenOf.Add).Where(IsDerived))
                pending.Push(read);
        }

        return spokenOf;

        static bool IsDerived(Constant constant) => constant.Kind == ConstantKinds.Derived;
    }

    private static bool CanRuleOutAState(Law law) => law.Form != LawForm.Default;

    private static HashSet<Constant> ConstantsOf(IEnumerable<Law> laws) =>
        [.. laws.SelectMany(law => law.Subject.Constants().Concat(law.Condition.Constants()))];

    private Constant FluentOf(KeyField field) => _description.Fluents[field.Fluent];

    /// <summary>Looks for a second start that differs from the first only in fluents that are seen and that nobody spoke of.</summary>
    private void RefuseForgotten(ulong[] first, KeyField[] unspoken, CancellationToken cancellationToken)
    {
        var seen = new HashSet<Constant>(_description.HasHiddenState ? _description.Visible : _description.Fluents);
        seen.ExceptWith(_description.MayStartAnywhere);
        var suspects = Array.FindAll(unspoken, field => seen.Contains(FluentOf(field)));
        if (suspects.Length == 0)
            return;
        var settled = _regular.Except(suspects).Select(field => new StartFact(field.Fluent, field.Read(first)));
        foreach (var other in _starts.Matching(settled, cancellationToken))
        {
            if (Array.FindIndex(suspects, field => field.Read(other) != field.Read(first)) is >= 0 and var at)
            {
                var (fluent, states) = (FluentOf(suspects[at]), _starts.States);
                throw new DomainException(
                    $"The initial laws give {fluent} no value, so the domain would start in {states.TextOf(other)} as often as in "
                    + $"{states.TextOf(first)}. Give every fluent its first value with Initially, the false ones too. "
                    + $"If {fluent} may start with any value, say so with StartsAnywhere.{Law.List(_description.InitialLaws, most: 3)}");
            }
        }
    }
}
