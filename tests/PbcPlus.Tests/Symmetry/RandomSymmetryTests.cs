using System.Numerics;
using PbcPlus.Mdp;
using static PbcPlus.Tests.RandomCrewDomain;

namespace PbcPlus.Tests;

/// <summary>Solving classes, against solving every state.</summary>
[Parallelizable(ParallelScope.Children)]
public class RandomSymmetryTests
{
    private const int Horizon = 3;
    private const int MostStates = 2_000;

    [Test]
    public void Every_real_state_has_its_value_and_an_action_that_earns_it([Values] Flaw flaw)
    {
        var (compared, whole, merged) = (0, 0, 0);
        var seeds = Seeds.AtLeast(30);
        for (var seed = 0; seed < seeds; seed++)
        {
            var crew = new RandomCrewDomain((100_000 * (int)flaw) + seed, flaw);
            if (TryCompile(crew.Domain) is not { } plain)
                continue;
            var classes = crew.Domain.Compile(new() { UseSymmetry = true, MaxThreads = 1 + (seed % 2) });
            Compare(plain, classes, $"seed {seed}: {classes.Report.Symmetry}");
            if (flaw == Flaw.None)
                Assert.That(classes.Report.Symmetry.Obstacles, Is.Empty, $"seed {seed}");
            compared++;
            Compared.Add("domains with symmetry", crew.Domain);
            whole += classes.Report.Symmetry.Interchangeable.Any(set => set.Count == crew.People) ? 1 : 0;
            merged += classes.States.Count < plain.States.Count ? 1 : 0;
        }

        Assert.That(compared, Is.GreaterThan(seeds / 2));
        Assert.That(whole, flaw == Flaw.None ? Is.EqualTo(compared) : Is.LessThan(compared));
        Assert.That(merged, Is.GreaterThan(flaw is Flaw.Ring or Flaw.Diagonal ? 0 : compared / 2));
    }

    [Test]
    public void The_same_holds_of_their_encodings([Values] Flaw flaw)
    {
        var merged = 0;

        // Reading an encoding is dear, so the usual run ends with the first one whose states merge.
        for (var seed = 0; seed < Seeds.AtLeast(merged == 0 ? 10 : 0); seed++)
        {
            var domain = new RandomCrewDomain((100_000 * (int)flaw) + seed, flaw).Domain;
            if (domain.World.Description.HasInitialLaws || TryCompile(domain) is not { States.Count: < 300 })
                continue;
            var read = Domain.From(domain.ToLogicProgram());
            var (plain, classes) = (read.Compile(), read.Compile(new() { UseSymmetry = true }));
            var (right, fast) = (plain.Solve(Horizon), classes.Solve(Horizon));
            merged += classes.States.Count < plain.States.Count ? 1 : 0;
            foreach (var state in plain.States)
            {
                var earned = fast.Decide(state) is { IsDeadEnd: false } action ? right.ActionValues(state)[action] : right.Value(state);
                Assert.That(new[] { fast.Value(state), earned }, Has.All.EqualTo(right.Value(state)).Within(1e-9));
            }
        }

        Assert.That(merged, Is.GreaterThan(0));
    }

    [Test]
    public void A_search_for_a_goal_finds_the_same_chance_and_cost()
    {
        var merged = 0;
        for (var seed = 0; seed < Seeds.AtLeast(160); seed++)
        {
            var text = new RandomPpddl(seed).Text;
            var domain = Domain.Parse(text);
            var plain = domain.Compile(new() { ReachableOnly = true });
            Compare(plain, domain.Compile(new() { UseSymmetry = true }), text);
            if (plain.States.Count(state => plain.InitialProbability(state) > 0) > 1
                || TrySolveGoal(domain, merges: false) is not { } right)
                continue;
            var fast = TrySolveGoal(domain, merges: true);
            merged += fast.Symmetry?.Interchangeable.Count > 0 ? 1 : 0;
            Assert.That(
                (fast.Goal.Probability, fast.Goal.ExpectedCost),
                Is.EqualTo((right.Goal.Probability, right.Goal.ExpectedCost)).Within(1e-5), text);
        }

        Assert.That(merged, Is.GreaterThan(0));
    }

    [Test]
    public void Graphs_fall_into_as_many_classes_as_there_are_unlabelled_graphs([Values(2, 3, 4, 5, 6)] int count)
    {
        // The numbers of graphs on n unlabelled nodes. Cycles, prisms and cliques are among them, which colours alone cannot tell apart.
        int[] graphs = [1, 1, 2, 4, 11, 34, 156];
        var d = new DomainBuilder();
        var node = Sort.Between(1, count);
        var (edge, join) = (d.Fluent("Edge", node, node).Inertial(), d.Action("Join", node, node));
        foreach (var (x, y) in node.Cross(node))
        {
            d.Initially(!edge[x, y]);
            if (x != y)
                d.Doing(join[x, y]).Causes(edge[x, y] & edge[y, x]);
        }

        var report = d.Build().Compile(new() { UseSymmetry = true }).Report.Symmetry;

        Assert.That((report.ClassCount, report.StateCount), Is.EqualTo((graphs[count], BigInteger.Pow(2, count * (count - 1) / 2))));
    }

    [Test]
    public void Tables_of_two_sorts_fall_into_as_many_classes_as_there_are_up_to_rows_and_columns()
    {
        var d = new DomainBuilder();
        var (rows, columns) = (Sort.Between(1, 4), Sort.Between(1, 4));
        var (cell, fill) = (d.Fluent("Cell", rows, columns).Inertial(), d.Action("Fill", rows, columns));
        foreach (var (x, y) in rows.Cross(columns))
        {
            d.Initially(!cell[x, y]);
            d.Doing(fill[x, y]).Causes(cell[x, y]);
        }

        var report = d.Build().Compile(new() { UseSymmetry = true }).Report.Symmetry;

        Assert.That((report.ClassCount, report.StateCount), Is.EqualTo((317, new BigInteger(65_536))));
    }

    [Test]
    public void The_starts_can_be_listed_again_when_the_evaluator_changes()
    {
        var world = (FrontEnds.Laws.LawWorld)new DuelWorld().Domain.World;
        var keys = world.UncheckedStarts(default).Keys(world.StartWork(options: null, default));

        Assert.That((keys.Count(), keys.Count()), Is.EqualTo((1, 1)));
    }

    private static Model TryCompile(Domain domain)
    {
        try
        {
            return domain.Compile(new() { ReachableOnly = domain.World.Description.HasInitialLaws, MaxStates = MostStates });
        }
        catch (DomainException)
        {
            Assert.That(() => domain.Compile(new() { UseSymmetry = true }), Throws.InstanceOf<DomainException>());
            return null;
        }
        catch (LimitExceededException)
        {
            return null;
        }
    }

    /// <summary>Null where steps that gain make the least cost meaningless.</summary>
    private static Policy TrySolveGoal(Domain domain, bool merges)
    {
        try
        {
            // With symmetry, half the problems get patterns and a listing at once, which such small ones would never need.
            var isEager = merges && domain.Fingerprint[0] % 2 == 0;
            return domain.SolveGoal(new()
            {
                Compiling = new() { UseSymmetry = merges },
                Schedule = isEager ? new(PatternsDue: 0, FirstPatternSize: 16, ListingDue: 500) : new(),
            });
        }
        catch (DomainException)
        {
            return null;
        }
    }

    // Random rewards often lead away from a goal or into a dead end, which Solve would refuse.
    private static Policy MostRewarding(Model model) =>
        new(model.Domain, Engine.Policies.PolicyTables.Of(Mdp.BackwardInduction.Solve(model.Mdp, Horizon, 0.9), model.Inner));

    private static void Compare(Model plain, Model classes, string context)
    {
        var (right, fast) = (MostRewarding(plain), MostRewarding(classes));
        var (loaded, agent) = (Saved.Load(plain.Domain, Saved.Bytes(fast)), new Agent(fast));
        Assert.That(fast.ExpectedValue, Is.EqualTo(right.ExpectedValue).Within(1e-9), context);
        if (!plain.Domain.World.Description.HasInitialLaws)
            Assert.That(classes.Report.Symmetry.StateCount, Is.EqualTo(new BigInteger(plain.States.Count)), context);
        foreach (var (index, state) in plain.States.Index())
        {
            var step = index % Horizon;
            var (value, action, worth) = (right.Value(state, step), fast.Decide(state, step), right.ActionValues(state, step));
            agent.Set(state);
            Assert.That(fast.Value(state, step), Is.EqualTo(value).Within(1e-9), context);
            Assert.That(worth.Count == 0 ? value : worth[action], Is.EqualTo(value).Within(1e-9), context);
            Assert.That(new[] { agent.Decide(step), loaded.Decide(state, step) }, Has.All.EqualTo(action), context);
            if (index % 16 > 0)
                continue;
            Assert.That(classes.AvailableActions(state), Is.EqualTo(plain.AvailableActions(state)), context);
            Assert.That(classes.InitialProbability(state), Is.EqualTo(plain.InitialProbability(state)).Within(1e-12), context);
            Assert.That(fast.ActionValues(state, step), Is.EqualTo(worth).Within(1e-9), context);
            Assert.That(Outcomes(classes, state, action), Is.EquivalentTo(Outcomes(plain, state, action)), context);
        }
    }

    private static IEnumerable<(State, double, double)> Outcomes(Model model, State state, Decision action) =>
        model.Transitions(state, action).Select(next => (next.Successor, Math.Round(next.Probability, 9), Math.Round(next.Reward, 9)));
}
