namespace PbcPlus.Mdp;

/// <summary>A view of one action's outcomes in one state, which allocates nothing.</summary>
/// <remarks>An action that surely stays where it is may list no successor.</remarks>
internal readonly ref struct MdpRow(Span<int> successors, Span<double> probabilities, double expectedReward)
{
    public Span<int> Successors { get; } = successors;

    public Span<double> Probabilities { get; } = probabilities;

    public double ExpectedReward { get; } = expectedReward;

    /// <summary>Whether the action can lead to one of the marked states, other than by staying.</summary>
    public bool CanReach(bool[] marked)
    {
        foreach (var successor in Successors)
        {
            if (marked[successor])
                return true;
        }

        return false;
    }
}
