namespace PbcPlus.Mdp.Tests;

/// <summary>Goals against an opponent. State 0 is the goal, and state 1 a dead end.</summary>
public class GoalGameTests
{
    private const int States = 6;

    private static readonly bool[] Goals = [true, .. new bool[States - 1]];
    private static readonly int[][] RewardMixes = [[0], [0, -1, -2], [-1, -3], [-2, -1, 0, 1]];

    private static readonly Comparer<(double Chance, double Value)> ChanceThenValue = Comparer<(double Chance, double Value)>.Create(
        (a, b) => Math.Abs(a.Chance - b.Chance) > 1e-9 ? a.Chance.CompareTo(b.Chance) : a.Value.CompareTo(b.Value));

    [Test]
    public void The_chance_and_then_the_cost_are_the_minimax_and_each_side_earns_them([Values(1, 2)] int mostOutcomes)
    {
        var risky = 0;
        for (var seed = 0; seed < Seeds.AtLeast(120); seed++)
        {
            var rewards = RewardMixes[seed % RewardMixes.Length];
            var game = RandomGames.Of(seed, States, ends: 2, rewards, mostOutcomes, paysAtEnds: false);

            var best = GoalSolver.Solve(game, Goals, new Criterion(CountsCost: true, GiveUpCost: null), SolveContext.Start(null, default));

            var because = $"seed {seed}: {RandomGames.Spell(game)}";
            var pairs = BruteForce.Policies(game).Select(pair => (Policy: pair, Outcomes: GivenSuccess(game, pair))).ToList();
            Assert.That(best.Status, Is.AtMost(rewards.Max() > 0 ? SolveStatus.Undefined : SolveStatus.Converged), because);
            Assert.That(game.States().Where(game.IsOpponentsTurn).All(state => game.IsDeadEnd(state) || best.Actions[state] >= 0), because);
            int?[] own =
                [.. game.States().Select(s => best.Actions[s] >= 0 ? best.Actions[s] : game.Available(s).Cast<int?>().FirstOrDefault())];
            foreach (var state in game.States())
            {
                var outcomes = pairs.ConvertAll(pair => (pair.Policy, pair.Outcomes[state]));
                var ofPlayer = RandomGames.Guarantees(game, outcomes, false, ChanceThenValue);
                var ofOpponent = RandomGames.Guarantees(game, outcomes, true, ChanceThenValue);
                (double Chance, double Value)[] all =
                [
                    ofPlayer.Values.Max(ChanceThenValue),
                    ofPlayer[RandomGames.PartOf(game, own, false)],
                    ofOpponent[RandomGames.PartOf(game, own, true)],
                ];
                Assert.That(all.Select(one => one.Chance), Is.All.EqualTo(best.Probabilities[state]).Within(1e-9), because);
                if (!double.IsNaN(best.Values[state]) && !best.Values.Contains(double.PositiveInfinity))
                    Assert.That(all.Select(one => one.Value), Is.All.EqualTo(best.Values[state]).Within(1e-7), because);
                risky += best.Probabilities[state] is > 0 and < 1 ? 1 : 0;
            }

            Compared.Add("games", game, RandomGames.Spell);
        }

        Assert.That(risky, mostOutcomes == 1 ? Is.Zero : Is.GreaterThan(20));
    }

    [Test]
    public void With_a_price_only_the_player_gives_up_and_an_endless_run_pays_it_too()
    {
        const double Price = 2.5;
        const int GiveUp = 3;
        for (var seed = 0; seed < Seeds.AtLeast(48); seed++)
        {
            var game = RandomGames.Of(seed, States, ends: 2, RewardMixes[seed % 3], mostOutcomes: 2, paysAtEnds: false);

            var best = GoalSolver.Solve(game, Goals, new Criterion(CountsCost: true, Price), SolveContext.Start(null, default));

            // The same game, with giving up as a step to the dead end.
            var builder = new MdpBuilder(States, GiveUp + 1);
            foreach (var state in game.States().Where(state => !game.IsDeadEnd(state)))
            {
                foreach (var action in game.Available(state))
                {
                    foreach (var next in game.Transitions(state, action))
                        builder.Add(state, action, next.Successor, next.Probability, next.Reward);
                }

                if (!game.IsOpponentsTurn(state))
                    builder.Add(state, GiveUp, successor: 1);
            }

            var whole = builder.Build().WithOpponent(game.IsOpponentsTurn);
            var pairs = BruteForce.Policies(whole).Select(pair =>
                (Policy: pair, Totals: BruteForce.Totals(whole, pair), Won: BruteForce.Reach(whole, pair, state => Goals[state]))).ToList();
            int?[] own = [.. game.States().Select(s => game.IsDeadEnd(s) ? (int?)null : best.Actions[s] >= 0 ? best.Actions[s] : GiveUp)];
            Assert.That(best.Probabilities, Is.EqualTo(BruteForce.Reach(whole, own, state => Goals[state])).Within(1e-9), $"seed {seed}");
            foreach (var state in game.States())
            {
                var outcomes = pairs.ConvertAll(pair => (pair.Policy, pair.Totals[state] - (Price * (1 - pair.Won[state]))));
                var ofPlayer = RandomGames.Guarantees(whole, outcomes, false);
                var ofOpponent = RandomGames.Guarantees(whole, outcomes, true);
                double[] all =
                [
                    ofPlayer.Values.Max(),
                    ofPlayer[RandomGames.PartOf(whole, own, false)],
                    ofOpponent[RandomGames.PartOf(whole, own, true)],
                ];
                Assert.That(all, Is.All.EqualTo(best.Values[state]).Within(1e-7), $"seed {seed}: {RandomGames.Spell(game)}");
            }
        }
    }

    [Test]
    public void Stopped_at_a_limit_its_bounds_hold([Values] bool byTime)
    {
        var (criterion, stopped) = (new Criterion(CountsCost: true, GiveUpCost: null), 0);
        var options = byTime ? new SolveOptions { MaxTime = TimeSpan.Zero } : new SolveOptions { MaxIterations = 1 };
        bool[] goals = [true, .. new bool[19]];
        for (var seed = 0; seed < Seeds.AtLeast(60); seed++)
        {
            var game = RandomGames.Of(seed, goals.Length, ends: 2, RewardMixes[seed % 3], mostOutcomes: 3, paysAtEnds: false);

            var early = GoalSolver.Solve(game, goals, criterion, SolveContext.Start(options, default));

            var best = GoalSolver.Solve(game, goals, criterion, SolveContext.Start(null, default));
            foreach (var state in game.States())
            {
                var (probability, value) = early.From([(state, 1)], criterion);
                Assert.That(best.Probabilities[state], Is.InRange(probability.Lower - 1e-9, probability.Upper + 1e-9), $"seed {seed}");
                Assert.That(best.Values[state], Is.InRange(value.Lower - 1e-7, value.Upper + 1e-7), $"seed {seed}");
            }

            stopped += early.Status.IsUnfinished() ? 1 : 0;
        }

        Assert.That(stopped, Is.GreaterThan(10));
    }

    [Test]
    public void A_cost_that_only_counting_rounds_could_earn_is_undefined()
    {
        // The player can finish, or pass the turn. The opponent can finish at a cost of 10, or pay 1 to pass the turn back.
        var game = new MdpBuilder(States, 2).Add(2, 0, 0).Add(2, 1, 3).Add(3, 0, 0, reward: -10).Add(3, 1, 2, reward: 1)
            .Add(4, 0, 2, probability: 0.5).Add(4, 0, 1, probability: 0.5).Build().WithOpponent(state => state == 3);
        var dearer = new MdpBuilder(States, 2).Add(2, 0, 0, reward: -20).Add(2, 1, 3).Add(3, 0, 0, reward: -10).Add(3, 1, 2, reward: 1)
            .Build().WithOpponent(state => state == 3);
        var (criterion, context) = (new Criterion(CountsCost: true, GiveUpCost: null), SolveContext.Start(null, default));

        var (plain, counting) = (GoalSolver.Solve(game, Goals, criterion, context), GoalSolver.Solve(dearer, Goals, criterion, context));

        Assert.That((plain.Status, plain.Values[4], plain.Actions[2]), Is.EqualTo((SolveStatus.Converged, 0, 0)));
        Assert.That((counting.Status, counting.Probabilities[2], counting.Actions[2]), Is.EqualTo((SolveStatus.Undefined, 1, 0)));
    }

    /// <summary>From each state, a policy's chance of the goal, and the expected reward of the runs that reach it.</summary>
    private static (double Chance, double Value)[] GivenSuccess(SparseMdp game, int?[] policy)
    {
        var won = BruteForce.Reach(game, policy, state => Goals[state]);
        var builder = new MdpBuilder(States, 1);
        foreach (var state in game.States().Where(state => won[state] > 1e-9 && !Goals[state]))
        {
            foreach (var next in game.Transitions(state, policy[state].Value))
                builder.Add(state, 0, next.Successor, next.Probability, next.Reward * won[next.Successor]);
        }

        var chain = builder.Build();
        var earned = BruteForce.Totals(chain, [.. chain.States().Select(state => chain.IsDeadEnd(state) ? (int?)null : 0)]);
        return [.. won.Zip(earned, (chance, total) => chance > 1e-9 ? (chance, total / chance) : (0, double.NegativeInfinity))];
    }
}
