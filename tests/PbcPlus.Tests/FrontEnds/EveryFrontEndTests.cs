namespace PbcPlus.Tests;

/// <summary>The table of front end by feature. Each feature gives the same answer for one world in every language.</summary>
[Parallelizable(ParallelScope.All)]
public class EveryFrontEndTests
{
    // At the discount 0.9 the top is worth 5 / 0.1, and each rung below follows from V = -1 + 0.9 (0.8 V' + 0.2 V).
    private const double FromTheMiddle = (-1 + (0.72 * 50)) / 0.82;
    private const double FromTheBottom = (-1 + (0.72 * FromTheMiddle)) / 0.82;

    // Two climbs take 2.5 tries.
    private const double CostOfTheTop = 2.5;

    private static readonly Dictionary<string, Action<Ladder>> Features = new()
    {
        ["start"] = w => Assert.That(w.Domain.InitialStates().Single().Key, Is.EqualTo(w.Rung(0))),
        ["horizon"] = w => Assert.That(w.Model.Solve(2).ExpectedValue, Is.EqualTo(-2).Within(1e-12)),
        ["no horizon"] = w => Assert.That(w.Policy.ExpectedValue, Is.EqualTo(FromTheBottom).Within(1e-8)),
        ["average"] = w =>
        {
            var policy = Saved.Load(w.Domain, Saved.Bytes(w.Domain.SolveAverage()));
            Assert.That((policy.ExpectedValue, policy.Decide(w.Rung(0))), Is.EqualTo((5.0, (Decision)w.Climb)));
            Assert.That(policy.RelativeValue(w.Rung(0)), Is.EqualTo(-6 * CostOfTheTop).Within(1e-9));
        },
        ["symmetry"] = w => Assert.That(
            w.Domain.Compile(new() { UseSymmetry = true }).SolveInfinite(0.9).ExpectedValue, Is.EqualTo(FromTheBottom).Within(1e-8)),
        ["own rule"] = w => Assert.That(w.Model.Evaluate(_ => w.Rest, horizon: 3).ExpectedValue, Is.EqualTo(-6)),
        ["one step"] = w => Assert.That(
            w.Domain.Transitions(w.Rung(0), w.Climb).Single(next => next.Successor == w.Rung(1)).Probability,
            Is.EqualTo(0.8).Within(1e-12)),
        ["agent"] = w =>
        {
            var agent = new Agent(w.Policy);
            Assert.That(agent.Decide().Is(w.Climb));
            agent.Set(w.Rung(2));
            Assert.That(agent.Decide().Is(w.Rest));
        },
        ["saving"] = w =>
        {
            var again = new Ladder(w.Domain.Source.Format);
            var loaded = Saved.Load(again.Domain, Saved.Bytes(w.Policy));
            Assert.That((loaded.Decide(again.Rung(1)), loaded.Value(again.Rung(1))),
                Is.EqualTo(((Decision)again.Climb, w.Policy.Value(w.Rung(1)))));
            Assert.That(Saved.Refusal(w.WithGoal, Saved.Bytes(w.Policy)).Problem, Is.EqualTo(PolicyFileProblem.DomainChanged));
        },
        ["planner"] = w =>
            Assert.That(new Planner(w.Domain, 0.9).Think(w.Rung(0), steps: 100_000).Value, Is.EqualTo(FromTheBottom).Within(1e-3)),
        ["simulator"] = w => Assert.That(
            new Simulator(w.Domain, w.Rung(0)).Estimate(w.Policy.Decide, horizon: 100, discount: 0.9).Value,
            Is.EqualTo(FromTheBottom).Within(0.5)),
        ["Q-learning"] = w => Assert.That(new Simulator(w.Model).Learn(0.9).Decide(w.Rung(0)).Is(w.Climb)),
        ["goal search"] = w => Assert.That(w.WithGoal.SolveGoal().Goal.ExpectedCost, Is.EqualTo(CostOfTheTop).Within(1e-8)),
        ["goal on a model"] = w => Assert.That(
            w.WithGoal.Compile(new() { ReachableOnly = true }).SolveGoal().Goal.ExpectedCost, Is.EqualTo(CostOfTheTop).Within(1e-8)),
        ["saved goal"] = w => Assert.That(
            Saved.Load(w.WithGoal, Saved.Bytes(w.WithGoal.SolveGoal())).ExplainGoal().ToString(),
            Does.Contain("chance 1, expected cost 2.5")),
        ["added reward"] = w => Assert.That(
            w.With(d => d.Reward(10).If(w.Fact(1)).After(w.Climb)).Compile(new() { ReachableOnly = true }).Solve(1).ExpectedValue,
            Is.EqualTo(7).Within(1e-12)),
        ["viewer"] = w => Assert.That(w.Policy.ToHtml(), Does.Contain($"\"{w.Climb}\"")),
        ["picture"] = w => Assert.That(w.Model.DrawPolicy(w.Policy).ToDot(), Does.Contain($"{w.Climb}: 0.8")),
        ["why worth"] = w =>
            Assert.That(w.Model.WhyWorth(w.Policy, w.Rung(2), w.Rest).ToString(), Does.Contain("is worth 50").And.Contain("reward 5")),
        ["why value"] = w =>
        {
            var why = w.Domain.WhyValue(w.Height, w.Rung(0), w.Climb, w.Rung(1));
            Assert.That(why.ToString(), Does.Contain($"holds after {w.Climb} in {w.Rung(0)}"));
            Assert.That(why.Laws.Count > 0 || why.ToString().EndsWith("T: climb : low : middle is 0.8.", StringComparison.Ordinal));
            Assert.That(() => w.Domain.WhyValue(w.Height, w.Rung(0), w.Rest, w.Rung(1)), Throws.ArgumentException);
        },
        ["why unavailable"] = w =>
        {
            var strict = w.With(d => d.Nonexecutable(w.Rest).If(w.Fact(0)));
            Assert.That(
                strict.WhyUnavailable(strict.State(w.Fact(0)), w.Rest).Laws.Single().Text, Does.StartWith($"nonexecutable {w.Rest} if"));
            Assert.That(strict.WhyUnavailable(strict.State(w.Fact(1)), w.Rest), Is.Null);
            Assert.That(strict.AvailableActions(strict.State(w.Fact(0))).Single().Is(w.Climb));
        },
        ["histories"] = w =>
            Assert.That(w.Domain.Histories(2).Doing(w.Climb, w.Climb).Probability(w.Fact(2).At(2)), Is.EqualTo(0.64).Within(1e-12)),
        ["reach"] = w => Assert.That(w.Model.Reach(w.Fact(2), withinSteps: 2).BestProbability, Is.EqualTo(0.64).Within(1e-12)),
        ["validation"] = w => Assert.That(w.Domain.Validate(new() { ReachableOnly = true }).Issues, Is.Empty),
    };

    private static readonly Dictionary<string, Action<Tiger>> HiddenFeatures = new()
    {
        // After two roars from one side the other door is worth (0.7225 × 10 - 0.0225 × 100) / 0.745, and otherwise the agent listens
        // again.
        ["solving"] = w => Assert.That(w.Policy.LowerBound, Is.EqualTo(-2 + 4.975 - 0.255).Within(1e-9)),
        ["never all seen unasked"] = w =>
        {
            Assert.That(() => w.Domain.Compile(), Throws.TypeOf<DomainException>());
            Assert.That(() => new Planner(w.Domain, 0.9), Throws.TypeOf<DomainException>());
            Assert.That(w.Domain.Compile(new() { AllVisible = true }).Solve(1).ExpectedValue, Is.EqualTo(10));
        },
        ["saved agent"] = w =>
        {
            using var file = new MemoryStream();
            w.Policy.Save(file);
            file.Position = 0;
            var again = new Tiger(w.Domain.Source.Format);
            var agent = new BeliefAgent(BeliefPolicy.Load(again.Domain, file));
            Assert.That(() => agent.Probability(again.Roar), Throws.ArgumentException);
            for (var step = 0; step < 2; step++)
            {
                agent.Did(agent.Decide());
                agent.Observe(again.Roar);
            }

            Assert.That(agent.Probability(again.Left), Is.EqualTo(0.7225 / 0.745).Within(1e-12));
            Assert.That(agent.Decide().Is(again.Domain.Action("OpenRight")));
        },
        ["planner"] = w =>
        {
            var planner = new BeliefPlanner(w.Domain, 0.5);
            Assert.That(planner.Think(steps: 3000).Action.Is(w.Listen));
            planner.Did(w.Listen);
            planner.Observe(w.Roar);
            Assert.That(planner.Probability(w.Left), Is.EqualTo(0.85).Within(1e-12));
        },
        ["simulator"] = w => Assert.That(new Simulator(w.Policy.Model).Estimate(w.Policy, horizon: 3).Value, Is.EqualTo(2.72).Within(1.5)),
        ["added reward"] = w =>
        {
            var d = new DomainBuilder(w.Domain);
            d.Reward(1).After(w.Listen);
            Assert.That(d.Build().CompileHidden().Solve(3).LowerBound, Is.EqualTo(4.975).Within(1e-9));
        },
        ["why seen"] = w =>
        {
            var simulator = new Simulator(w.Domain, w.Domain.State(w.Left));
            do
                simulator.Step(w.Listen);
            while (!simulator.Seen.ToString().Contains("oar") || simulator.Seen.ToString().Contains('~'));
            IFluent heard = w.Domain.Source.Format == DomainFormat.Pomdp
                ? w.Domain.MultiValuedFluent("Observation")
                : w.Domain.Fluent("Roar");
            Assert.That(
                w.Domain.WhySeen(heard, simulator.State, w.Listen, simulator.State, simulator.Seen).ToString(),
                Does.Contain("Clear").Or.EndsWith("O: listen : left : roar is 0.85."));
        },
    };

    [Test]
    public void A_feature_works_for_a_domain_in_any_language(
        [Values] DomainFormat format, [ValueSource(nameof(FeatureNames))] string feature) =>
        Features[feature](new Ladder(format));

    [Test]
    public void Hidden_state_works_in_any_language_that_has_it(
        [Values(DomainFormat.Laws, DomainFormat.LpMln, DomainFormat.Pomdp)] DomainFormat format,
        [ValueSource(nameof(HiddenNames))] string feature) =>
        HiddenFeatures[feature](new Tiger(format));

    [Test]
    public void What_needs_laws_says_so_of_a_file([Values(DomainFormat.LpMln, DomainFormat.Pomdp)] DomainFormat format)
    {
        var w = new Ladder(format);
        Action[] needingLaws =
        [
            () => w.Domain.ToLogicProgram(),
            () => _ = new ChanceLearner(w.Domain),
            () => w.Domain.Histories(1, new() { UseLogicProgram = true }).ExpectedUtility(),
        ];
        foreach (var work in needingLaws)
            Assert.That(work, Throws.TypeOf<DomainException>().With.Message.Contains("not by laws"));
        Assert.That(
            () => w.With(d => d.Doing(w.Rest).Causes(w.Fact(0))), Throws.TypeOf<DomainException>().With.Message.Contains("in the file"));
        Assert.That(() => w.With(d => d.Fluent("New")), Throws.TypeOf<DomainException>().With.Message.Contains("Declare New in the file"));
    }

    // Saved policies depend on these, so they must never change.
    [TestCase(DomainFormat.LpMln, "a80af2be45d8a774 18c8460c481fdb47")]
    [TestCase(DomainFormat.Pomdp, "f23851f6b90eb60e 2d5267059aa09501")]
    public void A_files_fingerprint_is_the_same_in_every_release(DomainFormat format, string fingerprints) =>
        Assert.That($"{new Ladder(format).Domain.Fingerprint} {new Tiger(format).Domain.Fingerprint}", Is.EqualTo(fingerprints));

    [TestCase("Clmb", "There is no action Clmb. The nearest name is Climb.")]
    [TestCase("At", "There is no action At. It is a number, 0 to 2.")]
    public void A_name_that_the_domain_lacks_gets_advice(string name, string message) =>
        Assert.That(() => new Ladder(DomainFormat.LpMln).Domain.Action(name), Throws.ArgumentException.With.Message.EqualTo(message));

    private static string[] FeatureNames() => [.. Features.Keys];

    private static string[] HiddenNames() => [.. HiddenFeatures.Keys];

    private sealed class Ladder
    {
        private readonly string[] _rungs;

        public Ladder(DomainFormat format)
        {
            (Domain, _rungs) = FourLanguages.Ladder(format);
            Assert.That(Domain.Source.Format, Is.EqualTo(format));
        }

        public Domain Domain { get; }

        public DomainAction Climb => Domain.Action("climb");

        public DomainAction Rest => Domain.Action("rest");

        public IFluent Height => Domain.Source.Format switch
        {
            DomainFormat.Ppddl => Domain.Fluent("middle"),
            DomainFormat.Pomdp => Domain.MultiValuedFluent("State"),
            _ => Domain.Number("At"),
        };

        public Model Model => field ??= Domain.Compile(new() { ReachableOnly = true });

        public Policy Policy => field ??= Model.SolveInfinite(0.9);

        public Domain WithGoal => field ??= With(d => d.Goal(Fact(2)));

        public FluentFormula Fact(int rung) => Domain.Fact(_rungs[rung]);

        public State Rung(int rung) => Domain.State(Fact(rung));

        public Domain With(Action<DomainBuilder> add)
        {
            var builder = new DomainBuilder(Domain);
            add(builder);
            return builder.Build();
        }
    }

    private sealed class Tiger
    {
        private readonly string _roar;

        public Tiger(DomainFormat format) => (Domain, _roar) = FourLanguages.Tiger(format);

        public Domain Domain { get; }

        public FluentFormula Left => Domain.Fact("left");

        public FluentFormula Roar => Domain.Fact(_roar);

        public DomainAction Listen => Domain.Action("Listen");

        public BeliefPolicy Policy => field ??= Domain.CompileHidden().Solve(3);
    }
}
