using Everyday;

namespace PbcPlus.Tests;

/// <summary>The benchmarks' worlds, at sizes that fill many batches.</summary>
[Parallelizable(ParallelScope.All)]
public class KnownWorldTests
{
    private static readonly CompileOptions Reachable = new() { ReachableOnly = true };

    [Test]
    public void Pig_to_100_takes_twelve_and_a_half_turns() =>
        Assert.That(Worlds.Named("pig", 100).Compile(Reachable).SolveInfinite(1).ExpectedValue, Is.EqualTo(-12.545232).Within(1e-5));

    [Test]
    public void Two_lots_of_20_cars_have_their_known_worth() =>
        Assert.That(Worlds.Named("rental", 20).Compile().SolveInfinite(0.9).ExpectedValue, Is.EqualTo(574.92757).Within(1e-4));

    [TestCase("pig", 60)]
    [TestCase("racetrack", 20)]
    public void A_law_for_each_value_gives_the_same_values(string name, int size)
    {
        var (calculated, written) =
            (Worlds.Named(name, size).Compile(Reachable), Worlds.Named($"{name}-by-value", size).Compile(Reachable));

        Assert.That(written.States, Has.Count.EqualTo(calculated.States.Count));
        Assert.That(ValuesOf(written), Is.EqualTo(ValuesOf(calculated)).Within(1e-9));

        static IEnumerable<double> ValuesOf(Model model) =>
            model.Solve(20, 0.98) is var policy ? policy.States.Select(state => policy.Value(state)).Order() : [];
    }

    [TestCase("cards", 4)]
    [TestCase("crafting", 4)]
    [TestCase("fight", 60)]
    [TestCase("farm", 8)]
    [TestCase("lift", 9)]
    public void Laws_give_the_states_and_values_of_the_code_by_hand(string name, int size)
    {
        var (model, byHand) = (Worlds.Named(name, size).Compile(Reachable), Everyday.ByHand.HandWorlds.Named(name, size));
        var policy = model.Solve(20, 0.98);

        Assert.That(model.TransitionCount, Is.EqualTo(byHand.TransitionCount));
        Assert.That(policy.States.Select(state => policy.Value(state)).Order(), Is.EqualTo(byHand.Solve(20, 0.98).Order()).Within(1e-9));
    }

    [TestCase("gambler", 150)]
    [TestCase("rental", 6)]
    [TestCase("racetrack", 16)]
    [TestCase("queues", 50)]
    [TestCase("pig", 60)]
    public void Batches_and_sweeps_agree_with_one_state_at_a_time(string name, int size)
    {
        var domain = Worlds.Named(name, size);
        var model = domain.Compile(Reachable);
        var policy = model.Solve(4, 0.9);
        var wrong = from state in model.States
                    let worths = domain.AvailableActions(state)
                        .ToDictionary(action => action, action => Worth(domain.Transitions(state, action)))
                    let best = worths.Values.DefaultIfEmpty().Max()
                    where !(Math.Abs(policy.Value(state) - best) + Math.Abs(worths.GetValueOrDefault(policy.Decide(state)) - best) < 1e-8)
                        || worths.Any(pair => Math.Abs(Worth(model.Transitions(state, pair.Key)) - pair.Value) > 1e-9)
                    select state;

        Assert.That(wrong.Take(3), Is.Empty);

        double Worth(IEnumerable<Transition> outcomes) =>
            outcomes.Sum(outcome => outcome.Probability * (outcome.Reward + (0.9 * policy.Value(outcome.Successor, 1))));
    }
}
