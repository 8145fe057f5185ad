using PbcPlus.LpMln;
using RobotAndBlocks;

namespace PbcPlus.Tests;

public class HistoryTests
{
    private const double Tolerance = 1e-12;

    private readonly SimpleWorld _w = new();

    [Test]
    public void Prediction_and_postdiction_follow_Bayes([Values] bool byLogic)
    {
        var histories = Simple(2, byLogic).Doing(_w.A, _w.B);

        Assert.That(histories.UsesTransitionSystem, Is.EqualTo(!byLogic));
        Assert.That(histories.Probability(_w.Q.At(2)), Is.EqualTo(0.45 + (0.15 * 0.7) + (0.4 * 0.8 * 0.7)).Within(Tolerance));
        Assert.That(histories.Given((!_w.Q).At(2)).Probability(_w.P.At(0)), Is.EqualTo(0.045 / (0.045 + (0.4 * 0.44))).Within(Tolerance));
    }

    [Test]
    public void The_best_plan_of_the_papers_example_is_A_then_B([Values] bool byLogic, [Values] PlanMethod method)
    {
        var plan = Simple(2, byLogic).Given(_w.Domain.State().At(0)).BestPlan(new PlanOptions { Method = method });

        Assert.That(plan.ToString(), Is.EqualTo("[A, B]: expected utility 5.6"));
        Assert.That(plan.IsProvenBest, Is.EqualTo(method == PlanMethod.Exact));
    }

    [Test]
    public void A_policys_expected_utility_through_its_formula_is_its_value([Values] bool byLogic)
    {
        var policy = _w.Domain.Compile().Solve(horizon: 4);

        Assert.That(Simple(4, byLogic).Following(policy).ExpectedUtility(), Is.EqualTo(policy.ExpectedValue).Within(Tolerance));
    }

    [Test]
    public void The_most_probable_history_prints_a_line_for_each_step([Values] bool byLogic) =>
        Assert.That(Simple(2, byLogic).Doing(_w.A, _w.B).Given((!_w.P).At(0)).MostProbable().ToString(), Is.EqualTo("""
            2 steps, probability 0.56, utility 10
              0: {~P, ~Q}  A
              1: {P, ~Q}  B
              2: {P, Q}
            """));

    [Test]
    public void Fifty_steps_of_four_blocks_are_answered_from_the_transition_system()
    {
        var world = new BlocksWorld(4);
        var model = world.Domain.Compile();
        var policy = model.Solve(horizon: 50);
        var following = model.Histories(50).Following(policy);

        Assert.That(following.ExpectedUtility(), Is.EqualTo(policy.Value(world.Start)).Within(1e-10));
        Assert.That(following.Probability(TimedFormula.Any(Enumerable.Range(0, 51).Select(world.Done.At))), Is.EqualTo(1).Within(1e-9));
        Assert.That(following.MostProbable().States[^1][world.Done], Is.True);
    }

    [Test]
    public void The_best_plan_of_any_length_splits_its_steps_between_A_and_B([Values(10, 25, 50)] int steps, [Values] PlanMethod method)
    {
        var best = Enumerable.Range(0, steps).Max(k => 10 * (1 - Math.Pow(0.2, k)) * (1 - Math.Pow(0.3, steps - k)));
        var plan = Simple(steps, byLogic: false).Given(_w.Domain.State().At(0)).BestPlan(new PlanOptions { Method = method, Tries = 2 });

        Assert.That(plan.ExpectedUtility,
            Is.GreaterThanOrEqualTo(best - (method == PlanMethod.Exact ? 1e-10 : 0.01)).And.LessThanOrEqualTo(10 + 1e-12));
    }

    [Test]
    public void Evidence_too_unlikely_for_a_double_can_be_given()
    {
        var failing = Simple(501, byLogic: false).Doing(Enumerable.Repeat<Decision>(_w.A, 500)).Given((!_w.P).At(500));

        Assert.That(failing.Probability(_w.P.At(501)), Is.EqualTo(0.8 / 3).Within(Tolerance));
        Assert.That(failing.BestPlan().ExpectedUtility, Is.Zero);
    }

    [Test]
    public void A_question_about_chance_is_put_to_the_logic_program()
    {
        var d = new DomainBuilder();
        var (open, push, gives, ajar) = (d.Fluent("Open").Inertial(), d.Action("Push"),
            d.Chance("Gives", 0.25), d.InitialChance("Ajar", 0.5));
        d.Doing(push).Causes(open).If(gives);
        d.Initially(open).If(ajar);
        d.Initially(!open).If(!ajar);
        var opened = d.Build().Histories(1).Doing(push).Given(open.At(1));

        Assert.That(opened.Probability(gives.At(0)), Is.EqualTo(0.25 / 0.625).Within(Tolerance));
        Assert.That(opened.Probability(ajar.At(0)), Is.EqualTo(0.5 / 0.625).Within(Tolerance));
        Assert.That((opened.UsesTransitionSystem, opened.Given(gives.At(0)).UsesTransitionSystem), Is.EqualTo((true, false)));
        Assert.That(() => ajar.At(1), Throws.ArgumentException.With.Message.StartsWith("Ajar is drawn only for the initial state"));
    }

    [Test]
    public void A_plan_that_may_meet_an_unavailable_action_counts_only_if_the_evidence_rules_that_out()
    {
        var d = new DomainBuilder(_w.Domain);
        d.Nonexecutable(_w.B).If(!_w.P);

        var histories = d.Build().Histories(2).Given((!_w.P).At(0));
        Assert.That(histories.BestPlan().ExpectedUtility, Is.Zero);
        Assert.That(histories.Given(_w.P.At(1)).BestPlan().ToString(),
            Is.EqualTo("[A, B]: expected utility 7 if it can be carried out, which has probability 0.8"));
    }

    [Test]
    public void The_program_takes_timed_formulas_and_can_be_sampled()
    {
        var histories = Simple(2, byLogic: false).Doing(_w.A, _w.B);
        var sampled = histories.ToProgram().Probabilities
            .Probability(histories.ToProposition(_w.Q.At(2)), new InferenceOptions { Method = InferenceMethod.Sampling, Samples = 2000 });

        Assert.That(sampled.Value, Is.EqualTo(histories.Probability(_w.Q.At(2))).Within(0.05));
        Assert.That(histories.ToProgram().DecisionAtoms.Select(atom => atom.ToString()),
            Is.EquivalentTo(new[] { "act_A(t,0)", "act_A(t,1)", "act_B(t,0)", "act_B(t,1)" }));
    }

    [Test]
    public void A_domain_with_no_action_and_no_fluent_has_one_history([Values] bool byLogic)
    {
        var d = new DomainBuilder();
        d.Reward(2);
        var histories = d.Build().Histories(3, new HistoryOptions { UseLogicProgram = byLogic });

        Assert.That(histories.BestPlan().ToString(), Is.EqualTo("[nothing, nothing, nothing]: expected utility 6"));
        Assert.That(histories.MostProbable().Probability, Is.EqualTo(1));
    }

    [Test]
    public void Bad_questions_are_refused_in_the_callers_terms()
    {
        var (histories, other) = (Simple(2, byLogic: false), new SimpleWorld());

        Assert.That(Message(() => histories.Given(_w.P.At(0) & (!_w.P).At(1)).ExpectedUtility()),
            Is.EqualTo("No history of 2 steps satisfies 0:P & 1:~P. None that fits gets as far as step 1."));
        Assert.That(Message(() => histories.Given(_w.P.At(3))), Does.StartWith("3:P lies past the end."));
        Assert.That(Message(() => histories.Doing(_w.A, _w.A, _w.A)), Does.StartWith("2:A lies past the end."));
        Assert.That(Message(() => histories.Probability(other.P.At(0))), Does.StartWith("P is not a constant of this domain."));
        Assert.That(Message(() => histories.Doing(other.A)), Does.StartWith("A is not a constant of this domain."));
        Assert.That(Message(() => histories.Given(other.Domain.State().At(0))), Does.Contain("is a state of another domain"));
        Assert.That(Message(() => histories.Following(_w.Domain.Compile().Solve(1))), Does.StartWith("The policy's horizon is 1"));
        Assert.That(Message(() => histories.Following((_, _) => null).ExpectedUtility()), Does.StartWith("The policy gave null"));
        Assert.That(Message(() => _w.P.At(-1)), Does.StartWith("Steps count from 0."));
        Assert.That(Message(() => _w.Domain.Histories(-1)), Does.StartWith("The number of steps must be"));
        Assert.That(Message(() => _w.Domain.Histories(1, new() { Inference = { Method = InferenceMethod.McAsp } })),
            Does.Contain("are exact"));
    }

    [Test]
    public void Limits_name_their_options_and_cancelling_stops_a_question()
    {
        var histories = Simple(12, byLogic: false);

        Assert.That(Message(() => histories.BestPlan(new PlanOptions { MaxPartialPlans = 2 })),
            Does.Contain("Raise PlanOptions.MaxPartialPlans"));
        Assert.That(Message(() => _w.Domain.Histories(9, new() { MaxBytes = 100 }).ExpectedUtility()),
            Does.Contain("Raise HistoryOptions.MaxBytes"));
        Assert.That(() => histories.MostProbable(new CancellationToken(canceled: true)), Throws.InstanceOf<OperationCanceledException>());
    }

    private static string Message(Action ask) => Assert.Catch(() => ask()).Message;

    private Histories Simple(int steps, bool byLogic) => _w.Domain.Histories(steps, new HistoryOptions { UseLogicProgram = byLogic });
}
