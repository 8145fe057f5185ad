using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Functions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>What one thread's search has found, for the solver to read between rounds.</summary>
internal abstract class DepthFirstWorker(AfterStateCache cache)
{
    public AfterStateCache Cache { get; } = cache;

    /// <summary>In a game with secret moves, what solves each state's matrix and keeps its mixture.</summary>
    public MatrixBackup? Matrices { get; init; }

    /// <summary>Whether every start is solved.</summary>
    public bool IsDone { get; protected set; }

    /// <summary>Whether it has met a tangle of cycles, a state with no finite value, or a step that deserves a warning.</summary>
    public bool HasGivenUp { get; protected set; }

    /// <summary>Whether it has met a state that has no action, but is no end.</summary>
    public bool HasDeadEnd { get; protected set; }

    /// <summary>Whether it has solved a component of several states.</summary>
    public bool HasCycle { get; protected set; }

    /// <summary>Whether it has met a state of negative value in which the player decides.</summary>
    public bool HasLoss { get; protected set; }

    /// <summary>How many states it has entered and not yet solved.</summary>
    public abstract int Depth { get; }

    /// <summary>Goes on until the round is over. It adds no more states to the memo than this and one component.</summary>
    public abstract void Run(int work);

    /// <summary>A state on the path, by places in the stacks. Its heads and its outcomes start where those of the one before end.</summary>
    [StructLayout(LayoutKind.Sequential, Size = Words * sizeof(ulong))]
    protected struct Frame
    {
        public const int Words = 8;

        /// <summary>Its place among the unsolved states.</summary>
        public int Place;

        /// <summary>The least such place that is known to be in its component.</summary>
        public int Low;

        /// <summary>Where the rows that are kept for cycles ended when it was entered.</summary>
        public int KeptEnd;
        public int HeadsEnd;
        public int OutcomesEnd;

        /// <summary>The row that is being summed, and how many words of heads are left with that one.</summary>
        public int Row;
        public int Left;

        public RowSums Sums;
    }
}

/// <summary>One thread's depth-first search, which backs a state up once all its successors are solved.</summary>
/// <remarks>
/// <para>
/// The threads share only the memo, and keep apart by taking actions in different orders, as in Lazy SMP. A value is always summed in
/// the same order, so it does not matter who computes it. Only the rows of the states on the path are held, on two stacks: one of their
/// heads and one of their outcomes.
/// </para>
/// <para>
/// The search finds the strongly connected components by the path-based algorithm (Gabow, 2000). The rows of a state on a cycle are kept until its
/// component is complete, and the <see cref="ComponentSolver"/> solves that.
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
    private readonly int _rowStep;
    private readonly double _discount;
    private readonly TWidth _width;
    private readonly ComponentSolver _components;
    private UnsolvedStates _unsolved;
    private WordStack _heads;
    private WordStack _outcomes;
    private WordStack _path;
    private int _depth;
    private int _startsTaken;

    public DepthFirstWorker(DepthFirstSolver solver, int number, TWidth width)
        : base(new(solver.Code.Kinds.Count, solver.Memory))
    {
        (_solver, _number, _width) = (solver, number, width);
        _rowStep = number % 2 == 0 ? HeadStride : -HeadStride;
        _code = solver.Code;
        _blocks = _code.Blocks.ToArray();
        _memo = solver.Memo;
        _writer = _memo.NewWriter();
        _machine = new(solver.Budget.Options.Evaluator);
        _discount = solver.Discount;
        _components = new(solver.Memory);
        _unsolved = new(solver.Memory);

        // At depth 0 stands a frame that is no state, and whose only outcome is a start.
        _path.Reserve(0, Frame.Words, solver.Memory);
        _outcomes.Reserve(0, Stride, solver.Memory);
        *Top = new() { OutcomesEnd = Stride };
    }

    public override int Depth => _unsolved.Count;

    private int Words => _width.Words;

    /// <summary>The words of an outcome.</summary>
    private int Stride => Head + Words;

    private int HeadStride => RowHead.Words + Words;

    private Frame* Top => (Frame*)_path.Start + _depth;

    private PairExpander Pairs => field ??= _solver.NewPairExpander();

    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    public override void Run(int work)
    {
        var (dense, hashed) = (_memo.Dense, new StateMemo.Reader(_memo));
        var denseReader = dense is null ? default : new DenseMemo.Reader(dense);
        while (work > 0 && !HasGivenUp && !_solver.IsRoundOver)
        {
            var key = _depth == 0 ? NextStart() : dense is null ? SumRows(hashed) : SumRows(denseReader);
            if (key >= 0)
            {
                work -= 1 + (Enter(key) / WordsOfWork);
            }
            else if (_depth > 0)
            {
                work -= Matrices is null ? Leave() : LeaveMatrix(Matrices);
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
            if (!_memo.IsSolved(_outcomes.Start + Head, Words))
                return Head;
        }

        return -1;
    }

    /// <summary>Works out the deepest state's Q-values, as far as its successors have been met.</summary>
    /// <returns>The place of the key of one that has not, where the work goes on afterwards; -1 if there is none.</returns>
    [MethodImpl(Hot.Path)]
    private int SumRows<TReader>(TReader memo)
        where TReader : struct, IMemoReader
    {
        var frame = Top;
        var (discount, own) = (_discount, *KeyOf(frame));
        var (sum, gross, inherited) = (frame->Sums.Value, frame->Sums.Gross, frame->Sums.Inherited);
        for (; frame->Left > 0; NextRow(frame))
        {
            var row = (RowHead*)(_heads.Start + frame->Row);
            if (row->OutcomeCount == 0)
            {
                RowBackup.AddReward(row);
                continue;
            }

            var at = _outcomes.Start + row->First;
            var end = at + (row->OutcomeCount * Stride);
            for (at += frame->Sums.Done; at < end; at += Stride)
            {
                // Once a state is known to be on a cycle, the successors that are like it are most likely in the same component.
                var (probability, worth) = (((RowOutcome*)at)->Probability, ((RowOutcome*)at)->Reward);
                var isLikely = frame->Low < frame->Place && StateMemo.AreNear(at[Head], own);
                if (!(isLikely && TryLink(frame, at)))
                {
                    if (memo.TryFind(at + Head, Words, out var value, out var error))
                    {
                        worth += discount * value;
                        inherited += probability * error;
                    }
                    else if (isLikely || !TryLink(frame, at))
                    {
                        (frame->Sums.Value, frame->Sums.Gross, frame->Sums.Inherited) = (sum, gross, inherited);
                        frame->Sums.Done = (int)(at - _outcomes.Start) - row->First;
                        return (int)(at - _outcomes.Start) + Head;
                    }
                }

                sum += probability * worth;
                gross += probability * Math.Abs(worth);
            }

            RowBackup.SetExpectation(row, sum, gross, inherited, discount);
            if (!frame->Sums.HasUnsolved && row->Kind != RowCode.Inline)
                Cache.Remember(row, Words);
            if (frame->Sums.Stays && Matrices is null)
                RowBackup.SolveLoop(row, _outcomes.Start + row->First, Stride, frame->Place, discount, gross);
            else
                RowBackup.AddReward(row);
            (sum, gross, inherited) = (0, 0, 0);
            (frame->Sums.Done, frame->Sums.HasUnsolved, frame->Sums.Stays) = (0, false, false);
        }

        return -1;
    }

    /// <summary>If an outcome's successor is among the unsolved states, it marks the outcome so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryLink(Frame* frame, ulong* outcome)
    {
        var place = _unsolved.Find(outcome + Head, Words);
        if (place == 0)
            return false;
        ((RowOutcome*)outcome)->Probability = -((RowOutcome*)outcome)->Probability;
        outcome[Head] = (ulong)place;
        frame->Sums.HasUnsolved = true;
        while (place < frame->Low)
            frame->Low = _unsolved.At(frame->Low, Words)->Boundary;
        if (place == frame->Place)
            frame->Sums.Stays = true;
        return true;
    }

    /// <summary>Every other thread takes a state's rows backwards, and all but the first two start somewhere in the middle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void NextRow(Frame* frame)
    {
        frame->Left -= HeadStride;
        frame->Row += _rowStep;
        if (_number > 1 && (frame->Row == frame->HeadsEnd || frame->Row < frame[-1].HeadsEnd))
            frame->Row = _rowStep > 0 ? frame[-1].HeadsEnd : frame->HeadsEnd - HeadStride;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong* KeyOf(Frame* frame) => _unsolved.KeyAt(frame->Place, Words);

    /// <summary>Puts a state on the path, or solves it at once if it is an end. It returns the words of its outcomes.</summary>
    [MethodImpl(Hot.Path)]
    private int Enter(int place)
    {
        var key = _outcomes.Start + place;
        if (_code.GoesOn is { } goesOn && _machine.Run(goesOn, key, key) == null)
        {
            Add(key, value: 0, error: 0, Bellman.NoAction);
            return 0;
        }

        _depth++;
        _path.Reserve(_depth * (long)Frame.Words, Frame.Words, _solver.Memory);
        var frame = Top;
        var first = frame[-1].OutcomesEnd;
        frame->Low = frame->Place = _unsolved.Push(key, Words);
        frame->Sums = default;
        _unsolved.At(frame->Place, Words)->Boundary = frame[-1].Low;
        HasGivenUp |= frame[-1].Place - frame[-1].Low >= ComponentSolver.MostStates;
        frame->KeptEnd = _components.RowsEnd;
        if (WriteHeads(frame))
            WriteAfterStates(frame);
        _memo.Prefetch(_outcomes.Start + first + Head, _outcomes.Start + frame->OutcomesEnd, Stride, Words, near: *KeyOf(frame));
        frame->Left = frame->HeadsEnd - frame[-1].HeadsEnd;
        frame->Row = _number == 1 ? frame->HeadsEnd - HeadStride : frame[-1].HeadsEnd;
        if (_number > 1 && frame->Left > 0)
            frame->Row += HeadStride * (int)((Bits.Mix((ulong)_number, *KeyOf(frame)) >> 32) % (ulong)(frame->Left / HeadStride));
        return frame->OutcomesEnd - first;
    }

    /// <summary>Writes the heads of a state's rows, and the outcomes that are inline. It returns whether any row is not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool WriteHeads(Frame* frame)
    {
        var (heads, outcomes, blocks) = (frame[-1].HeadsEnd, frame[-1].OutcomesEnd, _blocks);
        if (_code.UsesIndex)
            _solver.Function.Index.Find(new(KeyOf(frame), Words), _candidates);
        for (int i = 0, count = _code.UsesIndex ? _candidates.Count : blocks.Length; i < count; i++)
        {
            var block = blocks[_code.UsesIndex ? _candidates[i] : i];
            _heads.Reserve(heads, block.Count * HeadStride, _solver.Memory);
            _outcomes.Reserve(outcomes, block.OutcomeCount * Stride, _solver.Memory);
            if (block.Count == 1)
                _machine.Atoms = _solver.Function.Atoms[block.FirstAction];
            var first = _heads.Start + heads;
            _machine.SecondOutput = _outcomes.Start + outcomes;
            heads = (int)(_machine.Run(block.Code, KeyOf(frame), first) - _heads.Start);
            outcomes = (int)(_machine.SecondOutput - _outcomes.Start);
            if (block.Count == 1)
                ((RowHead*)first)->Action = block.FirstAction;
        }

        frame->HeadsEnd = heads;
        frame->OutcomesEnd = outcomes;
        outcomes = frame[-1].OutcomesEnd;
        var hasOthers = false;
        for (ulong* at = _heads.Start + frame[-1].HeadsEnd, end = _heads.Start + heads; at < end; at += HeadStride)
        {
            var row = (RowHead*)at;
            row->First = outcomes;
            outcomes += (int)row->OutcomeCount * Stride;
            if (row->Kind == RowCode.Inline)
                continue;
            Cache.Locate(row, Words);
            hasOthers = true;
        }

        return hasOthers;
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
            row->First = frame->OutcomesEnd;
            frame->OutcomesEnd += (int)row->OutcomeCount * Stride;
        }
    }

    /// <summary>Has the <see cref="PairExpander"/> write a row's outcomes, and returns how many they are.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Expand(Frame* frame, RowHead* row)
    {
        Pairs.Load(new(KeyOf(frame), Words));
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

    /// <summary>Takes the deepest state off the path, once its successors have all been met. It returns how many that solves.</summary>
    [MethodImpl(Hot.Path)]
    private int Leave()
    {
        var frame = Top;
        _depth--;
        ulong* first = _heads.Start + frame[-1].HeadsEnd, end = _heads.Start + frame->HeadsEnd, key = KeyOf(frame);
        var sign = _code.WeDecide is { } weDecide && _machine.Run(weDecide, key, key) == null ? -1 : 1;
        var (isOnCycle, kept) = (frame->Low < _unsolved.Count, _components.RowsEnd);
        var (best, actions) = (double.NegativeInfinity, Bellman.NoAction);
        for (var at = first; at < end; at += HeadStride)
        {
            var row = (RowHead*)at;
            if (row->Action == Bellman.NoAction)
                continue;
            if (isOnCycle && sign * row->Value != double.NegativeInfinity)
                _components.Keep(row, _outcomes.Start + row->First, Words, _discount);

            // As in negamax, the side that decides maximises its own view of the values.
            row->Value *= sign;
            best = RowBackup.Larger(row->Value, best);
            actions &= row->Action;
        }

        if (isOnCycle)
        {
            var state = _unsolved.At(frame->Place, Words);
            (state->Sign, state->Rows, state->RowsEnd) = (sign, kept, _components.RowsEnd);
            frame[-1].Low = Math.Min(frame[-1].Low, frame->Low);
            HasGivenUp |= _unsolved.Count - frame->Low >= ComponentSolver.MostStates || best == double.PositiveInfinity;
            return frame->Low == frame->Place && !HasGivenUp ? SolveComponent(frame) : 0;
        }

        // No action has the bits that NoAction has, so they are all left only if no row turned out to be available.
        var (value, error, action) = (0.0, 0f, Bellman.NoAction);
        if (actions != Bellman.NoAction)
        {
            value = best;
            action = RowBackup.Choose(first, end, HeadStride, best, out error);
        }

        HasDeadEnd |= action == Bellman.NoAction;
        HasGivenUp |= !double.IsFinite(value);
        HasLoss |= sign > 0 && value < 0;
        Add(key, (sign * value) + 0.0, error, action);
        _unsolved.Pop(Words);
        return 1;
    }

    /// <summary>The same in a game with secret moves, where it gives up on a cycle.</summary>
    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private int LeaveMatrix(MatrixBackup matrices)
    {
        var frame = Top;
        _depth--;
        for (ulong* at = _heads.Start + frame[-1].HeadsEnd, end = _heads.Start + frame->HeadsEnd; at < end; at += HeadStride)
        {
            if (((RowHead*)at)->Action != Bellman.NoAction)
                matrices.Add((RowHead*)at, _outcomes.Start, Stride, _discount);
        }

        if (!matrices.TrySolve(out var value, out var error, out var action) || frame->Low < frame->Place)
            HasGivenUp = true;
        else if (Add(KeyOf(frame), value + 0.0, error, action))
            matrices.Keep(KeyOf(frame), Words);
        _unsolved.Pop(Words);
        return 1;
    }

    /// <summary>False if another thread was first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Add(ulong* key, double value, float error, int action)
    {
        var claim = _writer.Claim(key, Words);
        if (claim != StateMemo.Taken)
            _memo.Settle(claim, Words, value, error, action);
        else
            _memo.WaitFor(key, Words);
        return claim != StateMemo.Taken;
    }

    /// <summary>Solves the component of which a frame's state was met first, and returns how many states it has.</summary>
    /// <remarks>
    /// All of them are claimed before any is settled. So a thread that has seen some as solved, and has taken the rest for a component of
    /// their own, finds those claimed and drops what it made of them.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    private int SolveComponent(Frame* frame)
    {
        var (first, count) = (frame->Place, _unsolved.Count - frame->Place + 1);
        if (_memo.IsClaimed(KeyOf(frame), Words))
            _memo.WaitFor(KeyOf(frame), Words);
        else if (_components.TrySolve(_unsolved, first, Words))
            AddComponent(first, count);
        else
            HasGivenUp = true;

        _components.RowsEnd = frame->KeptEnd;
        while (_unsolved.Count >= first)
            _unsolved.Pop(Words);
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddComponent(int first, int count)
    {
        // Whichever thread claims the root adds them all.
        var members = _components.Members;
        var root = _components.Root;
        if ((members[root].Claim = _writer.Claim(_unsolved.KeyAt(first + root, Words), Words)) == StateMemo.Taken)
        {
            _memo.WaitFor(_unsolved.KeyAt(first, Words), Words);
            return;
        }

        for (var i = 0; i < count; i++)
        {
            if (i != root)
                members[i].Claim = _writer.Claim(_unsolved.KeyAt(first + i, Words), Words);
        }

        for (var i = 0; i < count; i++)
        {
            _memo.Settle(members[i].Claim, Words, members[i].Value, members[i].Error, members[i].Action);
            HasLoss |= _unsolved.At(first + i, Words)->Sign > 0 && members[i].Value < 0;
        }

        HasCycle = true;
    }
}
