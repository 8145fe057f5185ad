using System.Text.Json;
using PbcPlus.Mdp;

namespace PbcPlus.Tests;

public class MixtureTests
{
    private readonly Model _model = GoalWorlds.Lamps().Compile(new() { ReachableOnly = true });

    [Test]
    public void A_table_tells_its_last_action_from_a_mixture([Values(1, 254, 255, 256, 65534, 65535, 65536)] int actions)
    {
        var table = new ActionTable(3, actions) { [0] = actions - 1, [2] = Bellman.NoAction };
        table.SetMixture(1, [new(0, 0.5), new(1, 0.5)]);

        Assert.That(new[] { table[0], table[1], table[2] }, Is.EqualTo(new[] { actions - 1, ActionTable.Mixed, Bellman.NoAction }));
        Assert.That(new[] { 0, 1, 2 }.Select(state => table.DistributionAt(state).Length), Is.EqualTo(new[] { 1, 2, 0 }));
    }

    [Test]
    public void A_mixed_state_has_probabilities_and_no_one_decision_before_and_after_it_is_loaded()
    {
        var (made, start) = Mixing();
        var (first, second) = (_model.AvailableActions(start)[0], _model.AvailableActions(start)[1]);

        foreach (var policy in new[] { made, Saved.Load(made.Domain, Saved.Bytes(made)) })
        {
            Assert.That(policy.IsRandomized);
            Assert.That(policy.DecisionProbabilities(start, 1),
                Is.EqualTo(new Dictionary<Decision, double> { [first] = 0.25, [second] = 0.75 }));
            Assert.That(policy.DecisionProbabilities(start, 0),
                Is.EqualTo(new Dictionary<Decision, double> { [policy.Decide(start)] = 1 }));
            Assert.That(() => policy.Decide(start, 1),
                Throws.InvalidOperationException.With.Message.Contains($"{second} with probability 0.75"));
            Assert.That(_model.WhyWorth(policy, start, first, 1).ToString(), Does.Contain($"{first} with probability 0.25"));
            Assert.That(_model.DrawPolicy(policy, options: new() { Step = 1 }).ToDot(), Does.Contain($"{second} at 75%"));
        }
    }

    [Test]
    public void The_JSON_has_the_probabilities()
    {
        var (policy, start) = Mixing();
        var text = new StringWriter();
        policy.WriteJson(text);

        var states = JsonDocument.Parse(text.ToString()).RootElement.GetProperty("states");
        var mixed = states[_model.IndexOf(start)].GetProperty("decisions")[1];
        Assert.That(mixed.GetProperty("probabilities").EnumerateArray().Select(each => each.GetDouble()), Is.EqualTo(new[] { 0.25, 0.75 }));
        Assert.That(mixed.GetProperty("mixture").GetArrayLength(), Is.EqualTo(2));
    }

    private (Policy Policy, State Start) Mixing()
    {
        var policy = _model.Evaluate(_ => Decision.Nothing, horizon: 2);
        var start = _model.States.Single(state => _model.InitialProbability(state) > 0);
        var numbers = _model.AvailableActions(start).Select(action => _model.Actions.ToList().IndexOf(action)).ToList();
        policy.Tables.Choices[1].SetMixture(_model.IndexOf(start), [new(numbers[0], 0.25), new(numbers[1], 0.75)]);
        return (policy, start);
    }
}
