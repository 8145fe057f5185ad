using CsCheck;

namespace PbcPlus.Mdp.Tests;

public class ReachabilityTests
{
    [Test]
    public void A_try_with_one_chance_in_ten_million_surely_succeeds()
    {
        var mdp = new MdpBuilder(2, 1).Add(0, 0, 1, 1e-7).Add(0, 0, 0, 1 - 1e-7).Build();

        Assert.That(Reachability.Best(mdp, state => state == 1).Probability(0), Is.EqualTo(1));
        Assert.That(Reachability.Worst(mdp, state => state == 1).Probability(0), Is.EqualTo(1));
        Assert.That(Reachability.Best(mdp, state => state == 1, 10).Probability(0), Is.EqualTo(9.9999955e-7).Within(1e-18));
    }

    [Test]
    public void Best_and_worst_equal_those_of_all_policies_and_are_achieved([Values] bool best)
    {
        var mdps = Gen.SelectMany(Gen.Int[3, 6], Gen.Int[2, 4], (states, outcomes) => RandomMdps.Of(states, maxOutcomes: outcomes));
        mdps.ForSeeds(Seeds.AtLeast(300), RandomMdps.Spell, mdp =>
        {
            var all = BruteForce.Policies(mdp).Select(policy => BruteForce.Reach(mdp, policy, IsFirst)).ToArray();
            var expected = mdp.States().Select(s => best ? all.Max(each => each[s]) : all.Min(each => each[s])).ToArray();

            var reach = best ? Reachability.Best(mdp, IsFirst) : Reachability.Worst(mdp, IsFirst);

            Assert.That(reach.Status, Is.EqualTo(SolveStatus.Converged));
            Assert.That(mdp.States().Select(s => reach.Probability(s)), Is.EqualTo(expected).Within(1e-9));
            Assert.That(BruteForce.Reach(mdp, [.. mdp.States().Select(s => reach.Decide(s))], IsFirst), Is.EqualTo(expected).Within(1e-9));
            RandomMdps.Count(mdp);
        });
    }

    [Test]
    public void Within_some_steps_it_equals_a_plain_recursion([Values] bool best, [Range(0, 4)] int steps)
    {
        var mdp = RandomMdps.Of(30).Draw(steps);
        static bool IsTarget(int state) => state % 5 == 0;

        var reach = best ? Reachability.Best(mdp, IsTarget, steps) : Reachability.Worst(mdp, IsTarget, steps);

        foreach (var state in mdp.States())
        {
            Assert.That(reach.Probability(state), Is.EqualTo(Chance(state, 0, false)).Within(1e-13));
            Assert.That(reach.Probability(state), Is.EqualTo(Chance(state, 0, true)).Within(1e-13));
        }

        double Chance(int state, int step, bool follow) => IsTarget(state) ? 1 : step == steps ? 0 : mdp.Available(state)
            .Where(action => !follow || reach.Decide(state, step) == action)
            .Select(action => mdp.Transitions(state, action).Sum(o => o.Probability * Chance(o.Successor, step + 1, follow)))
            .OrderBy(chance => best ? -chance : chance).FirstOrDefault();
    }

    [Test]
    public void A_gambler_who_may_wait_wins_in_proportion_to_the_stake()
    {
        const int Goal = 20_000;
        var builder = new MdpBuilder(Goal + 1, 2);
        for (var stake = 1; stake < Goal; stake++)
            builder.Add(stake, 0, stake).Add(stake, 1, stake - 1, 0.5).Add(stake, 1, stake + 1, 0.5);

        var reach = Reachability.Best(builder.Build(), stake => stake == Goal);

        Assert.That(reach.Probability(Goal / 4), Is.EqualTo(0.25).Within(Math.Min(reach.ErrorBound, 1e-9)));
        Assert.That((reach.Status, reach.Decide(Goal / 4)), Is.EqualTo((SolveStatus.Converged, 1)));
    }

    [Test]
    public void On_a_lake_with_holes_the_best_chance_is_proved_and_achieved([Values(8, 25)] int side, [Values(4, 12)] int rarity)
    {
        var (grid, random) = (new Grid(side, 0, 1), new Random(side));
        var holes = Enumerable.Range(0, side * side).Select(_ => random.Next(rarity) == 0).ToArray();
        var lake = DecisionProcess.Create<int>(5, (cell, next) => grid.Expand(holes[cell] ? grid.Goal : cell, next))
            .Explore(Enumerable.Range(0, side * side)).Mdp;

        var ever = Reachability.Best(lake, cell => cell == grid.Goal);

        var limited = Reachability.Best(lake, cell => cell == grid.Goal, 500);
        var achieved = PolicyEvaluation.EvaluateInfinite(lake, cell => ever.Decide(cell), 1);
        Assert.That(ever.Status, Is.EqualTo(SolveStatus.Converged));
        foreach (var cell in Enumerable.Range(0, grid.Goal))
        {
            Assert.That(ever.Probability(cell),
                Is.EqualTo(achieved.Value(cell)).Within(1e-9).And.AtLeast(limited.Probability(cell) - 1e-9));
        }
    }

    private static bool IsFirst(int state) => state == 0;
}
