namespace PbcPlus.Engine.Functions;

/// <summary>Takes the outcomes of a batch of states, one action at a time. A state is its row in the batch.</summary>
internal abstract class RowSink
{
    public abstract bool NeedsRewards { get; }

    /// <summary>Whether nothing more could be new to it.</summary>
    public virtual bool HasAll => false;

    /// <summary>The new keys that it has taken, which may be no states if the checks of their outcomes were put off.</summary>
    public virtual Span<ulong> Unchecked => default;

    /// <summary>Forgets those keys, and the outcomes that led to them.</summary>
    public virtual void Restart()
    {
    }

    /// <summary>Whether it has any use for the outcomes of an action in a state. Columns give it all the rows, wanted or not.</summary>
    public virtual bool Wants(int action, int state) => true;

    /// <summary>Takes every pair of an outcome of each of two lists, which set different bits.</summary>
    public abstract void Add(int action, int state, OutcomeList first, OutcomeList second);

    /// <summary>Takes the joint outcomes of the regular rows, and the loops.</summary>
    public abstract void Add(int action, Span<int> states, ColumnOutcomes outcomes);
}
