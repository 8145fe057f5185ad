using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Laws;

/// <summary>The order within a step: what each chance and each fluent of the next state is worked out from. Immutable.</summary>
/// <remarks>
/// The chances and the next state form a Bayesian network, so no chance may lie on a cycle. Fluents may, since stable models give their
/// cycles a meaning. Dependence is judged as the laws are written, whatever the state and the action.
/// </remarks>
internal sealed class Phases
{
    // Evaluators recurse from a draw to those that it depends on, and must fit a small stack.
    private const int MostPhases = 100;

    private readonly Constant[] _constants;
    private readonly Law[] _laws;

    // By the index of a constant, those that it depends on directly.
    private readonly List<List<int>> _needs = [];

    /// <exception cref="DomainException">A chance depends on itself, or on too long a chain of others.</exception>
    private Phases(Signature signature, Law[] laws)
    {
        (_constants, _laws) = (signature.Constants, laws);
        foreach (var constant in _constants)
            _needs.Add([.. ReadInStep(new Node(Connective.And, constant.Varying)).Select(read => read.Index)]);
        foreach (var law in laws)
        {
            foreach (var (fluent, read) in DependenciesOf(law))
                _needs[fluent.Index].Add(read.Index);
        }

        var phases = new int[_constants.Length];
        foreach (var component in StrongComponents.In(_needs).Members())
        {
            var chance = component.Select(index => _constants[index]).FirstOrDefault(constant => constant.Kind == ConstantKinds.Chance);
            if (chance is not null && component.Count > 1)
                throw Circle(chance);
            var phase = component.SelectMany(index => _needs[index]).Select(needed => phases[needed]).DefaultIfEmpty().Max();
            phase += chance is null ? 0 : 1;
            if (phase > MostPhases)
                throw new DomainException($"{chance} ends a chain of more than {MostPhases} chances that each depend on the one before. "
                    + "Spread them over several steps.");
            component.ForEach(index => phases[index] = phase);
        }
    }

    /// <summary>Null if no probability reads what happens within the step.</summary>
    /// <exception cref="DomainException">A chance depends on itself, or on too long a chain of others.</exception>
    public static Phases? Of(Signature signature, Law[] basicLaws) =>
        Array.Exists(signature.Chances, chance => Array.Exists(chance.Varying, Odds.ReadsStep)) ? new(signature, basicLaws) : null;

    /// <summary>The shortest chain of dependencies from a chance to a constant that passes a test; null if there is none.</summary>
    public List<Constant>? PathFrom(Constant chance, Predicate<Constant> isSought)
    {
        var (readerOf, pending) = (new Dictionary<int, int>(), new Queue<int>([chance.Index]));
        while (pending.TryDequeue(out var reader))
        {
            foreach (var needed in _needs[reader])
            {
                if (isSought(_constants[needed]))
                {
                    List<Constant> path = [_constants[needed]];
                    for (var at = reader; at != chance.Index; at = readerOf[at])
                        path.Insert(0, _constants[at]);
                    return [chance, .. path];
                }

                if (readerOf.TryAdd(needed, reader))
                    pending.Enqueue(needed);
            }
        }

        return null;
    }

    /// <summary>Such a chain in words, with a prime on each fluent.</summary>
    public static string Describe(List<Constant> path) => $"{path[0]} depends on "
        + string.Join(", which depends on ", path.Skip(1).Select(constant => constant.IsFluent ? $"{constant}'" : $"{constant}"));

    private static HashSet<Constant> ReadInStep(Node node) =>
        node.Constants(leaf => leaf.ReadsNext || leaf.Constant!.Kind == ConstantKinds.Chance);

    /// <summary>Each fluent that a law gives a value, with each chance and each fluent of the next state that this depends on.</summary>
    private static IEnumerable<(Constant Fluent, Constant Read)> DependenciesOf(Law law)
    {
        if (!law.IsCausal || law.Forbids || law.Form == LawForm.Inertial)
            yield break;
        var body = ReadInStep(law.Before);
        body.UnionWith(law.Condition.Constants());
        foreach (var conjunct in law.Subject.Chain(Connective.And).Where(conjunct => conjunct.Connective != Connective.Not))
        {
            // The fluents of a disjunction depend on each other.
            var assignment = Assignment.In(conjunct);
            var given = assignment is null ? conjunct.Constants() : [assignment.Value.Fluent];
            var value = assignment?.Value is not { } number ? given : law.IsStatic ? number.Constants() : ReadInStep(number);
            foreach (var fluent in given)
            {
                foreach (var read in body.Union(value))
                    yield return (fluent, read);
            }
        }
    }

    private DomainException Circle(Constant chance)
    {
        var path = PathFrom(chance, constant => constant == chance)!;
        var links = path.Zip(path.Skip(1), (fluent, read) => (fluent, read)).ToHashSet();

        // The increases and decreases of a fluent are one basic law. They are taken apart again, so that only those at fault are named.
        var laws = _laws.Where(law => law.IsCausal)
            .SelectMany(law => law.Origins is { Length: > 1 } changes ? changes.SelectMany(one => Shorthands.Expand([one])) : [law])
            .Where(law => DependenciesOf(law).Any(links.Contains));
        return new($"The step goes round in a circle: {Describe(path)}. A probability may read only those parts of the next state "
            + $"that its own draw does not decide.{Law.List(laws)}");
    }
}
