using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Gives equal row shapes one number, and equal sets of probabilities one place, while a block is built.</summary>
internal sealed class ShapeTable
{
    private const int SlotBits = 12;
    private const int PoolSize = 1 << 18;

    // Caches, not full indices: on a clash a thing is stored twice, which costs only space.
    private readonly int[] _slots = new int[1 << SlotBits];
    private readonly int[] _probabilitySlots = new int[1 << SlotBits];
    private int _mostRewards;
    private int _earlierProbabilities;
    private int _latest;

    public Buffer<RowShape> Shapes { get; } = new();

    /// <summary>It only grows, and serves one block after another until it is full. The blocks keep its array.</summary>
    public Buffer<double> Probabilities { get; private set; } = new();

    /// <summary>How many of those came with the present block.</summary>
    public int AddedProbabilities => Probabilities.Count - _earlierProbabilities;

    public Buffer<double> Rewards { get; } = new();

    /// <summary>Whether the outcomes' rewards have become too many, so that shapes now keep just their mean.</summary>
    public bool HasDroppedRewards => Rewards.Count > _mostRewards;

    [MethodImpl(Hot.Path)]
    public int NumberOf(int action, ReadOnlySpan<MdpTransition> outcomes)
    {
        if (HasDroppedRewards)
            return NumberByMean(action, outcomes);
        if (Matches(_latest, action, outcomes))
            return _latest;

        var hash = (ulong)action;
        foreach (ref readonly var outcome in outcomes)
        {
            var reward = BitsOf(outcome.Reward);
            hash = Bits.Mix(hash, BitsOf(outcome.Probability) + (reward >> 29) + reward);
        }

        ref var slot = ref _slots[hash >> (64 - SlotBits)];
        if (!Matches(slot, action, outcomes))
            slot = Add(action, outcomes);
        return _latest = slot;
    }

    public void Clear(int mostRewards)
    {
        // A new pool has room for the next block if that is like the last, so that it need not grow and leave its old array behind.
        if (Probabilities.Count + AddedProbabilities > PoolSize)
        {
            Probabilities = new(Math.Max(PoolSize, AddedProbabilities + (AddedProbabilities / 4)));
            _probabilitySlots.AsSpan().Clear();
        }

        _slots.AsSpan().Clear();
        (_latest, _mostRewards, _earlierProbabilities) = (0, mostRewards, Probabilities.Count);
        Shapes.Clear();
        Rewards.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong BitsOf(double number) => (ulong)BitConverter.DoubleToInt64Bits(number);

    [MethodImpl(Hot.Path)]
    private int Add(int action, ReadOnlySpan<MdpTransition> outcomes)
    {
        Shapes.Add(new RowShape(action, PlaceOf(outcomes, out var expected), Rewards.Count, outcomes.Length, expected));
        var rewards = Rewards.Extend(outcomes.Length);
        for (var i = 0; i < outcomes.Length; i++)
            rewards[i] = outcomes[i].Reward;
        return Shapes.Count - 1;
    }

    [MethodImpl(Hot.Path)]
    private int NumberByMean(int action, ReadOnlySpan<MdpTransition> outcomes)
    {
        var first = PlaceOf(outcomes, out var expected);
        ref var slot =
            ref _slots[Bits.Mix((uint)action ^ ((ulong)first << 32), BitsOf(expected) + (BitsOf(expected) >> 29)) >> (64 - SlotBits)];
        ref var known = ref Shapes[slot];
        if (known.ExpectedReward != expected || known.First != first || known.Action != action || known.Count != outcomes.Length)
        {
            slot = Shapes.Count;
            Shapes.Add(new RowShape(action, first, 0, outcomes.Length, expected));
        }

        return slot;
    }

    /// <summary>Where the outcomes' probabilities start, after they are stored if they are new.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PlaceOf(ReadOnlySpan<MdpTransition> outcomes, out double expectedReward)
    {
        var (expected, hash) = (0.0, 0UL);
        foreach (ref readonly var outcome in outcomes)
        {
            expected += outcome.Probability * outcome.Reward;
            hash = (hash * 9) + BitsOf(outcome.Probability);
        }

        expectedReward = expected;
        ref var slot = ref _probabilitySlots[Bits.Mix(0, hash + (hash >> 29)) >> (64 - SlotBits)];
        if (AreStoredAt(slot, outcomes))
            return slot;
        slot = Probabilities.Count;
        var copy = Probabilities.Extend(outcomes.Length);
        for (var i = 0; i < outcomes.Length; i++)
            copy[i] = outcomes[i].Probability;
        return slot;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AreStoredAt(int place, ReadOnlySpan<MdpTransition> outcomes)
    {
        if (place + outcomes.Length > Probabilities.Count)
            return false;
        var stored = Probabilities.Slice(place, outcomes.Length);
        for (var i = 0; i < outcomes.Length; i++)
        {
            if (stored[i] != outcomes[i].Probability)
                return false;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Matches(int number, int action, ReadOnlySpan<MdpTransition> outcomes)
    {
        if (number >= Shapes.Count)
            return false;
        ref var shape = ref Shapes[number];
        if (shape.Action != action || shape.Count != outcomes.Length)
            return false;
        var probabilities = Probabilities.Slice(shape.First, outcomes.Length);
        var rewards = Rewards.Slice(shape.FirstReward, outcomes.Length);
        for (var i = 0; i < outcomes.Length; i++)
        {
            if (rewards[i] != outcomes[i].Reward || probabilities[i] != outcomes[i].Probability)
                return false;
        }

        return true;
    }
}
