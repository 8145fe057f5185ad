namespace PbcPlus.Core.Tests;

/// <summary>Small safe programs that use the whole language, and recurse freely through it.</summary>
internal sealed class RandomPrograms(int seed)
{
    private static readonly string[] Comparisons = ["=", "!=", "<", "<=", ">", ">="];

    private readonly Random _random = new(seed);

    /// <summary>A program that the grounder does not refuse for a sum in which equal amounts merge.</summary>
    public string Next(bool isSoft = false)
    {
        var text = Draw(isSoft);
        try
        {
            Grounder.Ground(ProgramReader.Parse(text));
            return text;
        }
        catch (ProgramException error) when (error.Reason.Contains("count once in this sum", StringComparison.Ordinal))
        {
            return Next(isSoft);
        }
    }

    private string Draw(bool isSoft)
    {
        List<string> lines = ["#const k=2.", "d(1..k).", Pick("e(1,2). e(2,1).", "e(1,1;1,2).", "e(2,1). {e(1,2)}.")];
        lines.AddRange(Some(1, 2, () => Pick("{p(1..2)}.", "{q(X)} :- d(X).", "{a;b}.", "p(1);q(2).", "{r(1,2);r(2,2)}.", "{s(f(1));c}.")));
        lines.AddRange(Some(2, 6, () => (isSoft && OneIn(2) ? Pick("1.0 ", "-0.5 ", "@log(3) ", "2.25 ") : "") + Rule()));
        return string.Join("\n", lines);
    }

    private bool OneIn(int count) => _random.Next(count) == 0;

    private string Pick(params string[] choices) => choices[_random.Next(choices.Length)];

    private string[] Some(int least, int most, Func<string> make) =>
        [.. Enumerable.Range(0, _random.Next(least, most + 1)).Select(_ => make())];

    private string Sign() => Pick("", "", "", "not ", "not ", "not not ");

    private string Rule()
    {
        var bound = new List<string>();
        var body = Some(0, 2, () => Binder(bound, "X", "Y")).ToList();
        body.AddRange(Some(0, 2, () => _random.Next(5) switch { 0 or 1 => Aggregate(bound), 2 => Conditional(bound), _ => Test(bound) }));
        if (OneIn(6))
            return $"v{_random.Next(2)}(N) :- {string.Join("; ", [.. body, $"N = {Elements(bound)}"])}.";
        var head = _random.Next(body.Count == 0 ? 8 : 9) switch
        {
            < 4 => Atom(bound, several: true),
            4 => string.Join("; ", Some(2, 3, () => OneIn(6) ? "not " + Atom(bound) : Atom(bound))),
            5 => $"{Atom(bound)}; {Local(bound, inner => Atom(inner))}",
            6 => Guarded(bound, $"{{ {string.Join("; ", Some(1, 2, () => Local(bound, inner => Atom(inner, several: true))))} }}", 0),
            7 => Guarded(bound, $"#sum {{ {Local(bound, inner => $"{Value(inner)},{Value(inner)} : {Atom(inner)}")} }}", 0),
            _ => "",
        };
        return body.Count == 0 ? head + "." : $"{head} :- {string.Join("; ", body)}.";
    }

    private string Binder(List<string> bound, params string[] names)
    {
        var (x, y) = (Pick(names), Pick(names));
        var binder = Pick(
            $"d({x})", $"p({x})", $"q({x})", $"-p({x})", $"e({x},{y})", $"r({x},{y})", $"r({x},_)", $"s(f({x}))", $"{x} = 1..2",
            $"q(3-{x})", $"p({x}), {y} = 3-{x}", $"e({x},{x}\\2+1)");
        bound.AddRange(names.Where(binder.Contains));
        return binder;
    }

    private string Value(List<string> bound) => bound.Count == 0 || OneIn(4) ? Pick("1", "2", "k") : Pick([.. bound]);

    private string Atom(List<string> bound, bool several = false)
    {
        var x = several && OneIn(5) ? Pick("1..2", "1;2") : OneIn(8) ? $"3-{Value(bound)}" : Value(bound);
        return Pick("a", "b", "c", $"p({x})", $"p({x})", $"q({x})", $"q({x})", $"-p({x})", $"r({Value(bound)},({x}))", $"s(f({x}))");
    }

    private string Test(List<string> bound) => _random.Next(8) switch
    {
        0 => $"{Value(bound)} {Pick(Comparisons)} {Value(bound)}",
        1 => $"not r({Value(bound)},_)",
        _ => Sign() + Atom(bound, several: OneIn(3)),
    };

    private string Local(List<string> bound, Func<List<string>, string> subject)
    {
        var inner = new List<string>(bound);
        string[] condition = OneIn(4) ? [Test(inner)] : [Binder(inner, "U", "W"), .. Some(0, 1, () => Test(inner))];
        return $"{subject(inner)} : {string.Join(", ", condition)}";
    }

    private string Conditional(List<string> bound) => Local(bound, Test);

    private string Elements(List<string> bound)
    {
        var function = Pick("", "#count", "#sum", "#sum", "#sum+", "#min", "#max");
        var elements = Some(1, 3, () => Local(bound, inner => function == ""
            ? Sign() + Atom(inner)
            : Pick("", "", "-") + Value(inner) + Pick("", "", ",x", "," + Value(inner))));
        return $"{function} {{ {string.Join("; ", elements)} }}";
    }

    private string Aggregate(List<string> bound) => Sign() + Guarded(bound, Elements(bound), 1);

    private string Guarded(List<string> bound, string aggregate, int least)
    {
        var count = _random.Next(least, 3);
        var left = count == 2 || (count == 1 && OneIn(2));
        var right = count == 2 || (count == 1 && !left);
        return (left ? $"{Limit()} {Pick([.. Comparisons, ""])} " : "") + aggregate
            + (right ? $" {Pick([.. Comparisons, ""])} {Limit()}" : "");

        string Limit() => OneIn(2) ? Value(bound) : Pick("-1", "0", "1", "1", "2", "3");
    }
}
