using PbcPlus.Engine.DepthFirst;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Steps;
using PbcPlus.Mdp;

namespace PbcPlus.Tests;

/// <summary>The solver that stores no rows, against compiling and the plain solver.</summary>
[Parallelizable(ParallelScope.All)]
public class DepthFirstTests
{
    [Test]
    public void The_values_are_those_of_the_listed_model_and_the_policy_earns_them([Values(1, 0.9)] double discount)
    {
        for (var seed = 0; seed < Seeds.AtLeast(60); seed++)
        {
            var domain = RandomAcyclicDomain.Of(seed, isGame: seed % 3 == 2);
            var policy = Solve(domain, discount, new() { Evaluator = seed % 4 == 0 ? EvaluatorKind.MachineCode : EvaluatorKind.Fastest });
            Assert.That(policy, Is.Not.Null, $"seed {seed}");
            AssertOptimal(policy, $"seed {seed}");
            Compared.Add("domains with no cycle", domain);
        }
    }

    [Test]
    public void Whatever_it_solves_of_any_laws_the_listed_model_accepts([Values] bool hasNumbers)
    {
        var (count, solved) = (Seeds.AtLeast(hasNumbers ? 100 : 400), 0);
        for (var seed = 0; seed < count; seed++)
        {
            var domain = hasNumbers ? new RandomNumberDomain(seed).Domain : new RandomDomain(seed, isWild: seed % 4 == 0).Domain;
            if (domain.World.FindMistakes(default).Length > 0 || Solve(domain, seed % 2 == 0 ? 1 : 0.8) is not { } policy)
                continue;
            AssertOptimal(policy, $"seed {seed}");
            solved++;
        }

        Assert.That(solved, Is.GreaterThan(count / 40));
    }

    [Test]
    public void It_solves_steps_with_phases()
    {
        for (var seed = 0; seed < Seeds.AtLeast(30); seed++)
            AssertOptimal(Solve(new RandomPhaseDomain(seed, days: 3).Domain, 1), $"seed {seed}");
    }

    [Test]
    public void It_gives_up_only_where_a_run_can_come_back()
    {
        var (count, solved) = (Seeds.AtLeast(60), 0);
        for (var seed = 1000; seed < 1000 + count; seed++)
        {
            var domain = RandomAcyclicDomain.Of(seed, size: 2, refuels: true, isGame: seed % 2 == 0);
            var (policy, hasCycle) = (Solve(domain, 0.9), HasCycle(domain.Compile(new() { ReachableOnly = true }).Mdp));
            Assert.That(policy is not null || hasCycle, $"seed {seed}");
            solved += policy is not null && hasCycle ? 1 : 0;
            if (policy is not null)
                AssertOptimal(policy, $"seed {seed}");
        }

        Assert.That(solved, Is.GreaterThan(count / 10));
    }

    [Test]
    public void Games_with_small_cycles_get_the_listed_values_and_neither_side_can_be_exploited([Values(1, 0.9)] double discount)
    {
        var (count, solved) = (Seeds.AtLeast(90), 0);
        for (var seed = 0; seed < count; seed++)
        {
            if (Solve(RandomDiceGame.Of(seed), discount) is not { } policy)
                continue;
            AssertOptimal(policy, $"seed {seed}");
            solved++;
        }

        Assert.That(solved, Is.GreaterThan(0.7 * count));
    }

    [Test]
    public void No_bit_of_a_game_with_cycles_depends_on_the_threads([Values(1, 2)] int seed, [Values(null, 1 << 28)] int? highest)
    {
        var domain = RandomDiceGame.Of(seed, goal: 3000, highest);
        var expected = Solve(domain, 1, new() { MaxThreads = 1 });
        Assert.That(expected.States, Has.Count.GreaterThan(6000));
        foreach (var threads in new[] { 2, 5 })
        {
            var actual = Solve(domain, 1, new() { MaxThreads = threads }, new() { MaxThreads = threads });
            Assert.That(BytesOf(actual).AsSpan().SequenceEqual(BytesOf(expected)), $"{threads} threads");
        }
    }

    [Test]
    public void Pig_to_100_has_its_published_value() => Assert.That(Experts.Pig.Laws(100), Is.EqualTo(0.5305927253).Within(1e-10));

    [Test]
    public void No_bit_of_the_policy_depends_on_the_threads_or_the_evaluator([Values(0, 1, 2, 3, 4, 7)] int seed)
    {
        var domain = Walk(seed, length: 40);
        var expected = Solve(domain, 1, new() { MaxThreads = 1, Evaluator = EvaluatorKind.Bytecode });
        Assert.That(expected.States, Has.Count.GreaterThan(20_000));
        if (seed < 3)
            AssertOptimal(expected, $"seed {seed}");
        foreach (var threads in new[] { 2, 5 })
        {
            var actual = Solve(domain, 1, new() { MaxThreads = threads }, new() { MaxThreads = threads });
            Assert.That(BytesOf(actual).AsSpan().SequenceEqual(BytesOf(expected)), $"{threads} threads");
        }
    }

    [Test]
    public void A_long_run_needs_no_deep_stack_and_its_rounding_stays_within_the_bound()
    {
        const int Length = 300_000;
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (left, go) = (d.Number("Left", 0, Length), d.Action("Go"));
        d.Doing(go).Sets(left, Number.If(d.Chance("Slips", 0.25), left, left - 1));
        d.Reward(0.3).After(go);
        d.Ends(left.Is(0));
        d.Initially(left.Is(Length));
        var policy = Solve(d.Build(), 1);
        Assert.That(policy.ExpectedValue, Is.Not.EqualTo(0.4 * Length).And.EqualTo(0.4 * Length).Within(policy.ErrorBound));
        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
    }

    [Test]
    public void A_late_cycle_is_solved_unless_it_is_too_long([Values(1, 3)] int threads, [Values(2, 20_000)] int length)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (at, go) = (d.Number("At", 0, 30_000), d.Action("Go"));
        d.Doing(go).Sets(at, Number.If(at.Is(30_000), 30_001 - length, at + 1));
        d.Initially(at.Is(0));
        d.Reward(1).After(go);
        var policy = Solve(d.Build(), 0.5, new() { MaxThreads = threads });
        Assert.That(policy?.ExpectedValue, length > OrderedComponent.MostStates ? Is.Null : Is.EqualTo(2).Within(1e-12));
    }

    [TestCase(0.0, -1.0, 0.0, "Wait")]
    [TestCase(0.0, 1.0, 1.0, "Leave")]
    [TestCase(-1.0, -5.0, -5.0, "Leave")]
    public void Waiting_for_ever_is_chosen_only_where_it_earns_the_value(double wait, double leave, double value, string action)
    {
        var policy = Solve(Waiting(wait, leave), 1);
        Assert.That(policy.ExpectedValue, Is.EqualTo(value));
        Assert.That(policy.Decide(policy.States[0]).ToString(), Is.EqualTo(action));
    }

    [Test]
    public void An_endless_gain_is_left_to_the_listed_route()
    {
        Assert.That(Solve(Waiting(wait: 1, leave: 0), 1), Is.Null);
        Assert.That(Solve(Waiting(wait: 1, leave: 0), 0.5).ExpectedValue, Is.EqualTo(2));
    }

    [Test]
    public void Many_actions_are_looked_up_by_the_state()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (at, slips) = (d.Number("At", 0, 100).Clamped(), d.Chance("Slips", 0.3));
        for (var i = 0; i < 200; i++)
        {
            var jump = d.Action($"Jump{i}");
            d.Nonexecutable(jump).If(!at.Is(i / 2));
            d.Doing(jump).Sets(at, at + Number.If(slips, 1, 2 + (i % 3)));
            d.Reward(i * 7 % 5).After(jump);
        }

        d.Initially(at.Is(0));
        var domain = d.Build();
        Assert.That(RowCode.Of(domain.World.Graph(default), new(new(), default)).UsesIndex);
        AssertOptimal(Solve(domain, 1), "");
    }

    [Test]
    public void The_four_moves_of_2048_share_their_after_states()
    {
        var domain = new TileWorld(2, 3, top: 9).Domain;
        Assert.That(RowCode.Of(domain.World.Graph(default), new(new(), default)).Kinds.Count(code => code is not null), Is.EqualTo(1));
        var policy = domain.SolveInfinite(1);
        Assert.That(policy.ExpectedValue, Is.EqualTo(480.622157).Within(1e-6));
        Assert.That(policy.Report.Structure, Is.EqualTo(
            StructureKinds.TopologicalOrder | StructureKinds.UnstoredRows | StructureKinds.AfterStates));
        AssertOptimal(Solve(new TileWorld(2, 3, top: 4).Domain, 1), "");
    }

    [Test]
    public void A_bad_law_and_a_free_dead_end_get_the_errors_of_the_listed_model([Values] bool isOutOfRange)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (at, fallen) = (d.Number("At", 0, 5).Inertial(), d.Fluent("Fallen").Inertial());
        var (walk, jump) = (d.Action("Walk"), d.Action("Jump"));
        d.Doing(walk).Increases(at, isOutOfRange ? 2 : 1);
        d.Doing(jump).Causes(fallen);
        d.Forbid(fallen & (walk | jump));
        d.Reward(-1).After(walk | jump);
        d.Ends(at.Is(5));
        d.Initially(at.Is(0) & !fallen);
        var domain = d.Build();
        var expected = Assert.Throws<DomainException>(() => domain.Compile(new() { ReachableOnly = true }).SolveInfinite(1));
        Assert.That(expected.Message, Does.Contain(isOutOfRange ? "range" : "dead end"));
        Assert.That(Solve(domain, 1), Is.Null);
        Assert.That(() => domain.SolveInfinite(1), Throws.TypeOf<DomainException>().With.Message.EqualTo(expected.Message));
    }

    [Test]
    public void It_keeps_to_its_limits_and_its_token_and_reports_its_progress()
    {
        var (domain, reports) = (Walk(seed: 2, length: 40), new Reports());
        var count = Solve(domain, 1, options: new() { Progress = reports }).States.Count;
        Assert.That(reports.Select(report => report.Done), Is.Ordered);
        Assert.That((reports[^1].Stage, reports[^1].Done), Is.EqualTo((WorkStage.SolvingStates, (long)count)));
        Assert.That(Solve(domain, 1, new() { MaxStates = count }), Is.Not.Null);
        Assert.That(() => Solve(domain, 1, new() { MaxStates = count - 1 }), Exceeds("MaxStates"));
        Assert.That(() => Solve(domain, 1, options: new() { MaxBytes = 100_000 }), Exceeds("MaxBytes"));
        Assert.That(() => Solve(domain, 1, options: new() { MaxTime = TimeSpan.FromTicks(1) }), Exceeds("MaxTime"));

        using var source = new CancellationTokenSource();
        reports = new() { OnReport = source.Cancel };
        Assert.That(
            () => Solve(domain, 1, null, new() { Progress = reports }, source.Token), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(reports, Has.Count.EqualTo(1));

        static NUnit.Framework.Constraints.IResolveConstraint Exceeds(string limit) =>
            Throws.TypeOf<LimitExceededException>().With.Message.Contain(limit);
    }

    [Test]
    public void A_short_walk_turns_away_a_map_but_not_a_game_with_small_cycles()
    {
        var d = new DomainBuilder();
        var at = d.Number("At", Sort.Between(0, 1), 0, 40).Inertial().Clamped();
        for (var way = 0; way < 4; way++)
            d.Doing(d.Action($"Go{way}")).Increases(at[way / 2], (2 * (way % 2)) - 1);
        d.Initially(at[0].Is(20) & at[1].Is(20));
        Assert.That(FindsTangle(d.Build().World));
        Assert.That(Enumerable.Range(0, 20).Count(seed => FindsTangle(RandomDiceGame.Of(seed, goal: 100).World)), Is.Zero);

        static bool FindsTangle(PbcPlus.Engine.Worlds.World world) =>
            new SampleWalk(world.Function(default), world.ListStarts(new(new(), default)).Keys.First()).IsTangled;
    }

    private static Policy Solve(
        Domain domain, double discount, CompileOptions compiling = null, SolveOptions options = null, CancellationToken token = default)
    {
        var context = SolveContext.Start(options, token);
        compiling = (compiling ?? new()).For(context.Limits);
        var problem = UnlistedProblem.Of(domain.World, MdpObjective.Infinite(discount), context, domain.World.StartWork(compiling, token));
        try
        {
            return problem is not null && DepthFirstSolver.TrySolve(problem) is { } tables ? new(domain, tables) : null;
        }
        catch (DomainException)
        {
            return null;
        }
    }

    private static void AssertOptimal(Policy policy, string context)
    {
        var model = policy.Domain.Compile(new() { ReachableOnly = true, Evaluator = EvaluatorKind.Interpreter });
        var expected = model.SolveInfinite(policy.Discount);
        Assert.That(policy.States.SequenceEqual(model.States), context);
        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged), context);
        Assert.That(policy.ExpectedValue, Is.EqualTo(expected.ExpectedValue).Within(1e-8), context);
        Assert.That(DistanceTo(expected.Values()), Is.AtMost(policy.ErrorBound + expected.ErrorBound), context);
        foreach (var isOpponent in policy.Domain.HasOpponent ? new[] { false, true } : [false])
        {
            var reply = ValueIteration.Solve(WithOneSideFixed(model, policy, isOpponent), policy.Discount);
            var earned = Enumerable.Range(0, model.States.Count).Select(state => reply.Value(state));
            Assert.That(DistanceTo(earned), Is.AtMost(policy.ErrorBound + reply.ErrorBound), context);
        }

        // An earlier action that stays for ever also ties with the best, but does not earn its value.
        foreach (var state in model.States.Take(300))
        {
            var tied = model.AvailableActions(state).TakeWhile(action => !action.Equals(policy.Decide(state)))
                .Where(action => model.Transitions(state, action).Any(next => next.Successor != state))
                .Where(action => policy.ActionValues(state)[action] == policy.Value(state));
            Assert.That(tied, Is.Empty, context);
        }

        double DistanceTo(IEnumerable<double> values) => policy.Values().Zip(values, (x, y) => Math.Abs(x - y)).Max();
    }

    private static SparseMdp WithOneSideFixed(Model model, Policy policy, bool isOpponent)
    {
        var builder = new MdpBuilder(model.States.Count, model.Actions.Count);
        for (var state = 0; state < model.States.Count; state++)
        {
            var (isFixed, decision) = (model.States[state].IsOpponentsTurn == isOpponent, policy.Decide(model.States[state]));
            foreach (var action in Enumerable.Range(0, model.Actions.Count).Where(one => !isFixed || model.Actions[one].Equals(decision)))
            {
                foreach (var next in model.Mdp.Transitions(state, action))
                    builder.Add(state, action, next.Successor, next.Probability, next.Reward);
            }
        }

        return builder.Build().WithDirections(model.Mdp.Directions);
    }

    private static bool HasCycle(PbcPlus.Mdp.SparseMdp mdp)
    {
        var left = Enumerable.Range(0, mdp.StateCount).ToHashSet();
        while (left.RemoveWhere(state => !Enumerable.Range(0, mdp.ActionCount).SelectMany(action => mdp.Transitions(state, action))
            .Any(next => next.Successor != state && left.Contains(next.Successor))) > 0)
        {
        }

        return left.Count > 0;
    }

    /// <summary>A walk through a cube, whose keys are dense, sparse or two words long by the seed.</summary>
    private static Domain Walk(int seed, int length)
    {
        var (d, random) = (new DomainBuilder { AllowDoingNothing = false }, new Random(seed));
        var highest = (seed % 3) switch { 0 => length + 2, 1 => 1 << 12, _ => 1 << 22 };
        var at = d.Number("At", Sort.Between(0, 2), 0, highest).Inertial().Clamped();
        var (step, die) = (d.Action("Step", Sort.Between(0, 2)), d.Chance("Die", Distribution.Uniform(0, 2)));
        for (var axis = 0; axis < 3; axis++)
        {
            d.Doing(step[axis]).Sets(at[axis], at[axis] + (seed < 3 ? die : 1));
            d.Doing(step[axis]).Sets(at[(axis + 1) % 3], at[(axis + 1) % 3] + (die % 2));
            d.Reward(random.NextDouble() * (((at[axis] * 7) + at[(axis + 2) % 3]) % 5) * die).After(step[axis]);
            d.Ends(at[axis] >= length);
            d.Initially(at[axis].Is(0));
        }

        return d.Build();
    }

    private static Domain Waiting(double wait, double leave)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var gone = d.Fluent("Gone").Inertial();
        var (waits, leaves) = (d.Action("Wait"), d.Action("Leave"));
        d.Doing(leaves).Causes(gone);
        d.Reward(wait).After(waits);
        d.Reward(leave).After(leaves);
        d.Ends(gone);
        d.Initially(!gone);
        return d.Build();
    }

    private static byte[] BytesOf(Policy policy)
    {
        var stream = new MemoryStream();
        policy.Save(stream);
        return stream.ToArray();
    }

    private sealed class Reports : List<WorkProgress>, IProgress<WorkProgress>
    {
        public Action OnReport { get; init; }

        public void Report(WorkProgress value)
        {
            Add(value);
            OnReport?.Invoke();
        }
    }
}
