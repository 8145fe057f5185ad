namespace PbcPlus.Mdp.Tests;

public class PolicyEvaluationTests
{
    [Test]
    public void One_state_paying_1_for_ever_is_worth_100_at_discount_099() =>
        Assert.That(PolicyEvaluation.EvaluateInfinite(Small.Loop(1), _ => 0, 0.99).Value(0), Is.EqualTo(100).Within(1e-12));

    [Test]
    public void Any_function_gets_the_values_of_a_plain_recursion() =>
        RandomMdps.Of(7).ForSeeds(Seeds.AtLeast(20), RandomMdps.Spell, EvaluatesItsLastActions);

    [Test]
    public void A_policy_that_depends_on_the_step_earns_what_backward_induction_says()
    {
        var best = BackwardInduction.Solve(Small.Forest(), 3, 0.9);

        Assert.That(PolicyEvaluation.Evaluate(Small.Forest(), best.Decide, 3, 0.9).Values(), Is.EqualTo(best.Values()));
    }

    [Test]
    public void A_randomized_policy_mixes_its_actions()
    {
        var mdp = new MdpBuilder(2, 2).Add(0, 0, 1, reward: 10).Add(0, 1, 0, reward: -1).Build();

        var policy = PolicyEvaluation.EvaluateRandomized(mdp, (_, action) => action == 0 ? 0.25 : 0.75, 1);

        Assert.That((policy.Value(0), policy.ActionProbabilities(0)[1], policy.ActionValue(0, 0)), Is.EqualTo((7.0, 0.75, 10.0)));
        Assert.That(() => PolicyEvaluation.EvaluateRandomized(mdp, (_, _) => 0.4, 1),
            Throws.ArgumentException.With.Message.Contains("State 0"));
    }

    [TestCase(0, "State 0, action 0")]
    [TestCase(7, "State 0, action 7")]
    [TestCase(null, "State 0: no action")]
    public void A_choice_that_cannot_be_done_is_named(int? choice, string message) =>
        Assert.That(() => PolicyEvaluation.EvaluateInfinite(new MdpBuilder(1, 2).Add(0, 1, 0).Build(), _ => choice, 0.5),
            Throws.ArgumentException.With.Message.StartsWith(message));

    private static void EvaluatesItsLastActions(SparseMdp mdp)
    {
        int? Last(int state) => mdp.Available(state).Cast<int?>().LastOrDefault();

        Assert.That(PolicyEvaluation.EvaluateInfinite(mdp, Last, 0.8).Values(), Is.EqualTo(mdp.Recurse(200, 0.8, Last)).Within(1e-12));
        Assert.That(PolicyEvaluation.Evaluate(mdp, (s, _) => Last(s), 5).Values(), Is.EqualTo(mdp.Recurse(5, 1, Last)).Within(1e-12));
        Assert.That(PolicyEvaluation.EvaluateInfinite(mdp, Last, 1).Values(),
            Is.EqualTo(BruteForce.Totals(mdp, [.. mdp.States().Select(Last)])).Within(1e-8));
    }
}
