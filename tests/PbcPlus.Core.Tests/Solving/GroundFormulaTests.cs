using static PbcPlus.Core.GroundFormula;
using static PbcPlus.Core.Tests.RandomGroundPrograms;

namespace PbcPlus.Core.Tests;

public class GroundFormulaTests
{
    private static readonly GroundFormula A = Of(new(0)), B = Of(new(1)), C = Of(new(2));

    [Test]
    public void Nested_rules_keep_their_stable_models_one_to_one()
    {
        for (var seed = 0; seed < Seeds.AtLeast(4000); seed++)
        {
            var random = new Random(seed);
            var atoms = random.Next(1, 6);
            var (builder, made) = (WithAtoms(atoms), new List<Sample>());
            var rules = Enumerable.Range(0, random.Next(1, 5))
                .Select(_ => (Head: Draw(random.Next(4), false), Body: Draw(random.Next(4), true))).ToArray();
            var query = Draw(3, true);
            var defined = builder.Define(query.Formula);
            foreach (var (head, body) in rules)
                builder.AddRule(head.Formula, body.Formula);

            var models = new StableModelSolver(builder.Build()).Enumerate().ToArray();

            var expected = StableModels(atoms, (x, y) => rules.All(rule => !rule.Body.Holds(x, y) || rule.Head.Holds(x, y)));
            Assert.That(models.Select(model => Mask(model, atoms)).Order(), Is.EqualTo(expected), $"seed {seed}");
            foreach (var model in models)
            {
                var holds = query.Holds(Mask(model, atoms), Mask(model, atoms));
                Assert.That(query.Formula.Holds(model.Contains), Is.EqualTo(holds), $"seed {seed}");
                Assert.That(model.Contains(defined.Atom) != (defined.Sign == Sign.Not), Is.EqualTo(holds), $"seed {seed}");
            }

            Sample Draw(int depth, bool mayCount)
            {
                if (made.Count > 0 && random.Next(4) == 0 && made[random.Next(made.Count)] is var old && (mayCount || !old.MayCount))
                    return old;
                made.Add(Compose(random, atoms, depth, mayCount, Draw));
                return made[^1];
            }
        }
    }

    [Test]
    public void Plain_shapes_need_no_helper_atoms()
    {
        using (Assert.EnterMultipleScope())
        {
            Assert.That(Reduce(A, All(B, All(Not(C), Not(Not(A))))), Is.EqualTo("x0 <- x1, not x2, not not x0"));
            Assert.That(Reduce(Choice(A), All(B, C)), Is.EqualTo("{x0} <- x1, x2"));
            Assert.That(Reduce(All(A, Choice(B)), C), Is.EqualTo("x0 <- x2. {x1} <- x2"));
            Assert.That(Reduce(Any(A, B), C), Is.EqualTo("x0; x1 <- x2"));
            Assert.That(Reduce(A, Any(B, All(C, A))), Is.EqualTo("x0 <- x1. x0 <- x2, x0"));
            Assert.That(Reduce(False, Not(Not(All(A, B)))), Is.EqualTo(" <- x0, x1"));
            Assert.That(Reduce(False, Not(Any(Not(A), Not(B)))), Is.EqualTo(" <- x0, x1"));
            Assert.That(Reduce(False, AtLeast(2, [A, B, C])), Is.EqualTo(" <- 2 of x0, x1, x2"));
            Assert.That(Reduce(False, Not(Not(AtLeast(2, [A, B, C])))), Is.EqualTo(" <- 2 of x0, x1, x2"));
            Assert.That(Reduce(Not(AtLeast(2, [A, B, C])), True), Is.EqualTo(" <- 2 of x0, x1, x2"));
        }
    }

    [Test]
    public void Deep_and_shared_formulas_reduce_to_linear_size([Values] bool asHead)
    {
        const int Depth = 10_000;
        var formula = A;
        for (var i = 0; i < Depth; i++)
            formula = All(Any(formula, Not(B)), Any(formula, Not(C)));
        var builder = WithAtoms(3);

        builder.AddRule(asHead ? formula : A, asHead ? True : formula);

        Assert.That(builder.Build().Rules.Sum(rule => rule.Head.Length + rule.Body.Length), Is.InRange(Depth, 60 * Depth));
        Assert.That(formula.Holds(_ => true), Is.True);
        Assert.That(formula.Holds(atom => atom.Id > 0), Is.False);
    }

    [Test]
    public void A_refused_rule_adds_nothing()
    {
        var builder = WithAtoms(2);

        Assert.Throws<ArgumentException>(() => builder.AddRule(All(A, AtLeast(1, [A, B])), True));
        Assert.Throws<ArgumentException>(() => builder.AddRule(All(A, C), Any(A, All(A, B))));
        Assert.That(builder.Build().Rules, Is.Empty);
        Assert.That(builder.AtomCount, Is.EqualTo(2));
    }

    private static Sample Compose(Random random, int atoms, int depth, bool mayCount, Func<int, bool, Sample> draw)
    {
        if (depth == 0)
        {
            var atom = new Atom(random.Next(atoms));
            return new(Of(atom), (x, _) => Has(x, atom), false);
        }

        var kind = random.Next(mayCount ? 8 : 7);
        if (kind <= 2)
        {
            var f = draw(depth - 1, mayCount || kind < 2);
            return kind < 2
                ? new(Not(f.Formula), (_, y) => !f.Holds(y, y), false)
                : new(Choice(f.Formula), (x, y) => f.Holds(x, y) || !f.Holds(y, y), mayCount);
        }

        var parts = Enumerable.Range(0, random.Next(10) == 0 ? 0 : random.Next(2, 4)).Select(_ => draw(depth - 1, mayCount)).ToArray();
        var formulas = parts.Select(part => part.Formula);
        var bound = kind <= 4 ? parts.Length : kind <= 6 ? 1 : random.Next(4);
        var formula = kind <= 4 ? All(formulas) : kind <= 6 ? Any(formulas) : AtLeast(bound, formulas);
        return new(formula, (x, y) => parts.Count(part => part.Holds(x, y)) >= bound, mayCount);
    }

    private static GroundProgramBuilder WithAtoms(int count)
    {
        var builder = new GroundProgramBuilder();
        for (var i = 0; i < count; i++)
            builder.NewAtom();
        return builder;
    }

    private static string Reduce(GroundFormula head, GroundFormula body)
    {
        var builder = WithAtoms(3);
        builder.AddRule(head, body);
        return string.Join(". ", builder.Build().Rules.Select(rule =>
            (rule.IsChoice ? $"{{{string.Join("; ", rule.Head)}}}" : string.Join("; ", rule.Head))
            + (rule.Weights.IsEmpty ? " <- " : $" <- {rule.Bound} of ") + string.Join(", ", rule.Body)));
    }

    /// <summary>A formula beside its meaning: whether a set satisfies its reduct by a superset.</summary>
    private sealed record Sample(GroundFormula Formula, Func<int, int, bool> Holds, bool MayCount);
}
