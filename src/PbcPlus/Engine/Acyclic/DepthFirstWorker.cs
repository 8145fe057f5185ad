using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Functions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Acyclic;

/// <summary>What one thread's search has found, for the solver to read between rounds.</summary>
internal abstract class DepthFirstWorker(AfterStateCache cache)
{
    public AfterStateCache Cache { get; } = cache;

    /// <summary>Whether every start is solved.</summary>
    public bool IsDone { get; protected set; }

    /// <summary>Whether it has met a cycle, a state with no finite value, or a step that deserves a warning.</summary>
    public bool HasGivenUp { get; protected set; }

    /// <summary>Whether it has met a state that has no action, but is no end.</summary>
    public bool HasDeadEnd { get; protected set; }

    /// <summary>Whether it has met a state of negative value.</summary>
    public bool HasLoss { get; protected set; }

    /// <summary>How many states are on its path.</summary>
    public abstract int Depth { get; }

    /// <summary>Goes on until the round is over. It adds no more states than this to the memo.</summary>
    public abstract void Run(int work);

    /// <summary>A state on the path, by places in the stacks. Its heads and its outcomes start where those of the one before end.</summary>
    [StructLayout(LayoutKind.Sequential, Size = Words * sizeof(ulong))]
    protected struct Frame
    {
        public const int Words = 4;

        /// <summary>Its key, which is part of an outcome of the state before it.</summary>
        public int Key;

        /// <summary>The key of the state at the greatest depth up to its own that is a power of two.</summary>
        public int Anchor;
        public int HeadsEnd;

        /// <summary>The outcomes that are inline come first.</summary>
        public int InlineEnd;
        public int OutcomesEnd;

        /// <summary>The outcome to look at next, and how many words of them are left.</summary>
        public int Next;
        public int Left;
    }
}

/// <summary>One thread's depth-first search, which backs a state up once all its successors are solved.</summary>
/// <remarks>
/// <para>
/// The threads share only the memo, and keep apart by taking successors in different orders, as in Lazy SMP. A value is always summed in
/// the same order, so it does not matter who computes it. Only the rows of the states on the path are held, on two stacks: one of their
/// heads and one of their outcomes.
/// </para>
/// <para>
/// No state is marked as open. A cycle makes the path repeat itself, which shows when a state equals the one at the last depth that was a
/// power of two (Brent, 1980).
/// </para>
/// </remarks>
internal sealed unsafe class DepthFirstWorker<TWidth> : DepthFirstWorker
    where TWidth : struct, IKeyWidth
{
    private const int Head = StepCode.OutcomeHead;

    // Writing this many words of outcomes counts as much toward a round as solving a state.
    private const int WordsOfWork = 64;

    private readonly DepthFirstSolver _solver;
    private readonly RowCode _code;
    private readonly RowBlock[] _blocks;
    private readonly StateMemo _memo;
    private readonly StateMemo.Writer _writer;
    private readonly VirtualMachine _machine;
    private readonly List<int> _candidates = [];
    private readonly int _number;
    private readonly double _discount;
    private readonly TWidth _width;
    private WordStack _heads;
    private WordStack _outcomes;
    private WordStack _path;
    private int _depth;
    private int _startsTaken;

    public DepthFirstWorker(DepthFirstSolver solver, int number, TWidth width)
        : base(new(solver.Code.Kinds.Count, solver.Memory))
    {
        (_solver, _number, _width) = (solver, number, width);
        _code = solver.Code;
        _blocks = _code.Blocks.ToArray();
        _memo = solver.Memo;
        _writer = _memo.NewWriter();
        _machine = new(solver.Budget.Options.Evaluator);
        _discount = solver.Discount;

        // At depth 0 stands a frame that is no state, and whose only outcome is a start.
        _path.Reserve(0, Frame.Words, solver.Memory);
        _outcomes.Reserve(0, Stride, solver.Memory);
        *Top = new() { OutcomesEnd = Stride };
    }

    public override int Depth => _depth;

    private int Words => _width.Words;

    /// <summary>The words of an outcome.</summary>
    private int Stride => Head + Words;

    private int HeadStride => RowHead.Words + Words;

    private Frame* Top => (Frame*)_path.Start + _depth;

    private PairExpander Pairs => field ??= _solver.NewPairExpander();

    [MethodImpl(Hot.Path)]
    public override void Run(int work)
    {
        while (work > 0 && !HasGivenUp && !_solver.IsRoundOver)
        {
            var key = _depth == 0 ? NextStart() : NextUnsolved();
            if (key >= 0)
            {
                work -= 1 + (Enter(key) / WordsOfWork);
            }
            else if (_depth > 0)
            {
                BackUp();
                work--;
            }
            else
            {
                IsDone = true;
                return;
            }
        }
    }

    /// <summary>Writes the next unsolved start as the first outcome, and returns the place of its key; -1 if there is none.</summary>
    private int NextStart()
    {
        var starts = _solver.Starts;
        while (_startsTaken < starts.Count)
        {
            var start = (int)((_startsTaken++ + ((long)starts.Count * _number / _solver.ThreadCount)) % starts.Count);
            starts[start].CopyTo(new(_outcomes.Start + Head, Words));
            if (_memo.Find(_outcomes.Start + Head, Words) == StateMemo.Missing)
                return Head;
        }

        return -1;
    }

    /// <summary>The place of the key of the deepest state's next successor that is not solved; -1 if there is none.</summary>
    /// <remarks>Each key that it passes is replaced by its number, or by <see cref="StateMemo.Missing"/> for the state itself.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int NextUnsolved()
    {
        var frame = Top;
        var (memo, step) = (_memo, (_number & 1) == 0 ? Stride : -Stride);
        var keys = _outcomes.Start + Head;
        for (int left = frame->Left, next = frame->Next; left > 0; left -= Stride)
        {
            var key = keys + next;
            next += step;
            if (_number > 1 && (next == frame->OutcomesEnd || next < frame[-1].OutcomesEnd))
                next = step > 0 ? frame[-1].OutcomesEnd : frame->OutcomesEnd - Stride;
            var number = memo.Find(key, Words);
            if (number == StateMemo.Missing && !RawKeys.AreEqual(key, _outcomes.Start + frame->Key, Words))
            {
                frame->Left = left - Stride;
                frame->Next = next;
                return (int)(key - _outcomes.Start);
            }

            *key = (ulong)number;
            Mdp.Cache.Prefetch(ref *memo.At(number, Words));
        }

        return -1;
    }

    /// <summary>Puts a state on the path, or solves it at once if it is an end. It returns the words of its outcomes.</summary>
    [MethodImpl(Hot.Path)]
    private int Enter(int place)
    {
        var key = _outcomes.Start + place;
        if (_code.GoesOn is { } goesOn && _machine.Run(goesOn, key, key) == null)
        {
            *key = (ulong)_writer.Add(key, Words, value: 0, error: 0, Bellman.NoAction);
            return 0;
        }

        if (_depth > 0 && RawKeys.AreEqual(key, _outcomes.Start + Top->Anchor, Words))
            HasGivenUp = true;
        _depth++;
        _path.Reserve(_depth * (long)Frame.Words, Frame.Words, _solver.Memory);
        var frame = Top;
        var first = frame[-1].OutcomesEnd;
        frame->Key = place;
        frame->Anchor = (_depth & (_depth - 1)) == 0 ? place : frame[-1].Anchor;
        if (WriteHeads(frame))
            WriteAfterStates(frame);
        _memo.Prefetch(_outcomes.Start + first + Head, _outcomes.Start + frame->OutcomesEnd, Stride, Words);
        frame->Left = frame->OutcomesEnd - first;
        frame->Next = _number == 0 ? first : _number == 1 || frame->Left == 0 ? frame->OutcomesEnd - Stride : first + Rotation(frame);
        return frame->Left;
    }

    /// <summary>Where a further helper starts among a state's outcomes. It depends only on the state, so that a cycle repeats.</summary>
    private int Rotation(Frame* frame) =>
        Stride * (int)((Bits.Mix((ulong)_number, _outcomes.Start[frame->Key]) >> 32) % (ulong)(frame->Left / Stride));

    /// <summary>Writes the heads of a state's rows, and the outcomes that are inline. It returns whether any row is not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool WriteHeads(Frame* frame)
    {
        var (heads, outcomes, blocks) = (frame[-1].HeadsEnd, frame[-1].OutcomesEnd, _blocks);
        if (_code.UsesIndex)
            _solver.Function.Index.Find(new(_outcomes.Start + frame->Key, Words), _candidates);
        for (int i = 0, count = _code.UsesIndex ? _candidates.Count : blocks.Length; i < count; i++)
        {
            var block = blocks[_code.UsesIndex ? _candidates[i] : i];
            _heads.Reserve(heads, block.Count * HeadStride, _solver.Memory);
            _outcomes.Reserve(outcomes, block.OutcomeCount * Stride, _solver.Memory);
            if (block.Count == 1)
                _machine.Atoms = _solver.Function.Atoms[block.FirstAction];
            var first = _heads.Start + heads;
            _machine.SecondOutput = _outcomes.Start + outcomes;
            heads = (int)(_machine.Run(block.Code, _outcomes.Start + frame->Key, first) - _heads.Start);
            outcomes = (int)(_machine.SecondOutput - _outcomes.Start);
            if (block.Count == 1)
                ((RowHead*)first)->Action = block.FirstAction;
        }

        frame->HeadsEnd = heads;
        frame->InlineEnd = frame->OutcomesEnd = outcomes;
        var kinds = RowCode.Inline;
        for (ulong* row = _heads.Start + frame[-1].HeadsEnd, end = _heads.Start + heads; row < end; row += HeadStride)
        {
            Cache.Locate((RowHead*)row, Words);
            kinds |= ((RowHead*)row)->Kind;
        }

        return kinds != RowCode.Inline;
    }

    /// <summary>Writes the outcomes of the rows that are not inline, unless the values of their after-states are known.</summary>
    [MethodImpl(Hot.Path)]
    private void WriteAfterStates(Frame* frame)
    {
        for (ulong* at = _heads.Start + frame[-1].HeadsEnd, end = _heads.Start + frame->HeadsEnd; at < end; at += HeadStride)
        {
            var row = (RowHead*)at;
            if (row->Kind == RowCode.Inline || Cache.TryRecall(row, Words))
                continue;
            _outcomes.Reserve(frame->OutcomesEnd, RowCode.MostOutcomes * Stride, _solver.Memory);
            var first = _outcomes.Start + frame->OutcomesEnd;
            var last = _code.Kinds[row->Kind] is { } listing ? _machine.Run(listing, (ulong*)(row + 1), first, RowCode.MostOutcomes) : null;
            row->OutcomeCount = last == null ? Expand(frame, row) : (uint)(last - first) / (uint)Stride;
            frame->OutcomesEnd += (int)row->OutcomeCount * Stride;
        }
    }

    /// <summary>Has the <see cref="PairExpander"/> write a row's outcomes, and returns how many they are.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Expand(Frame* frame, RowHead* row)
    {
        Pairs.Load(new(_outcomes.Start + frame->Key, Words));
        Pairs.Do(row->Action);
        var parts = Pairs.ExpandParts();
        HasGivenUp |= Pairs.Findings.Violations.Count > 0;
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
        _outcomes.Reserve(frame->OutcomesEnd, outcomes.Count * (long)Stride, _solver.Memory);
        var outcome = _outcomes.Start + frame->OutcomesEnd;
        for (var i = 0; i < outcomes.Count; i++, outcome += Stride)
        {
            ((double*)outcome)[0] = outcomes.ProbabilityOf(i);
            ((double*)outcome)[1] = outcomes.Rewards[i];
            for (var word = 0; word < Words; word++)
                outcome[Head + word] = outcomes.Keys[(i * Words) + word];
        }

        return outcomes.Count;
    }

    /// <summary>Solves the deepest state, whose successors are all solved, and takes it off the path.</summary>
    [MethodImpl(Hot.Path)]
    private void BackUp()
    {
        var frame = Top;
        _depth--;
        ulong* first = _heads.Start + frame[-1].HeadsEnd, end = _heads.Start + frame->HeadsEnd;
        ulong* inline = _outcomes.Start + frame[-1].OutcomesEnd, listed = _outcomes.Start + frame->InlineEnd;
        var (best, actions) = (double.NegativeInfinity, Bellman.NoAction);
        for (var at = first; at < end; at += HeadStride)
        {
            var row = (RowHead*)at;
            var outcomes = row->Kind == RowCode.Inline ? inline : listed;
            if (row->Kind == RowCode.Inline)
                inline += row->OutcomeCount * Stride;
            else
                listed += row->OutcomeCount * Stride;
            RowBackup.SetQValue(row, outcomes, Words, _discount, _memo, Cache);
            best = RowBackup.Larger(row->Value, best);
            actions &= row->Action;
        }

        // No action has the bits that NoAction has, so they are all left only if no row turned out to be available.
        var (value, error, action) = (0.0, 0f, Bellman.NoAction);
        if (actions != Bellman.NoAction)
        {
            value = best + 0.0;
            action = RowBackup.Choose(first, end, HeadStride, best, out error);
        }

        HasDeadEnd |= action == Bellman.NoAction;
        HasGivenUp |= !double.IsFinite(value);
        HasLoss |= value < 0;
        var key = _outcomes.Start + frame->Key;
        *key = (ulong)_writer.Add(key, Words, value, error, action);
    }
}
