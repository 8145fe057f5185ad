using NUnit.Framework.Constraints;

namespace PbcPlus.Tests;

/// <summary>What agents, simulators and evaluations assume about where an episode starts, and how far it has come.</summary>
public class EpisodeTests
{
    [Test]
    public void An_agent_with_a_horizon_needs_the_step()
    {
        var w = Walk();
        var model = w.Laws.Build().Compile();
        var (agent, game) = (new Agent(model.Solve(horizon: 20)), new Simulator(model));
        Assert.That(() => agent.Decide(), Throws.InvalidOperationException.With.Message.Contain("Pass the step"));
        Assert.That(() => agent.TryDecide(out _), Throws.InvalidOperationException);

        var run = game.Run((state, step) => new Agent(agent.Policy, state).Decide(step), horizon: 20);
        Assert.That(run.Return, Is.EqualTo(10));
    }

    [Test]
    public void A_belief_agent_counts_its_steps()
    {
        var w = Walk();
        w.Laws.Visible(w.X);
        var model = w.Laws.Build().CompileHidden();
        var (agent, game, total) = (new BeliefAgent(model.Solve(horizon: 7)), new Simulator(model), 0.0);
        var numbered = new Mdp.PomdpAgent(Mdp.PomdpSolver.Solve(model.Pomdp, horizon: 1));
        for (var step = 0; step < 7 && !game.State.IsEnd; step++)
        {
            var decision = agent.Decide();
            total += game.Step(decision);
            agent.Did(decision);
        }

        Assert.That(total, Is.EqualTo(10));
        agent.Reset();
        for (var step = 0; step < 7; step++)
            agent.Did(Decision.Nothing);
        Assert.That(() => agent.Decide(), Throws.InvalidOperationException.With.Message.Contain("has done them all"));
        numbered.Update(action: 0, observation: 0);
        Assert.That(() => numbered.Decide(), Throws.InvalidOperationException);
        numbered.Reset();
        Assert.That(numbered.Decide(), Is.EqualTo(0));
    }

    [Test]
    public void A_new_agent_starts_as_the_initial_laws_say_and_must_be_told_what_they_leave_to_chance()
    {
        var w = Walk();
        var (alive, armed) = (w.Laws.Fluent("Alive").Inertial(), w.Laws.Fluent("Armed").Inertial());
        w.Laws.Ends(!alive);
        w.Laws.Initially(alive).If(!w.Dead);
        w.Laws.Initially(armed).If(w.Laws.InitialChance("Lucky", 0.5));
        var agent = new Agent(w.Laws.Build().Compile().SolveInfinite(0.9));

        Assert.That(() => agent.Decide(), Throws.InvalidOperationException.With.Message.Contain("Say which value Armed has"));
        agent.Set(armed, false);
        Assert.That(agent.Decide().Is(w.Walk));
    }

    [Test]
    public void A_number_must_be_set_where_there_are_no_initial_laws()
    {
        var agent = new Agent(new CliffWorld(hasStart: false).Laws.Build().Compile().SolveInfinite(0.9));

        Assert.That(() => agent.TryDecide(out _), Throws.InvalidOperationException.With.Message.Contain("Say which value X has"));
    }

    [Test]
    public void An_action_of_another_domain_is_refused_in_every_test_of_a_decision()
    {
        var (w, reloaded) = (Walk(), Walk());
        var family = reloaded.Laws.Action("Throw", Sort.Between(1, 2));
        var model = w.Laws.Build().Compile();
        var decision = new Agent(Saved.Load(model.Domain, Saved.Bytes(model.SolveInfinite(0.9)))).Decide();
        ReusableConstraint refusal = Throws.ArgumentException.With.Message.Contain("another domain");

        Assert.That(decision.Is(w.Walk) && decision == w.Walk && decision != w.Leap);
        Assert.That(() => decision.Is(reloaded.Walk), refusal);
        Assert.That(() => decision == reloaded.Walk, refusal);
        Assert.That(() => decision.Is(family, out _), refusal);
        Assert.That(() => model.Actions[0].Is(reloaded.Walk), refusal);
    }

    [Test]
    public void A_random_rule_is_not_evaluated_as_a_fixed_one()
    {
        var (w, dice) = (Walk(), new Random(1));
        var model = w.Laws.Build().Compile();
        Decision Rule(State state) => state[w.X] == 0 && dice.Next(5) == 0 ? Decision.Nothing : w.Walk;
        ReusableConstraint refusal = Throws.ArgumentException.With.Message.Contain("Estimate");

        Assert.That(() => model.EvaluateInfinite(Rule, 0.9), refusal);
        Assert.That(() => model.Evaluate(Rule, 10), refusal);
        Assert.That(() => model.Histories(2).Following((state, _) => Rule(state)).ExpectedUtility(), refusal);
        Assert.That(() => Mdp.PolicyEvaluation.EvaluateInfinite(model.Mdp, _ => dice.Next(2), 0.9), refusal);
    }

    [Test]
    public void Each_run_starts_an_episode_unless_the_caller_has_chosen_the_state()
    {
        var w = Walk();
        var model = w.Laws.Build().Compile();
        var (policy, game) = (model.SolveInfinite(0.9), new Simulator(model));
        int Start() => game.Run(policy.Decide, horizon: 3).States[0][w.X];

        Assert.That(new[] { Start(), Start() }, Is.All.Zero);
        game.Estimate(policy.Decide, horizon: 2);
        Assert.That(Start(), Is.Zero);
        game.Reset(model.Domain.State(w.X.Is(1)));
        Assert.That(new[] { Start(), Start() }, Is.EqualTo(new[] { 1, 0 }));
        game.Step(w.Walk);
        Assert.That(Start(), Is.EqualTo(4));
    }

    private static CliffWorld Walk()
    {
        var w = new CliffWorld();
        w.Laws.Reward(10).If(w.X.Is(5));
        w.Laws.Ends(w.X.Is(5) | w.Dead);
        return w;
    }
}
