
using MathNet.Numerics.LinearAlgebra;

namespace PbcPlus.Mdp.Tests;

public class BuildingTests
{
    private static readonly MatrixBuilder<double> Matrices = Matrix<double>.Build;

    [TestCase(0.5, 0)]
    [TestCase(-0.5, 0)]
    [TestCase(double.NaN, 0)]
    [TestCase(double.PositiveInfinity, 0)]
    [TestCase(1, double.NaN)]
    [TestCase(1, double.NegativeInfinity)]
    public void Every_way_of_building_refuses_a_bad_row_and_names_it(double probability, double reward)
    {
        Matrix<double>[] transitions = [Matrices.SparseIdentity(2), Matrices.DenseIdentity(2), Matrices.SparseIdentity(2)];
        var rewards = Matrices.Dense(2, 3);
        (transitions[2][1, 1], rewards[1, 2]) = (probability, reward);
        var process = DecisionProcess.Create<int>(3, (state, next) => next.Add(2, state, probability, reward));

        IsRefused(() => new MdpBuilder(2, 3).Add(1, 2, 1, probability, reward).Build());
        IsRefused(() => MdpMatrices.Create(transitions, rewards));
        IsRefused(() => process.Explore([1]));
        IsRefused(() => new MdpSimulator<int>(process, 1).Step(2));
        IsRefused(() => new MdpPlanner<int>(process, 0.9).Think(1, 1));

        static void IsRefused(Action build) => Assert.That(build, Throws.Exception.With.Message.StartsWith("State 1, action 2: "));
    }

    [Test]
    public void Outcomes_with_one_successor_merge_and_impossible_ones_vanish()
    {
        var mdp = new MdpBuilder(3, 1).Add(0, 0, 1, 0.25, 8).Add(0, 0, 2, 0).Add(1, 0, 1).Add(0, 0, 0, 0.5).Add(0, 0, 1, 0.25, 4).Build();

        Assert.That(mdp.Transitions(0, 0), Is.EqualTo(new MdpTransition[] { new(1, 0.5, 6), new(0, 0.5) }));
    }

    [Test]
    public void Blocks_with_many_rows_or_very_long_ones_keep_every_outcome()
    {
        var builder = new MdpBuilder(80_000, 1);
        var lengths = Enumerable.Range(0, 1600).Select(state => state is 0 or 700 ? 70_000 : state < 1024 ? 200 + (state % 7) : 2).ToList();
        foreach (var (state, length) in lengths.Index())
        {
            for (var next = state; next < state + length; next++)
                builder.Add(state, 0, next, 1.0 / length);
        }

        var mdp = builder.Build();

        foreach (var (state, length) in lengths.Index())
        {
            var successors = mdp.Transitions(state, 0).Select(next => next.Successor);
            Assert.That(successors.SequenceEqual(Enumerable.Range(state, length)), $"state {state}");
        }
    }

    [Test]
    public void The_forest_as_matrices_has_its_published_values()
    {
        var wait = Matrices.DenseOfRowArrays([0.1, 0.9, 0], [0.1, 0, 0.9], [0.1, 0, 0.9]);
        var cut = Matrices.SparseOfRowArrays([1.0, 0, 0], [1.0, 0, 0], [1.0, 0, 0]);

        var mdp = MdpMatrices.Create([wait, cut], Matrices.DenseOfRowArrays([0.0, 0], [0.0, 1], [4.0, 2]));

        Assert.That(ValueIteration.Solve(mdp, 0.9).Values(), Is.EqualTo(new[] { 26.244, 29.484, 33.484 }).Within(1e-9));
        Assert.That(() => MdpMatrices.Create([wait, cut], wait), Throws.ArgumentException.With.Message.Contains("3 by 3, not 3 by 2"));
    }

    [Test]
    public void Matrices_make_the_same_mdp_again_if_empty_rows_are_allowed()
    {
        var mdp = RandomMdps.Of(600).Draw(5);
        Matrix<double>[] transitions = [.. Enumerable.Range(0, 3).Select(mdp.TransitionMatrix)];
        Matrix<double>[] rewards = [.. Enumerable.Range(0, 3).Select(mdp.RewardMatrix)];

        var again = MdpMatrices.Create(transitions, rewards, allowEmptyRows: true);

        Assert.That(again.TransitionCount, Is.EqualTo(mdp.TransitionCount));
        Assert.That(again.Recurse(3, 1), Is.EqualTo(mdp.Recurse(3, 1)).Within(1e-12));
        Assert.That(() => MdpMatrices.Create(transitions, rewards), Throws.ArgumentException.With.Message.Contains("allowEmptyRows"));
    }

    // Nothing moves once the goal holds, so mirroring the rooms adds any goal state that cannot be reached.
    [TestCase(1, 2, 9, 8.536585061057677)]
    [TestCase(3, 44, 797, 6.914626526441896)]
    [TestCase(5, 2_512, 100_487, 5.60066316104736)]
    public void Exploring_the_blocks_gives_their_known_sizes_and_values(int count, int states, int transitions, double value)
    {
        var blocks = new Blocks(count);
        var apart = blocks.Explore([0UL]);
        var mdp = blocks.Explore([.. apart.States, .. apart.States.Select(state => state ^ (((1UL << count) - 1) << 48))]).Mdp;

        Assert.That((mdp.StateCount, mdp.TransitionCount), Is.EqualTo((states, (long)transitions)));
        Assert.That(BackwardInduction.Solve(apart.Mdp, 10, 0.9).Value(apart.IndexOf(0)), Is.EqualTo(value).Within(1e-12));
    }

    [Test]
    public void A_successor_function_may_give_its_outcomes_in_any_order()
    {
        var process = DecisionProcess.Create<string>(2, (state, next) =>
        {
            next.Add(1, "b", 0.5);
            next.Add(0, state);
            next.Add(1, "c", 0.5, reward: 4);
            next.Add(0, "never", 0);
        });

        var explored = process.Explore(["a"]);

        Assert.That(explored.States, Is.EqualTo(new[] { "a", "b", "c" }));
        Assert.That(explored.Mdp.Transitions(0, 1), Is.EqualTo(new MdpTransition[] { new(1, 0.5), new(2, 0.5, 4) }));
        Assert.That(explored.IndexOf("never"), Is.EqualTo(-1));
    }

    [Test]
    public void Exploring_without_end_stops_at_a_named_limit()
    {
        var counting = DecisionProcess.Create<int>(1, (state, next) => next.Add(0, state + 1));

        Assert.That(() => counting.Explore([0], new ExploreOptions { MaxStates = 999 }),
            Throws.TypeOf<LimitExceededException>().With.Property("Option").EqualTo("ExploreOptions.MaxStates"));
        Assert.That(() => counting.Explore([0], new ExploreOptions { MaxBytes = 99_999 }),
            Throws.TypeOf<LimitExceededException>().With.Property("Option").EqualTo("ExploreOptions.MaxBytes"));
    }
}
