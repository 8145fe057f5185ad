namespace PbcPlus.Tests;

/// <summary>A walk from 0 to 3 that costs more from an odd place, where being odd is said in some very roundabout way.</summary>
internal sealed class DeepWorld
{
    public DeepWorld(string shape, int depth)
    {
        var d = new DomainBuilder();
        X = d.Fluent("X", Values.Between(0, 3)).Inertial();
        (Walk, Odd) = (d.Action("Walk"), d.Derived("Odd").Default(false));
        var lamps = d.Fluent("Lit", Sort.Of("left", "right")).Inertial();
        Formula = Shapes[shape](new(d, X, lamps["left"] & lamps["right"], Enumerable.Range(0, depth)));
        d.Caused(Odd).If(Formula);
        var grips = d.Chance("Grips", 0.5);
        foreach (var place in Sort.Between(0, 2))
            d.Doing(Walk).Causes(X.Is(place + 1)).If(X.Is(place) & grips & (Formula | !Odd));
        d.Nonexecutable(Walk).If(Formula & !Odd);
        d.Reward(-1);
        d.Reward(-1).After(Formula & Walk);
        d.Goal(X.Is(3) & Formula);
        d.Initially(X.Is(0) & !Odd & PbcPlus.Formula.All(lamps));
        Domain = d.Build();
        States = [.. X.Values.Select(place => Domain.State([X.Is(place), .. lamps]))];
    }

    /// <summary>Each gives a formula that holds just where X is odd.</summary>
    public static Dictionary<string, Func<Parts, FluentFormula>> Shapes { get; } = new()
    {
        ["alternation"] = p => p.Times.Aggregate(p.Odd, (f, i) => i % 2 == 0 ? f & (p.Other | p.Odd) : f | (p.Other & p.Odd)),
        ["conjunction"] = p => p.Times.Aggregate(p.Odd, (f, i) => f & (p.N < 4 + i | p.Other)),
        ["disjunction"] = p => p.Times.Aggregate(p.Odd, (f, i) => (p.Odd & (p.N * (i + 2) > i + 3)) | f),
        ["negation"] = p => p.Times.Aggregate(p.Odd, (f, i) => i % 2 == 0 ? f : PbcPlus.Formula.Not(PbcPlus.Formula.Not(f))),
        ["counts"] = p => p.Times.Aggregate(p.Odd, (f, _) => PbcPlus.Formula.AtLeast(2, f, p.Odd, p.Other)),
        ["sum"] = p => IsOdd(p.Times.Aggregate(p.N, (n, i) => i % 3 == 0 ? n - (2 * Number.Abs(p.N - i)) : n + (2 * Number.Min(p.N, i)))),
        ["product"] = p => IsOdd(p.Times.Aggregate(p.N, (n, _) => n * Number.If(p.Other, 1, -1))),
        ["extreme"] = p => IsOdd(p.Times.Aggregate(p.N, (n, i) => Number.Max(n, (p.N * p.N % (i + 2)) - 9))),
        ["real sum"] = p => p.Times.Aggregate((Amount)(p.N % 2), (sum, _) => sum + (1e-6 * p.N)) > 0.9,
        ["recurrence"] = p => IsOdd(p.Times.Aggregate(p.N, (n, _) => ((3 * n) + 2) % 4)),
        ["cases"] = p => p.Times.Aggregate(p.N % 2, (n, i) => Number.If(p.Other & (p.N * p.N).Is((3 * i) + 2), 5, n)).Is(1),
        ["division"] = p => IsOdd(p.Times.Aggregate(p.N, (n, _) => n / Number.If(p.Other, 1, 1 - (2 * (p.N % 2))))),
        ["tables"] = p => IsOdd(p.Times.Aggregate(p.N, (n, _) => LookupTable.Of("Swap", [2, 3, 0, 1, 9])[n])),
        ["maps"] = p => p.Times.Aggregate((Variable<int>)p.X, (x, _) => x.Map("Swap", value => value ^ 2)).Matches(value => value % 2 == 1),
        ["derived fluents"] = p => p.Times.Aggregate(p.Odd, (f, i) =>
        {
            var link = p.Builder.Derived($"Link{i}").Default(false);
            p.Builder.Caused(link).If(i % 2 == 0 ? f & (p.Other | p.Odd) : f | (p.Other & p.Odd));
            return link;
        }),
        ["derived numbers"] = p => IsOdd(p.Times.Aggregate(p.N, (n, i) =>
        {
            var link = p.Builder.DerivedNumber($"Link{i}", 0, 3);
            p.Builder.Caused(link.Is((n + 2) % 4));
            return link;
        })),
    };

    public Fluent<int> X { get; }

    public DomainAction Walk { get; }

    public Fluent Odd { get; }

    public FluentFormula Formula { get; }

    public Domain Domain { get; }

    /// <summary>One for each place.</summary>
    public State[] States { get; }

    private static FluentFormula IsOdd(Number number) => !(number % 2).Is(0);

    internal sealed record Parts(DomainBuilder Builder, Fluent<int> X, FluentFormula Other, IEnumerable<int> Times)
    {
        public FluentFormula Odd { get; } = X.Is(1) | X.Is(3);

        public Number N { get; } = X;
    }
}
