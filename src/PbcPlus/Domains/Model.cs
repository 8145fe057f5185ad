using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Search;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>A compiled domain: its states and transitions, the paper's M(D). Immutable, so threads may share it.</summary>
/// <remarks>A state that the model does not have, or an action of another domain, throws <see cref="ArgumentException"/>.</remarks>
public sealed partial class Model
{
    internal Model(Domain domain, CompiledWorld inner) => (Domain, Inner) = (domain, inner);

    /// <summary>The domain that was compiled.</summary>
    public Domain Domain { get; }

    /// <summary>The states, ordered by their fluents' values. Each is made when it is read.</summary>
    /// <remarks>Under a <see cref="CompileReport.Symmetry"/> it has one of each class, as they were found, and knows them all.</remarks>
    public IReadOnlyList<State> States => field ??= new ComputedList<State>(Inner.States.Count, Inner.StateAt);

    /// <summary>Every decision, available or not: nothing, then the actions as declared, then any combinations.</summary>
    public IReadOnlyList<Decision> Actions => Inner.World.Decisions.All;

    /// <summary>How many triples of state, action and successor have a positive probability; under a symmetry, of classes.</summary>
    public long TransitionCount => Mdp.TransitionCount;

    /// <summary>Warnings, dead ends and times.</summary>
    public CompileReport Report => Inner.Report;

    /// <summary>The same process by numbers, which are the positions in <see cref="States"/> and <see cref="Actions"/>.</summary>
    /// <remarks>Under a symmetry its states are the classes, and of the actions that are alike in one it has the first alone.</remarks>
    public SparseMdp Mdp => Inner.Mdp;

    internal CompiledWorld Inner { get; }

    /// <summary>The state's position in <see cref="States"/>, or its class's, or -1 if it was left out as unreachable.</summary>
    public int IndexOf(State state) => Inner.IndexOf(state);

    /// <summary>The probability of starting in this state. With no initial law, all states are equally likely.</summary>
    public double InitialProbability(State state) => Inner.InitialProbability(state);

    /// <summary>What can be done in the state; nothing at all in a dead end.</summary>
    public IReadOnlyList<Decision> AvailableActions(State state) => [.. Inner.AvailableActions(state).Select(action => Actions[action])];

    /// <summary>The ways that a decision can turn out in a state, one for each successor; none if it is unavailable.</summary>
    public IReadOnlyList<Transition> Transitions(State state, Decision action)
    {
        Inner.NumberOf(state);
        return Inner.World.Decisions.NumberOf(action) is { } done
            ? [.. Inner.Outcomes(state, done, 1)
                .Select(next => new Transition(Inner.World.StateOf(next.Key), next.Probability, next.Reward))]
            : [];
    }

    /// <summary>Finds the policy with the greatest expected total reward over a number of steps, exactly.</summary>
    /// <param name="horizon">How many steps there are.</param>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i, so the first counts in full.</param>
    /// <param name="options">Threads, memory and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">The policy would ignore the goal, or seek a dead end because it is free.</exception>
    /// <inheritdoc cref="BackwardInduction.Solve" path="/exception"/>
    public Policy Solve(int horizon, double discount = 1, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solved(BackwardInduction.Solve(Mdp, horizon, discount, options, cancellationToken), options, cancellationToken);

    /// <summary>Finds the policy with the greatest expected total reward when there is no last step.</summary>
    /// <remarks>
    /// At discount 1 a state can have no finite value. The policy then has no decision for it.
    /// For a task that never ends, see <see cref="SolveAverage"/>.
    /// </remarks>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i, so the first counts in full.</param>
    /// <param name="method">How to solve it. By default the library chooses.</param>
    /// <param name="options">Tolerance, limits, threads and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">The policy would ignore the goal, or seek a dead end because it is free.</exception>
    /// <inheritdoc cref="ValueIteration.Solve" path="/exception"/>
    public Policy SolveInfinite(
        double discount, SolveMethod method = SolveMethod.ValueIteration, SolveOptions? options = null,
        CancellationToken cancellationToken = default) => Solved(method switch
        {
            SolveMethod.ValueIteration => ValueIteration.Solve(Mdp, discount, options, cancellationToken),
            SolveMethod.PolicyIteration => PolicyIteration.Solve(Mdp, discount, options, cancellationToken),
            _ => throw new ArgumentOutOfRangeException(nameof(method), method, "There is no such method."),
        }, options, cancellationToken);

    /// <summary>Finds the policy with the greatest long-run mean reward of a step, for a task that never ends.</summary>
    /// <remarks>
    /// That mean, the gain, is the policy's value, and it can differ by state. Among the policies with the best gain it takes one that
    /// loses least on the way.
    /// </remarks>
    /// <param name="options">Tolerance, limits, threads and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">The policy would ignore the goal, or seek a dead end because it is free.</exception>
    /// <inheritdoc cref="AverageReward.Solve" path="/exception"/>
    public Policy SolveAverage(SolveOptions? options = null, CancellationToken cancellationToken = default)
    {
        Inner.World.RefuseOpponent("the average reward");
        return Solved(AverageReward.Solve(Mdp, options, cancellationToken), options, cancellationToken);
    }

    /// <summary>
    /// Finds, for every state, the policy with the best chance of reaching a goal, and among those the least expected cost.
    /// </summary>
    /// <param name="options">The start to report on, a price for giving up, and limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">There is no goal.</exception>
    /// <exception cref="LimitExceededException">The work would take more bytes, or the model has more states, than allowed.</exception>
    public Policy SolveGoal(GoalOptions? options = null, CancellationToken cancellationToken = default) =>
        new(Domain, WorldGoals.Solve(Inner, options ?? new GoalOptions(), cancellationToken));

    /// <inheritdoc/>
    public override string ToString() => Inner.ToString();

    private Policy Solved(MdpPolicy best, SolveOptions? options, CancellationToken cancellationToken)
    {
        RewardHacking.Refuse(best, Inner, options, cancellationToken);
        return new(Domain, PolicyTables.Of(best, Inner));
    }
}
