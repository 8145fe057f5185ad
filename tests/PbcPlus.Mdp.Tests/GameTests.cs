namespace PbcPlus.Mdp.Tests;

/// <summary>Turn-based games with no horizon and no discount.</summary>
public class GameTests
{
    // What the moves within a game pay: nothing, costs, gains, seldom anything, and anything.
    private static readonly int[][] RewardMixes =
        [[0], [0, -1, -2], [-1, -2], [0, 0, 1], [1, 2], [0, 0, 0, 1, -1], [-1, 1], [-2, -1, 0, 1, 2]];

    [Test]
    public void Values_are_the_minimax_over_both_sides_policies_and_each_side_earns_them([Values(1, 2)] int mostOutcomes)
    {
        var (kinds, used) = (new HashSet<SolveStatus>(), new MethodTally());
        for (var seed = 0; seed < Seeds.AtLeast(140); seed++)
        {
            var game = RandomGames.Of(seed, states: 6, ends: 1, RewardMixes[seed % RewardMixes.Length], mostOutcomes);
            var pairs = BruteForce.Policies(game).Select(pair => (Policy: pair, Limits: BruteForce.Limits(game, pair))).ToList();
            StationaryPolicy[] solved = [ValueIteration.Solve(game, discount: 1), PolicyIteration.Solve(game, discount: 1)];
            var (expected, because) = (new double[game.StateCount], $"seed {seed}: {RandomGames.Spell(game)}");
            foreach (var state in game.States())
            {
                var ofPlayer = RandomGames.Guarantees(game, pairs.Select(pair => (pair.Policy, pair.Limits[state].Least)), false);
                var ofOpponent = RandomGames.Guarantees(game, pairs.Select(pair => (pair.Policy, pair.Limits[state].Greatest)), true);
                var (lower, upper) = (ofPlayer.Values.Max(), ofOpponent.Values.Min());
                expected[state] = lower == upper || upper - lower < 1e-7 ? lower : double.NaN;
                foreach (var policy in double.IsNaN(expected[state]) ? [] : solved)
                {
                    int?[] own = [.. game.States().Select(each => policy.Decide(each))];
                    double[] earned = [ofPlayer[RandomGames.PartOf(game, own, false)], ofOpponent[RandomGames.PartOf(game, own, true)]];
                    Assert.That(earned, Is.All.EqualTo(lower).Within(1e-7), because);
                }
            }

            var status = expected.Any(double.IsNaN) ? SolveStatus.Undefined
                : expected.Any(double.IsInfinity) ? SolveStatus.Unbounded
                : SolveStatus.Converged;
            foreach (var policy in solved)
            {
                Assert.That(policy.Values(), Is.EqualTo(expected).Within(1e-7), because);
                Assert.That(policy.Status, Is.EqualTo(status), because);
            }

            kinds.Add(status);
            used.Add(solved[0].Methods);
            Compared.Add("games", game, RandomGames.Spell);
        }

        Assert.That(kinds, Has.Count.EqualTo(3));
        Assert.That(mostOutcomes == 1 ? used.ByRetrogradeAnalysis : used.ByValueIteration, Is.GreaterThan(30));
    }

    [Test]
    public void On_larger_games_all_methods_agree_and_no_reply_gains([Values(1, 3)] int mostOutcomes)
    {
        for (var seed = 0; seed < Seeds.AtLeast(21); seed++)
        {
            var game = RandomGames.Of(seed, states: 30 + (7 * seed % 200), ends: 2, RewardMixes[seed % RewardMixes.Length], mostOutcomes);

            var (policy, other) = (ValueIteration.Solve(game, discount: 1), PolicyIteration.Solve(game, discount: 1));

            Assert.That(Math.Max(policy.ErrorBound, other.ErrorBound), Is.LessThan(1e-6), $"seed {seed}");
            Assert.That(policy.Values(), Is.EqualTo(other.Values()).Within(policy.ErrorBound + other.ErrorBound), $"seed {seed}");
            foreach (var sign in policy.Values().Any(double.IsNaN) ? [] : new[] { 1, -1 })
            {
                var reply = BestReply(game, policy, sign);
                foreach (var state in game.States().Where(state => double.IsFinite(reply.Value(state))))
                {
                    Assert.That(reply.Value(state),
                        Is.LessThanOrEqualTo((sign * policy.Value(state)) + policy.ErrorBound + reply.ErrorBound), $"seed {seed}");
                }
            }
        }
    }

    [Test]
    public void Stopped_at_a_limit_its_bound_holds()
    {
        var stopped = 0;
        for (var seed = 0; seed < Seeds.AtLeast(30); seed++)
        {
            var game = RandomGames.Of(seed, states: 40, ends: 2, rewards: [0], mostOutcomes: 2);

            var early = PolicyIteration.Solve(game, discount: 1, new SolveOptions { MaxIterations = 1 });

            var best = ValueIteration.Solve(game, discount: 1);
            Assert.That(early.Values(), Is.EqualTo(best.Values()).Within(early.ErrorBound + best.ErrorBound), $"seed {seed}");
            stopped += early.Status == SolveStatus.IterationLimit ? 1 : 0;
        }

        Assert.That(stopped, Is.GreaterThan(10));
    }

    [Test]
    public void A_side_that_would_lose_by_leaving_stalls_for_ever([Values(1, -1)] int sign, [Values] bool byEquations)
    {
        // Each side can end the game at a loss to itself, or pass the turn. Passing only ties with a loss, until both pass.
        var game = new MdpBuilder(3, 2).Add(0, 0, 2, reward: -sign).Add(0, 1, 1).Add(1, 0, 2, reward: sign)
            .Add(1, 1, 0, probability: 0.5).Add(1, 1, 1, probability: 0.5).Build().WithOpponent(state => state == (sign > 0 ? 1 : 0));

        var policy = byEquations ? PolicyIteration.Solve(game, discount: 1) : ValueIteration.Solve(game, discount: 1);

        Assert.That((policy.Value(0), policy.Decide(0), policy.Decide(1)), Is.EqualTo((0, 1, 1)));
    }

    [Test]
    public void A_winner_sets_out_for_a_reward_that_the_discount_hides([Values(1, -1)] int sign, [Values(null, 3000)] int? horizon)
    {
        // A corridor in which the first action steps back. The loser moves in the odd states, and can only step on.
        const int Length = 1000;
        var builder = new MdpBuilder(Length + 1, 2);
        for (var state = 0; state < Length; state++)
        {
            builder.Add(state, 1, state + 1, reward: state == Length - 1 ? sign : 0);
            if (state % 2 == 0)
                builder.Add(state, 0, Math.Max(0, state - 1));
        }

        var game = builder.Build().WithOpponent(state => state % 2 == (sign > 0 ? 1 : 0));

        MdpPolicy policy = horizon is { } steps ? BackwardInduction.Solve(game, steps, 0.4) : ValueIteration.Solve(game, 0.4);

        Assert.That(Enumerable.Range(0, Length).Select(state => policy.Decide(state)), Is.All.EqualTo(1));
    }

    [Test]
    public void Reaching_is_against_an_opponent_who_tries_for_the_opposite()
    {
        for (var seed = 0; seed < Seeds.AtLeast(40); seed++)
        {
            var game = RandomGames.Of(seed, states: 6, ends: 2, rewards: [1], mostOutcomes: 2);
            var pairs = BruteForce.Policies(game).Select(pair => (Policy: pair, Reach: BruteForce.Reach(game, pair, IsTarget))).ToList();
            foreach (var (sign, solve) in new (int, Func<int?, ReachPolicy>)[]
            {
                (1, steps => Reachability.Best(game, IsTarget, steps)), (-1, steps => Reachability.Worst(game, IsTarget, steps)),
            })
            {
                var (ever, soon) = (solve(null), solve(400));
                int?[] own = [.. game.States().Select(state => ever.Decide(state))];
                foreach (var state in game.States())
                {
                    var outcomes = pairs.ConvertAll(pair => (pair.Policy, sign * pair.Reach[state]));
                    var ofPlayer = RandomGames.Guarantees(game, outcomes, false);
                    var ofOpponent = RandomGames.Guarantees(game, outcomes, true);
                    double[] all =
                    [
                        sign * ever.Probability(state), sign * soon.Probability(state),
                        ofPlayer[RandomGames.PartOf(game, own, false)], ofOpponent[RandomGames.PartOf(game, own, true)],
                    ];
                    Assert.That(all, Is.All.EqualTo(ofPlayer.Values.Max()).Within(1e-7), $"seed {seed}");
                }
            }
        }

        static bool IsTarget(int state) => state == 0;
    }

    [Test]
    public void Work_that_knows_of_one_side_refuses_a_game_until_the_opponent_is_taken_away()
    {
        var game = new MdpBuilder(1, 2).Add(0, 0, 0, reward: 1).Add(0, 1, 0, reward: 2).Build().WithOpponent(_ => true);
        Action<SparseMdp>[] works =
            [mdp => AverageReward.Solve(mdp), mdp => mdp.AsProcess(), mdp => PrismExport.WriteTransitions(mdp, TextWriter.Null)];

        foreach (var work in works)
            Assert.That(() => work(game), Throws.TypeOf<NotSupportedException>().With.Message.Contains("opponent"));
        Assert.That(AverageReward.Solve(game.WithOpponent(_ => false)).Value(0), Is.EqualTo(2).Within(1e-9));
    }

    /// <summary>The solved MDP of the side with this sign, against the other side's part of a policy.</summary>
    private static StationaryPolicy BestReply(SparseMdp game, MdpPolicy policy, int sign)
    {
        var builder = new MdpBuilder(game.StateCount, game.ActionCount);
        foreach (var state in game.States())
        {
            var replies = game.IsOpponentsTurn(state) == sign < 0;
            foreach (var action in game.Available(state).Where(one => replies || one == policy.Decide(state)))
            {
                foreach (var next in game.Transitions(state, action))
                    builder.Add(state, action, next.Successor, next.Probability, sign * next.Reward);
            }
        }

        return ValueIteration.Solve(builder.Build(), discount: 1);
    }
}
