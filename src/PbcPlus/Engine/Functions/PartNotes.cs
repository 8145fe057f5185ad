using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>What went wrong among the outcomes of one part of an action, with the draws of an example of each.</summary>
internal sealed class PartNotes
{
    private int _exampleRank = -1;

    /// <summary>Whether some outcome is neither ruled out nor failed.</summary>
    public bool HasSuccessor { get; private set; }

    public bool HasFailure { get; private set; }

    public DrawValue[]? Lost { get; private set; }

    public DrawValue[]? Fault { get; private set; }

    /// <summary>The outcome that best shows a failure: one that no constraint hides, or else one that hides none in another part.</summary>
    public DrawValue[] Example { get; private set; } = [];

    public void AddRegular(Interpreter outcome)
    {
        HasSuccessor = true;
        Offer(outcome, rank: 2);
    }

    /// <exception cref="NeedsSearchException">The outcome is undecided.</exception>
    public void AddIrregular(ActionPart part, Interpreter outcome)
    {
        if (outcome.Holds(part.Undecided))
            throw new NeedsSearchException();
        var (isForbidden, hasFailed) = (outcome.Holds(part.Forbidden), outcome.Holds(part.Failed));
        if (!isForbidden && !hasFailed)
        {
            Fault ??= outcome.Drawn();
            AddRegular(outcome);
            return;
        }

        HasFailure |= hasFailed;
        Lost ??= outcome.Drawn();
        Offer(outcome, rank: !hasFailed ? 0 : isForbidden ? 1 : 3);
    }

    private void Offer(Interpreter outcome, int rank)
    {
        if (rank > _exampleRank)
            (Example, _exampleRank) = (outcome.Drawn(), rank);
    }
}
