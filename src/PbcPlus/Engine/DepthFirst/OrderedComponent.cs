using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>A state of an <see cref="OrderedComponent"/>.</summary>
[StructLayout(LayoutKind.Sequential, Size = Words * sizeof(ulong))]
internal unsafe struct ComponentState
{
    public const int Words = 9;

    public CycleRow* Rows;
    public CycleRow* RowsEnd;

    /// <inheritdoc cref="UnsolvedState.Sign"/>
    public double Sign;

    /// <summary>Its best row in the last pass.</summary>
    public CycleRow* Best;

    // Its solution, and what the memo settles that by.
    public double Value;
    public float Error;
    public int Action;
    public int Claim;

    // While the states are ordered: the one before it on the path, and the next link and the end of the row that it has come to.
    public short Parent;
    public bool IsSeen;
    public bool CanBecomeFeedback;
    public CycleLink* Link;
    public CycleLink* LinksEnd;
}

/// <summary>A state's value in a pass, and its slope by the value of the first feedback state.</summary>
internal struct SlopedValue
{
    public const int Words = 2;

    public double Value;
    public double Slope;
}

/// <summary>
/// A strongly connected component, in an order in which each state follows all its successors but the feedback states. For one thread.
/// </summary>
/// <remarks>
/// The order comes from a depth-first search that starts at the least key, and the feedback states are the targets of its back edges. So
/// neither depends on the way by which a thread came upon the component.
/// </remarks>
internal sealed unsafe class OrderedComponent(ScratchMemory memory)
{
    public const int MostStates = 1 << 14;
    public const int MostFeedbackStates = 16;

    private WordStack _room;

    public int Count { get; private set; }

    /// <summary>In the order of their places among the unsolved states. A position counts along these.</summary>
    public ComponentState* States { get; private set; }

    /// <summary>By position.</summary>
    public SlopedValue* Values { get; private set; }

    /// <summary>The positions in order. The last is that of the least key.</summary>
    public int* Order { get; private set; }

    /// <summary>The positions of the feedback states.</summary>
    public int[] Feedback { get; } = new int[MostFeedbackStates];

    public int FeedbackCount { get; private set; }

    /// <summary>The value of the first row that surely leaves, which is often near those of the feedback states; or else 0.</summary>
    public double Guess { get; private set; }

    /// <summary>Takes the unsolved states from some place on, and uses their rows up. False if too many are feedback states.</summary>
    [MethodImpl(Hot.Path)]
    public bool TryLoad(in UnsolvedStates unsolved, int first, int words, CycleRows rows)
    {
        Count = unsolved.Count - first + 1;
        _room.Reserve(0, (long)Count * (ComponentState.Words + SlopedValue.Words + 1), memory);
        States = (ComponentState*)_room.Start;
        Values = (SlopedValue*)(States + Count);
        Order = (int*)(Values + Count);
        var least = 0;
        for (var i = 0; i < Count; i++)
        {
            var state = unsolved.At(first + i, words);
            States[i] = new() { Rows = rows.At(state->Rows), RowsEnd = rows.At(state->RowsEnd), Sign = state->Sign };
            if (RawKeys.IsLess(unsolved.KeyAt(first + i, words), unsolved.KeyAt(first + least, words), words))
                least = i;
        }

        return TryOrder(least, first);
    }

    [MethodImpl(Hot.Path)]
    private bool TryOrder(int root, int first)
    {
        var states = States;
        var (position, ordered, hasGuess) = (root, 0, false);
        var link = Visit(states + root, parent: -1);
        var end = link;
        (FeedbackCount, Guess) = (0, 0);
        while (true)
        {
            if (link < end)
            {
                var target = (int)link->Target - first;
                link++->Target = (long)(Values + target);
                if (!states[target].IsSeen)
                {
                    states[position].Link = link;
                    states[position].LinksEnd = end;
                    link = end = Visit(states + target, position);
                    position = target;
                }
                else if (states[target].CanBecomeFeedback)
                {
                    if (FeedbackCount == MostFeedbackStates)
                        return false;
                    states[target].CanBecomeFeedback = false;
                    Feedback[FeedbackCount++] = target;
                }
            }
            else if (end < states[position].RowsEnd)
            {
                var row = (CycleRow*)end;
                row->End = (CycleRow*)((byte*)row + (nint)row->End);
                link = (CycleLink*)(row + 1);
                end = (CycleLink*)row->End;
                if (link == end && !hasGuess)
                    (Guess, hasGuess) = (row->Constant, true);
            }
            else
            {
                states[position].CanBecomeFeedback = false;
                Order[ordered++] = position;
                position = states[position].Parent;

                // An outcome whose probability has underflowed has no link, and may have been the only way to some state.
                if (position < 0)
                    return ordered == Count;
                link = states[position].Link;
                end = states[position].LinksEnd;
            }
        }
    }

    /// <summary>Puts a state on the path, and returns where its rows start.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static CycleLink* Visit(ComponentState* state, int parent)
    {
        (state->Parent, state->IsSeen, state->CanBecomeFeedback) = ((short)parent, true, true);
        return (CycleLink*)state->Rows;
    }
}
