namespace PbcPlus.Mdp.Tests;

public class PlateauTests
{
    [Test]
    public void In_a_random_maze_the_policy_heads_for_a_far_reward_and_earns_its_values([Values] bool byEquations)
    {
        for (var seed = 0; seed < Seeds.AtLeast(40); seed++)
        {
            // State 0 is the exit. Each action leads to a state nearby, and one of them leads closer.
            var random = new Random(seed);
            var (count, stepReward, discount) = (random.Next(200, 900), -random.Next(2), 0.3 + (0.6 * random.NextDouble()));
            var (builder, successors) = (new MdpBuilder(count, 3), new int[count][]);
            for (var state = 1; state < count; state++)
            {
                successors[state] = [.. Enumerable.Range(0, 3).Select(_ => Math.Clamp(state + random.Next(-2, 3), 0, count - 1))];
                successors[state][random.Next(3)] = state - 1;
                foreach (var (action, next) in successors[state].Index())
                    builder.Add(state, action, next, reward: stepReward + (next == 0 ? 1 : 0));
            }

            var mdp = builder.Build();
            var policy = byEquations ? PolicyIteration.Solve(mdp, discount) : ValueIteration.Solve(mdp, discount);
            var earned = PolicyEvaluation.EvaluateInfinite(mdp, state => policy.Decide(state), discount);
            var shortest = Distances(state => successors[state]);
            var taken = Distances(state => [successors[state][policy.Decide(state).Value]]);

            // Where the values are about as large as the tolerance, a detour may be within it.
            Assert.That(Enumerable.Range(0, count).Max(state => taken[state] - shortest[state]), Is.LessThan(20), $"seed {seed}");
            Assert.That(Enumerable.Range(0, count).Max(state => Math.Abs(earned.Value(state) - policy.Value(state))),
                Is.LessThanOrEqualTo(policy.ErrorBound + earned.ErrorBound), $"seed {seed}");

            double[] Distances(Func<int, int[]> next)
            {
                var distances = Enumerable.Range(0, count).Select(state => state == 0 ? 0 : double.PositiveInfinity).ToArray();
                for (double[] before = []; !before.SequenceEqual(distances);)
                {
                    before = [.. distances];
                    for (var state = 1; state < count; state++)
                        distances[state] = 1 + next(state).Min(successor => distances[successor]);
                }

                return distances;
            }
        }
    }
}
