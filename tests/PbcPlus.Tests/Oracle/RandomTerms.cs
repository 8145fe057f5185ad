using PbcPlus.Language.Laws;

namespace PbcPlus.Tests;

/// <summary>One step as plain integers.</summary>
/// <param name="Now">The fluents' values, the derived one last.</param>
/// <param name="Action">The action's position.</param>
/// <param name="Drawn">The chances' values.</param>
/// <param name="Next">The fluents' values in the successor.</param>
internal sealed record Moment(int[] Now, int Action = 0, int[] Drawn = null, int[] Next = null);

/// <summary>A number as the laws have it, and as plain C# works it out.</summary>
internal sealed record Count(Number Law, Func<Moment, int> In);

/// <summary>A formula as the laws have it, and as plain C# works it out.</summary>
internal sealed record Claim(Formula Law, Func<Moment, bool> In);

/// <summary>Makes seeded expressions, defined everywhere, from some leaves.</summary>
internal sealed class RandomTerms(Random random, params Count[] leaves)
{
    private static readonly int[] Entries = [3, -1, 0, 2];
    private static readonly LookupTable<Number> Table = LookupTable.Of("Entry", Entries);
    private static readonly LookupTable<FluentFormula> Grid = LookupTable.Of("Odd", Sort.Between(-1, 1), Sort.Between(0, 2), IsOdd);

    public RandomTerms With(params Count[] more) => new(random, [.. leaves, .. more]);

    public Count Count(int depth)
    {
        if (depth == 0)
            return random.Next(4) == 0 && random.Next(-2, 4) is var k ? new(k, _ => k) : leaves[random.Next(leaves.Length)];
        var (a, b, c) = (Count(depth - 1), Count(random.Next(depth)), Claim(random.Next(depth)));
        var divisor = leaves[random.Next(leaves.Length)];
        return random.Next(14) switch
        {
            0 or 1 => new(a.Law + b.Law, m => a.In(m) + b.In(m)),
            2 => new(a.Law - b.Law, m => a.In(m) - b.In(m)),
            3 => new(a.Law * b.Law, m => a.In(m) * b.In(m)),
            4 => new(
                Number.If(divisor.Law.Is(Number.Of(0)), 1, Number.Quotient(a.Law, divisor.Law)),
                m => divisor.In(m) == 0 ? 1 : a.In(m) / divisor.In(m)),
            5 => new(a.Law % (Number.Abs(b.Law) + 2), m => a.In(m) % (Math.Abs(b.In(m)) + 2)),
            6 => new(Number.Min(a.Law, b.Law), m => Math.Min(a.In(m), b.In(m))),
            7 => new(Number.Max(a.Law, -b.Law), m => Math.Max(a.In(m), -b.In(m))),
            8 => new(Number.If(c.Law, a.Law, b.Law), m => c.In(m) ? a.In(m) : b.In(m)),
            9 => new(Table[Number.Abs(a.Law) % 4], m => Entries[Math.Abs(a.In(m)) % 4]),
            10 => new(Number.Sum([a.Law, b.Law, divisor.Law]), m => a.In(m) + b.In(m) + divisor.In(m)),
            11 => new(Number.Count([c.Law, a.Law > b.Law]), m => (c.In(m) ? 1 : 0) + (a.In(m) > b.In(m) ? 1 : 0)),
            12 => new(Number.Quotient(a.Law, -2), m => a.In(m) / -2),
            _ => Within(a, -1, 2),
        };
    }

    public Claim Claim(int depth)
    {
        var (a, b) = (Count(depth), Count(0));
        var (p, q) = depth == 0 ? default : (Claim(depth - 1), Claim(0));
        return random.Next(depth == 0 ? 4 : 7) switch
        {
            0 => new(a.Law < b.Law, m => a.In(m) < b.In(m)),
            1 => new(a.Law >= b.Law, m => a.In(m) >= b.In(m)),
            2 => new(a.Law.Is(b.Law), m => a.In(m) == b.In(m)),
            3 => new(
                Grid[Number.Clamp(a.Law, -1, 1), Number.Abs(b.Law) % 3], m => IsOdd(Math.Clamp(a.In(m), -1, 1), Math.Abs(b.In(m)) % 3)),
            4 => new(p.Law & q.Law, m => p.In(m) && q.In(m)),
            5 => new(p.Law | !q.Law, m => p.In(m) || !q.In(m)),
            _ => new(a.Law * 0.5 <= b.Law + 0.5, m => a.In(m) * 0.5 <= b.In(m) + 0.5),
        };
    }

    public static Count Within(Count count, int min, int max) =>
        new(Number.Clamp(count.Law, min, max), m => Math.Clamp(count.In(m), min, max));

    private static bool IsOdd(int x, int y) => (x + y) % 2 != 0;
}
