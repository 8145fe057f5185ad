using System.Runtime.CompilerServices;
using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>Lists the outcomes of an action's parts, in the state that an interpreter holds. For one thread.</summary>
/// <param name="interpreter">Its caller turns it to the state and the action.</param>
/// <param name="machine">Runs the parts that have proved hot. Its caller turns it to the action.</param>
/// <param name="layout">The keys.</param>
/// <param name="budget">The limits.</param>
/// <param name="tooManyOutcomes">Makes the error for a part that passes the limit.</param>
internal sealed unsafe class PartResolver(
    Interpreter interpreter, VirtualMachine machine, KeyLayout layout, Budget budget, Func<Exception> tooManyOutcomes)
{
    // Bytecode lists outcomes into a buffer, and cannot be cancelled. A part with more than this in some state is interpreted there.
    private const int MostOutcomesBuffered = 1 << 16;

    // A part that reads at most this many bits is resolved once for each value of them, while there is room.
    private const int MostBitsRemembered = 14;
    private const int MostOutcomesRemembered = 1 << 18;

    private readonly Dictionary<CacheKey, OutcomeList> _remembered = [];
    private readonly List<OutcomeList> _lists = [];
    private readonly List<List<OutcomeList>> _branchParts = [];
    private readonly OutcomeProduct _product = new(layout.Words);
    private readonly ulong[] _key = new ulong[layout.Words];
    private ulong[] _listed = [];
    private int _listsInUse;
    private int _splitDepth;
    private int _rememberedCount;
    private int _action;

    public static bool IsRemembered(ActionPart part, KeyLayout layout) =>
        layout.Words == 1 && part.Draws.Length > 0 && Bits.Count(part.BitsRead) <= MostBitsRemembered;

    /// <summary>Turns to an action. The lists that it gave out before are no longer valid.</summary>
    public void Start(int action) => (_action, _listsInUse, _splitDepth) = (action, 0, 0);

    /// <summary>Lists the outcomes of each part, unless one is irregular. The list of a part with draws is only to be read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryResolve(ActionPart[] parts, List<OutcomeList> resolved)
    {
        resolved.Clear();
        foreach (var part in parts)
        {
            if (Resolve(part) is not { } outcomes)
                return false;
            resolved.Add(outcomes);
        }

        return true;
    }

    /// <summary>Lists a part's outcomes one by one; null as soon as one is irregular.</summary>
    [MethodImpl(Hot.Path)]
    private OutcomeList? Walk(ActionPart part)
    {
        var outcomes = NewList();
        if (part.Listing.For(machine, layout) is { } code && TryRun(code, part, outcomes))
            return outcomes;
        var (count, limit, before) = (0, budget.Options.MaxOutcomes, interpreter.Work);
        interpreter.StartDrawing(part.Draws);
        do
        {
            if (count++ == limit)
                throw tooManyOutcomes();
            if ((count & 1023) == 0)
                budget.CancellationToken.ThrowIfCancellationRequested();
            if (interpreter.Holds(part.Irregular))
                return null;
            var reward = part.Settle(interpreter, _key);
            if (_key.Length == 1)
                outcomes.Add(_key[0], interpreter.Probability, reward);
            else
                outcomes.Add(_key, interpreter.Probability, reward);
        }
        while (interpreter.NextOutcome());
        part.Listing.Count(interpreter.Work - before);
        return outcomes;
    }

    /// <summary>Lists a part's outcomes by bytecode. False if one is irregular, or they are too many.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryRun(Bytecode code, ActionPart part, OutcomeList outcomes)
    {
        var most = (int)Math.Min(Math.Min(budget.Options.MaxOutcomes, MostOutcomesBuffered), part.OutcomeCount);
        var stride = StepCode.OutcomeHead + _key.Length;
        if (_listed.Length < most * stride)
            _listed = new ulong[most * stride];
        fixed (ulong* key = interpreter.Key, first = _listed)
        {
            var end = machine.Run(code, key, first, most);
            for (var at = first; at < end; at += stride)
            {
                if (_key.Length == 1)
                    outcomes.Add(at[StepCode.OutcomeHead], ((double*)at)[0], ((double*)at)[1]);
                else
                    outcomes.Add(new Span<ulong>(at + StepCode.OutcomeHead, _key.Length), ((double*)at)[0], ((double*)at)[1]);
            }

            return end != null;
        }
    }

    /// <summary>A part's outcomes; null if any is irregular.</summary>
    [MethodImpl(Hot.Path)]
    public OutcomeList? Resolve(ActionPart part)
    {
        if (!IsRemembered(part, layout) || (part.ReadsAction && _action == StepCase.Unlisted))
            return WorkOut(part);
        if (_rememberedCount > MostOutcomesRemembered)
        {
            _remembered.Clear();
            _rememberedCount = 0;
        }

        var cacheKey = new CacheKey(part.Number, part.ReadsAction ? _action : 0, interpreter.Key[0] & part.BitsRead);
        if (_remembered.TryGetValue(cacheKey, out var outcomes) || (outcomes = WorkOut(part)) is null)
            return outcomes;

        // A list's own objects weigh about as much as eight outcomes.
        _rememberedCount += 8 + outcomes.Count;
        return _remembered[cacheKey] = outcomes.Copy();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private OutcomeList? WorkOut(ActionPart part) => part.Split is { } split ? Mix(split) : Walk(part);

    private OutcomeList? Mix(PartSplit split)
    {
        if (_branchParts.Count == _splitDepth)
            _branchParts.Add([]);
        var (outcomes, parts, inUse) = (NewList(), _branchParts[_splitDepth++], _listsInUse);
        for (var at = 0; at < split.Branches.Length; at++, _listsInUse = inUse)
        {
            budget.CancellationToken.ThrowIfCancellationRequested();
            if (interpreter.Evaluate(split.Cutset.Probabilities[at]) is not (> 0 and var probability))
                continue;
            if (interpreter.Holds(split.Branches[at].Unavailable) || !TryResolve(split.Branches[at].Parts, parts))
                return null;
            if (OutcomeProduct.SizeOf(parts, budget.Options.MaxOutcomes) > budget.Options.MaxOutcomes)
                throw tooManyOutcomes();
            outcomes.AddAll(_product.Of(parts, 0, parts.Count), probability);
            if (outcomes.Count > budget.Options.MaxOutcomes)
                throw tooManyOutcomes();
        }

        _splitDepth--;
        return outcomes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public OutcomeList NewList()
    {
        if (_lists.Count == _listsInUse)
            _lists.Add(new OutcomeList(_key.Length));
        var list = _lists[_listsInUse++];
        list.Clear();
        return list;
    }

    /// <summary>All that a part's outcomes depend on.</summary>
    private readonly record struct CacheKey(int Part, int Action, ulong Bits);
}
