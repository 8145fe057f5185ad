using PbcPlus.Engine.Steps;

namespace PbcPlus.Tests;

/// <summary>Columns that check each new key once, against the interpreter, which checks every outcome.</summary>
[Parallelizable(ParallelScope.All)]
public class StateCheckTests
{
    [Test]
    public void Putting_off_the_checks_changes_no_transition_and_hides_no_fault([Values("all", "reachable", "classes")] string kept)
    {
        var (deferring, pruned, refused) = (0, 0, 0);
        for (var seed = 0; seed < Seeds.AtLeast(40); seed++)
        {
            var domain = RandomNetwork(new Random(seed), out var prunes);

            var (slow, fast) = (Spell(domain, kept, EvaluatorKind.Interpreter), Spell(domain, kept, EvaluatorKind.Columns));

            Assert.That(fast, Is.EqualTo(slow), $"seed {seed}");
            deferring += domain.World.Function(default).IsNoState is not null ? 1 : 0;
            pruned += prunes && slow is not null ? 1 : 0;
            refused += slow is null ? 1 : 0;
        }

        Assert.That(new[] { deferring - 30, pruned, refused }, Has.All.GreaterThan(3));
    }

    /// <summary>Each state's transitions; null if the domain is refused.</summary>
    private static string[] Spell(Domain domain, string kept, EvaluatorKind evaluator)
    {
        try
        {
            var model = domain.Compile(new() { Evaluator = evaluator, ReachableOnly = kept != "all", UseSymmetry = kept == "classes" });
            return [.. from state in Enumerable.Range(0, model.States.Count)
                       from action in Enumerable.Range(0, model.Actions.Count)
                       from next in model.Mdp.Transitions(state, action)
                       let text = $"{model.States[state]} {action} {model.States[next.Successor]} {next.Probability:F9} {next.Reward:F9}"
                       orderby text
                       select text];
        }
        catch (DomainException)
        {
            return null;
        }
    }

    /// <summary>Nodes choose a parent each. Cycles, and depths beyond a bound, are prevented, ruled out, or left to go wrong.</summary>
    private static Domain RandomNetwork(Random random, out bool prunes)
    {
        var d = new DomainBuilder();
        var node = Sort.Between(1, random.Next(3, 5));
        var (link, cut) = (d.Action("Link", node, node), d.Action("Cut", node));
        var (edge, path) = (d.Fluent("Edge", node, node).Inertial(), d.Derived("Path", node, node).Default(false));
        var depth = d.DerivedNumber("Depth", node, 0, random.Next(4) == 0 ? 1 : 3);
        var works = d.Chance("Works", 0.75);
        var (guardsCycles, draws, limitsDepth) = (random.Next(2) == 0, random.Next(3) == 0, random.Next(3) == 0);
        prunes = !guardsCycles || limitsDepth;
        foreach (var x in node)
        {
            d.Constraint(Formula.AtMost(1, node.Select(y => edge[x, y])));
            d.Constraint(!path[x, x]);
            d.Caused(depth[x].Is(0)).If(!Formula.Any(node.Select(y => edge[x, y])));
            d.Doing(cut[x]).Causes(Formula.All(node.Select(y => !edge[x, y]))).If(works);
            d.Reward(depth[x]).After(cut[x]);
            if (limitsDepth)
                d.Constraint(depth[x] < 2);
        }

        foreach (var (x, y) in node.Cross(node))
        {
            d.Caused(path[x, y]).If(edge[x, y]);
            foreach (var z in node)
                d.Caused(path[x, z]).If(edge[x, y] & path[y, z]);
            d.Initially(!edge[x, y]);
            if (x == y)
                continue;
            d.Caused(depth[x].Is(depth[y] + 1)).If(edge[x, y]);
            var happens = (guardsCycles ? !path[y, x] : Formula.True) & (draws ? works : Formula.True);
            d.Doing(link[x, y]).Causes(Formula.All(node.Select(z => edge[x, z].Is(z == y)))).If(happens);
        }

        return d.Build();
    }
}
