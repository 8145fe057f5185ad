using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A Markov decision process over numbered states and actions. Immutable, so threads may share it.</summary>
/// <remarks>
/// An action may be unavailable in a state. A state with no available action is a dead end: nothing more happens or is earned there.
/// A state or action number out of range throws <see cref="ArgumentOutOfRangeException"/>.
/// </remarks>
public sealed class SparseMdp
{
    internal SparseMdp(StateBlock[] blocks, int actionCount, Directions? directions = null, MovePairs? pairs = null)
    {
        Blocks = blocks;
        Directions = directions ?? Directions.AllMax;
        Pairs = pairs;
        HasOpponent = !Directions.IsAllMax || pairs is not null;
        ActionCount = actionCount;
        foreach (var block in blocks)
        {
            StateCount += block.StateCount;
            TransitionCount += block.TransitionCount;
            Reach = Math.Max(Reach, block.Reach);
            LargestReward = Math.Max(LargestReward, block.LargestReward);
        }
    }

    /// <summary>How many states there are.</summary>
    public int StateCount { get; }

    /// <summary>How many actions there are.</summary>
    public int ActionCount { get; }

    /// <summary>How many triples of state, action and successor have a positive probability.</summary>
    public long TransitionCount { get; }

    /// <summary>Whether it is a game, in which an opponent decides in some state or has secret moves of its own.</summary>
    public bool HasOpponent { get; }

    internal StateBlock[] Blocks { get; }

    /// <summary>How many blocks a successor can lie from its state.</summary>
    internal int Reach { get; }

    /// <summary>Which side decides in each state.</summary>
    internal Directions Directions { get; }

    /// <summary>Each side's moves, if both move in every step. No state is then the opponent's turn.</summary>
    internal MovePairs? Pairs { get; }

    /// <summary>The greatest size of an action's expected reward.</summary>
    internal double LargestReward { get; }

    /// <summary>The same process as a turn-based zero-sum game. Solvers then give one policy that plays both sides.</summary>
    /// <param name="decides">Whether the opponent picks the action in a state, to minimise the total. It is asked once about each.</param>
    public SparseMdp WithOpponent(Func<int, bool> decides)
    {
        Guard.NotNull(decides);
        return this.WithDirections(new([.. Enumerable.Range(0, StateCount).Select(s => decides(s) ? Direction.Min : Direction.Max)]));
    }

    /// <summary>Whether the opponent picks the action in the state.</summary>
    public bool IsOpponentsTurn(int state) => Directions[RequireState(state)] == Direction.Min;

    /// <summary>Whether the action can be done in the state.</summary>
    public bool IsAvailable(int state, int action)
    {
        var block = BlockOf(state, out var offset);
        return block.HasLoop(offset, RequireAction(action)) || block.FindRow(offset, action) >= 0;
    }

    /// <summary>Whether no action can be done in the state.</summary>
    public bool IsDeadEnd(int state) => BlockOf(state, out var offset).IsDeadEnd(offset);

    /// <summary>The action's outcomes in the state, one for each successor; none if it is unavailable.</summary>
    public IReadOnlyList<MdpTransition> Transitions(int state, int action)
    {
        var block = BlockOf(state, out var offset);
        if (block.HasLoop(offset, RequireAction(action)))
            return [new MdpTransition(state, 1, block.LoopRewards[action])];
        var row = (block = block.Detailed).FindRow(offset, action);
        if (row < 0)
            return [];

        var shape = block.Shapes[block.Rows[row]];
        var outcomes = new MdpTransition[shape.Count];
        for (var i = 0; i < outcomes.Length; i++)
            outcomes[i] =
                new MdpTransition(block.Rows[row + 1 + i], block.Probabilities[shape.First + i], block.Rewards[shape.FirstReward + i]);
        return outcomes;
    }

    /// <inheritdoc/>
    public override string ToString() =>
        $"{Plural.Of(StateCount, "state")}, {Plural.Of(ActionCount, "action")}, {Plural.Of(TransitionCount, "transition")}";

    /// <summary>The states in which the opponent decides; null if there are none.</summary>
    internal bool[]? OpponentsTurns() => HasOpponent ? [.. Enumerable.Range(0, StateCount).Select(IsOpponentsTurn)] : null;

    /// <summary>Refuses a game, for work that knows of only one side.</summary>
    internal void RefuseOpponent(string work)
    {
        if (HasOpponent)
        {
            throw new NotSupportedException($"{work} cannot take an opponent, and would treat its turns as the player's own. "
                + $"Solve the game for its total reward, or take the opponent away by {nameof(WithOpponent)}(state => false).");
        }
    }

    /// <summary>Refuses rewards whose total over so many steps, discounting allowed for, might not fit in a double.</summary>
    internal void RequireFiniteTotal(double steps)
    {
        if (!double.IsFinite(LargestReward * steps))
        {
            throw new OverflowException(FormattableString.Invariant(
                $"Rewards as large as {LargestReward:G3} can add up to more than a double holds. Scale them down."));
        }
    }

    /// <summary>The row of an action, which must be available in the state.</summary>
    internal MdpRow Row(int state, int action)
    {
        var block = BlockOf(state, out var offset);
        return block.HasLoop(offset, action) ? block.LoopOf(action) : block.RowAt(block.FindRow(offset, action));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal StateRows RowsOf(int state) => new(this, state);

    [MethodImpl(Hot.Path)]
    internal int LongestRow()
    {
        var longest = 1;
        foreach (var block in Blocks)
        {
            foreach (ref var shape in block.Shapes.AsSpan())
                longest = Math.Max(longest, shape.Count);
        }

        return longest;
    }

    /// <summary>Checks what a user's policy chose in a state that is no dead end.</summary>
    internal int RequireChoice(int state, int? choice) =>
        choice is { } action && (uint)action < (uint)ActionCount && IsAvailable(state, action)
            ? action
            : throw RowRules.BadChoice(state, choice);

    internal int RequireState(int state) => (uint)state < (uint)StateCount
        ? state
        : throw new ArgumentOutOfRangeException(nameof(state), state, $"The states are numbered 0 to {StateCount - 1}.");

    internal int RequireAction(int action) => (uint)action < (uint)ActionCount
        ? action
        : throw new ArgumentOutOfRangeException(nameof(action), action, $"The actions are numbered 0 to {ActionCount - 1}.");

    internal StateBlock BlockOf(int state, out int offset)
    {
        offset = RequireState(state) & (StateBlock.Size - 1);
        return Blocks[state >> StateBlock.Shift];
    }

    internal List<int> DeadEnds()
    {
        var found = new List<int>();
        for (var index = 0; index < Blocks.Length; index++)
            Blocks[index].AddDeadEnds(index * StateBlock.Size, found);
        return found;
    }
}
