using PbcPlus.Analysis.Explanations;
using PbcPlus.Analysis.Histories;
using PbcPlus.Engine.Policies;
using PbcPlus.Formats.Pictures;
using PbcPlus.Mdp;

namespace PbcPlus;

public sealed partial class Model
{
    /// <summary>The histories of so many steps, to ask questions of.</summary>
    /// <param name="steps">The paper's m.</param>
    /// <param name="options">Limits, and whether to use Tr(D,m) instead of this model.</param>
    /// <exception cref="ArgumentOutOfRangeException">The number of steps is negative, or more than a million.</exception>
    public Histories Histories(int steps, HistoryOptions? options = null) =>
        new(Inner.World, steps, options ?? new HistoryOptions(), () => Inner.Unreduced(from: null, CancellationToken.None));

    /// <summary>Whether a formula can come to hold, counting the start, and how likely that is.</summary>
    /// <param name="goal">The formula.</param>
    /// <param name="withinSteps">The most steps to take; null for no limit.</param>
    /// <param name="from">The state to start in; null for the initial distribution.</param>
    /// <param name="options">Tolerance, limits, threads and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentOutOfRangeException">The number of steps is negative.</exception>
    public ReachResult Reach(
        FluentFormula goal, int? withinSteps = null, State? from = null, SolveOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var model = Inner.Unreduced(from, cancellationToken);
        var holds = model.World.Test(Guard.NotNull(goal).AboutAState, model.States);
        var starts = ShortestHistories.Starts(model, from);
        var context = SolveContext.Start(options, cancellationToken);
        var best = Reachability.Solve(model.Mdp, state => holds[state], Direction.Max, withinSteps, context);
        var worst = Reachability.Solve(model.Mdp, state => holds[state], Direction.Min, withinSteps, context);
        return new ReachResult(withinSteps is { } steps ? $"Within {Plural.Of(steps, "step")}, {goal}" : goal.ToString())
        {
            ShortestHistory = ShortestHistories.Find(model, from, state => holds[state], withinSteps, cancellationToken),
            BestProbability = Average(best),
            WorstProbability = Average(worst),
            Status = best.Status.And(worst.Status),
            ErrorBound = Math.Max(best.ErrorBound, worst.ErrorBound),
        };

        // Dividing by the total makes a sure thing exactly 1.
        double Average(ReachPolicy policy) =>
            starts.Sum(start => start.Probability * policy.Probability(start.State)) / starts.Sum(start => start.Probability);
    }

    /// <summary>A shortest history that ends where a formula is false; null if it holds in every reachable state.</summary>
    /// <remarks>Of equally short ones it is the likeliest, given its actions.</remarks>
    /// <param name="invariant">The formula.</param>
    /// <param name="from">The state to start in; null for any initial state.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public History? FindCounterexample(FluentFormula invariant, State? from = null, CancellationToken cancellationToken = default)
    {
        var model = Inner.Unreduced(from, cancellationToken);
        var holds = model.World.Test(Guard.NotNull(invariant).AboutAState, model.States);
        return ShortestHistories.Find(model, from, state => !holds[state], withinSteps: null, cancellationToken);
    }

    /// <summary>What makes up a decision's value under a policy: each outcome, the reward laws it meets, and its future.</summary>
    /// <param name="policy">A policy for this model.</param>
    /// <param name="state">The state.</param>
    /// <param name="action">The decision. If it is unavailable, the answer says why.</param>
    /// <param name="step">The step, from 0.</param>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public Explanation WhyWorth(Policy policy, State state, Decision action, int step = 0)
    {
        Guard.NotNull(policy).Tables.ActionsIn(policy.KeyOf(state), step);
        Inner.NumberOf(state);
        return Inner.World.Decisions.NumberOf(action) is { } done && Inner.Outcomes(state, done, 1) is [_, ..] outcomes
            ? policy.Tables is GoalTables goal
                ? new GoalExplainer(goal, default).ExplainAction(state.Key, done)
                : QValueExplainer.Explain(policy.Tables, state.Key, done, outcomes, step)
            : Domain.WhyUnavailable(state, action)!;
    }

    /// <summary>Draws the transition system; past <see cref="PictureOptions.MaxStates"/>, the neighbourhood of one state.</summary>
    /// <param name="around">That state, drawn in bold; by default the likeliest initial one.</param>
    /// <param name="options">The size, and what to leave out.</param>
    public Picture Draw(State? around = null, PictureOptions? options = null) =>
        Draw(around, options ?? new PictureOptions(), policy: null);

    /// <summary>Draws each state with its value under a policy, and the transitions of the policy's decisions alone.</summary>
    /// <param name="policy">A policy for this model.</param>
    /// <param name="around">The state whose neighbourhood is drawn if there are too many; by default the likeliest initial one.</param>
    /// <param name="options">The size, and the policy's step.</param>
    public Picture DrawPolicy(Policy policy, State? around = null, PictureOptions? options = null)
    {
        Guard.NotNull(policy);
        options ??= new PictureOptions();
        return policy.Tables.Objective.SeeksGoal ? policy.DrawGoal(around, options) : Draw(around, options, state =>
            (policy.Tables.ActionsIn(policy.KeyOf(States[state]), options.Step), policy.Value(States[state], options.Step)));
    }

    private Picture Draw(State? around, PictureOptions options, Func<int, (WeightedAction[], double)>? policy) =>
        new(new Sketcher(Inner, options) { Policy = policy }.Draw(around is null ? null : Inner.NumberOf(around)));
}
