namespace PbcPlus.Tests;

/// <summary>Solving from the laws, under every way of splitting the fluents, against compiling and the solvers of a stored MDP.</summary>
[Parallelizable(ParallelScope.All)]
public class FactoredSolvingTests
{
    private const int Horizon = 4;
    private const int MostTransitions = 20_000;
    private const double Discount = 0.75;

    private static readonly Objective[] Objectives =
    [
        new("horizon", (domain, how) => domain.Solve(Horizon, 0.9, compiling: how), model => model.Solve(Horizon, 0.9),
            (model, policy) => model.Evaluate((state, step) => policy.Decide(state, step), Horizon, 0.9)),
        new("discount", (domain, how) => domain.SolveInfinite(Discount, compiling: how), model => model.SolveInfinite(Discount),
            (model, policy) => model.EvaluateInfinite(state => policy.Decide(state), Discount)),
        new("total", (domain, how) => domain.SolveInfinite(1, compiling: how), model => model.SolveInfinite(1),
            (model, policy) => model.EvaluateInfinite(state => policy.Decide(state), 1)),
        new("average", (domain, how) => domain.SolveAverage(compiling: how), model => model.SolveAverage(),
            (model, policy) => model.EvaluateAverage(state => policy.Decide(state))),
    ];

    [Test]
    public void Domains_with_mixed_and_broken_structure_get_the_plain_solvers_values_and_earn_them()
    {
        var used = new List<StructureKinds>();
        for (var seed = 0; seed < Seeds.AtLeast(60); seed++)
            used.AddRange(Compare(() => new RandomStructuredDomain(seed).Domain, seed));

        foreach (var kind in new[] { StructureKinds.TopologicalOrder, StructureKinds.AfterStates, StructureKinds.IndependentDraws,
            StructureKinds.LocalTables })
            Assert.That(used.Count(found => found.HasFlag(kind | StructureKinds.UnstoredRows)), Is.AtLeast(10), $"{kind}");
    }

    [Test]
    public void So_do_games()
    {
        var used = new List<StructureKinds>();
        for (var seed = 0; seed < Seeds.AtLeast(25); seed++)
            used.AddRange(Compare(() => new RandomStructuredDomain(seed, isGame: true).Domain, seed));

        Assert.That(used.Count(found => found.HasFlag(StructureKinds.LocalTables)), Is.AtLeast(20));
    }

    [Test]
    public void So_do_domains_whose_laws_are_arbitrary()
    {
        var used = new List<StructureKinds>();
        for (var seed = 0; seed < Seeds.AtLeast(20); seed++)
        {
            used.AddRange(Compare(() => new RandomNumberDomain(seed).Domain, seed));
            used.AddRange(Compare(() => new RandomDiceDomain(seed).Domain, seed));
            used.AddRange(Compare(() => new RandomDomain(seed, isWild: false).Domain, seed));
        }

        Assert.That(used.Count(found => found.HasFlag(StructureKinds.UnstoredRows)), Is.AtLeast(40));
    }

    [Test]
    public void So_do_steps_with_phases()
    {
        var used = new List<StructureKinds>();
        for (var seed = 0; seed < Seeds.AtLeast(8); seed++)
            used.AddRange(Compare(() => new RandomPhaseDomain(seed, days: seed % 2 * 3).Domain, seed));

        Assert.That(used.Count(found => found.HasFlag(StructureKinds.UnstoredRows)), Is.AtLeast(40));
    }

    private static List<StructureKinds> Compare(Func<Domain> build, int seed)
    {
        var used = new List<StructureKinds>();
        if (Attempt(build, out _) is not { } domain)
            return used;
        var laws = domain.ToString();
        var model = Attempt(() => domain.Compile(new CompileOptions { ReachableOnly = true }), out var fault);
        if (model?.TransitionCount > MostTransitions)
            return used;

        // Where both the start and a step are at fault, either may be named.
        Attempt(() => domain.InitialStates(), out var faultOfStart);
        foreach (var objective in Objectives.Where(objective => !domain.HasOpponent || objective.Name != "average"))
        {
            var refusal = fault;
            var expected = model is null ? null : Attempt(() => objective.OfModel(model), out refusal);
            foreach (var split in Enumerable.Range(4 * seed, 4))
            {
                var context = $"seed {seed}, {objective.Name}, split {split}\n{laws}";
                var actual = Attempt(() => objective.OfDomain(domain, new CompileOptions { ForcedSplit = split }), out var error);
                Assert.That(error, Is.EqualTo(refusal).Or.EqualTo(faultOfStart ?? refusal), context);
                if (actual is null)
                    break;
                used.Add(actual.Report.Structure);
                if (!actual.Report.Structure.HasFlag(StructureKinds.UnstoredRows))
                    continue;
                AssertSame(actual, expected, model, $"{actual.Report}\n{context}");
                AssertSame(objective.Evaluate(model, actual), expected, model, $"earned, {actual.Report}\n{context}");
                AssertClosed(actual, context);
            }
        }

        Compared.Add("domains solved from their laws", domain);
        return used;
    }

    private static void AssertSame(Policy actual, Policy expected, Model model, string context)
    {
        var slack = actual.ErrorBound + expected.ErrorBound + 1e-11;
        Assert.That(actual.Status, Is.EqualTo(SolveStatus.Converged), context);
        Assert.That(actual.ExpectedValue, Is.EqualTo(expected.ExpectedValue).Within(slack), context);
        for (var step = 0; step < (expected.Horizon ?? 1); step++)
        {
            foreach (var state in model.States)
            {
                if (!(Math.Abs(actual.Value(state, step) - expected.Value(state, step)) <= slack))
                    Assert.Fail($"{state} at step {step}: {actual.Value(state, step)}, not {expected.Value(state, step)}. {context}");
            }
        }
    }

    /// <summary>A state that the policy knows beyond the reachable ones must be a true state, whose successors it knows too.</summary>
    private static void AssertClosed(Policy policy, string context)
    {
        var domain = policy.Domain;
        for (var number = 0; number < policy.States.Count; number += 1 + (policy.States.Count / 10))
        {
            var state = policy.States[number];
            Assert.That(policy.Values()[number], Is.EqualTo(policy.Value(state)), context);
            Assert.That(
                domain.World.States.Complete(domain.World.States.ValuesOf(state.Key).Index().ToDictionary()), Is.Not.Empty, context);
            Assert.That(policy.ActionValues(state).Keys, Is.EquivalentTo(domain.AvailableActions(state)), context);
        }
    }

    private static T Attempt<T>(Func<T> work, out string error)
    {
        error = null;
        try
        {
            return work();
        }
        catch (DomainException refusal)
        {
            error = refusal.Message;
            return default;
        }
    }

    private sealed record Objective(
        string Name, Func<Domain, CompileOptions, Policy> OfDomain, Func<Model, Policy> OfModel, Func<Model, Policy, Policy> Evaluate);
}
