using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>The states that a search starts from, and what is odd about them, if anything.</summary>
internal sealed record SearchStarts((ulong[] Key, double Weight)[] States, string? Warning);

/// <summary>Finds a goal policy by heuristic search from some states: by A* if a single plan is best, and otherwise by LAO*.</summary>
internal sealed class WorldGoalSearch
{
    // A* has no policy to give until it ends, so it leaves LAO* some of the time to find one.
    private const double ShareForPlanning = 0.75;

    private readonly World _world;
    private readonly SearchStarts _starts;
    private readonly GoalOptions _options;
    private readonly FoundSymmetry? _symmetry;
    private readonly GoalProblem _problem;
    private readonly WorkLimits _limits;
    private RelevantListing? _listing;
    private bool _hasTriedPlanning;
    private double _leastCost = double.NegativeInfinity;

    public WorldGoalSearch(World world, SearchStarts starts, Criterion criterion, GoalOptions options, Budget budget)
    {
        _world = world;
        _starts = starts;
        _options = options;
        _symmetry = budget.Options.UseSymmetry ? world.Symmetry(budget.CancellationToken) : null;
        var keys = new ulong[starts.States.Length][];
        for (var start = 0; start < keys.Length; start++)
            keys[start] = starts.States[start].Key;
        _problem = new GoalProblem(world, keys, criterion, _symmetry?.Renamings, budget) { Schedule = options.Schedule };
        _limits = new WorkLimits(options, budget.CancellationToken);
    }

    /// <summary>How many combinations of values the fluents that can help the goal have.</summary>
    public double RelevantKeyCount => _problem.KeyCount;

    /// <summary>The best policy if it is a single plan, with retries. It is null otherwise, at a limit, and when asked again.</summary>
    public GoalTables? TryPlan()
    {
        if (_hasTriedPlanning || _starts.States.Length > 1 || !_problem.Criterion.CountsCost || _problem.MaxGain is null)
            return null;
        _hasTriedPlanning = true;
        var search = new AStar(_problem, _limits.MaxTime is null ? _limits : _limits.WithShareOfTimeLeft(ShareForPlanning));
        var found = search.Run(_starts.States[0].Key, new SolveContext(_limits, _options.Tolerance));
        _leastCost = search.LowerBound;
        if (found is null)
            return null;
        var policy = PolicyOf(found, search.States, search.Heuristic);
        policy.Report.Add(
            $"One plan is best, with each failed try repeated. A* found it, and met {search.States.Count:N0} states.",
            StructureKinds.SinglePlan);
        return policy;
    }

    public GoalTables Search() => TryPlan() ?? SearchWithChance();

    private GoalTables SearchWithChance()
    {
        var space = new WorldGoalSpace(_problem, _limits);
        var numbered = new (int State, double Weight)[_starts.States.Length];
        for (var start = 0; start < numbered.Length; start++)
            numbered[start] = (space.Add(_starts.States[start].Key), _starts.States[start].Weight);
        var search = new GoalSearch(space, numbered, _problem.Criterion, _limits, _options, _limits.CancellationToken)
        {
            IsOvertaken = List,
        };
        if (search.Run() is not { } found)
            return SolveListed();
        if (found.Status.IsUnfinished() && double.IsFinite(_leastCost))
        {
            var most = Math.Max(found.Value.Value, Ties.Margin(_leastCost) - _leastCost);
            found = found with { Value = found.Value with { Upper = Math.Min(found.Value.Upper, most) } };
        }

        var (keys, masks, maskOf) = (new Buffer<ulong>(), new StateTable(_world.Layout.Words), new int[found.States.Length]);
        for (var i = 0; i < maskOf.Length; i++)
        {
            keys.AddRange(space.KeyOf(found.States[i]));
            maskOf[i] = masks.Add(space.MaskOf(found.States[i]));
        }

        var policy = PolicyOf(found, keys, masks, maskOf, space.StateCount, space.Patterns);
        policy.Report.Add($"The policy was found by LAO*, which met {space.StateCount:N0} states.");
        return policy;
    }

    /// <summary>Lets the listing catch up with LAO*, and says whether it is complete.</summary>
    private bool List(long work)
    {
        if (work < _options.Schedule.ListingDue)
            return false;
        _listing ??= new RelevantListing(_problem, _starts.States, _limits);
        return _listing.Advance(work);
    }

    private GoalTables SolveListed()
    {
        var policy = PolicyOf(_listing!.Solve(_options.Tolerance), _listing.States, patterns: null);
        policy.Report.Add($"The {_listing.States.Count:N0} states that can matter were listed before a search could end.");
        return policy;
    }

    private GoalTables PolicyOf(SearchResult found, RelevantStates states, PatternHeuristic? patterns)
    {
        var (keys, masks) = (new Buffer<ulong>(), new StateTable(_world.Layout.Words));
        foreach (var state in found.States)
            keys.AddRange(states[state]);
        masks.Add(_problem.Mask);
        return PolicyOf(found, keys, masks, new int[found.States.Length], states.Count, patterns);
    }

    /// <summary>The policy for a result, given a key and the number of a mask for each of its states.</summary>
    private GoalTables PolicyOf(SearchResult found, Buffer<ulong> keys, StateTable masks, int[] maskOf, int met, PatternHeuristic? patterns)
    {
        var states = new StateTable(_world.Layout, keys);
        _world.RequireSound(states);
        var isWhole = masks.Count == 1;
        foreach (var field in _world.Layout.Fields)
            isWhole = isWhole && (field.Mask & ~masks[0][field.Word]) == 0;
        StateMap map = _symmetry?.Renamings is { } renamings ? new StateClasses(renamings, states)
            : isWhole ? new IdentityMap(states)
            : new PartialStates(states, masks, maskOf);
        var symmetry = _symmetry is null ? null : new SymmetryReport(map, _symmetry.Obstacles);
        var costs = GoalPolicies.CostsOf(
            _world, map, found.Solution, _problem.Criterion, found.Status, found.Value, symmetry, _starts.Warning);
        var likeliest = _starts.States[0];
        foreach (var start in _starts.States)
            likeliest = start.Weight > likeliest.Weight ? start : likeliest;
        Describe(costs.Report, patterns);
        return new(costs, new(found.Solution.Probabilities), found.Probability, met, likeliest.Key);
    }

    private void Describe(SolveReport report, PatternHeuristic? patterns)
    {
        var (actions, fluents) = (_world.Actions.Length, _world.Layout.Fields.Length);
        if (_problem.Useful is { } useful && (useful.ActionCount < actions || useful.FluentCount < fluents))
        {
            report.Add(
                $"Only {useful.ActionCount} of the {actions} actions and {useful.FluentCount} of the {fluents} fluents can help the goal.",
                StructureKinds.Relevance);
        }

        if (_problem.HasSymmetry)
            report.Add($"One state was searched for all its renamings.", StructureKinds.Symmetry);
        if (patterns?.Databases is { } databases)
        {
            report.Add($"The cost was bounded by pattern databases: {databases.Count}, with {databases.StateCount:N0} states in all.",
                StructureKinds.Projections);
        }
    }
}
