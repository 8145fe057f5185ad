using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Expressions;

/// <summary>The ways that some draws can come out, as far as an action can tell. Each case stands for any others like it.</summary>
/// <param name="Draws">The draws' positions, in rising order. There are several where they are pooled, like dice that are added up.</param>
/// <param name="Values">For one case after another, a value of each draw.</param>
/// <param name="Probabilities">One for each case. None is the literal 0.</param>
internal sealed record DrawCases(int[] Draws, int[] Values, Expr[] Probabilities)
{
    public int Count => Probabilities.Length;

    public bool IsFixed { get; } = Array.TrueForAll(Probabilities, probability => probability.IsLiteral);

    /// <summary>The cases of each draw on its own.</summary>
    public DrawCases[] Apart { get => field ?? [this]; init; }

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
            product *= all[i].IsFixed ? all[i].Probabilities[outcome % all[i].Count].Bounds.Low : 1;
        return product > 0 ? product : double.Epsilon;
    }
}
