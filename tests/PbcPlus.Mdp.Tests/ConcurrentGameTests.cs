namespace PbcPlus.Mdp.Tests;

/// <summary>Games with secret moves, judged by what each side's strategy earns against its best reply.</summary>
public class ConcurrentGameTests
{
    private const int Moves = 3;

    public enum Rewards
    {
        AtTheEnd,
        Costs,
        Any,
    }

    [TestCase(0.9, Rewards.Any, 1)]
    [TestCase(0.9995, Rewards.Any, 1)]
    [TestCase(1, Rewards.AtTheEnd, 0.9)]
    [TestCase(1, Rewards.Costs, 0.85)]
    [TestCase(1, Rewards.Any, 0.9)]
    public void Each_side_earns_the_value_against_its_best_reply(double discount, Rewards rewards, double leastShareSolved)
    {
        var (seeds, solved) = (Seeds.AtLeast(discount == 0.9995 ? 15 : 80), 0);
        for (var seed = 0; seed < seeds; seed++)
        {
            var game = RandomGame(seed, rewards);
            var policy = ValueIteration.Solve(game, discount);
            var ours = ValueIteration.Solve(Against(game, policy.ActionProbabilities, Direction.Min), discount);
            var theirs = ValueIteration.Solve(Against(game, policy.ActionProbabilities, Direction.Max), discount);

            for (var state = 0; state < game.StateCount && double.IsFinite(policy.ErrorBound); state++)
            {
                Assert.That(new[] { -ours.Value(state), theirs.Value(state) },
                    Is.All.EqualTo(policy.Value(state)).Within(policy.ErrorBound + ours.ErrorBound + theirs.ErrorBound), $"seed {seed}");
            }

            solved += policy.Status == SolveStatus.Converged || (discount == 1 && policy.ErrorBound < 1e-6) ? 1 : 0;
        }

        Assert.That(solved, Is.GreaterThanOrEqualTo(leastShareSolved * seeds));
    }

    [Test]
    public void With_a_horizon_no_move_does_better_against_the_strategies_of_any_step()
    {
        for (var seed = 0; seed < Seeds.AtLeast(60); seed++)
        {
            var game = RandomGame(seed, Rewards.Any);
            var policy = BackwardInduction.Solve(game, horizon: 5, discount: seed % 2 == 0 ? 1 : 0.8);
            foreach (var (step, free) in Enumerable.Range(0, 5).SelectMany(step => new[] { (step, Direction.Max), (step, Direction.Min) }))
            {
                var (replies, sign) = (Against(game, (state, _) => policy.ActionProbabilities(state, step), free), (int)free);
                var later = Array.ConvertAll(policy.ValuesAt(step + 1), value => policy.Discount * sign * value);
                var best = Enumerable.Range(0, game.StateCount).Select(state => sign * Enumerable.Range(0, Moves)
                    .Where(move => replies.IsAvailable(state, move))
                    .Select(move => replies.Transitions(state, move).Sum(next => next.Probability * (next.Reward + later[next.Successor])))
                    .DefaultIfEmpty().Max());
                Assert.That(best, Is.EqualTo(policy.ValuesAt(step)).Within(1e-12), $"seed {seed}");
            }
        }
    }

    [Test]
    public void Each_side_ensures_the_probability_of_a_goal()
    {
        var (seeds, solved) = (Seeds.AtLeast(80), 0);
        for (var seed = 0; seed < seeds; seed++)
        {
            var game = RandomGame(seed, Rewards.AtTheEnd);
            var goals = Enumerable.Range(0, game.StateCount).Select(state => state == 0).ToArray();
            var best = GoalSolver.Solve(game, goals, new(CountsCost: false, GiveUpCost: null), SolveContext.Start(null, default));
            var avoiding = Reachability.Worst(game, state => goals[state]);

            AssertEnsured(ProbabilitiesIn(best.Mixed), state => best.Probabilities[state], best.Chance.ErrorBound, seeker: Direction.Max);
            AssertEnsured(avoiding.ActionProbabilities, state => avoiding.Probability(state), avoiding.ErrorBound, seeker: Direction.Min);
            solved += best.Chance.ErrorBound < 1e-6 ? 1 : 0;

            void AssertEnsured(
                Func<int, int, IReadOnlyDictionary<int, double>> policy, Func<int, double> chance, double error, Direction seeker)
            {
                var most = Reachability.Best(Against(game, policy, seeker), state => goals[state]);
                var least = Reachability.Worst(Against(game, policy, Directions.Opposite(seeker)), state => goals[state]);
                for (var state = 0; state < game.StateCount; state++)
                {
                    Assert.That(new[] { most.Probability(state), least.Probability(state) },
                        Is.All.EqualTo(chance(state)).Within(error + most.ErrorBound + least.ErrorBound), $"seed {seed}");
                }
            }
        }

        Assert.That(solved, Is.GreaterThanOrEqualTo(0.9 * seeds));
    }

    [Test]
    public void Giving_up_is_as_one_more_move_that_ends_the_run_at_its_price()
    {
        for (var seed = 0; seed < Seeds.AtLeast(60); seed++)
        {
            // Every step costs, so a run that never ends is worse than giving up. State 0 is the goal, and state 1 a dead end.
            var game = RandomGame(seed, Rewards.Costs, leastCost: 1);
            var builder = new MdpBuilder(game.StateCount, (Moves + 1) * Moves);
            for (var state = 1; state < game.StateCount; state++)
            {
                for (var action = 0; action < game.ActionCount; action++)
                {
                    foreach (var next in game.Transitions(state, action))
                        builder.Add(state, action, next.Successor, next.Probability, next.Reward);
                }

                foreach (var reply in game.IsDeadEnd(state) ? [0] : game.Pairs.Moves(state, Direction.Min))
                    builder.Add(state, (Moves * Moves) + reply, 0, 1, -6);
            }

            var goals = Enumerable.Range(0, game.StateCount).Select(state => state == 0).ToArray();
            var best = GoalSolver.Solve(game, goals, new(CountsCost: true, GiveUpCost: 6), SolveContext.Start(null, default));

            Assert.That(best.Status, Is.EqualTo(SolveStatus.Converged), $"seed {seed}");
            Assert.That(best.Values, Is.EqualTo(ValueIteration.Solve(Paired(builder), 1).ValuesAt(0)).Within(1e-8), $"seed {seed}");
        }
    }

    // The runner hides or runs, and the thrower waits or throws its one snowball (Kumar and Shiau 1981).
    [Test]
    public void A_value_that_no_strategy_attains_is_approached()
    {
        var builder = new MdpBuilder(3, Moves * Moves);
        builder.Add(2, 0, 2, 1, 0);
        builder.Add(2, 1, 0, 1, 1);
        builder.Add(2, Moves, 0, 1, 1);
        builder.Add(2, Moves + 1, 1, 1, 0);

        var policy = ValueIteration.Solve(Paired(builder), discount: 1);

        Assert.That(policy.ErrorBound, Is.InRange(1 - policy.Value(2), 1e-6));
        Assert.That(policy.ActionProbabilities(2).Where(pair => pair.Key >= Moves).Sum(pair => pair.Value), Is.InRange(1e-18, 2e-6));
    }

    // With a horizon this is worth 1: the player waits until the last step, and then takes a gain whose loss comes too late.
    [Test]
    public void A_gain_that_only_a_last_step_could_keep_is_not_counted()
    {
        var builder = new MdpBuilder(4, Moves * Moves);
        builder.Add(1, 0, 2, 1, 0);
        builder.Add(1, Moves, 3, 1, 1);
        builder.Add(2, 0, 1, 1, 0);
        builder.Add(3, 0, 0, 0.9, -3);
        builder.Add(3, 0, 1, 0.1, 3);
        builder.Add(3, 1, 3, 0.5, -1);
        builder.Add(3, 1, 1, 0.5, -1);

        var policy = ValueIteration.Solve(Paired(builder), discount: 1);

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(policy.ValuesAt(0), Is.EqualTo(new[] { 0, 0, 0, -2.4 }).Within(1e-9));
    }

    [Test]
    public void No_result_depends_on_the_threads([Values(0.9, 1)] double discount)
    {
        var game = RandomGame(1, Rewards.Any, states: 1500, isAcyclic: discount == 1);

        var one = ValueIteration.Solve(game, discount, new() { MaxThreads = 1 });
        var many = ValueIteration.Solve(game, discount, new() { MaxThreads = 4 });

        Assert.That(one.ValuesAt(0).SequenceEqual(many.ValuesAt(0)) && one.ErrorBound == many.ErrorBound);
        Assert.That(one.Status, Is.EqualTo(SolveStatus.Converged));
    }

    [Test]
    public void A_limit_on_iterations_leaves_bounds_that_hold([Values(0.99, 1)] double discount)
    {
        var game = RandomGame(2, Rewards.AtTheEnd, states: 40);

        var (early, best) = (ValueIteration.Solve(game, discount, new() { MaxIterations = 2 }), ValueIteration.Solve(game, discount));

        Assert.That(early.Status, Is.EqualTo(SolveStatus.IterationLimit));
        Assert.That(early.ValuesAt(0), Is.EqualTo(best.ValuesAt(0)).Within(early.ErrorBound + best.ErrorBound));
    }

    /// <summary>States 0 and 1 end the run. Few outcomes and small whole rewards make ties and chances to stall common.</summary>
    private static SparseMdp RandomGame(int seed, Rewards rewards, int states = 0, int leastCost = 0, bool isAcyclic = false)
    {
        var random = new Random(seed);
        states = states > 0 ? states : random.Next(3, 9);
        var builder = new MdpBuilder(states, Moves * Moves);
        for (var state = 2; state < states; state++)
        {
            var (ours, theirs) = (SomeMoves(), SomeMoves());
            foreach (var action in ours.SelectMany(move => theirs.Select(reply => (move * Moves) + reply)))
            {
                double[] shares = random.Next(3) == 0 ? [0.25, 0.75] : [1];
                foreach (var share in shares)
                {
                    var next = random.Next(isAcyclic ? state : states);
                    builder.Add(state, action, next, share, rewards switch
                    {
                        Rewards.AtTheEnd => next switch { 0 => 1, 1 => -1, _ => 0 },
                        Rewards.Costs => -random.Next(leastCost, 3),
                        _ => random.Next(2) * random.Next(-3, 4),
                    });
                }
            }
        }

        return Paired(builder);

        int[] SomeMoves() => Enumerable.Range(0, Moves).Where(_ => random.Next(4) > 0).DefaultIfEmpty(1).ToArray();
    }

    private static SparseMdp Paired(MdpBuilder builder)
    {
        var mdp = builder.Build();
        return new(mdp.Blocks, mdp.ActionCount, pairs: new(mdp, Moves, (_, _) => new InvalidOperationException(), default));
    }

    private static Func<int, int, IReadOnlyDictionary<int, double>> ProbabilitiesIn(ActionTable table) =>
        (state, _) => table.DistributionAt(state).ToDictionary(each => each.Action, each => each.Probability);

    /// <summary>The MDP of one side, with its own rewards, when the other draws its move as the policy does.</summary>
    private static SparseMdp Against(SparseMdp game, Func<int, int, IReadOnlyDictionary<int, double>> policy, Direction free)
    {
        var builder = new MdpBuilder(game.StateCount, Moves);
        var arcs = from state in Enumerable.Range(0, game.StateCount)
                   from own in Enumerable.Range(0, Moves)
                   from drawn in policy(state, 0)
                   let pair = free == Direction.Max ? (own * Moves) + (drawn.Key % Moves) : (drawn.Key / Moves * Moves) + own
                   from next in game.Transitions(state, pair)
                   select (state, own, next.Successor, Probability: drawn.Value * next.Probability, Reward: (int)free * next.Reward);
        foreach (var arc in arcs)
            builder.Add(arc.state, arc.own, arc.Successor, arc.Probability, arc.Reward);
        return builder.Build();
    }
}
