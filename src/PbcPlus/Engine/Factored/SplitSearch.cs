using PbcPlus.Engine.Functions;

namespace PbcPlus.Engine.Factored;

/// <summary>Looks for the cheapest <see cref="Split"/>, by a local search among the sets of fluents that depend on no others.</summary>
internal sealed class SplitSearch
{
    // Listing has threads and exact reachability on its side, so a split must promise to be this much quicker.
    private const double LeastGain = 1.5;

    // Listing takes only a few milliseconds below this, in the units of the estimate.
    private const double LeastCost = 3e6;

    // A larger outer table fits the cache less well, which the estimate does not see. So it must cut the cost to this share.
    private const double LeastStep = 0.9;

    // Each candidate looks at every clause, so in a large domain only the first candidates are tried.
    private const int MostClausesTried = 200_000;

    private readonly List<ActionClauses> _actions;
    private readonly KeyedFluents _fluents;
    private readonly double _sweeps;
    private readonly int? _forced;
    private readonly List<ulong> _tried = [];
    private readonly List<Split> _usable = [];

    // For each fluent, those that must be outer if it is.
    private readonly List<ulong> _needs;

    // What one step of the search can make outer: one of those sets, or all that an action leaves to chance.
    private readonly List<ulong> _moves;
    private readonly int _mostTried;
    private ulong _alwaysOuter;

    /// <param name="actions">All the actions.</param>
    /// <param name="fluents">All the fluents.</param>
    /// <param name="sweeps">About how often each state will be backed up.</param>
    /// <param name="forced">See <see cref="CompileOptions.ForcedSplit"/>.</param>
    public SplitSearch(List<ActionClauses> actions, KeyedFluents fluents, double sweeps, int? forced)
    {
        (_actions, _fluents, _sweeps, _forced) = (actions, fluents, sweeps, forced);
        _needs = fluents.Masks.ConvertAll(ClosureOf);
        _moves = [.. _needs];
        foreach (var action in actions.FindAll(action => action.Reader.Draws.Length > 1))
            _moves.Add(ClosureOf(Clause.FieldsOf(action.Values.FindAll(value => value.Reading.Draws != 0))));
        _mostTried =
            MostClausesTried / (1 + actions.Sum(action => 4 + action.Values.Count + action.Rewards.Count + action.Conditions.Count));
    }

    /// <summary>Whether a split may eliminate variables.</summary>
    public bool MayEliminate { get; init; } = true;

    /// <summary>The bits of fluents that are outer in every split.</summary>
    public ulong MustBeOuter { get; init; }

    /// <summary>A walk, if the states must be solved in topological order. It shows which sets of outer fluents have a cycle.</summary>
    public SampleWalk? OrderedWalk { get; init; }

    /// <summary>Null if listing the states looks about as quick.</summary>
    /// <param name="wantsOrder">Whether the states are to be solved in topological order if they have one.</param>
    public Split? Find(bool wantsOrder)
    {
        var listing = Split.CostOfListing(_actions, _fluents, _sweeps);
        if (listing < LeastCost && _forced is null)
            return null;

        _alwaysOuter = ClosureOf(MustBeOuter);

        // In topological order each time of a clock waits for the next, so an array along it would be worked out an entry at a time.
        foreach (var mask in wantsOrder ? _fluents.Masks : [])
            _alwaysOuter |= IsClock(mask) ? mask : 0;
        var best = Cheaper(Cheaper(null, 0), _fluents.All);
        foreach (var mask in _fluents.Masks)
            best = Cheaper(best, AllThatDoNotNeed(mask));
        foreach (var move in _moves)
            best = Cheaper(best, move);
        for (Split? before = null; best != before && best is not null;)
        {
            before = best;
            foreach (var move in _moves)
                best = Cheaper(best, before.Outer | move);
            best = best!.Cost < LeastStep * before.Cost ? best : before;
        }

        return _forced is { } number && best is not null ? _usable[number / 2 % _usable.Count]
            : best?.Cost * LeastGain < listing ? best
            : null;
    }

    private Split? Cheaper(Split? best, ulong outer)
    {
        outer |= _alwaysOuter;
        if (_tried.Contains(outer) || _tried.Count > _mostTried)
            return best;
        _tried.Add(outer);
        bool? eliminates = !MayEliminate ? false : _forced is null ? null : _forced % 2 == 1;
        var split = new Split(_actions, _fluents, outer, _sweeps, eliminates, goesByLevels: OrderedWalk?.HasCycleIn(outer) == true);
        if (!double.IsFinite(split.Cost))
            return best;
        _usable.Add(split);
        return best is null || split.Cost < best.Cost ? split : best;
    }

    /// <summary>Whether every action changes a fluent, surely and by its own value alone.</summary>
    private bool IsClock(ulong fluent) =>
        _actions.TrueForAll(
            action => action.Values.Exists(value => value.Field.Mask == fluent && value.Reading == new ExprReading(fluent, 0)
            && !value.Expr.ReadsAction));

    private ulong AllThatDoNotNeed(ulong fluent)
    {
        var outer = 0UL;
        foreach (var needed in _needs)
            outer |= (needed & fluent) == 0 ? needed : 0;
        return outer;
    }

    /// <summary>A fluent, all that its next value depends on, and all that share too many draws with those to stand apart.</summary>
    private ulong ClosureOf(ulong outer)
    {
        for (var before = 0UL; outer != before;)
        {
            before = outer;
            foreach (var action in _actions)
            {
                var (outerDraws, innerDraws) = (0UL, 0UL);
                foreach (var value in action.Values)
                {
                    var isOuter = (value.Field.Mask & outer) != 0;
                    outer |= isOuter ? value.Reading.Bits : 0;
                    (isOuter ? ref outerDraws : ref innerDraws) |= value.Reading.Draws;
                }

                if (action.Reader.BranchCount(outerDraws & innerDraws) <= Split.MostBranches)
                    continue;
                foreach (var value in action.Values)
                    outer |= (value.Reading.Draws & outerDraws) == 0 ? 0 : value.Field.Mask;
            }
        }

        return outer;
    }
}
