using System.Runtime.CompilerServices;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Factored;

/// <summary>Solves a world as a factored MDP: by small tables that are applied along arrays, with no transition stored.</summary>
internal sealed class FactoredSolver
{
    // Where sweeps converge too slowly, a process with no more states than this is listed, for policy iteration.
    private const int MostForPolicyIteration = 1 << 20;

    private readonly World _world;
    private readonly MdpObjective _objective;
    private readonly SolveContext _context;
    private readonly FactoredProcess _process;
    private readonly Schedule _schedule;

    private FactoredSolver(World world, MdpObjective objective, SolveContext context, FactoredProcess process) =>
        (_world, _objective, _context, _process, _schedule) = (world, objective, context, process, new(process));

    private int ActionCount => _world.Actions.Length;

    /// <summary>Null where the world has no such structure, or a start may lead to something that only listing can judge.</summary>
    public static PolicyTables? TrySolve(UnlistedProblem problem)
    {
        if (Factoring.Of(problem, mayEliminate: true) is not { } plan)
            return null;
        var (world, objective, budget) = (problem.World, problem.Objective, problem.Budget);
        var (starts, function) = (problem.Starts, problem.Function);
        var process = FactoredProcess.Make(function, plan, starts.States);

        // Staged moves hide the order of the inner states, which another split may show.
        if (process is null && plan is { NeedsOrder: true, Split.Elimination: not null }
            && Factoring.Of(problem, mayEliminate: false) is { } unstaged)
        {
            plan = unstaged;
            process = FactoredProcess.Make(function, plan, starts.States);
        }

        if (process is null)
            return null;
        var solver = new FactoredSolver(world, objective, problem.Context, process);
        if (!solver.Fits(plan) || solver.TrySolve(starts) is not { } solution)
            return null;
        var (states, values) = (solution.States, solution.Values[0]);
        var fromStart = 0.0;
        for (var start = 0; start < starts.States.Count; start++)
            fromStart += starts.Probabilities[start] * values[states.Find(starts.States[start])];
        var policy = new PolicyTables(world, new IdentityMap(states), objective, SolveResult.Around(fromStart, solution.Accuracy))
        {
            Actions = world.Actions,
            Choices = solution.Choices,
            Values = solution.Values,
            Warnings = problem.Warnings,
        };
        if (!PassesReview(world, states, budget) || (states.Count <= budget.Options.MaxStates && solver.MayIdle(policy, states)))
            return null;
        FactoredReport.Write(policy, process);
        return solution.RelativeValues is { } relativeValues ? new AverageTables(policy, relativeValues) : policy;
    }

    /// <summary>Whether a file's own rules take all the states for such. If not, the fault may lie in one that is never reached.</summary>
    private static bool PassesReview(World world, CellStates states, Budget budget)
    {
        if (world.IsMadeOfLaws)
            return true;
        return states.Count <= budget.Options.MaxStates && !world.Review(StateTable.Of(states), budget).Any();
    }

    /// <summary>Whether the work stays within the limit on memory. If not, the reachable states alone still may.</summary>
    private bool Fits(Factoring plan)
    {
        var steps = _objective.Horizon is { } horizon && !_context.FirstStepOnly ? horizon : 1.0;
        var arrays = _process.Ordering == Ordering.ByInner ? 0 : _process.Ordering == Ordering.ByOuter ? 1 : steps + 1;
        var perCell = (arrays * sizeof(double)) + (steps * ActionTable.BytesPerState(ActionCount));
        var room = (double)_schedule.SharedLength + _schedule.ScratchLength;
        var numbersRead = _schedule.Work * (_process.Ordering == Ordering.None ? plan.Sweeps : 1);
        return Math.Max(_schedule.SharedLength, _schedule.ScratchLength) <= Factoring.LongestArray
            && plan.Allowance.Allows(numbersRead, (perCell * _process.CellCount) + (room * sizeof(double)));
    }

    private Solution? TrySolve(StartTable starts)
    {
        // Only listing can tell whether a policy seeks a dead end because nothing is paid there. With no cost, it has no reason to.
        var unknown = UnknownCells.Find(_process, _schedule.Cells, withDeadEnds: _process.HasCost && _world.IsMadeOfLaws);
        var needed = new int[starts.States.Count];
        for (var start = 0; start < needed.Length; start++)
        {
            var key = starts.States[start][0];
            needed[start] = _schedule.Cells.CellOf(
                _process.Outer.Keys.Find([key & _process.Split.Outer]), _process.Inner.Keys.Find([key & _process.Split.Inner]));
        }

        using var bellman = new FactoredOperator(_process, _schedule, ActionCount, _context.Limits) { Unknown = unknown };
        if (_process.Ordering != Ordering.None)
            return SolveInOrder(bellman) is var ordered && KnowsStarts() ? ordered : null;
        if (unknown is not null)
            bellman.SpreadUnknown(needed);
        return KnowsStarts() ? Sweep(bellman) : null;

        bool KnowsStarts() => unknown is null || !Array.Exists(needed, cell => unknown[cell]);
    }

    private Solution? Sweep(FactoredOperator bellman)
    {
        var states = new CellStates(_process, _schedule.Cells, bellman.Unknown);
        if (_objective.Horizon is { } horizon)
        {
            var (values, actions) = BackwardInduction.Induce(bellman, _objective, _context, stepsAreAlike: true);
            return Selected(states, values, actions, new(SolveStatus.Converged, ErrorBound: 0, horizon));
        }

        if (_objective.IsAverage)
        {
            return RelativeValueIteration.TrySolve(bellman, _context) is { Accuracy.Status: not SolveStatus.PrecisionLimit } found
                ? new(states, [new OneValue(found.Gain, states.Count)], [states.Select(found.Actions, ActionCount)], found.Accuracy)
                {
                    RelativeValues = new(states.Select(found.RelativeValues)),
                }
                : null;
        }

        var sweeps = new DiscountedSweeps(bellman, _objective.Discount, _context) { Extrapolation = new() };
        return sweeps.Run(mayGiveUp: states.Count <= MostForPolicyIteration) is { } accuracy
            ? Selected(states, [sweeps.Values], [sweeps.Actions], accuracy)
            : null;
    }

    private Solution Selected(CellStates states, double[][] values, ActionTable[] actions, Accuracy accuracy) => new(
        states,
        Array.ConvertAll(values, all => new ValueTable(states.Select(all))),
        Array.ConvertAll(actions, all => states.Select(all, ActionCount)),
        accuracy);

    private Solution SolveInOrder(FactoredOperator bellman)
    {
        var keepsAll = _process.Ordering == Ordering.ByOuter;
        var (values, actions) = (new double[keepsAll ? bellman.StateCount : 0], new ActionTable(bellman.StateCount, ActionCount));
        var pass = new Pass(_objective.Discount, new(values, values, actions), bellman.Shared)
        {
            Unknown = bellman.Unknown,
            Taints = bellman.Unknown is not null,
        };
        bellman.Run(pass, _context.NewProgress(_schedule.Phases.Sum(phase => phase.Length)));

        // Each backup on the longest path adds its rounding, and what the first of tied actions can lose.
        var largest = LargestOf(keepsAll ? values : bellman.Shared) + (_process.RewardBound * (keepsAll ? 1 : _schedule.StateLevels));
        var depth = (double)_schedule.StateLevels * (keepsAll ? 1 : _schedule.Phases.Count);
        var bound = depth * (Ties.Margin(largest) + (((2 * bellman.LongestSum) + 8) * Accuracy.Roundoff * largest));
        var accuracy = new Accuracy(_context.Judge(bound, largest), bound, Iterations: 1);
        var states = new CellStates(_process, _schedule.Cells, bellman.Unknown);
        return keepsAll ? Selected(states, [values], [actions], accuracy) : new(
            states,
            [new CutValues(_process, _schedule, states, pass with { Sweep = new(values, values) })],
            [states.Select(actions, ActionCount)],
            accuracy);
    }

    [MethodImpl(Hot.Path)]
    private static double LargestOf(double[] values)
    {
        var largest = 0.0;
        foreach (var value in values)
        {
            if (Math.Abs(value) > largest && value < NodeEvaluator.LeastTainted)
                largest = Math.Abs(value);
        }

        return largest;
    }

    /// <summary>Whether the policy may stand on one of the <see cref="Plateaus"/> that it should leave, which takes a stored MDP.</summary>
    /// <remarks>
    /// On a plateau, a value is what the present reward would be worth for ever. Only such states are looked at by the laws.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    private bool MayIdle(PolicyTables policy, CellStates states)
    {
        if (_process.Ordering != Ordering.None || !Plateaus.CanHideRewards(_objective) || policy.Accuracy.Status != SolveStatus.Converged)
            return false;
        var (values, top, bottom) = (policy.Values[0], double.NegativeInfinity, double.PositiveInfinity);
        for (var state = 0; state < values.Count; state++)
            (top, bottom) = (Math.Max(top, values[state]), Math.Min(bottom, values[state]));
        var level = Plateaus.LevelFor(Math.Max(top, -bottom), policy.Accuracy.ErrorBound, _context);
        for (var state = 0; state < values.Count; state++)
        {
            var (value, action) = (values[state], policy.Choices[0][state]);
            if (action == Bellman.NoAction)
                continue;
            var (outer, inner) = _schedule.Cells.PairOf(states.CellOf(state));
            var sign = _process.Outer.States[outer].Sign;
            if ((sign > 0 ? top - value : value - bottom) <= level)
                continue;
            if (Math.Abs(((1 - _objective.Discount) * value) - _process.RewardOf(outer, inner, action)) > level)
                continue;
            _context.CancellationToken.ThrowIfCancellationRequested();
            foreach (var (other, outcomes) in policy.RowsOf(states[state].ToArray()))
            {
                if (other != action && sign * (policy.ValueOf(state, other, outcomes, step: 0) - value) >= -level
                    && Array.Exists(outcomes, next => sign * (values[next.Successor] - value) > Ties.Margin(value)))
                    return true;
            }
        }

        return false;
    }

    private sealed record Solution(CellStates States, ValueTable[] Values, ActionTable[] Choices, Accuracy Accuracy)
    {
        /// <summary>Only for the average reward.</summary>
        public ValueTable? RelativeValues { get; init; }
    }

    /// <summary>The same value for every state.</summary>
    private sealed class OneValue(double value, int count) : ValueTable
    {
        public override int Count => count;

        public override double this[int state] => value;
    }
}
