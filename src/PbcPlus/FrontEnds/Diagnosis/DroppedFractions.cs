using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Finds the probabilities that calculate with a quotient of integers, as <c>skill / 10 * 0.9</c> does.</summary>
/// <remarks>
/// A quotient that is tested, indexes a table or has its remainder taken is meant as an integer. So is a divisor that the same chance
/// tests, as the bound of a uniform distribution is. One that always comes out even drops nothing.
/// </remarks>
internal static class DroppedFractions
{
    // Past this many combinations of the values that a quotient reads, it is taken to leave a remainder in one.
    private const int MostTried = 1 << 14;

    /// <summary>One mistake for each family of chances.</summary>
    public static List<Mistake> In(Description description, CancellationToken cancellationToken)
    {
        var (mistakes, named) = (new List<Mistake>(), default(string));
        foreach (var chance in description.Constants)
        {
            if (chance.FamilyName == named || !Array.Exists(chance.Written, written => written.HasQuotient)
                || description.Learnt.ContainsKey(chance))
                continue;
            cancellationToken.ThrowIfCancellationRequested();
            if (SlipOf(chance) is not { } mistake)
                continue;
            mistakes.Add(mistake);
            named = chance.FamilyName;
        }

        return mistakes;
    }

    private static Mistake? SlipOf(Constant chance)
    {
        var (seen, tested) = (new HashSet<(Node, bool)>(), new Lazy<HashSet<ulong>>(() => TestedQuotients(chance.Written)));

        // A count's first expression is its limit, which is meant as an integer.
        var isCount = chance.Form >= DistributionForm.Binomial;
        for (var value = isCount ? 1 : 0; value < chance.Written.Length; value++)
        {
            var probability = chance.Written[value];
            foreach (var (quotient, isDivisor) in QuotientsIn(probability, seen))
            {
                if ((isDivisor && tested.Value.Contains(LawFingerprint.Of(quotient))) || IsExact(quotient))
                    continue;
                var (left, right) = (Notation.Operand(quotient.Left), Notation.Operand(quotient.Right));
                var what = chance.IsBoolean || isCount ? chance.ToString() : chance.AtomText(value);
                var role = chance.Form == DistributionForm.Weights ? "weight"
                    : chance.Form == DistributionForm.Poisson ? "mean"
                    : "probability";
                return new($"The {role} of {what} is {probability}, where {left} / {right} "
                    + $"divides integers and so drops the fraction. Write 1.0 * {left} / {right}, or if that is meant, "
                    + $"Number.Quotient({quotient.Left}, {quotient.Right}).");
            }
        }

        return null;
    }

    /// <summary>The quotients whose values go into a number by arithmetic alone, but for those under nodes that were seen.</summary>
    private static IEnumerable<(NumberNode Quotient, bool IsDivisor)> QuotientsIn(NumberNode root, HashSet<(Node, bool)> seen)
    {
        var pending = new Stack<(NumberNode Node, bool IsDivisor)>([(root, false)]);
        while (pending.TryPop(out var next))
        {
            var (node, isDivisor) = next;
            if (!node.HasQuotient || node.IsRoundedOnPurpose || !seen.Add(next))
                continue;
            if (IsQuotient(node))
                yield return next;
            if (node is { Connective: Connective.Conditional } or { Connective: Connective.Binary, Operator: not Operator.Remainder })
            {
                pending.Push((node.Right, isDivisor || node is { Connective: Connective.Binary, Operator: Operator.Divide }));
                pending.Push((node.Left, isDivisor));
            }
        }
    }

    /// <summary>The hashes of the quotients in the conditions that the writer gave. Those that guard against errors do not count.</summary>
    private static HashSet<ulong> TestedQuotients(NumberNode[] probabilities)
    {
        var (conditions, found) = (new List<Node>(), new HashSet<ulong>());
        new Node(Connective.And, probabilities).Fold<bool>((node, _) =>
        {
            if (node is NumberNode { Connective: Connective.Conditional, Right.Connective: not Connective.Undefined })
                conditions.Add(node.Parts[0]);
            return true;
        });
        new Node(Connective.And, [.. conditions]).Fold<bool>((node, _) => IsQuotient(node) && found.Add(LawFingerprint.Of(node)));
        return found;
    }

    private static bool IsQuotient(Node node) => node is NumberNode { Connective: Connective.Binary, Operator: Operator.Quotient };

    private static bool IsExact(NumberNode quotient)
    {
        if (quotient.Right.Bounds.Magnitude <= 1 || IsMultiple(quotient.Left, quotient.Right))
            return true;
        Constant[] read = [.. quotient.Constants()];
        var remainder = NumberNode.Binary(Operator.Remainder, quotient.Left, quotient.Right);
        return (quotient.Mentions & ConstantKinds.Action) == 0 && read.Aggregate(1.0, (count, one) => count * one.Values.Count) <= MostTried
            && RangeSearch.Points(Array.ConvertAll(read, one => new Interval(0, one.Values.Count - 1)))
                .All(point => remainder.Evaluate((one, _) => point[Array.IndexOf(read, one)]) is 0 or double.NaN);
    }

    /// <summary>Whether the constant factors and terms of a number show that a constant divides it.</summary>
    private static bool IsMultiple(NumberNode number, NumberNode divisor) => divisor.Bounds.IsPoint && number.Fold<bool>(
        (node, parts) => node switch
        {
            NumberNode { Bounds.IsPoint: true } literal => literal.Bounds.Low % divisor.Bounds.Low == 0,
            NumberNode { Connective: Connective.Binary, Operator: Operator.Multiply } => parts[0] || parts[1],
            NumberNode { Connective: Connective.Binary, Operator: Operator.Add or Operator.Subtract } => parts[0] && parts[1],
            _ => false,
        });
}
