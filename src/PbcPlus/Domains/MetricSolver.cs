using PbcPlus.Analysis.Explanations;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus.Domains;

/// <summary>
/// Optimises the metric of a PPDDL problem, which is the expected total reward of all runs, and compares a goal policy with that.
/// </summary>
/// <remarks>
/// A run may stop only where the goal is lost. Rewards that are all costs are not maximised by themselves, since the cheapest run would be
/// one that fails at once. They price the way to the goal, whose chance comes first.
/// </remarks>
internal sealed class MetricSolver(Domain domain, GoalOptions options, CancellationToken cancellationToken)
{
    private const double Tolerance = 1e-7;
    private const int MostStatesCompared = 1_000_000;
    private const int MostPairsCompared = 200_000_000;

    private readonly Law[] _rewards = Array.FindAll(domain.Description.Written, law => law.IsReward);

    private bool CanGain => Array.Exists(_rewards, law => law.MostPaid > 0);

    public Policy Solve()
    {
        if (!domain.HasGoal)
            return Compile(options.Compiling.MaxStates).SolveInfinite(discount: 1, options: options, cancellationToken: cancellationToken);
        if (!CanGain && domain.Source.GoalReward == 0)
            return domain.SolveGoal(options, cancellationToken);

        // A policy that may stop anywhere earns at least as much as any other, and finding it needs no list of the states.
        var free = SolveFreeToStop();
        if (free.Status.IsUnfinished() || free.Status == SolveStatus.Unbounded || free.States.All(state => MayChoose(free, state)))
            return free;
        var model = Compile(options.Compiling.MaxStates);
        var best = SolveWithStops(model, chosen: null);
        return model.EvaluateInfinite(
            state =>
                best.Decide(model.IndexOf(state)) is { } action && action < model.Actions.Count ? model.Actions[action] : Decision.GivingUp,
            discount: 1, options, cancellationToken);
    }

    /// <summary>
    /// How a policy that puts the chance of the goal first falls short of the metric, as a sentence; null if it does not.
    /// </summary>
    public string? FindConflict(Policy policy)
    {
        var report = policy.Goal!;
        if (domain.Source.GoalReward < 0)
            return "This metric counts reaching the goal as a loss.";
        if (report.GiveUpCost is not null || double.IsNaN(report.ExpectedCost) || policy.Status.IsUnfinished())
            return null;
        if (policy.Status == SolveStatus.Unbounded)
            return "The metric pays for going round and round, so under it no way to the goal is the best.";
        if (report.Probability == 0 || !CanGain || Array.TrueForAll(_rewards, law => law.IfClause is not null))
            return null;
        var free = SolveFreeToStop().Goal!;
        if (report.Probability >= 1 - Tolerance && !Exceeds(-free.ExpectedCost, -report.ExpectedCost))
            return null;
        if (TryCompile() is not { } model)
        {
            return free.Probability >= report.Probability - Tolerance ? null
                : $"The metric is best served by a policy that reaches the goal with the chance {ValueText.Rounded(free.Probability)}, "
                    + $"and not by the one with the best chance, {ValueText.Rounded(report.Probability)}.";
        }

        var best = FromStart(SolveWithStops(model, chosen: null));
        var own = FromStart(SolveWithStops(model, state => policy.Knows(state) ? policy.Decide(state) : Decision.GivingUp));
        return !Exceeds(best, own) ? null
            : $"Under this metric the policy with the best chance of the goal is worth {ValueText.Rounded(own)}, but another is worth "
                + $"{(double.IsFinite(best) ? ValueText.Rounded(best) : "more than any amount")}.";

        double FromStart(MdpPolicy solved) =>
            model.Inner.Starts().Sum(start => model.Inner.InitialProbability(start) * solved.Value(start));
    }

    private static bool Exceeds(double x, double y) => x - y > Tolerance * Math.Max(1, Math.Min(Math.Abs(x), Math.Abs(y)));

    /// <summary>Whether a policy goes on in a state, or stops where it is plain that the goal is lost.</summary>
    private bool MayChoose(Policy policy, State state) => !policy.Decide(state).IsGivingUp
        || new LostGoals(domain.World, state.Key, cancellationToken).IsLost
        || domain.AvailableActions(state, options.Compiling, cancellationToken).Count == 0;

    private Policy SolveFreeToStop()
    {
        domain.World.RefuseOpponent("a metric with both a goal and gains", "Call SolveGoal or SolveInfinite.");
        var free = options.Copy();
        free.GiveUpCost = 0;
        return domain.SolveGoal(free, cancellationToken);
    }

    private Model Compile(int maxStates)
    {
        var compiling = options.Compiling.WithoutSymmetry();
        compiling.ReachableOnly = true;
        compiling.MaxStates = maxStates;
        return options.From is { } from
            ? domain.CompileFrom([from], compiling, cancellationToken)
            : domain.Compile(compiling, cancellationToken);
    }

    private Model? TryCompile()
    {
        try
        {
            return Compile(
                Math.Min(Math.Min(options.Compiling.MaxStates, MostStatesCompared), MostPairsCompared / domain.World.Actions.Length));
        }
        catch (LimitExceededException)
        {
            return null;
        }
    }

    /// <summary>Solves the model with one more action, which stops the run where the goal is lost.</summary>
    /// <param name="model">The model.</param>
    /// <param name="chosen">If given, the only decision that each state is left with.</param>
    private StationaryPolicy SolveWithStops(Model model, Func<State, Decision>? chosen)
    {
        var chances = chosen is null ? model.SolveGoal(new GoalOptions { ProbabilityOnly = true }, cancellationToken) : null;
        var (stop, stopped) = (model.Mdp.ActionCount, model.Mdp.StateCount);
        var builder = new MdpBuilder(stopped + 1, stop + 1);
        for (var number = 0; number < stopped; number++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var state = model.States[number];
            if (chances?.GoalProbability(state) == 0)
                builder.Add(number, stop, stopped);
            var only = chosen?.Invoke(state);
            for (var action = 0; action < stop; action++)
            {
                foreach (var outcome in only?.Equals(model.Actions[action]) == false ? [] : model.Mdp.Transitions(number, action))
                    builder.Add(number, action, outcome.Successor, outcome.Probability, outcome.Reward);
            }
        }

        return PolicyIteration.Solve(builder.Build(), discount: 1, options: null, cancellationToken);
    }
}
