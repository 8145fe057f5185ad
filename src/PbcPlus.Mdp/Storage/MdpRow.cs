using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A view of one action's outcomes in one state, which allocates nothing.</summary>
/// <remarks>An action that surely stays where it is may list no successor.</remarks>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly ref struct MdpRow(StateBlock block, int action, int place, int first, int count, double expectedReward)
{
    public int Action => action;

    public double ExpectedReward => expectedReward;

    /// <summary>The array that holds the probabilities. Rows with the same one and the same <see cref="First"/> place share them.</summary>
    public double[] Pool => block.Probabilities;

    public int First => first;

    public Span<int> Successors
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(block.Rows, place + 1, count);
    }

    public Span<double> Probabilities
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(block.Probabilities, first, count);
    }

    /// <summary>Each successor's own reward. Asking for it may make the block <see cref="StateBlock.Detailed">again</see>.</summary>
    public Span<double> Rewards => count > 0 && block.Detailed is var detailed
        ? detailed.Rewards.AsSpan(detailed.Shapes[detailed.Rows[place]].FirstReward, count)
        : [];

    /// <summary>Whether the action can lead to one of the marked states, other than by staying.</summary>
    [MethodImpl(Hot.Path)]
    public bool CanReach(bool[] marked)
    {
        foreach (var successor in Successors)
        {
            if (marked[successor])
                return true;
        }

        return false;
    }

    /// <summary>The expected reward, which is exactly 0 if the outcomes' rewards cancel but for rounding.</summary>
    [MethodImpl(Hot.Path)]
    public double NetReward()
    {
        var rewards = expectedReward == 0 ? [] : Rewards;
        var gross = 0.0;
        for (var i = 0; i < rewards.Length; i++)
            gross += block.Probabilities[first + i] * Math.Abs(rewards[i]);
        return Ties.Net(expectedReward, gross);
    }
}
