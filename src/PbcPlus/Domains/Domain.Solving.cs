using PbcPlus.Core;
using PbcPlus.Domains;
using PbcPlus.Engine.Search;
using PbcPlus.Engine.Solving;
using PbcPlus.Mdp;

namespace PbcPlus;

// From the laws straight to a policy.
public sealed partial class Domain
{
    /// <summary>Finds the policy with the greatest expected total reward over a number of steps, exactly.</summary>
    /// <remarks>
    /// The policy knows at least the states that the start can reach. The library chooses the method by the structure of the laws, and
    /// <see cref="Policy.Report"/> says what it found.
    /// </remarks>
    /// <param name="horizon">How many steps there are.</param>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i, so the first counts in full.</param>
    /// <param name="options">Limits, threads and progress, for the whole of the work.</param>
    /// <param name="compiling">Limits on states, actions and outcomes, and how to read the laws.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentOutOfRangeException">The horizon is negative, or the discount is not between 0 and 1.</exception>
    /// <exception cref="DomainException">
    /// The domain cannot be compiled, or the policy would ignore the goal, or seek a dead end because it is free.
    /// </exception>
    /// <exception cref="LimitExceededException">The work would take more than the options allow.</exception>
    public Policy Solve(
        int horizon, double discount = 1, SolveOptions? options = null, CompileOptions? compiling = null,
        CancellationToken cancellationToken = default) =>
        Solve(MdpObjective.Finite(horizon, discount), options, compiling, cancellationToken);

    /// <summary>Finds the policy with the greatest expected total reward when there is no last step.</summary>
    /// <inheritdoc cref="Solve(int, double, SolveOptions?, CompileOptions?, CancellationToken)"/>
    public Policy SolveInfinite(
        double discount, SolveOptions? options = null, CompileOptions? compiling = null, CancellationToken cancellationToken = default) =>
        Solve(MdpObjective.Infinite(discount), options, compiling, cancellationToken);

    /// <summary>Finds the policy with the greatest long-run mean reward of a step, for a task that never ends.</summary>
    /// <remarks>
    /// That mean, the gain, is the policy's value, and it can differ by state. Among the policies with the best gain it takes one that
    /// loses least on the way. The policy knows at least the states that the start can reach.
    /// </remarks>
    /// <param name="options">Tolerance, limits, threads and progress, for the whole of the work.</param>
    /// <param name="compiling">Limits on states, actions and outcomes, and how to read the laws.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">
    /// The domain cannot be compiled, or the policy would ignore the goal, or seek a dead end because it is free. Or there is an opponent.
    /// </exception>
    /// <exception cref="LimitExceededException">The work would take more than the options allow.</exception>
    public Policy SolveAverage(
        SolveOptions? options = null, CompileOptions? compiling = null, CancellationToken cancellationToken = default)
    {
        World.RefuseOpponent("the average reward");
        return Solve(MdpObjective.Average, options, compiling, cancellationToken);
    }

    /// <summary>Finds the policy with the best chance of reaching a goal, and among those the least expected cost.</summary>
    /// <remarks>
    /// The library searches, or lists the reachable states where that is quicker. The policy knows at least the states that it can lead to.
    /// For one that is sure to know all, use <see cref="Model.SolveGoal"/>.
    /// </remarks>
    /// <param name="options">The start, a price for giving up, and budgets.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">There is no goal or no start, or a step that the search meets goes wrong.</exception>
    /// <exception cref="LimitExceededException">The search is too large to finish, and the options set it no budget.</exception>
    public Policy SolveGoal(GoalOptions? options = null, CancellationToken cancellationToken = default) =>
        new(this, WorldGoals.Search(SeenWhole(options?.Compiling), options ?? new GoalOptions(), cancellationToken));

    /// <summary>Finds the policy that a PPDDL problem asks for by its own metric, with no horizon and no discount.</summary>
    /// <remarks>
    /// Where a goal is priced by costs alone, this is <see cref="SolveGoal"/>. Otherwise the policy has the greatest expected total reward
    /// of all runs, which is its <see cref="Policy.ExpectedValue"/>, and it gives up only where the goal is lost.
    /// </remarks>
    /// <param name="options">The start and the limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">The options set a price for giving up, or ask for the probability alone.</exception>
    /// <inheritdoc cref="SolveGoal" path="/exception"/>
    public Policy SolveMetric(GoalOptions? options = null, CancellationToken cancellationToken = default) =>
        options is { GiveUpCost: not null } or { ProbabilityOnly: true }
            ? throw new ArgumentException(
                "GiveUpCost and ProbabilityOnly take the place of the metric. Give them to SolveGoal.", nameof(options))
            : new MetricSolver(this, options ?? new GoalOptions(), cancellationToken).Solve();

    /// <summary>
    /// Why a PPDDL problem's metric asks for another policy than one from <c>SolveGoal</c>, which puts the chance first; null if it does
    /// not.
    /// </summary>
    /// <remarks>A metric that counts only costs never does. Where it has both gains and costs, the problem is solved once more.</remarks>
    /// <param name="policy">A goal policy for this domain, from its initial state.</param>
    /// <param name="options">The limits on that work.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">It is not a goal policy for this domain.</exception>
    public ProgramWarning? FindMetricConflict(Policy policy, GoalOptions? options = null, CancellationToken cancellationToken = default)
    {
        if (Guard.NotNull(policy).Domain != this || policy.Goal is null)
            throw new ArgumentException("The policy was not found by SolveGoal for this domain.", nameof(policy));
        return Source.Metric is { } metric && new MetricSolver(this, options ?? new(), cancellationToken).FindConflict(policy) is { } reason
            ? new(reason, metric)
            : null;
    }

    private Policy Solve(MdpObjective objective, SolveOptions? options, CompileOptions? compiling, CancellationToken cancellationToken) =>
        new(this, WorldSolver.Solve(SeenWhole(compiling), objective, options, compiling, cancellationToken));
}
