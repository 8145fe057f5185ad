using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Finds the best goal policy for every state of an MDP.</summary>
/// <remarks>
/// First come the greatest probabilities. The rows that keep them, with each outcome weighted by its own chance of success, are an MDP
/// of the runs that succeed, and its least cost among the policies that end is the answer. A free loop never ends, so it is no way out.
/// </remarks>
internal sealed class GoalSolver
{
    /// <summary>A row keeps the greatest probability if it loses at most this share of it, which allows for rounding.</summary>
    public const double SameChance = 1e-11;

    // Keeps the weights of outcomes finite where a probability is too small for a double.
    private const double LeastChance = 1e-280;

    private readonly MdpTopology _graph;
    private readonly bool[] _goals;
    private readonly SolveOptions _options;
    private readonly CancellationToken _cancellationToken;

    private GoalSolver(SparseMdp mdp, bool[] goals, SolveOptions options, CancellationToken cancellationToken) =>
        (_graph, _goals, _options, _cancellationToken) = (MdpTopology.Of(mdp, options), goals, options, cancellationToken);

    /// <exception cref="LimitExceededException">The work would take more than <see cref="WorkOptions.MaxBytes"/>.</exception>
    public static GoalSolution Solve(
        SparseMdp mdp, bool[] goals, Criterion criterion, SolveOptions options, CancellationToken cancellationToken)
    {
        var solver = new GoalSolver(mdp, goals, options, cancellationToken);
        return criterion.GiveUpCost is { } price ? solver.WithPrice(price) : solver.ByChance(criterion.CountsCost);
    }

    private Solution ToAnEnd(ChoiceGraph graph) => TotalReward.SolveToAnEnd(graph, _options, _cancellationToken);

    private Solution FirstOfBest(ChoiceGraph graph) =>
        graph.StateCount == 0 || _options.SkipsProof ? ToAnEnd(graph)
        : FirstOfTies.Apply(graph, ToAnEnd(graph), mayRest: false, _options, _cancellationToken);

    /// <summary>Solves for the probabilities. One is then 0 or 1 only where it is exactly that.</summary>
    private ReachChances Settle(ReachChances chances)
    {
        var probabilities = chances.Settle(1, _options, ToAnEnd).Probabilities;
        for (var state = 0; state < probabilities.Length; state++)
        {
            if (chances.Possible[state] && !chances.Sure[state])
                probabilities[state] = Math.Clamp(probabilities[state], LeastChance, 1 - Accuracy.Roundoff);
        }

        return chances;
    }

    private GoalSolution ByChance(bool countsCost)
    {
        var chances = Settle(ReachChances.Seek(_graph, _goals, _cancellationToken));
        var live = new Subgraph(_graph, state => chances.Possible[state] && !_goals[state]);
        var values = Array.ConvertAll(_goals, goal => !countsCost ? double.NaN : goal ? 0 : double.NegativeInfinity);
        var cheapest = countsCost ? Cheapen(chances, live, values) : null;
        var actions = new int[values.Length];
        for (var state = 0; state < actions.Length; state++)
            actions[state] = live.Has(state) ? _graph.ActionOf(chances.Policy[state]) : Bellman.NoAction;
        var solution = new GoalSolution(actions, chances.Probabilities, values, chances.Accuracy, cheapest?.Accuracy ?? default);
        var isProved = chances.Sure.AsSpan().SequenceEqual(chances.Possible) || (!countsCost && solution.Status == SolveStatus.Converged);
        return isProved || _options.SkipsProof ? solution : Widen(solution, chances, live, cheapest);
    }

    /// <summary>Changes the policy to the cheapest of those with the same probabilities, and writes its values.</summary>
    private Solution Cheapen(ReachChances chances, Subgraph live, double[] values)
    {
        var builder = live.NewBuilder(_options);
        foreach (var state in live.States)
        {
            for (var row = _graph.RowStarts[state]; row < _graph.RowStarts[state + 1]; row++)
            {
                if (row == chances.Policy[state] || KeepsChance(chances, row))
                    AddRow(builder, live, row, chances.Probabilities);
            }

            builder.EndState();
        }

        var succeeding = builder.Build();
        var best = FirstOfBest(succeeding);
        for (var i = 0; i < live.States.Length; i++)
        {
            // Where rewards can be collected for ever no policy is best, and the one that was found first at least arrives.
            if (double.IsFinite(values[live.States[i]] = best.Values[i]))
                chances.Policy[live.States[i]] = succeeding.Labels[best.Policy[i]];
        }

        return best;
    }

    /// <summary>Bounds what the final policy achieves, allowing for the error of the probabilities that weighted its outcomes.</summary>
    /// <remarks>
    /// A step misses its state's probability by some share. The expected sum of those shares along a run bounds the relative error of
    /// the run's weight, and so of the policy's probability and of its expected cost.
    /// </remarks>
    private GoalSolution Widen(GoalSolution solution, ReachChances chances, Subgraph live, Solution? cheapest)
    {
        var builder = new ChoiceGraphBuilder();
        foreach (var state in live.States)
        {
            AddRow(builder, live, chances.Policy[state], chances.Probabilities);
            builder.EndState();
        }

        var chain = builder.Build();
        var drift = LargestTotal(Array.ConvertAll(live.States, state => chances.Sure[state] ? 0
            : Math.Abs(ShareGained(chances.Policy[state], chances.Probabilities, out var moving)) + (16 * Accuracy.Roundoff * moving)));
        var shortfall = Math.Min(1, 2 * drift);
        solution = solution with { Chance = Widened(solution.Chance, shortfall, 1), Shortfall = shortfall };

        // If a greater probability was not ruled out, the best policy may be quite another.
        return cheapest is null ? solution : solution with
        {
            SureValueError = cheapest.Accuracy.ErrorBound,
            Value = Widened(cheapest.Accuracy, chances.Accuracy.Status != SolveStatus.Converged ? double.PositiveInfinity
                : 4 * drift * LargestTotal([.. Enumerable.Range(0, chain.RowCount).Select(row => Math.Abs(chain.Rewards[row]))]),
                cheapest.Largest),
        };

        double LargestTotal(double[] rewards)
        {
            var totals = new Improvement(chain, rewards, chain.FirstRows(), _cancellationToken);
            return totals.Run(1) == Halt.Optimal ? totals.Values.Max() : double.MaxValue;
        }
    }

    private Accuracy Widened(Accuracy accuracy, double error, double largest) => new(
        (SolveStatus)Math.Max((int)accuracy.Status, (int)_options.Judge(accuracy.ErrorBound + error, largest)),
        accuracy.ErrorBound + error, accuracy.Iterations);

    [MethodImpl(Hot.Path)]
    private bool KeepsChance(ReachChances chances, int row)
    {
        if (!chances.Sure[_graph.Owners[row]])
            return ShareGained(row, chances.Probabilities, out var moving) >= -SameChance * moving;
        foreach (var target in _graph.TargetsOf(row))
        {
            if (!chances.Sure[target])
                return false;
        }

        return true;
    }

    /// <summary>What doing the row once adds to its state's probability, as a share of that; and how likely it is to move.</summary>
    private double ShareGained(int row, double[] chances, out double moving)
    {
        var (own, gain) = (_graph.Owners[row], 0.0);
        var targets = _graph.TargetsOf(row);
        var probabilities = _graph.ProbabilitiesOf(row);
        moving = 0;
        for (var i = 0; i < targets.Length; i++)
        {
            if (targets[i] != own)
                (gain, moving) = (gain + (probabilities[i] * (chances[targets[i]] - chances[own])), moving + probabilities[i]);
        }

        return gain / chances[own];
    }

    private GoalSolution WithPrice(double price)
    {
        var (_, hopeful, _, policy) = ReachChances.Seek(_graph, _goals, _cancellationToken);
        var live = new Subgraph(_graph, state => !_goals[state]);
        var builder = live.NewBuilder(_options);
        foreach (var state in live.States)
        {
            // The first of equal rows is taken, so it gives up early just where there is no hope.
            if (!hopeful[state])
                builder.EndRow(ChoiceGraphBuilder.NoLabel, -price, leak: 1);
            for (var row = _graph.RowStarts[state]; row < _graph.RowStarts[state + 1]; row++)
            {
                if (_graph.LeakOf(row) == 0)
                    AddRow(builder, live, row, weights: null);
            }

            if (hopeful[state])
                builder.EndRow(ChoiceGraphBuilder.NoLabel, -price, leak: 1);
            builder.EndState();
        }

        var priced = builder.Build();
        var best = FirstOfBest(priced);
        var (values, acts) = (new double[_goals.Length], new bool[_goals.Length]);
        for (var i = 0; i < live.States.Length; i++)
        {
            // Where rewards can be collected for ever no policy is best, and it just heads for a goal.
            var (state, row) = (live.States[i], priced.Labels[best.Policy[i]]);
            var isBounded = double.IsFinite(values[state] = best.Values[i]);
            acts[state] = isBounded ? row != ChoiceGraphBuilder.NoLabel : hopeful[state];
            if (isBounded && acts[state])
                policy[state] = row;
        }

        var (probabilities, chance) = ChancesUnder(policy, acts);
        int[] actions = [.. policy.Select((row, state) => acts[state] ? _graph.ActionOf(row) : Bellman.NoAction)];
        return new GoalSolution(actions, probabilities, values, chance, best.Accuracy);
    }

    /// <summary>How likely a policy that ends every run is to reach a goal.</summary>
    private (double[] Probabilities, Accuracy Accuracy) ChancesUnder(int[] policy, bool[] acts)
    {
        var rows = _graph.RowsWhere(row => acts[_graph.Owners[row]] && policy[_graph.Owners[row]] == row);
        var possible = Routes.Toward(_graph, _goals, rows, endingCounts: false);
        var risky = Routes.Toward(_graph, Array.ConvertAll(possible, can => !can), rows, endingCounts: false);
        var chances = new ReachChances(_graph, possible, Array.ConvertAll(risky, can => !can), policy) { HasNoChoice = true };
        return (Settle(chances).Probabilities, chances.Accuracy);
    }

    /// <summary>Adds a row in which a step to a goal ends the run, with each outcome's probability weighted by its successor.</summary>
    [MethodImpl(Hot.Path)]
    private void AddRow(ChoiceGraphBuilder builder, Subgraph live, int row, double[]? weights)
    {
        var targets = _graph.TargetsOf(row);
        var probabilities = _graph.ProbabilitiesOf(row);
        var rewards = _graph.RewardsOf(row);
        var (total, leak, gross, reward) = (0.0, 0.0, 0.0, targets.IsEmpty ? rewards[0] : 0);
        for (var i = 0; i < targets.Length; i++)
            total += Weighted(probabilities[i], targets[i]);
        for (var i = 0; i < targets.Length; i++)
        {
            var share = Weighted(probabilities[i], targets[i]) / total;
            (reward, gross) = (reward + (share * rewards[i]), gross + (share * Math.Abs(rewards[i])));
            if (live.Has(targets[i]))
                builder.AddEntry(live.NumberOf(targets[i]), share);
            else
                leak += share;
        }

        builder.EndRow(row, Ties.Net(reward, gross), leak);

        double Weighted(double probability, int target) =>
            weights is null ? probability : weights[target] == 0 ? 0 : Math.Max(probability * weights[target], double.Epsilon);
    }
}
