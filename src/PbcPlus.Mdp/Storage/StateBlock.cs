using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>An action with its probabilities and rewards, but no successors: many states of a block share one.</summary>
/// <param name="Action">The action.</param>
/// <param name="First">Where its entries start in the block's probabilities, which other shapes may share.</param>
/// <param name="FirstReward">Where they start in the block's rewards.</param>
/// <param name="Count">How many successors a row of this shape has.</param>
/// <param name="ExpectedReward">The rewards, weighted by the probabilities.</param>
internal readonly record struct RowShape(int Action, int First, int FirstReward, int Count, double ExpectedReward);

/// <summary>The transitions out of up to <see cref="Size"/> consecutive states. Immutable.</summary>
/// <remarks>
/// Blocks are built on separate threads and never joined, so a large MDP is not copied and needs no huge array.
/// A sure self-loop that pays the action's usual reward in the block is called a loop, and takes one bit. Anything else takes a row.
/// </remarks>
internal sealed record StateBlock
{
    public const int Shift = 9;
    public const int Size = 1 << Shift;
    public const int WordsPerAction = Size / 64;

    /// <summary>For each state and one more, where its rows start in <see cref="Rows"/>.</summary>
    public required int[] RowStarts { get; init; }

    /// <summary>Rows by state, then action. A row is a shape's number followed by the successors.</summary>
    public required int[] Rows { get; init; }

    public required RowShape[] Shapes { get; init; }

    /// <summary>Shared with the blocks that were built just before and after it, so that a sweep finds them in the cache.</summary>
    public required double[] Probabilities { get; init; }

    /// <summary>How many of those this block added.</summary>
    public required int OwnProbabilities { get; init; }

    /// <summary>Each outcome's own reward. Read it from the <see cref="Detailed"/> block.</summary>
    public required double[] Rewards { get; init; }

    /// <summary>
    /// No sweep reads the outcomes' rewards. Where they are many they are left out, and this makes the block again with them.
    /// </summary>
    public Lazy<StateBlock>? WithRewards { get; init; }

    public StateBlock Detailed => WithRewards?.Value ?? this;

    /// <summary>For each action, a bit for each state that it loops on.</summary>
    public required ulong[] Loops { get; init; }

    /// <summary>For each action, what its <see cref="Loops"/> pay.</summary>
    public required double[] LoopRewards { get; init; }

    /// <summary>For each state, the loop that it prefers, or <see cref="SelfLoops.None"/>. No other loop can be optimal.</summary>
    public required int[] BestLoops { get; init; }

    /// <summary>Each state's <see cref="Direction"/> as 1 or -1; null if all maximise.</summary>
    public double[]? Signs { get; init; }

    public required StateRun[] Runs { get; init; }

    public required long TransitionCount { get; init; }

    /// <summary>Whether every state has a row, and none has a loop.</summary>
    public required bool HasOnlyRows { get; init; }

    /// <summary>How many blocks away the farthest successor lies.</summary>
    public required int Reach { get; init; }

    /// <summary>The greatest size of an action's expected reward.</summary>
    public required double LargestReward { get; init; }

    public int StateCount => BestLoops.Length;

    public long Bytes =>
        (4L * (RowStarts.Length + BestLoops.Length)) + (4L * Rows.Length) + (24L * Shapes.Length) + (12L * Runs.Length)
        + (8L * (OwnProbabilities + Rewards.Length + Loops.Length + LoopRewards.Length));

    /// <summary>Refuses counts whose blocks cannot fit, even with no transition.</summary>
    public static void RequireRoom(int stateCount, int actionCount)
    {
        const int MostActions = ProcessMemory.MostItems / WordsPerAction, BytesOfObjects = 200;
        if (actionCount > MostActions)
            throw new LimitExceededException($"An MDP can have at most {MostActions:N0} actions, not {actionCount:N0}.", MostActions);
        var blocks = Math.Ceiling((double)stateCount / Size);
        ProcessMemory.Require((8.0 * stateCount) + (blocks * (BytesOfObjects + (8.0 * (WordsPerAction + 1) * actionCount))),
            () => $"An MDP of {Plural.Of(stateCount, "state")} and {Plural.Of(actionCount, "action")}");
    }

    /// <summary>Works out <see cref="HasOnlyRows"/>.</summary>
    [MethodImpl(Hot.Path)]
    public static bool AreOnlyRows(int[] rowStarts, int[] bestLoops)
    {
        var state = 0;
        while (state < bestLoops.Length && bestLoops[state] < 0 && rowStarts[state] < rowStarts[state + 1])
            state++;
        return state == bestLoops.Length;
    }

    public bool HasLoop(int state, int action) => ((Loops[(action * WordsPerAction) + (state >> 6)] >> state) & 1) != 0;

    public bool IsDeadEnd(int state) => BestLoops[state] < 0 && RowStarts[state] == RowStarts[state + 1];

    [MethodImpl(Hot.Path)]
    public void AddDeadEnds(int firstState, List<int> found)
    {
        for (var state = 0; state < BestLoops.Length; state++)
        {
            if (IsDeadEnd(state))
                found.Add(firstState + state);
        }
    }

    /// <summary>The row that starts at this place in <see cref="Rows"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MdpRow RowAt(int at)
    {
        ref var shape = ref Shapes[Rows[at]];
        return new(this, shape.Action, at, shape.First, shape.Count, shape.ExpectedReward);
    }

    /// <summary>An action's loop, as a row with no successors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MdpRow LoopOf(int action) => new(this, action, place: -1, first: 0, count: 0, LoopRewards[action]);

    /// <summary>Where the action's row starts in <see cref="Rows"/>, or -1 if it has none.</summary>
    public int FindRow(int state, int action)
    {
        for (var at = RowStarts[state]; at < RowStarts[state + 1]; at += 1 + Shapes[Rows[at]].Count)
        {
            if (Shapes[Rows[at]].Action == action)
                return at;
        }

        return -1;
    }
}
