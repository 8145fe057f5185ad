using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>The trace of one simulated run. Step i makes decision i in state i, earns reward i and leads to state i + 1.</summary>
public sealed class Episode
{
    private readonly MdpEpisode<State> _trace;

    internal Episode(MdpEpisode<State> trace, DecisionTable decisions) =>
        (_trace, Actions) = (trace, new ComputedList<Decision>(trace.Actions.Count, step => decisions[trace.Actions[step]]));

    /// <summary>The start, then the state after each step.</summary>
    public IReadOnlyList<State> States => _trace.States;

    /// <summary>The decision of each step.</summary>
    public IReadOnlyList<Decision> Actions { get; }

    /// <summary>The reward of each step, not discounted.</summary>
    public IReadOnlyList<double> Rewards => _trace.Rewards;

    /// <summary>The discounted sum of the rewards.</summary>
    public double Return => _trace.Return;

    /// <summary>Whether nothing is available in the last state, although it is no <see cref="State.IsEnd"/>.</summary>
    public bool EndedInDeadEnd => _trace.EndedInDeadEnd && !States[^1].IsEnd;

    /// <summary>The start, then a line for each step.</summary>
    public override string ToString() => States[0] + string.Concat(Actions.Select((action, step) =>
        FormattableString.Invariant($"\n{action}, reward {Rewards[step]:G12}: {States[step + 1]}")));
}
