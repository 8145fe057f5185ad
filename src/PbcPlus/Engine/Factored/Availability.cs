using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>The verdict on one action, in one outer state or several, for each inner state.</summary>
/// <param name="outer">The verdict of the conditions that read no inner fluent.</param>
/// <param name="conditions">The others.</param>
internal sealed class Availability(StepVerdict outer, LocalTable[] conditions)
{
    private LocalTable[] _conditions = conditions;
    private Buffer<byte> _verdicts = new();

    /// <summary>The first inner state in which the action is allowed.</summary>
    public int First { get; private set; }

    /// <summary>The one after the last.</summary>
    public int End { get; private set; }

    /// <summary>A bit for each inner state in which it is not; null if there is none between those two.</summary>
    public byte[]? Holes { get; private set; }

    /// <summary>Whether <see cref="IsFaulty"/> holds anywhere.</summary>
    public bool HasFault { get; private set; }

    public StepVerdict this[int inner] => (StepVerdict)_verdicts[inner];

    /// <summary>Whether the step may be an error here, or the key is no state.</summary>
    public bool IsFaulty(int inner) => this[inner] is StepVerdict.Irregular or StepVerdict.Failed or StepVerdict.NotAState;

    /// <summary>Judges the inner states that come next.</summary>
    [MethodImpl(Hot.Path)]
    public void Extend(Span<ulong> keys)
    {
        var verdicts = _verdicts.Extend(keys.Length);
        verdicts.Fill((byte)outer);
        foreach (var condition in _conditions)
        {
            for (var i = 0; i < keys.Length; i++)
            {
                if (verdicts[i] < (byte)condition.Highest)
                    verdicts[i] = Math.Max(verdicts[i], (byte)Bits.Truncate(condition[keys[i]]));
            }
        }
    }

    /// <summary>Numbers the inner states anew, once all are judged.</summary>
    /// <param name="order">For each new number, the old one.</param>
    [MethodImpl(Hot.Path)]
    public void Finish(int[] order)
    {
        // A vector's worth of bits is read as one number, which may reach past the last state.
        var (old, holes, allowed) = (_verdicts, new byte[(order.Length / 8) + sizeof(int)], 0);
        (_verdicts, _conditions) = (new(order.Length), []);
        var verdicts = _verdicts.Extend(order.Length);
        for (var inner = 0; inner < order.Length; inner++)
        {
            verdicts[inner] = old[order[inner]];
            if (verdicts[inner] != (byte)StepVerdict.Allowed)
            {
                holes[inner >> 3] |= (byte)(1 << (inner & 7));
                HasFault |= IsFaulty(inner);
                continue;
            }

            if (allowed++ == 0)
                First = inner;
            End = inner + 1;
        }

        Holes = allowed == End - First ? null : holes;
    }
}
