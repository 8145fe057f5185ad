namespace PbcPlus.Engine.Relaxing;

/// <summary>An action in some of the states, where each outcome changes each fluent by that fluent's own value alone. Immutable.</summary>
/// <remarks>This is a label of a factored transition system (Torralba and Sievers, 2019), so projecting it just drops fluents.</remarks>
/// <param name="cost">Its expected cost, which is not negative.</param>
/// <param name="probabilities">Those of its outcomes.</param>
/// <param name="effects">One for each fluent that it tests or changes.</param>
internal sealed class SplitOperator(double cost, double[] probabilities, FluentEffect[] effects)
{
    public readonly double Cost = cost;
    public readonly double[] Probabilities = probabilities;
    public readonly FluentEffect[] Effects = effects;
}

/// <summary>What an operator needs of one fluent, and does to it.</summary>
internal sealed class FluentEffect
{
    /// <summary>Stands for the next value where the operator does not apply.</summary>
    public const int Barred = -1;

    public readonly int Fluent;

    /// <summary>For each value, the next value in one outcome after another. Either all of those are barred, or none.</summary>
    public readonly int[] Next;

    /// <summary>The share of the values that do not bar the operator.</summary>
    public readonly double ShareAllowed;

    public readonly bool Changes;

    public FluentEffect(int fluent, int[] next, int outcomes)
    {
        Fluent = fluent;
        Next = next;
        var allowed = 0;
        for (var i = 0; i < next.Length; i++)
        {
            allowed += next[i] == Barred ? 0 : 1;
            Changes |= next[i] != Barred && next[i] != i / outcomes;
        }

        ShareAllowed = (double)allowed / next.Length;
    }
}
