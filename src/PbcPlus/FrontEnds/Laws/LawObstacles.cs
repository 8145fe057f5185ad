using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Diagnosis;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>Looks for a law that forbids an action outright, and asks the solver only if there is none.</summary>
internal sealed class LawObstacles(LawWorld world, CancellationToken cancellationToken) : IObstacleFinder
{
    // Effort is counted and not timed, so that the answers are the same on every machine. Each allowance lasts a few seconds.
    private const long MostBansTried = 20_000_000;
    private const long MostRulesSolved = 2_000_000;

    private const int Any = -1;

    // Under the position of the one action that a ban is written for, and otherwise under Any.
    private readonly ILookup<int, (Law Law, Node Applies)> _bans = world.Description.Laws
        .Where(law => law.Forbids && !law.IsStatic)
        .ToLookup(
            law => law.Action is { Connective: Connective.Atom, Constant: { } action } ? world.Description.PositionOf(action) : Any,
            law => (law, Shorthands.Applies(law)));

    private readonly Dictionary<Node, Obstacle> _outright = [];
    private long _bansTried;
    private long _rulesSolved;

    public Obstacle? Find(ulong[] key, int action)
    {
        var done = world.Actions[action];
        var values = world.Description.ValuationOf(world.States.ValuesOf(key), done);
        foreach (var (law, applies) in done.Prepend(Any).SelectMany(position => _bans[position]))
        {
            if (++_bansTried > MostBansTried)
                return null;
            if (applies.Holds(values))
                return _outright.TryGetValue(applies, out var known) ? known : _outright[applies] = Of(Verdict.RuledOut([law]));
        }

        if (_rulesSolved > MostRulesSolved)
            return null;
        var (step, diagnoser) = world.Steps.For(key, done, cancellationToken);
        _rulesSolved += step.Translated.LawOfRule.Length + world.Description.Laws.Length;
        return Of(diagnoser.Conflict(step.Assume(world.Layout, key, done), cancellationToken));
    }

    private static Obstacle Of(Verdict verdict) => new(verdict.Reason, [.. Law.Cite(verdict.Laws)]);
}
