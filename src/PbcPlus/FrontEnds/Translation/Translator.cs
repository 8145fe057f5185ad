using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>A grouped program that knows which law each rule came from.</summary>
/// <param name="Program">The program.</param>
/// <param name="LawOfRule">
/// For each rule, its law; null for one that is built in, or that only restates what holds of the earlier state.
/// </param>
/// <param name="Subject">The fluents of the state that the laws decide.</param>
internal sealed record Translated(GroupedProgram Program, Law?[] LawOfRule, Group[] Subject);

/// <summary>Writes parts of the paper's Tr(D,m) as one ground program.</summary>
/// <remarks>An action is one atom, whose absence is the value false. Exactly-one is left to the groups.</remarks>
/// <param name="description">The domain.</param>
/// <param name="around">The one state to translate for; null for all.</param>
/// <param name="cancellationToken">Stops the adding of laws.</param>
internal sealed class Translator(Description description, Surroundings? around, CancellationToken cancellationToken)
{
    private readonly List<Group> _groups = [];
    private readonly List<Law?> _lawOfRule = [];
    private readonly Group?[] _given = new Group?[description.Constants.Length];
    private readonly InstanceCounter _counter = around?.Counter ?? new(InstanceCounter.ForSearch);

    // The state whose values are known, and so are put in as true and false.
    private Group[]? _knownState;

    public GroundProgramBuilder Builder { get; } = new();

    /// <summary>The values of an action or a chance, once it is added.</summary>
    public Group GroupOf(Constant constant) => _given[constant.Index]!;

    /// <summary>
    /// Grounds formulas about a state and the step from it, with helper atoms in a builder that has this program's atoms.
    /// </summary>
    public GroundInstances In(Group[] state, Group[]? next = null, GroundProgramBuilder? builder = null) => new(
        builder ?? Builder,
        (constant, isNext) => constant.IsFluent ? (isNext ? next! : state)[description.PositionOf(constant)] : GroupOf(constant),
        _counter,
        state == _knownState ? around!.Known : null);

    /// <summary>A state whose regular fluents are free, under the static laws.</summary>
    /// <param name="isSubject">Whether its rules are to be traced back to their laws.</param>
    public Group[] AddFirstState(bool isSubject)
    {
        var isKnown = around is not null && !isSubject;
        var state =
            NewState(fluent => isKnown || (fluent.IsNumber && fluent.Kind == ConstantKinds.Regular) ? around?.Known(fluent, false) : null);
        for (var fluent = 0; fluent < state.Length; fluent++)
        {
            if (isKnown || description.Fluents[fluent].Kind == ConstantKinds.Regular)
                Builder.AddChoice(state[fluent].Atoms);
        }

        _knownState = isKnown ? state : null;
        AddLaws(description.BasicLaws.Where(law => law.IsStatic && !isKnown), state, state, isSubject);
        return state;
    }

    public Atom[] AddActions() => Array.ConvertAll(description.Actions, action =>
    {
        var atom = Builder.NewAtom();
        Builder.AddChoice([atom]);
        _given[action.Index] = new Group([atom], isOptional: true);
        return atom;
    });

    /// <summary>A draw for each chance. One whose probabilities vary can only be translated around a state and an action.</summary>
    public Draw[] AddDraws(Constant[] chances) => Array.ConvertAll(chances, chance =>
    {
        var probabilities = chance.Odds is not { } odds ? description.ProbabilitiesOf(chance)
            : odds.IsDependent ? []
            : odds.ProbabilitiesIn(around!.Known, chance.Values.Count);
        var values = _given[chance.Index] = NewGroup(chance.Values.Count);
        Builder.AddChoice(values.Atoms);
        return new Draw(values, probabilities, IsInitial: chance.Kind == ConstantKinds.InitialChance);
    });

    /// <summary>The state a step after another, once the actions and the draws are added.</summary>
    public Group[] AddNextState(Group[] before)
    {
        var after = NewState(_ => null);
        AddLaws(description.BasicLaws.Where(law => law.IsCausal), before, after, isSubject: true);
        foreach (var chance in description.Chances.Where(chance => chance.Odds is { IsDependent: true }))
            AddSupport(chance.Odds!.Support(chance), before, after);
        return after;
    }

    /// <summary>An atom for each amount that each reward law can pay.</summary>
    public List<LawReward> AddRewards(Group[] before, Group[] after) =>
        AddRewards(description, Builder, In(before, after), In(after), cancellationToken);

    /// <summary>The same in any program, given how its formulas read the step and the state after it.</summary>
    public static List<LawReward> AddRewards(
        Description description, GroundProgramBuilder builder, GroundInstances step, GroundInstances later,
            CancellationToken cancellationToken)
    {
        var rewards = new List<LawReward>();
        foreach (var law in description.BasicLaws.Where(law => law.IsReward))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var body = GroundFormula.All(later.Of(law.Condition), step.Of(law.Before));
            var amounts = law.Form == LawForm.Reward ? [(law.Reward, GroundFormula.True)] : step.CasesOf((NumberNode)law.Subject);
            body = amounts.Count > 1 ? step.Named(body) : body;
            foreach (var (amount, when) in amounts)
            {
                var earned = builder.NewAtom();
                builder.AddRule(GroundFormula.Of(earned), GroundFormula.All(body, when));
                rewards.Add(new(new AtomAmount(earned, amount), law));
            }
        }

        return rewards;
    }

    /// <summary>An atom that is true when the step, or the state that it leads to, is a fault; null if there can be none.</summary>
    public Atom? AddFaults(Group[] before, Group[] after)
    {
        if (description.Faults.Length == 0)
            return null;
        var fault = Builder.NewAtom();
        foreach (var law in description.Faults)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Builder.AddRule(GroundFormula.Of(fault), law.IsAboutAState ? In(after).Of(law.Condition) : In(before, after).Of(law.Before));
        }

        return fault;
    }

    /// <summary>The initial laws, once the initial draws are added.</summary>
    public void AddInitialLaws(Group[] state) => AddLaws(description.InitialLaws, state, state, isSubject: true);

    public Translated Finish(Group[] subject)
    {
        Credit(null);
        return new Translated(new GroupedProgram(Builder.Build(), [.. _groups]), [.. _lawOfRule], subject);
    }

    /// <summary>Rules out the values that a dependent draw cannot have, unless a fluent that it reads has no value to go by.</summary>
    private void AddSupport(Node support, Group[] before, Group[] after)
    {
        var haveValues = support.Constants(leaf => leaf.ReadsNext)
            .Select(fluent => GroundFormula.Any(after[description.PositionOf(fluent)].Atoms.Select(GroundFormula.Of)));
        Builder.AddRule(GroundFormula.False, GroundFormula.All([GroundFormula.Not(In(before, after).Of(support)), .. haveValues]));
    }

    private Group[] NewState(Func<Constant, int?> only) => Array.ConvertAll(description.Fluents, fluent =>
    {
        cancellationToken.ThrowIfCancellationRequested();
        var values = only(fluent) is { } value ? [value] : fluent.IsNumber ? around?.CandidatesFor(fluent) : null;
        _counter.Add(fluent.IsNumber ? values?.Length ?? fluent.Values.Count : 0);
        return NewGroup(values?.Length ?? fluent.Values.Count, values);
    });

    private Group NewGroup(int count, int[]? values = null)
    {
        _groups.Add(new Group([.. Enumerable.Range(0, count).Select(_ => Builder.NewAtom())], isOptional: false, values));
        return _groups[^1];
    }

    private void AddLaws(IEnumerable<Law> laws, Group[] before, Group[] after, bool isSubject)
    {
        var (step, later) = (In(before, after), In(after));
        foreach (var law in laws)
        {
            Credit(null);
            AddLaw(law, step, later, after);
            Credit(isSubject ? law : null);
        }

        // If a number gained values, this program is thrown away. Following them on now saves a repetition for each link of a chain.
        ILookup<Constant, Law>? readers = null;
        while (around?.TakeGrown() is { } fluent)
        {
            if (before == after && fluent.Kind == ConstantKinds.Regular)
                continue;
            var values = around.CandidatesFor(fluent);
            after[description.PositionOf(fluent)] = NewGroup(values.Length, values);
            readers ??= laws.SelectMany(ReadWithHead, Tuple.Create).ToLookup(pair => pair.Item2, pair => pair.Item1);
            foreach (var law in readers[fluent])
                AddLaw(law, step, later, after);
        }
    }

    /// <summary>The fluents that a law reads in the state that its head is about.</summary>
    private static IEnumerable<Constant> ReadWithHead(Law law) => law.Condition.Constants()
        .Union(Node.And(law.Before, Assignment.In(law.Subject)?.Value ?? Node.True).Constants(leaf => law.IsStatic || leaf.ReadsNext));

    private void AddLaw(Law law, GroundInstances step, GroundInstances later, Group[] after)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var body = GroundFormula.All(later.Of(law.Condition), step.Of(law.Before));
        if (law.Head.HasNumbers)
        {
            AddAssignment(law, later.Named(body), law.IsStatic ? later : step, after);
            return;
        }

        if (around is not null && body != GroundFormula.False)
            law.Head.Fold<bool>((node, _) => node.Constant is { IsNumber: true } fluent && Wants(fluent, node.Number, after) is null);
        Builder.AddRule(later.Of(law.Head), body);
    }

    private void AddAssignment(Law law, GroundFormula body, GroundInstances reading, Group[] state)
    {
        var (fluent, number) = Assignment.In(law.Subject)!.Value;
        foreach (var (value, when) in body == GroundFormula.False ? [] : reading.CasesOf(number))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var head = Wants(fluent, (int)(value - fluent.Offset), state) is { } atom ? GroundFormula.Of(atom) : GroundFormula.False;
            Builder.AddRule(law.Form == LawForm.Default ? GroundFormula.Choice(head) : head, GroundFormula.All(body, when));
        }
    }

    /// <summary>
    /// The atom for a value that a head gives. If there is none, the next repetition will have it, unless the fluent is given.
    /// </summary>
    private Atom? Wants(Constant fluent, int value, Group[] state)
    {
        if (fluent.IsNumber)
            around?.Ask(fluent, value);
        return state[description.PositionOf(fluent)].AtomOf(value);
    }

    private void Credit(Law? law)
    {
        while (_lawOfRule.Count < Builder.RuleCount)
            _lawOfRule.Add(law);
    }
}
