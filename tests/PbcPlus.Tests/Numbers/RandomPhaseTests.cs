using PbcPlus.Engine.Steps;

namespace PbcPlus.Tests;

/// <summary>Steps with phases and every kind of distribution, against the same steps in plain C#.</summary>
[Parallelizable(ParallelScope.All)]
public class RandomPhaseTests
{
    private static readonly EvaluatorKind[] Evaluators = [EvaluatorKind.Columns, EvaluatorKind.Interpreter, EvaluatorKind.Bytecode];

    [Test]
    public void Every_evaluator_gives_the_plain_transitions()
    {
        for (var seed = 0; seed < Seeds.AtLeast(30); seed++)
        {
            var random = new RandomPhaseDomain(seed);
            foreach (var evaluator in Evaluators)
                AssertSame(random, random.Domain.Compile(new() { Evaluator = evaluator }), $"seed {seed}, {evaluator}");
            Compared.Add("domains with numbers", random.Domain);
        }
    }

    [Test]
    public void So_does_the_exported_encoding()
    {
        for (var seed = 0; seed < Seeds.AtLeast(3); seed++)
        {
            var (random, text) = (new RandomPhaseDomain(seed, largestCount: 3), new StringWriter());
            random.Domain.WriteLpMln(text);
            AssertSame(random, Domain.Parse(text.ToString()).Compile(), $"seed {seed}");
        }
    }

    [Test]
    public void A_simulator_draws_each_successor_as_often_as_it_should()
    {
        const int Steps = 2000;
        for (var seed = 0; seed < Seeds.AtLeast(12); seed++)
        {
            var random = new RandomPhaseDomain(seed);
            int[] values = [seed % 3, seed / 3 % 3, 1];
            var start = random.Domain.State(random.Fluents.Select((fluent, i) => fluent.Is(values[i])));
            var simulator = new Simulator(random.Domain, start, seed);
            var counts = Enumerable.Range(0, Steps).CountBy(_ =>
            {
                simulator.Reset(start);
                simulator.Step(random.Actions[seed % 2]);
                return string.Concat(random.Fluents.Select(fluent => simulator.State[fluent]));
            }).ToDictionary();

            var expected = random.Step(values, seed % 2).ToDictionary(share => string.Concat(share.Successor), share => share.Probability);
            Assert.That(counts.Keys, Is.SubsetOf(expected.Keys), $"seed {seed}");
            foreach (var (successor, p) in expected)
                Assert.That(counts.GetValueOrDefault(successor), Is.EqualTo(Steps * p).Within(3 + (5 * Math.Sqrt(Steps * p))), $"{seed}");
        }
    }

    [Test]
    public void Histories_a_planner_and_a_saved_policy_agree_with_the_solver()
    {
        for (var seed = 0; seed < Seeds.AtLeast(2); seed++)
        {
            var domain = new RandomPhaseDomain(seed).Domain;
            var (model, start) = (domain.Compile(), domain.InitialStates().Single().Key);
            using var file = new MemoryStream();
            model.Solve(2).Save(file);
            var policy = Policy.Load(domain, new MemoryStream(file.ToArray()));
            var earned = model.Histories(2).Following(policy).ExpectedUtility();
            Assert.That(earned, Is.EqualTo(policy.Value(start)).Within(1e-9), $"seed {seed}");

            var planned = new Planner(domain, 0.5).Think(start, steps: 10_000_000);
            Assert.That(planned.Value, Is.EqualTo(model.SolveInfinite(0.5).Value(start)).Within(1e-5), $"seed {seed}");
        }
    }

    [Test]
    public void A_goal_search_finds_the_values_of_the_listed_model()
    {
        for (var seed = 0; seed < Seeds.AtLeast(12); seed++)
        {
            var domain = new RandomPhaseDomain(seed, hasGoal: true).Domain;
            var (searched, listed) = (domain.SolveGoal(), domain.Compile().SolveGoal());
            Assert.That(searched.Goal.Probability, Is.EqualTo(listed.Goal.Probability).Within(1e-6), $"seed {seed}");
            Assert.That(searched.ExpectedValue, Is.EqualTo(listed.ExpectedValue).Within(1e-3).Percent, $"seed {seed}");
        }
    }

    [Test]
    public void Just_the_successors_that_can_come_up_are_explained()
    {
        for (var seed = 0; seed < Seeds.AtLeast(4); seed++)
        {
            var random = new RandomPhaseDomain(seed);
            var (model, action) = (random.Domain.Compile(), random.Actions[seed % 2]);
            var state = model.States[seed % model.States.Count];
            var explained = model.States.Where(successor => IsExplained(random.Fluents[2], state, action, successor));
            Assert.That(explained, Is.EquivalentTo(model.Transitions(state, action).Select(next => next.Successor)), $"seed {seed}");

            bool IsExplained(NumberFluent fluent, State state, Decision action, State successor)
            {
                try
                {
                    return random.Domain.WhyValue(fluent, state, action, successor).Laws.Count > 0;
                }
                catch (ArgumentException)
                {
                    return false;
                }
            }
        }
    }

    private static void AssertSame(RandomPhaseDomain random, Model model, string context)
    {
        var fluents = random.Fluents.Select(fluent => model.Domain.Number($"{fluent}")).ToList();
        Assert.That(model.States, Has.Count.EqualTo(27), context);
        foreach (var (state, action) in model.States.SelectMany(state => new[] { (state, 0), (state, 1) }))
        {
            var actual = model.Transitions(state, model.Actions.Single(one => $"{one}" == $"{random.Actions[action]}"))
                .Select(next => new Share(ValuesOf(next.Successor), next.Probability, next.Probability * next.Reward));
            var expected = random.Step(ValuesOf(state), action);
            Assert.That(Flat(actual), Is.EqualTo(Flat(expected)).Within(1e-12), $"{context}, {action} in {state}");
        }

        int[] ValuesOf(State state) => [.. fluents.Select(fluent => state[fluent])];

        static double[] Flat(IEnumerable<Share> shares) => [.. shares.OrderBy(share => string.Concat(share.Successor))
            .SelectMany(share => share.Successor.Select(Convert.ToDouble).Append(share.Probability).Append(share.Paid))];
    }
}
