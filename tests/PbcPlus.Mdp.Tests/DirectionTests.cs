namespace PbcPlus.Mdp.Tests;

public class DirectionTests
{
    [Test]
    public void With_a_horizon_values_and_actions_are_those_of_minimax([Values(1, 0.9)] double discount)
    {
        const int Horizon = 6;
        foreach (var (seed, mdp, directions) in Games())
        {
            var policy = BackwardInduction.Solve(mdp.WithDirections(directions), Horizon, discount);

            var later = new double[mdp.StateCount];
            for (var step = Horizon - 1; step >= 0; step--)
            {
                var now = Minimax(mdp, directions, discount, later);
                var error = mdp.States().Max(state => Math.Abs(policy.Value(state, step) - now[state]));
                Assert.That(error, Is.LessThan(1e-12), $"seed {seed}");
                Assert.That(mdp.States().All(state => policy.Decide(state, step) == FirstBest(state)), $"seed {seed}, step {step}");
                later = now;

                int? FirstBest(int state) => mdp.Available(state).Cast<int?>()
                    .FirstOrDefault(action => Math.Abs(QValue(mdp, state, action.Value, discount, later) - now[state]) < 1e-12);
            }
        }
    }

    [Test]
    public void With_a_discount_each_side_earns_the_minimax_value_against_its_best_reply([Values] bool byEquations)
    {
        const double Discount = 0.6;
        foreach (var (seed, mdp, directions) in Games())
        {
            var game = mdp.WithDirections(directions);
            var policy = byEquations ? PolicyIteration.Solve(game, Discount) : ValueIteration.Solve(game, Discount);

            Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
            foreach (var following in new Direction?[] { null, Direction.Max, Direction.Min })
            {
                var values = new double[mdp.StateCount];
                for (var sweep = 0; sweep < 65; sweep++)
                    values = Minimax(mdp, directions, Discount, values, Forced);
                Assert.That(mdp.States().Max(state => Math.Abs(policy.Value(state) - values[state])),
                    Is.LessThanOrEqualTo(policy.ErrorBound + 1e-12), $"seed {seed}, {following} follows the policy");

                int? Forced(int state) => directions[state] == following ? policy.Decide(state) : null;
            }
        }
    }

    [Test]
    public void The_games_reach_every_kind_of_vector_run_with_both_directions_in_it()
    {
        var kinds = from game in Games()
                    from block in game.Mdp.WithDirections(game.Directions).Blocks
                    from run in block.Runs
                    where block.Signs?.Skip(run.First).Take(run.Count).Distinct().Count() == 2
                    select (run.Shifted, run.Stepping);

        Assert.That(kinds.Distinct(), Is.EquivalentTo([(false, false), (true, false), (true, true)]));
    }

    private static double[] Minimax(SparseMdp mdp, Directions directions, double discount, double[] later, Func<int, int?> forced = null) =>
    [
        .. mdp.States().Select(state =>
        {
            var actions = forced?.Invoke(state) is { } only ? [only] : mdp.Available(state);
            var values = actions.Select(action => QValue(mdp, state, action, discount, later)).DefaultIfEmpty();
            return directions[state] == Direction.Max ? values.Max() : values.Min();
        }),
    ];

    private static double QValue(SparseMdp mdp, int state, int action, double discount, double[] later) =>
        mdp.Transitions(state, action).Sum(next => next.Probability * (next.Reward + (discount * later[next.Successor])));

    /// <summary>The sides take turns at random, in long stretches, or not at all.</summary>
    private static IEnumerable<(int Seed, SparseMdp Mdp, Directions Directions)> Games()
    {
        for (var seed = 0; seed < Seeds.AtLeast(36); seed++)
        {
            var random = new Random(seed);
            var mdp = RandomGame(random, states: seed % 6 == 0 ? random.Next(520, 1100) : random.Next(1, 120));
            var stretch = seed % 4 == 0 ? 37 : 1;
            var turns = Enumerable.Range(0, mdp.StateCount).Select(_ => random.Next(2) == 0 ? Direction.Max : Direction.Min).ToArray();
            yield return (seed, mdp, seed % 5 == 4 ? new(Direction.Min) : new([.. mdp.States().Select(state => turns[state / stretch])]));
        }
    }

    /// <summary>Stretches of alike states, which are swept in vector lanes. It has loops, dead ends and long rows.</summary>
    private static SparseMdp RandomGame(Random random, int states)
    {
        var builder = new MdpBuilder(states, 5);
        for (int first = 0, end; first < states; first = end)
        {
            end = Math.Min(states, first + (random.Next(3) == 0 ? 1 : random.Next(4, 50)));
            var isShifted = random.Next(2) == 0;
            for (var action = 0; action < 5; action++)
            {
                var kind = random.Next(6);
                var (count, reward) = (random.Next(20) == 0 ? 16 : 1 << random.Next(2), random.Next(-3, 4));
                var slope = isShifted && random.Next(3) == 0 ? 1.0 / 64 : 0;
                var offsets = Enumerable.Range(0, count).Select(_ => random.Next(states - end + first + 1) - first).ToArray();
                for (var state = first; state < end && kind >= 2; state++)
                {
                    foreach (var offset in kind == 2 ? [] : offsets)
                        builder.Add(state, action, isShifted ? state + offset : random.Next(states), 1.0 / count, reward + (slope * state));
                    if (kind == 2)
                        builder.Add(state, action, state, 1, reward: (action % 3) - 1);
                }
            }
        }

        return builder.Build();
    }
}
