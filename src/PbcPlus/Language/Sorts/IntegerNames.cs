using System.Collections;

namespace PbcPlus.Language.Sorts;

/// <summary>The texts of a range of integers, made as they are asked for.</summary>
internal sealed class IntegerNames : IReadOnlyList<string>
{
    /// <summary>A key's field, and a saved policy's, holds up to 31 bits.</summary>
    private const int MostValues = int.MaxValue;

    /// <exception cref="ArgumentOutOfRangeException">The range is empty or too large.</exception>
    public IntegerNames(int min, int max)
    {
        if (max < min)
            throw new ArgumentOutOfRangeException(nameof(max), max, $"The range ends before it starts, at {ValueText.Of(min)}.");
        if ((long)max - min >= MostValues)
            throw new ArgumentOutOfRangeException(
                nameof(max), max, FormattableString.Invariant($"A number has at most {MostValues:N0} values."));
        (First, Count) = (min, max - min + 1);
    }

    public int First { get; }

    public int Count { get; }

    public string this[int index] => ValueText.Of(First + index);

    public IEnumerator<string> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override string ToString() => $"{this[0]} to {this[Count - 1]}";
}
