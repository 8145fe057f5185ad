namespace PbcPlus.Mdp;

/// <summary>How many states of a stored MDP each method solved.</summary>
internal sealed class MethodTally
{
    /// <summary>The strongly connected components that were solved one by one.</summary>
    public int Components { get; set; }

    /// <summary>The states on no cycle, which took one backup each.</summary>
    public int BackedUp { get; set; }

    public int ByRetrogradeAnalysis { get; set; }

    public int ByValueIteration { get; set; }

    public int ByPolicyIteration { get; set; }

    /// <summary>Whether the bounds come from the best reply to each side's mixed strategy.</summary>
    public bool ByBestReplies { get; set; }

    public void Add(MethodTally other)
    {
        Components += other.Components;
        BackedUp += other.BackedUp;
        ByRetrogradeAnalysis += other.ByRetrogradeAnalysis;
        ByValueIteration += other.ByValueIteration;
        ByPolicyIteration += other.ByPolicyIteration;
    }
}
