using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Counts the instances that grounding makes of laws with numbers, and refuses too many.</summary>
/// <param name="purpose">Completes "That is needed", for the refusal.</param>
internal sealed class InstanceCounter(string purpose)
{
    public const string ForSearch = "where a fluent depends on itself or the laws leave a choice of values";
    public const string ForExport = "to put real amounts or very large integers into a logic program";
    public const string ForQuestions = "to put the question to a logic program";
    public const string ForExplaining = "to explain a state or a step";

    private const long Most = 4_000_000;

    private const string Advice = "Use smaller ranges, or do without that.";

    private double _count;

    public void Add(double instances)
    {
        if ((_count += instances) <= Most)
            return;
        throw new LimitExceededException(
            $"Written out for each value, the laws with numbers have more than {Most:N0} instances. That is needed {purpose}. {Advice}",
            Most);
    }
}

/// <summary>Writes a formula with numbers as one over atoms alone, in some kind of formula.</summary>
/// <remarks>
/// A number becomes its possible values, each with the formula under which it has that value. Going by operations, and not by all the
/// combinations of the constants read, keeps a sum over many fluents polynomial.
/// </remarks>
internal abstract class Instances<T>(InstanceCounter counter)
    where T : class
{
    public T Of(Node formula) => formula.Fold<Part>(Combine).Truth!;

    public List<(double Value, T When)> CasesOf(NumberNode number) => number.Fold<Part>(Combine).Cases!;

    /// <summary>A node's connective, over these formulas for its parts.</summary>
    public T Connect(Node node, T[] parts) => node.Connective switch
    {
        Connective.Not => Not(parts[0]),
        Connective.And => All(parts),
        Connective.Or => Any(parts),
        Connective.Choice => Choice(parts[0]),
        Connective.AtLeast => AtLeast(node.Number, parts),
        _ => Not(AtLeast(Math.Min(node.Number, parts.Length) + 1, parts)),
    };

    protected abstract T Atom(Constant constant, int value, bool isNext);

    /// <summary>The positions of the values that a constant can have.</summary>
    protected virtual IEnumerable<int> ValuesOf(Constant constant, bool isNext) => Enumerable.Range(0, constant.Values.Count);

    protected abstract T All(params T[] parts);

    protected abstract T Any(params T[] parts);

    protected abstract T Not(T part);

    protected abstract T AtLeast(int count, T[] parts);

    protected abstract T Choice(T part);

    /// <summary>The same formula, in a form that is cheap to use many times.</summary>
    protected virtual T Shared(T formula) => formula;

    private Part Combine(Node node, Part[] parts)
    {
        if (node is NumberNode number)
            return number.IsComparison ? new(Compare(number.Operator, parts), null) : new(null, Merge(Cases(number, parts)));
        var truths = Array.ConvertAll(parts, part => part.Truth!);
        return new(node.Connective == Connective.Atom ? Atom(node.Constant!, node.Number, node.ReadsNext) : Connect(node, truths), null);
    }

    private IEnumerable<(double Value, T When)> Cases(NumberNode node, Part[] parts)
    {
        switch (node.Connective)
        {
            case Connective.Value:
                return ValuesOf(node.Constant!, node.ReadsNext)
                    .Select(value => (value + (double)node.Constant!.Offset, Atom(node.Constant, value, node.ReadsNext)));
            case Connective.Member:
                var done = Array.ConvertAll(node.Members, action => Atom(action, Constant.True, isNext: false));
                var several = Shared(AtLeast(2, done));
                return [(0, Not(Any(done))), .. done.Select((one, i) => (i + 1.0, All(one, Not(several)))), (done.Length + 1, several)];
            case Connective.Binary:
                counter.Add((double)parts[0].Cases!.Count * parts[1].Cases!.Count);
                return from x in parts[0].Cases
                       from y in parts[1].Cases!
                       select (node.Operator.Apply(x.Value, y.Value),
                    All(x.When, y.When));
            case Connective.Conditional:
                var condition = Shared(parts[0].Truth!);
                return [.. parts[1].Cases!.Select(x => (x.Value, All(condition, x.When))),
                    .. parts[2].Cases!.Select(x => (x.Value, All(Not(condition), x.When)))];
            case Connective.Select:
                counter.Add(parts[0].Cases!.Sum(index => (double)parts[node.PartAt(index.Value)].Cases!.Count));
                return from index in parts[0].Cases
                       from x in parts[node.PartAt(index.Value)].Cases!
                       select (x.Value, All(index.When, x.When));
            case Connective.Lookup:
                return parts[0].Cases!.Select(index => (node.Table[(int)Math.Clamp(index.Value, 0, node.Table.Length - 1)], index.When));
            default:
                return [(node.Bounds.Low, All())];
        }
    }

    private List<(double Value, T When)> Merge(IEnumerable<(double Value, T When)> cases)
    {
        var never = Any();
        return [.. cases.Where(one => one.When != never).GroupBy(one => one.Value + 0.0, one => one.When).Select(same =>
        {
            counter.Add(1);
            return (same.Key, Shared(Any([.. same])));
        })];
    }

    private T Compare(Operator op, Part[] sides)
    {
        var (left, right) = (sides[0].Cases!, sides[1].Cases!);
        if (op == Operator.Equal)
            return Any([.. left.Join(right, x => x.Value, y => y.Value, (x, y) => All(x.When, y.When))]);

        // From the largest value down, each of the left side holds against all that the one before did, and perhaps more.
        var (falling, passed, holds) = (new Queue<(double Value, T When)>(right.OrderByDescending(y => y.Value)), Any(), new List<T>());
        foreach (var (value, when) in left.OrderByDescending(x => x.Value))
        {
            List<T> more = [passed];
            while (falling.Count > 0 && op.Apply(value, falling.Peek().Value) == 1)
                more.Add(falling.Dequeue().When);
            holds.Add(All(when, passed = Shared(Any([.. more]))));
        }

        return Any([.. holds]);
    }

    private readonly record struct Part(T? Truth, List<(double Value, T When)>? Cases);
}
