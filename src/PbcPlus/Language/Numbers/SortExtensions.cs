using PbcPlus.Language.Formulas;
using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus;

/// <summary>Finds the value of a sort whose score is largest or smallest, as a scripted enemy picks its target.</summary>
/// <remarks>
/// A tie goes to the first in the sort. Where no value meets the condition the result is undefined, which is an error only where a law
/// that applies needs it. The functions are run now, once for each value. An empty sort throws <see cref="ArgumentException"/>.
/// </remarks>
public static class SortExtensions
{
    /// <summary>The value with the largest score.</summary>
    /// <param name="sort">The values to choose from.</param>
    /// <param name="score">A value's score. It may be undefined for a value that does not count.</param>
    /// <param name="where">Whether a value counts. By default all do.</param>
    public static Variable<T> ArgMax<T>(this Sort<T> sort, Func<T, Amount> score, Func<T, Formula>? where = null)
        where T : notnull => Best(Operator.Max, sort, score, where);

    /// <inheritdoc cref="ArgMax{T}"/>
    public static Number ArgMax(this Sort<int> sort, Func<int, Amount> score, Func<int, Formula>? where = null) =>
        Best(Operator.Max, sort, score, where);

    /// <summary>The value with the smallest score.</summary>
    /// <inheritdoc cref="ArgMax{T}" path="/param"/>
    public static Variable<T> ArgMin<T>(this Sort<T> sort, Func<T, Amount> score, Func<T, Formula>? where = null)
        where T : notnull => Best(Operator.Min, sort, score, where);

    /// <inheritdoc cref="ArgMin{T}"/>
    public static Number ArgMin(this Sort<int> sort, Func<int, Amount> score, Func<int, Formula>? where = null) =>
        Best(Operator.Min, sort, score, where);

    private static Variable<T> Best<T>(Operator op, Sort<T> sort, Func<T, Amount> score, Func<T, Formula>? where)
        where T : notnull
    {
        if (Guard.NotNull(sort).Count == 0)
            throw new ArgumentException("The sort has no value to choose.", nameof(sort));
        var scores = Amount.NodesOf(sort.Select(Guard.NotNull(score)), nameof(score));
        Node[] counts = [.. sort.Select(value => where is null ? Node.True : Guard.NotNull(where(value), nameof(where)).Node)];
        return new(Best(op, sort.Names, scores, counts), sort);
    }

    private static NumberNode Best(Operator op, string[] names, NumberNode[] scores, Node[] counts)
    {
        var bounds = BoundsOf(scores);
        var worst = Literal(op == Operator.Max ? Below(bounds.Low) : -Below(-bounds.High));
        var entrants = scores.Select((score, i) => counts[i] == Node.True ? score : Conditional(counts[i], score, worst)).ToArray();
        var texts = scores.Select((score, i) => counts[i] == Node.True
            ? score.Shown(Precedence.Primary, names[i], ": ", score)
            : score.Shown(Precedence.Primary, names[i], ": ", score, " if ", counts[i]));
        var position = Tournament(op, entrants, 0, entrants.Length).Position;
        var winner = Notation.Call(position, op == Operator.Max ? "argmax" : "argmin", [.. texts]);
        return Notation.Guarded(Node.Any(counts), winner, $"no value meets the condition of {winner}")
            .Shown(Precedence.Primary, winner).Labelled(names).AsAggregate();
    }

    /// <summary>A finite number below this one. It is the score of a value that does not count.</summary>
    private static double Below(double least) => Math.Max(double.MinValue, least - Math.Max(1, Math.Abs(least) / 1e15));

    /// <summary>A knockout tournament, so each entrant adds three nodes. The later half wins only if it is strictly better.</summary>
    private static Winner Tournament(Operator op, NumberNode[] scores, int first, int end)
    {
        if (end - first == 1)
            return new(Literal(first), scores[first]);
        var (early, late) = (Tournament(op, scores, first, (first + end) / 2), Tournament(op, scores, (first + end) / 2, end));
        var (low, high) = op == Operator.Max ? (early.Score, late.Score) : (late.Score, early.Score);
        return new(Conditional(Binary(Operator.Less, low, high), late.Position, early.Position), Binary(op, early.Score, late.Score));
    }

    private sealed record Winner(NumberNode Position, NumberNode Score);
}
