using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Factored;

/// <summary>How one action, in one outer state or several, changes the inner fluents. It is filled in as inner states are found.</summary>
internal abstract class InnerMove
{
    /// <summary>Tells it from the other moves.</summary>
    public required int Number { get; init; }

    /// <summary>It is needed wherever one of these allows the action.</summary>
    public HashSet<Availability> Guards { get; } = [];
}

/// <summary>
/// An inner move that is listed state by state: first what is sure, and then the draws from the after-state that this gives.
/// </summary>
/// <param name="kept">The inner bits that it never changes.</param>
/// <param name="sure">The values that read no draw, each as the bits of a key.</param>
/// <param name="tables">Those values.</param>
/// <param name="draw">The number of the other values' outcomes; null if there are none.</param>
/// <param name="afterStates">The after-states, which other moves may share; null if there is no draw.</param>
internal sealed class ListedMove(ulong kept, List<Clause> sure, LocalTable[] tables, LocalTable? draw, AfterStates? afterStates) : InnerMove
{
    private const int None = -1;

    private readonly Clause[] _sure = [.. sure];

    // For each inner state its after-state or, with no draw, its successor.
    private Buffer<int> _targets = new();
    private bool? _stays;

    public AfterStates? AfterStates => afterStates;

    /// <summary>
    /// Once finished: the whole move or, if it <see cref="HasTwoStages"/>, the way to the after-states. Null if it is none.
    /// </summary>
    public VectorMove? Move { get; private set; }

    public bool HasTwoStages { get; private set; }

    /// <summary>Whether some inner state can lead to itself. Ask once all are found, and before it is finished.</summary>
    public bool Stays => _stays ??= FindLoop();

    /// <summary>Takes the inner states that come next, which the guards have judged, and adds their successors to the states.</summary>
    [MethodImpl(Hot.Path)]
    public void Extend(Span<ulong> keys, StateTable states, Allowance allowance)
    {
        var first = _targets.Count;
        var targets = _targets.Extend(keys.Length);
        targets.Fill(None);
        foreach (var guard in Guards)
        {
            for (var i = 0; i < targets.Length; i++)
                targets[i] &= guard[first + i] == StepVerdict.Allowed ? 0 : None;
        }

        for (var i = 0; i < keys.Length; i++)
        {
            if (targets[i] == None)
                continue;
            var next = keys[i] & kept;
            for (var value = 0; value < tables.Length; value++)
                next |= _sure[value].Place(tables[value][keys[i]]);
            targets[i] = draw is null ? states.Add([next]) : afterStates!.Add(next, (int)draw[keys[i]], states, allowance);
        }

        allowance.Spend(evaluations: keys.Length / 8.0, bytes: 3.0 * sizeof(int) * keys.Length);
    }

    /// <summary>The successors of an inner state, by the numbers that they were found with.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<int> SuccessorsOf(int inner) => _targets[inner] == None ? default
        : afterStates is null ? _targets.Slice(inner, 1)
        : afterStates.SuccessorsOf(_targets[inner]);

    /// <summary>Numbers the inner states anew, once all are found.</summary>
    /// <param name="order">For each new number, the old one.</param>
    /// <param name="numbers">For each old number, the new one.</param>
    /// <param name="mayHaveTwoStages">Whether values may be kept for after-states.</param>
    [MethodImpl(Hot.Path)]
    public void Finish(int[] order, int[] numbers, bool mayHaveTwoStages)
    {
        HasTwoStages = mayHaveTwoStages && afterStates?.AreShared == true;
        var (targets, renumbered) =
            (new int[order.Length], afterStates is null ? numbers : HasTwoStages ? afterStates.Finish(numbers) : null);
        for (var inner = 0; inner < order.Length; inner++)
        {
            var target = _targets[order[inner]];
            targets[inner] = target == None || renumbered is null ? target : renumbered[target];
        }

        Move = renumbered is null ? afterStates!.MoveFrom(targets, numbers) : VectorMove.Of(targets);
        _targets = new();
    }

    [MethodImpl(Hot.Path)]
    private bool FindLoop()
    {
        for (var inner = 0; inner < _targets.Count; inner++)
        {
            foreach (var successor in SuccessorsOf(inner))
            {
                if (successor == inner)
                    return true;
            }
        }

        return false;
    }
}
