using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Functions;

/// <summary>Multiplies out the outcomes of some parts, in lists that it uses again. For one thread.</summary>
internal sealed class OutcomeProduct(int words)
{
    private OutcomeList _product = new(words);
    private OutcomeList _spare = new(words);

    /// <summary>The product of one or more parts, from the first to before the end. It is valid until the next call.</summary>
    [MethodImpl(Hot.Path)]
    public OutcomeList Of(List<OutcomeList> parts, int first, int end)
    {
        // Those of one outcome go first, while the product is short. That leaves the order of the outcomes as it is.
        var product = parts[first];
        for (var pass = 0; pass < 2; pass++)
        {
            for (var i = first + 1; i < end; i++)
            {
                if ((parts[i].Count == 1) != (pass == 0))
                    continue;
                _spare.SetProduct(product, parts[i]);
                (product, _product, _spare) = (_spare, _spare, _product);
            }
        }

        return product;
    }

    /// <summary>Where to cut some parts so that the products of the two sides are least in sum.</summary>
    [MethodImpl(Hot.Path)]
    public static int Middle(List<OutcomeList> parts, long size)
    {
        var (middle, before) = (1, (long)parts[0].Count);
        while (middle < parts.Count - 1 && before * parts[middle].Count is var more && before * more <= size)
            (before, middle) = (more, middle + 1);
        return middle;
    }

    /// <summary>How many outcomes the product has, or some number above the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long SizeOf(List<OutcomeList> parts, int limit)
    {
        var size = 1L;
        for (var i = 0; i < parts.Count && size <= limit; i++)
            size *= parts[i].Count;
        return size;
    }
}
