using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>
/// Narrows a translation to one state, or one state and action, so that a number gets atoms only for the values it can have there.
/// </summary>
/// <remarks>
/// Those values are not known beforehand. The translation is repeated with the values that its heads asked for, until no more are.
/// </remarks>
/// <param name="known">What is given.</param>
internal sealed class Surroundings(Valuation known)
{
    private readonly Dictionary<Constant, SortedSet<int>> _candidates = [];
    private readonly Queue<Constant> _grown = new();
    private readonly HashSet<Constant> _queued = [];
    private bool _hasGrown;

    public Valuation Known => known;

    /// <summary>Counts over all the repetitions, so that a number that follows from itself cannot grow for ever.</summary>
    public InstanceCounter Counter { get; } = new(InstanceCounter.ForExplaining);

    public T Translate<T>(Func<Surroundings, T> translate)
    {
        while (true)
        {
            _hasGrown = false;
            if (translate(this) is var translated && !_hasGrown)
                return translated;
        }
    }

    public int[] CandidatesFor(Constant fluent) => [.. _candidates.GetValueOrDefault(fluent) ?? []];

    public void Ask(Constant fluent, int value)
    {
        if (!(_candidates.GetValueOrDefault(fluent) ?? (_candidates[fluent] = [])).Add(value))
            return;
        _hasGrown = true;
        if (_queued.Add(fluent))
            _grown.Enqueue(fluent);
    }

    /// <summary>A fluent that has gained candidates since it was last taken; null if there is none.</summary>
    public Constant? TakeGrown() => _grown.TryDequeue(out var fluent) && _queued.Remove(fluent) ? fluent : null;
}
