using System.Runtime.CompilerServices;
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
}

/// <summary>One thread's depth-first search, which backs a state up once all its successors are solved.</summary>
/// <remarks>
/// <para>
/// The threads share only the memo, and keep apart by taking successors in different orders, as in Lazy SMP. A value is always summed in
/// the same order, so it does not matter who computes it.
/// </para>
/// <para>
/// The search finds the strongly connected components by the path-based algorithm (Gabow, 2000). A state's rows are held while it
/// is on the path. If it is on a cycle, they are kept until its component is complete, and the <see cref="ComponentSolver"/> solves that.
/// </para>
/// </remarks>
internal sealed unsafe class DepthFirstWorker<TWidth> : DepthFirstWorker
    where TWidth : struct, IKeyWidth
{
    private const int Head = StepCode.OutcomeHead;

    // Writing this many words of outcomes counts as much toward a round as solving a state.
    private const int WordsOfWork = 64;

    private readonly DepthFirstSolver _solver;
    private readonly RowWriter<TWidth> _rows;
    private readonly StateMemo _memo;
    private readonly StateMemo.Writer _writer;
    private readonly int _number;
    private readonly int _rowStep;
    private readonly double _discount;
    private readonly TWidth _width;
    private readonly CycleRows _kept;
    private readonly OrderedComponent _component;
    private readonly ComponentSolver _componentSolver;
    private UnsolvedStates _unsolved;
    private WordStack _path;
    private int _depth;
    private int _startsTaken;

    public DepthFirstWorker(DepthFirstSolver solver, int number, TWidth width)
        : base(new(solver.Code.Kinds.Count, solver.Memory))
    {
        (_solver, _number, _width) = (solver, number, width);
        _rows = new(solver, Cache, width);
        _rowStep = number % 2 == 0 ? HeadStride : -HeadStride;
        _memo = solver.Memo;
        _writer = _memo.NewWriter();
        _discount = solver.Discount;
        _kept = new(solver.Memory);
        _component = new(solver.Memory);
        _componentSolver = new(_component, solver.Memory);
        _unsolved = new(solver.Memory);

        // At depth 0 stands a frame that is no state, and whose only outcome is a start.
        _path.Reserve(0, PathFrame.Words, solver.Memory);
        _rows.Outcomes.Reserve(0, Stride, solver.Memory);
        *Top = new() { OutcomesEnd = Stride };
    }

    public override int Depth => _unsolved.Count;

    private int Words => _width.Words;

    private int Stride => _rows.Stride;

    private int HeadStride => _rows.HeadStride;

    private PathFrame* Top => (PathFrame*)_path.Start + _depth;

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
            starts[start].CopyTo(new(_rows.Outcomes.Start + Head, Words));
            if (!_memo.IsSolved(_rows.Outcomes.Start + Head, Words))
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
            var row = (RowHead*)(_rows.Heads.Start + frame->Row);
            if (row->OutcomeCount == 0)
            {
                RowBackup.AddReward(row);
                continue;
            }

            var at = _rows.Outcomes.Start + row->First;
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
                        frame->Sums.Done = (int)(at - _rows.Outcomes.Start) - row->First;
                        return (int)((_rowStep > 0 ? at : LastNew(frame, at, end)) - _rows.Outcomes.Start) + Head;
                    }
                }

                sum += probability * worth;
                gross += probability * Math.Abs(worth);
            }

            RowBackup.SetExpectation(row, sum, gross, inherited, discount);
            if (!frame->Sums.HasUnsolved && row->Kind != RowCode.Inline)
                Cache.Remember(row, Words);
            if (frame->Sums.Stays && Matrices is null)
                RowBackup.SolveLoop(row, _rows.Outcomes.Start + row->First, Stride, frame->Place, discount, gross);
            else
                RowBackup.AddReward(row);
            (sum, gross, inherited) = (0, 0, 0);
            (frame->Sums.Done, frame->Sums.MetAtEnd, frame->Sums.HasUnsolved, frame->Sums.Stays) = (0, 0, false, false);
        }

        return -1;
    }

    /// <summary>The last outcome of a row whose successor has not been met, given the first, for threads that go backwards.</summary>
    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private ulong* LastNew(PathFrame* frame, ulong* first, ulong* end)
    {
        var last = end - Stride - frame->Sums.MetAtEnd;
        while (last > first && (_unsolved.Find(last + Head, Words) != 0 || _memo.IsSolved(last + Head, Words)))
            last -= Stride;
        frame->Sums.MetAtEnd = (int)(end - last);
        return last > first ? last : first;
    }

    /// <summary>If an outcome's successor is among the unsolved states, it marks the outcome so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryLink(PathFrame* frame, ulong* outcome)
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
    private void NextRow(PathFrame* frame)
    {
        frame->Left -= HeadStride;
        frame->Row += _rowStep;
        if (_number > 1 && (frame->Row == frame->HeadsEnd || frame->Row < frame[-1].HeadsEnd))
            frame->Row = _rowStep > 0 ? frame[-1].HeadsEnd : frame->HeadsEnd - HeadStride;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong* KeyOf(PathFrame* frame) => _unsolved.KeyAt(frame->Place, Words);

    /// <summary>Puts a state on the path, or solves it at once if it is an end. It returns the words of its outcomes.</summary>
    [MethodImpl(Hot.Path)]
    private int Enter(int place)
    {
        var key = _rows.Outcomes.Start + place;
        if (_rows.IsEnd(key))
        {
            Add(key, value: 0, error: 0, Bellman.NoAction);
            return 0;
        }

        _depth++;
        _path.Reserve(_depth * (long)PathFrame.Words, PathFrame.Words, _solver.Memory);
        var frame = Top;
        var first = frame[-1].OutcomesEnd;
        frame->Low = frame->Place = _unsolved.Push(key, Words);
        frame->Sums = default;
        _unsolved.At(frame->Place, Words)->Boundary = frame[-1].Low;
        frame->KeptEnd = _kept.Length;
        _rows.Write(frame, KeyOf(frame));
        HasGivenUp |= _rows.HasWarning || frame[-1].Place - frame[-1].Low >= OrderedComponent.MostStates;
        var outcomes = _rows.Outcomes.Start;
        _memo.Prefetch(outcomes + first + Head, outcomes + frame->OutcomesEnd, Stride, Words, near: *KeyOf(frame));
        frame->Left = frame->HeadsEnd - frame[-1].HeadsEnd;
        frame->Row = _number == 1 ? frame->HeadsEnd - HeadStride : frame[-1].HeadsEnd;
        if (_number > 1 && frame->Left > 0)
            frame->Row += HeadStride * (int)((Bits.Mix((ulong)_number, *KeyOf(frame)) >> 32) % (ulong)(frame->Left / HeadStride));
        return frame->OutcomesEnd - first;
    }

    /// <summary>Takes the deepest state off the path, once its successors have all been met. It returns how many that solves.</summary>
    [MethodImpl(Hot.Path)]
    private int Leave()
    {
        var frame = Top;
        _depth--;
        ulong* first = _rows.Heads.Start + frame[-1].HeadsEnd, end = _rows.Heads.Start + frame->HeadsEnd, key = KeyOf(frame);
        var sign = _rows.SignOf(key);
        var (isOnCycle, kept) = (frame->Low < _unsolved.Count, _kept.Length);
        var (best, actions) = (double.NegativeInfinity, Bellman.NoAction);
        for (var at = first; at < end; at += HeadStride)
        {
            var row = (RowHead*)at;
            if (row->Action == Bellman.NoAction)
                continue;
            if (isOnCycle && sign * row->Value != double.NegativeInfinity)
                _kept.Add(row, _rows.Outcomes.Start + row->First, Words, _discount);

            // As in negamax, the side that decides maximises its own view of the values.
            row->Value *= sign;
            best = RowBackup.Larger(row->Value, best);
            actions &= row->Action;
        }

        if (isOnCycle)
        {
            var state = _unsolved.At(frame->Place, Words);
            (state->Sign, state->Rows, state->RowsEnd) = (sign, kept, _kept.Length);
            frame[-1].Low = Math.Min(frame[-1].Low, frame->Low);
            HasGivenUp |= _unsolved.Count - frame->Low >= OrderedComponent.MostStates || best == double.PositiveInfinity;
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
        for (ulong* at = _rows.Heads.Start + frame[-1].HeadsEnd, end = _rows.Heads.Start + frame->HeadsEnd; at < end; at += HeadStride)
        {
            if (((RowHead*)at)->Action != Bellman.NoAction)
                matrices.Add((RowHead*)at, _rows.Outcomes.Start, Stride, _discount);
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
    private int SolveComponent(PathFrame* frame)
    {
        var (first, count) = (frame->Place, _unsolved.Count - frame->Place + 1);
        if (_memo.IsClaimed(KeyOf(frame), Words))
            _memo.WaitFor(KeyOf(frame), Words);
        else if (_component.TryLoad(_unsolved, first, Words, _kept) && _componentSolver.TrySolve())
            AddComponent(first, count);
        else
            HasGivenUp = true;

        _kept.Length = frame->KeptEnd;
        while (_unsolved.Count >= first)
            _unsolved.Pop(Words);
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddComponent(int first, int count)
    {
        // Whichever thread claims the root adds them all.
        var states = _component.States;
        var root = _component.Order[count - 1];
        if ((states[root].Claim = _writer.Claim(_unsolved.KeyAt(first + root, Words), Words)) == StateMemo.Taken)
        {
            _memo.WaitFor(_unsolved.KeyAt(first, Words), Words);
            return;
        }

        for (var i = 0; i < count; i++)
        {
            if (i != root)
                states[i].Claim = _writer.Claim(_unsolved.KeyAt(first + i, Words), Words);
        }

        for (var i = 0; i < count; i++)
        {
            _memo.Settle(states[i].Claim, Words, states[i].Value, states[i].Error, states[i].Action);
            HasLoss |= _unsolved.At(first + i, Words)->Sign > 0 && states[i].Value < 0;
        }

        HasCycle = true;
    }
}
