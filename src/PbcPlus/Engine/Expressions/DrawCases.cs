using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Expressions;

/// <summary>The ways that some draws can come out, as far as an action can tell. Each case stands for any others like it.</summary>
/// <param name="Draws">The draws' positions, in rising order. There are several where they are pooled, like dice that are added up.</param>
/// <param name="Values">For one case after another, a value of each draw.</param>
/// <param name="Parameters">All that the distribution is computed from: the probability of each case, or a count's limit and rate.</param>
/// <param name="Counting">For a count, its family. Each of its values is then a case.</param>
internal sealed record DrawCases(int[] Draws, int[] Values, Expr[] Parameters, Counting Counting = Counting.None)
{
    public int Count { get; } = Values.Length / Draws.Length;

    /// <summary>The factor by which it multiplies the outcomes. That is less than its cases for a face of a pool of dice.</summary>
    public double Branching { get; init; } = Values.Length / Draws.Length;

    public bool IsFixed { get; } = Counting == Counting.None && Array.TrueForAll(Parameters, parameter => parameter.IsLiteral);

    /// <summary>Whether its distribution depends on earlier draws. Those are then in the same part of the step.</summary>
    public bool IsDependent { get; } = Array.Exists(Parameters, parameter => parameter.ReadsDraws);

    /// <summary>Whether the probability of each case is an expression that can be evaluated before anything is drawn.</summary>
    public bool IsListed => Counting == Counting.None && !IsDependent;

    /// <summary>If it <see cref="IsListed"/>, the probability of each case. Otherwise there are none.</summary>
    public Expr[] Probabilities => IsListed ? Parameters : [];

    /// <summary>The cases of each draw on its own.</summary>
    public DrawCases[] Apart { get => field ?? [this]; init; }

    /// <summary>A single draw with a case for each of its values.</summary>
    public static DrawCases OfEveryValue(int draw, int valueCount, Expr[] parameters, Counting counting = Counting.None) =>
        new([draw], [.. Enumerable.Range(0, valueCount)], parameters, counting);

    /// <summary>The same single draw with something folded into its parameters, less the cases that then cannot come up.</summary>
    public DrawCases Folded(Func<Expr, Expr> fold, ExprBuilder builder)
    {
        var folded = Array.ConvertAll(Parameters, fold.Invoke);
        if (Counting != Counting.None)
        {
            if (folded is not [{ IsLiteral: true } limit, { IsLiteral: true } rate])
                return new(Draws, Values, folded, Counting) { Branching = Branching };
            var probabilities = new double[Count];
            new CountDistribution(Counting, Count, limit.Bounds.Low, rate.Bounds.Low).Fill(probabilities);
            folded = Array.ConvertAll(probabilities, builder.Literal);
        }

        int[] possible = [.. Enumerable.Range(0, Count).Where(at => !folded[at].IsFalse)];
        return new(Draws, Array.ConvertAll(possible, at => Values[at]), Array.ConvertAll(possible, at => folded[at]));
    }

    /// <summary>Writes a case's values at the positions of their draws.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Assign(int at, int[] drawn)
    {
        var draws = Draws;
        for (var i = 0; i < draws.Length; i++)
            drawn[draws[i]] = Values[(at * draws.Length) + i];
    }

    /// <summary>Writes the values of one outcome of independent cases, the last counting fastest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Assign(DrawCases[] all, int outcome, int[] drawn)
    {
        for (var i = all.Length - 1; i >= 0; outcome /= all[i--].Count)
            all[i].Assign(outcome % all[i].Count, drawn);
    }

    /// <summary>The product of that outcome's probabilities that are fixed; never 0, however unlikely.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double FixedProbability(DrawCases[] all, int outcome)
    {
        var product = 1.0;
        for (var i = all.Length - 1; i >= 0; outcome /= all[i--].Count)
            product *= all[i].IsFixed ? all[i].Parameters[outcome % all[i].Count].Bounds.Low : 1;
        return product > 0 ? product : double.Epsilon;
    }
}
