using System.Runtime.CompilerServices;
using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Functions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Runs the <see cref="RowCode"/>, and holds the rows of the states on a path on two stacks. For one thread.</summary>
internal sealed unsafe class RowWriter<TWidth>(DepthFirstSolver solver, AfterStateCache cache, TWidth width)
    where TWidth : struct, IKeyWidth
{
    public WordStack Heads;
    public WordStack Outcomes;

    private readonly RowCode _code = solver.Code;
    private readonly RowBlock[] _blocks = solver.Code.Blocks.ToArray();
    private readonly VirtualMachine _machine = new(solver.Budget.Options.Evaluator);
    private readonly List<int> _candidates = [];

    /// <summary>Whether it has met a step that deserves a warning.</summary>
    public bool HasWarning { get; private set; }

    /// <summary>The words of an outcome.</summary>
    public int Stride => StepCode.OutcomeHead + Words;

    public int HeadStride => RowHead.Words + Words;

    private int Words => width.Words;

    private PairExpander Pairs => field ??= solver.NewPairExpander();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsEnd(ulong* key) => _code.GoesOn is { } goesOn && _machine.Run(goesOn, key, key) == null;

    /// <inheritdoc cref="UnsolvedState.Sign"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int SignOf(ulong* key) => _code.WeDecide is { } weDecide && _machine.Run(weDecide, key, key) == null ? -1 : 1;

    /// <summary>Writes a state's rows after those of the frame before, and notes in its own frame where they end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(PathFrame* frame, ulong* key)
    {
        if (WriteHeads(frame, key))
            WriteAfterStates(frame, key);
    }

    /// <summary>Writes the heads of a state's rows, and the outcomes that are inline. It returns whether any row is not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool WriteHeads(PathFrame* frame, ulong* key)
    {
        var (heads, outcomes, blocks) = (frame[-1].HeadsEnd, frame[-1].OutcomesEnd, _blocks);
        if (_code.UsesIndex)
            solver.Function.Index.Find(new(key, Words), _candidates);
        for (int i = 0, count = _code.UsesIndex ? _candidates.Count : blocks.Length; i < count; i++)
        {
            var block = blocks[_code.UsesIndex ? _candidates[i] : i];
            Heads.Reserve(heads, block.Count * HeadStride, solver.Memory);
            Outcomes.Reserve(outcomes, block.OutcomeCount * Stride, solver.Memory);
            if (block.Count == 1)
                _machine.Atoms = solver.Function.Atoms[block.FirstAction];
            var first = Heads.Start + heads;
            _machine.SecondOutput = Outcomes.Start + outcomes;
            heads = (int)(_machine.Run(block.Code, key, first) - Heads.Start);
            outcomes = (int)(_machine.SecondOutput - Outcomes.Start);
            if (block.Count == 1)
                ((RowHead*)first)->Action = block.FirstAction;
        }

        frame->HeadsEnd = heads;
        frame->OutcomesEnd = outcomes;
        outcomes = frame[-1].OutcomesEnd;
        var hasOthers = false;
        for (ulong* at = Heads.Start + frame[-1].HeadsEnd, end = Heads.Start + heads; at < end; at += HeadStride)
        {
            var row = (RowHead*)at;
            row->First = outcomes;
            outcomes += (int)row->OutcomeCount * Stride;
            if (row->Kind == RowCode.Inline)
                continue;
            cache.Locate(row, Words);
            hasOthers = true;
        }

        return hasOthers;
    }

    /// <summary>Writes the outcomes of the rows that are not inline, unless the values of their after-states are known.</summary>
    [MethodImpl(Hot.Path)]
    private void WriteAfterStates(PathFrame* frame, ulong* key)
    {
        for (ulong* at = Heads.Start + frame[-1].HeadsEnd, end = Heads.Start + frame->HeadsEnd; at < end; at += HeadStride)
        {
            var row = (RowHead*)at;
            if (row->Kind == RowCode.Inline || cache.TryRecall(row, Words))
                continue;
            Outcomes.Reserve(frame->OutcomesEnd, RowCode.MostOutcomes * Stride, solver.Memory);
            var first = Outcomes.Start + frame->OutcomesEnd;
            var last = _code.Kinds[row->Kind] is { } listing ? _machine.Run(listing, (ulong*)(row + 1), first, RowCode.MostOutcomes) : null;
            row->OutcomeCount = last == null ? Expand(frame, key, row) : (uint)(last - first) / (uint)Stride;
            row->First = frame->OutcomesEnd;
            frame->OutcomesEnd += (int)row->OutcomeCount * Stride;
        }
    }

    /// <summary>Has the <see cref="PairExpander"/> write a row's outcomes, and returns how many they are.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Expand(PathFrame* frame, ulong* key, RowHead* row)
    {
        Pairs.Load(new(key, Words));
        Pairs.Do(row->Action);
        var parts = Pairs.ExpandParts();
        HasWarning |= Pairs.Findings.Violations.Count > 0;
        if (parts is null)
        {
            row->Action = Bellman.NoAction;
            row->Value = double.NegativeInfinity;
            row->Error = 0;
            return 0;
        }

        // The head has the reward of the first part already.
        parts[0].Rewards[0] = 0;
        var outcomes = Pairs.Multiply(parts);
        Outcomes.Reserve(frame->OutcomesEnd, outcomes.Count * (long)Stride, solver.Memory);
        var outcome = Outcomes.Start + frame->OutcomesEnd;
        for (var i = 0; i < outcomes.Count; i++, outcome += Stride)
        {
            ((double*)outcome)[0] = outcomes.ProbabilityOf(i);
            ((double*)outcome)[1] = outcomes.Rewards[i];
            for (var word = 0; word < Words; word++)
                outcome[StepCode.OutcomeHead + word] = outcomes.Keys[(i * Words) + word];
        }

        return outcomes.Count;
    }
}
