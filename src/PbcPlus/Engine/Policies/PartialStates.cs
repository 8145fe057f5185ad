using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Policies;

/// <summary>Finds the first of a list of partial states that a key fits. Each is the bits of a key under a mask. Immutable.</summary>
/// <remarks>
/// A key may fit several, which are then equally good. They are listed nearest to the goal first, so that a run which always takes the
/// first cannot go round in circles between them.
/// </remarks>
internal sealed class PartialStates
{
    // The bits under a mask, followed by the mask's number.
    private readonly StateTable _bits;
    private readonly List<int> _firstWith = [];

    /// <param name="states">A key for each partial state.</param>
    /// <param name="masks">The distinct masks.</param>
    /// <param name="maskOf">For each partial state, the number of its mask.</param>
    public PartialStates(StateTable states, StateTable masks, int[] maskOf)
    {
        (Masks, MaskOf, _bits) = (masks, maskOf, new StateTable(states.Words + 1));
        var lookup = NewLookup();
        for (var state = 0; state < maskOf.Length; state++)
        {
            if (_bits.Add(Under(maskOf[state], states[state], lookup)) == _firstWith.Count)
                _firstWith.Add(state);
        }
    }

    public StateTable Masks { get; }

    public int[] MaskOf { get; }

    /// <summary>Room for <see cref="Find"/> to work in.</summary>
    public ulong[] NewLookup() => new ulong[_bits.Words];

    /// <summary>The position in the list, or <see cref="StateTable.Missing"/>. It takes a hash lookup for each mask.</summary>
    [MethodImpl(Hot.Path)]
    public int Find(Span<ulong> key, ulong[] lookup)
    {
        var first = int.MaxValue;
        for (var mask = 0; mask < Masks.Count; mask++)
        {
            if (_bits.Find(Under(mask, key, lookup)) is var found and not StateTable.Missing)
                first = Math.Min(first, _firstWith[found]);
        }

        return first == int.MaxValue ? StateTable.Missing : first;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong[] Under(int mask, Span<ulong> key, ulong[] lookup)
    {
        var bits = Masks[mask];
        for (var word = 0; word < key.Length; word++)
            lookup[word] = key[word] & bits[word];
        lookup[key.Length] = (ulong)mask;
        return lookup;
    }
}
