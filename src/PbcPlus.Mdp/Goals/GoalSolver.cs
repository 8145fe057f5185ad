using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Finds the best goal policy for every state of an MDP.</summary>
/// <remarks>
/// It first finds the greatest probabilities (MaxProb). The rows that keep those, with each outcome conditioned on success, are an MDP of
/// the runs that succeed. Its least cost among the proper policies is the answer (Teichteil-Königsbuch 2012, stochastic safest and shortest
/// paths). With a give-up cost it is one stochastic shortest path problem, in which every state may stop for that cost.
/// An opponent has the same order of preference, reversed: it makes the probability least, and then the cost greatest.
/// </remarks>
internal sealed class GoalSolver
{
    /// <summary>A row keeps the greatest probability if it loses at most this share of it, which allows for rounding.</summary>
    public const double SameChance = 1e-11;

    // That share may be narrowed by this factor at a time, until rounding would decide.
    private const double Narrowing = 8;
    private const double LeastShare = 1e-15;

    // Keeps the weights of outcomes finite where a probability is too small for a double.
    private const double LeastChance = 1e-280;

    private readonly SparseMdp _mdp;
    private readonly bool[] _goals;
    private readonly SolveContext _context;

    private GoalSolver(SparseMdp mdp, bool[] goals, SolveContext context) => (_mdp, _goals, _context) = (mdp, goals, context);

    private MdpTopology Graph => field ??= MdpTopology.Of(_mdp, _context);

    /// <exception cref="LimitExceededException">The work would take more than <see cref="WorkOptions.MaxBytes"/>.</exception>
    public static GoalSolution Solve(SparseMdp mdp, bool[] goals, Criterion criterion, SolveContext context)
    {
        if (mdp.Pairs is not null)
            return ConcurrentGoals.Solve(mdp, goals, criterion, context);
        var solver = new GoalSolver(mdp, goals, context);
        return criterion.GiveUpCost is { } price ? solver.WithGiveUpCost(price)
            : (criterion.CountsCost ? solver.IfNothingIsLost() : null) ?? solver.ProbabilityFirst(criterion.CountsCost);
    }

    private ReachProbabilities Precompute() => ReachProbabilities.Precompute(Graph, _goals, Direction.Max, _context);

    /// <summary>Where a goal can be reached from every state, it can be reached surely, and only the cost is left to find.</summary>
    private GoalSolution? IfNothingIsLost()
    {
        if (_mdp.HasOpponent || _mdp.DeadEnds().Exists(state => !_goals[state]))
            return null;
        var problem = new TotalsProblem(_mdp) { IsFinal = _goals, MustEnd = true };
        var components = TopologicalSolver.ComponentsOf(problem, _context)!;
        if (!components.CanAllReach(_goals))
            return null;
        var cheapest = TopologicalSolver.Solve(problem, _context, components);
        var probabilities = new double[_goals.Length];
        Array.Fill(probabilities, 1);
        return new GoalSolution(ActionsOf(cheapest, () => Precompute().Actions), probabilities, cheapest.Values, default, cheapest.Accuracy)
        {
            Methods = cheapest.Methods,
        };
    }

    /// <summary>Where rewards can be collected for ever no policy is best, and a state takes the action of one that arrives.</summary>
    [MethodImpl(Hot.Path)]
    private static int[] ActionsOf(TotalsSolution best, Func<int[]> arriving)
    {
        var actions = new int[best.Values.Length];
        int[]? others = null;
        for (var state = 0; state < actions.Length; state++)
            actions[state] = best.Values[state] < double.PositiveInfinity ? best.Actions[state] : (others ??= arriving())[state];
        return actions;
    }

    /// <summary>Solves for the probabilities. One is then 0 or 1 only where it is exactly that.</summary>
    private ReachProbabilities Settle(ReachProbabilities chances)
    {
        var probabilities = chances.Solve(_context, breaksTies: false).Probabilities;
        for (var state = 0; state < probabilities.Length; state++)
        {
            if (!chances.Possible[state])
                chances.Actions[state] = Bellman.NoAction;
            else if (!chances.Sure[state])
                probabilities[state] = Math.Clamp(probabilities[state], LeastChance, 1 - Accuracy.Roundoff);
        }

        return chances;
    }

    private GoalSolution ProbabilityFirst(bool countsCost)
    {
        var chances = Precompute();
        var attractor = (int[])chances.Actions.Clone();
        if (Settle(chances).Accuracy.Status.IsUnfinished() || (_mdp.HasOpponent && !chances.IsQualitative))
            KeepGoalsInReach(chances.Actions, chances.Possible, attractor);
        var solution = CheapestWithinTolerance(chances, countsCost);
        if (_mdp.HasOpponent)
            PlayOn(solution.Actions, chances.Possible, attractor);
        return solution;
    }

    /// <summary>Where the opponent can keep the goal away it must do so, and the player gives up only if no error could help.</summary>
    private void PlayOn(int[] actions, bool[] possible, int[] precomputed)
    {
        var hasHope = GraphSearch.CanReach(Graph, _goals, Graph.RowsWhere(_ => true), endingCounts: false);
        for (var state = 0; state < actions.Length; state++)
        {
            if (!possible[state] && (hasHope[state] || _mdp.IsOpponentsTurn(state)))
                actions[state] = precomputed[state];
        }
    }

    private GoalSolution CheapestWithinTolerance(ReachProbabilities chances, bool countsCost)
    {
        var solution = Cheapest(chances, countsCost, SameChance);

        // Losses that are each too small to count can add up over a long run. Rows must then keep the probability more closely.
        var mayNarrow = countsCost && !chances.IsQualitative && chances.Accuracy.Status == SolveStatus.Converged;
        for (var share = SameChance / Narrowing; mayNarrow && solution.Status == SolveStatus.PrecisionLimit && share >= LeastShare;)
        {
            var narrower = Cheapest(chances, countsCost, share);
            if (narrower.Status.IsUnfinished())
                return solution with { Chance = solution.Chance with { Status = narrower.Status } };
            solution = narrower.Status == SolveStatus.Converged || narrower.Shortfall < solution.Shortfall ? narrower : solution;
            share /= Narrowing;
        }

        return solution;
    }

    /// <summary>The solution among the rows that lose at most a share of the probability.</summary>
    private GoalSolution Cheapest(ReachProbabilities chances, bool countsCost, double share)
    {
        var cheapest = countsCost ? MinimizeCost(chances, share) : null;
        var actions = cheapest is null ? chances.Actions : ActionsOf(cheapest, () => chances.Actions);
        if (_mdp.HasOpponent && cheapest is { Accuracy.Status: not SolveStatus.Converged })
            KeepGoalsInReach(actions, chances.Possible, chances.Actions);
        var values = cheapest?.Values ?? Array.ConvertAll(_goals, _ => double.NaN);
        var solution = new GoalSolution(actions, chances.Probabilities, values, chances.Accuracy, cheapest?.Accuracy ?? default)
        {
            ChanceMethods = chances.Methods,
            Methods = cheapest?.Methods,
        };
        var isProved = chances.IsQualitative || (!countsCost && solution.Status == SolveStatus.Converged);
        return isProved || _context.SkipsProof ? solution : Widen(solution, chances, countsCost);
    }

    /// <summary>Where a policy can be left with no chance although there is one, it takes the action of one that arrives.</summary>
    private void KeepGoalsInReach(int[] actions, bool[] possible, int[] arriving)
    {
        var adversary = _mdp.OpponentsTurns();
        var chosen = Graph.RowsWhere(row => adversary?[Graph.Owners[row]] == true || actions[Graph.Owners[row]] == Graph.ActionOf(row));
        var arrives = GraphSearch.CanReach(Graph, _goals, chosen, endingCounts: false, policy: null, adversary);
        for (var state = 0; state < arrives.Length; state++)
        {
            if (possible[state] && !arrives[state] && adversary?[state] != true)
                actions[state] = arriving[state];
        }
    }

    /// <summary>Finds the cheapest of the policies that have the greatest probabilities.</summary>
    private TotalsSolution MinimizeCost(ReachProbabilities chances, double share)
    {
        var knowsChances = !chances.Accuracy.Status.IsUnfinished();

        // Where success is sure or impossible, conditioning changes nothing, and a row that can fail is worth minus infinity.
        var succeeding = chances.IsQualitative ? _mdp : DerivedMdp.Of(_mdp, _context.Limits, (derived, state) =>
        {
            if (chances.Actions[state] == Bellman.NoAction)
                return;
            foreach (var row in _mdp.RowsOf(state))
            {
                if (row.Action == chances.Actions[state] || (knowsChances && KeepsChance(chances, state, row, share)))
                    AddGivenSuccess(derived, state, row, chances.Probabilities, reward: null);
            }
        });
        var problem = new TotalsProblem(succeeding.WithDirections(_mdp.Directions))
        {
            IsFinal = Array.ConvertAll(chances.Actions, action => action == Bellman.NoAction),
            FinalValue = state => _goals[state] ? 0 : double.NegativeInfinity,
            MustEnd = true,
        };
        return TopologicalSolver.Solve(problem, _context);
    }

    /// <summary>Bounds what the final policy achieves, allowing for the error of the probabilities that weighted its outcomes.</summary>
    /// <remarks>
    /// A step misses its state's probability by some share. The expected sum of those shares along a run bounds the relative error of
    /// the run's weight, and so of the policy's probability and of its expected cost.
    /// </remarks>
    private GoalSolution Widen(GoalSolution solution, ReachProbabilities chances, bool countsCost)
    {
        var drift = LargestTotal(state => chances.Sure[state] ? 0 : ShareMissed(state));
        var shortfall = Math.Min(1, (2 * drift) + (_mdp.HasOpponent ? LossToBestReplies(solution.Actions, chances) : 0));
        solution = solution with { Chance = Widened(solution.Chance, shortfall, 1), Shortfall = shortfall };
        if (!countsCost)
            return solution;

        // If a greater probability was not ruled out, the best policy may be quite another.
        var largest = Solution.LargestOf(solution.Values);
        var error = chances.Accuracy.Status == SolveStatus.Converged ? 4 * (drift * LargestGross()) : double.PositiveInfinity;
        return solution with
        {
            SureValueError = chances.Accuracy.Status.IsUnfinished() ? null : solution.Value.ErrorBound,
            Value = Widened(solution.Value, error, largest),
        };

        MdpRow RowOf(int state) => _mdp.Row(state, solution.Actions[state]);

        // Each weight of an outcome has been rounded twice.
        double ShareMissed(int state)
        {
            var gain = ShareGained(state, RowOf(state), chances.Probabilities, out var moving, out var rounding);
            return Math.Abs(gain) + rounding + (4 * Accuracy.Roundoff * moving);
        }

        // Where no step gains, the magnitudes of the rewards add up to the cost.
        double LargestGross() =>
            Enumerable.Range(0, _goals.Length).Any(CanGain) ? LargestTotal(GrossReward) : largest + solution.Value.ErrorBound;

        bool CanGain(int state)
        {
            foreach (var reward in solution.Actions[state] == Bellman.NoAction ? [] : RowOf(state).Rewards)
            {
                if (reward > 0)
                    return true;
            }

            return false;
        }

        double GrossReward(int state)
        {
            var row = RowOf(state);
            var (total, gross) = (0.0, 0.0);
            for (var i = 0; i < row.Successors.Length; i++)
            {
                var weight = Weighted(row, i, chances.Probabilities);
                (total, gross) = (total + weight, gross + (weight * Math.Abs(row.Rewards[i])));
            }

            return gross / total;
        }

        double LargestTotal(Func<int, double> reward)
        {
            var chain = DerivedMdp.Of(_mdp, _context.Limits, (derived, state) =>
            {
                // As costs, they are swept in the quickest order.
                if (solution.Actions[state] != Bellman.NoAction)
                    AddGivenSuccess(derived, state, RowOf(state), chances.Probabilities, -reward(state));
            });
            var totals = TopologicalSolver.Solve(new(chain), _context with { SkipsProof = true });
            return totals.Accuracy.Status is SolveStatus.Converged or SolveStatus.PrecisionLimit && !_context.Limits.IsOutOfTime()
                ? Solution.LargestOf(totals.Values)
                : double.MaxValue;
        }
    }

    /// <summary>The most by which a side of a game misses the probabilities with these actions, if the other side replies best.</summary>
    private double LossToBestReplies(int[] actions, ReachProbabilities chances)
    {
        var loss = chances.Accuracy.ErrorBound;
        foreach (var side in new[] { Direction.Max, Direction.Min })
        {
            bool IsOwn(int state) => _mdp.Directions[state] == side;
            if (Enumerable.Range(0, actions.Length).Where(IsOwn).All(state => actions[state] == chances.Actions[state]))
                continue;
            var graph = MdpTopology.Of(Following(actions, IsOwn), _context);
            var reply = ReachProbabilities.Precompute(graph, _goals, Directions.Opposite(side), _context);
            reply.Solve(_context, breaksTies: false);
            var gap = reply.Probabilities.Zip(chances.Probabilities, (earned, best) => Math.Abs(earned - best)).Max();
            loss = Math.Max(loss, gap + reply.Accuracy.ErrorBound);
        }

        return loss;
    }

    private Accuracy Widened(Accuracy accuracy, double error, double largest) => new(
        accuracy.Status.And(_context.Judge(accuracy.ErrorBound + error, largest)),
        accuracy.ErrorBound + error, accuracy.Iterations);

    [MethodImpl(Hot.Path)]
    private bool KeepsChance(ReachProbabilities chances, int state, MdpRow row, double share)
    {
        if (!chances.Sure[state])
            return (int)_mdp.Directions[state] * ShareGained(state, row, chances.Probabilities, out var moving, out _) >= -share * moving;
        foreach (var successor in row.Successors)
        {
            if (!chances.Sure[successor])
                return false;
        }

        return true;
    }

    /// <summary>What doing the row once adds to its state's probability, as a share of that; and how likely it is to move.</summary>
    [MethodImpl(Hot.Path)]
    private static double ShareGained(int state, MdpRow row, double[] chances, out double moving, out double rounding)
    {
        var (gain, size) = (0.0, 0.0);
        var successors = row.Successors;
        var probabilities = row.Probabilities;
        moving = 0;
        for (var i = 0; i < successors.Length; i++)
        {
            var term = probabilities[i] * (chances[successors[i]] - chances[state]);
            gain += term;
            size += Math.Abs(term);
            moving += successors[i] == state ? 0 : probabilities[i];
        }

        rounding = (successors.Length + 3) * Accuracy.Roundoff * size / chances[state];
        return gain / chances[state];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Weighted(MdpRow row, int outcome, double[] chances) =>
        chances[row.Successors[outcome]] is var chance and > 0 ? Math.Max(row.Probabilities[outcome] * chance, double.Epsilon) : 0;

    /// <summary>Adds a row with its outcomes conditioned on success. They pay their own rewards, unless another is given.</summary>
    [MethodImpl(Hot.Path)]
    private static void AddGivenSuccess(DerivedMdp derived, int state, MdpRow row, double[] chances, double? reward)
    {
        var successors = row.Successors;
        var rewards = reward is null ? row.Rewards : [];
        var total = 0.0;
        for (var i = 0; i < successors.Length; i++)
            total += Weighted(row, i, chances);
        for (var i = 0; i < successors.Length; i++)
        {
            if (Weighted(row, i, chances) is var weight and > 0)
                derived.Add(successors[i], weight / total, reward ?? rewards[i]);
        }

        if (successors.IsEmpty)
            derived.Add(state, 1, reward ?? row.ExpectedReward);
        derived.EndRow(row.Action);
    }

    private GoalSolution WithGiveUpCost(double price)
    {
        if (_mdp.HasOpponent)
            return GameWithGiveUpCost(price);
        var problem = new TotalsProblem(_mdp) { IsFinal = _goals, GiveUpValue = 0 - price, MustEnd = true };
        var components = TopologicalSolver.ComponentsOf(problem, _context)!;
        var best = TopologicalSolver.Solve(problem, _context, components);
        var actions = ActionsOf(best, () => Precompute().Actions);

        // Of equally good options giving up comes last, except where no goal can be reached.
        var canSucceed = components.CanReach(_goals);
        for (var state = 0; state < actions.Length; state++)
        {
            if (!canSucceed[state] && (best.Values[state] <= Ties.Margin(price) - price || !double.IsFinite(best.Values[state])))
                actions[state] = Bellman.NoAction;
        }

        var chances = ChancesUnder(actions);
        return new GoalSolution(actions, chances.Probabilities, best.Values, chances.Accuracy, best.Accuracy) { Methods = best.Methods };
    }

    /// <summary>An opponent may keep a run going for ever, and such a run pays the price too.</summary>
    /// <remarks>So every run pays it at first, and gets it back in a goal. That is a total reward, with giving up free.</remarks>
    private GoalSolution GameWithGiveUpCost(double price)
    {
        var best = TopologicalSolver.Solve(new(_mdp) { IsFinal = _goals, FinalValue = _ => price, GiveUpValue = 0 }, _context);
        var actions = ActionsOf(best, () => Precompute().Actions);
        var chances = ChancesUnder(actions);

        // Stalling ties with giving up, but only giving up ends the run.
        for (var state = 0; state < actions.Length; state++)
        {
            if (!chances.Possible[state] && !_mdp.IsOpponentsTurn(state) && !(best.Values[state] > Ties.Margin(price)))
                actions[state] = Bellman.NoAction;
        }

        var values = Array.ConvertAll(best.Values, value => value - price);
        var accuracy = best.Accuracy with { ErrorBound = best.Accuracy.ErrorBound + (Accuracy.Roundoff * Solution.LargestOf(values)) };
        return new GoalSolution(actions, chances.Probabilities, values, chances.Accuracy, accuracy) { Methods = best.Methods };
    }

    /// <summary>The process with no rewards and no opponent, in which some states have only the given action.</summary>
    private SparseMdp Following(int[] actions, Func<int, bool> follows) => DerivedMdp.Of(_mdp, _context.Limits, (derived, state) =>
    {
        foreach (var row in _mdp.RowsOf(state))
        {
            if (follows(state) && row.Action != actions[state])
                continue;
            for (var i = 0; i < row.Successors.Length; i++)
                derived.Add(row.Successors[i], row.Probabilities[i], reward: 0);
            if (row.Successors.IsEmpty)
                derived.Add(state, 1, reward: 0);
            derived.EndRow(row.Action);
        }
    });

    /// <summary>How likely a policy is to reach a goal.</summary>
    private ReachProbabilities ChancesUnder(int[] actions)
    {
        var chain = Following(actions, _ => true);
        var components = StateComponents.Find(chain, leftOut: null, _context.CancellationToken);
        var possible = components.CanReach(_goals);
        var risky = components.CanReach(Array.ConvertAll(possible, can => !can));
        var sure = Array.ConvertAll(risky, can => !can);
        return Settle(new ReachProbabilities(chain, Direction.Max, possible, sure, new int[actions.Length]));
    }
}
