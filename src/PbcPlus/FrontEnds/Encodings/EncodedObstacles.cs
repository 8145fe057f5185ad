using PbcPlus.Core;
using PbcPlus.Engine.Compiling;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Finds the rules that leave a state no successor. The same few conflict in many states, so the latest are tried first.</summary>
internal sealed class EncodedObstacles(TimedProgram moving, EncodedStates states, EncodedStep step, CancellationToken cancellationToken)
    : IObstacleFinder
{
    // Effort is counted and not timed, so that the answers are the same on every machine. This lasts a few seconds.
    private const long MostRulesSolved = 30_000_000;
    private const int MostSuspects = 4;

    private readonly Conflict _conflict = new(moving.Grounded);
    private readonly List<List<SourceLocation>> _suspects = [];
    private readonly (Symbol Name, Atom Atom)[] _given =
    [
        .. from name in states.Names.SelectMany(names => names).Concat(step.ActionNames.Where(name => !name.SaysFalse()))
           let atom = moving.Grounded.Find(name)
           where atom is not null
           select (name, atom.Value),
    ];

    private long _rulesSolved;

    public Obstacle? Find(ulong[] key, int action) => _rulesSolved > MostRulesSolved ? null : RulesAgainst(key, step.AtomsOf(action)) switch
    {
        null => null,
        [] => new Obstacle("no rule offers it there.", []),
        var rules => new Obstacle(rules.Count == 1 ? "this rule rules it out." : "these rules conflict.", [.. TimedProgram.Cite(rules)]),
    };

    /// <summary>The rules that leave no successor when some action atoms are true; null if there is one, or none is found.</summary>
    public List<SourceLocation>? RulesAgainst(ulong[] key, IEnumerable<Symbol> done)
    {
        var isTrue = states.AtomsOf(key).Concat(done).ToHashSet();
        if (isTrue.Any(name => moving.Grounded.Find(name) is null))
            return [];
        _rulesSolved += moving.Grounded.Program.Rules.Length;
        var assumptions = Array.ConvertAll(_given, given => isTrue.Contains(given.Name) ? given.Atom : given.Atom.Not);
        var rules = _conflict.Find(assumptions, _suspects.Take(MostSuspects), cancellationToken);
        if (rules is not null)
        {
            _suspects.RemoveAll(rules.SequenceEqual);
            _suspects.Insert(0, rules);
        }

        return rules;
    }
}
