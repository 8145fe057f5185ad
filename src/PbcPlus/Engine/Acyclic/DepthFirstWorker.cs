using System.Runtime.CompilerServices;
using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Functions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Acyclic;

/// <summary>One thread's depth-first search, which backs a state up once all its successors are solved.</summary>
/// <remarks>
/// <para>
/// The threads share only the memo, and keep apart by taking successors in different orders, as in Lazy SMP. A value is always summed in
/// the same order, so it does not matter who computes it. Only the rows of the states on the path are held, on a stack of words.
/// </para>
/// <para>
/// No state is marked as open. A cycle makes the path repeat itself, which shows when a state equals the one at the last depth that was a
/// power of two (Brent, 1980).
/// </para>
/// </remarks>
internal sealed unsafe class DepthFirstWorker
{
    private const int Head = StepCode.OutcomeHead;

    // Listing this many outcomes counts as much toward a round as solving a state.
    private const int WordsOfWork = 64;

    // The roundings of an expectation beyond one for each term, with some for the products that make a probability.
    private const int ExtraRoundings = 8;

    private readonly DepthFirstSolver _solver;
    private readonly RowCode _code;
    private readonly StateMemo _memo;
    private readonly StateMemo.Writer _writer;
    private readonly VirtualMachine _machine;
    private readonly List<int> _candidates = [];
    private readonly int _number;
    private readonly int _words;
    private readonly double _discount;
    private ulong[] _stack;
    private Frame[] _path = new Frame[64];
    private int _depth = -1;
    private int _startsTaken;

    public DepthFirstWorker(DepthFirstSolver solver, int number)
    {
        (_solver, _number) = (solver, number);
        _code = solver.Code;
        _memo = solver.Memo;
        _writer = _memo.NewWriter();
        _machine = new(solver.Budget.Options.Evaluator);
        _words = solver.Function.Layout.Words;
        _discount = solver.Discount;
        _stack = new ulong[1024 + Head + _words];
        Cache = new(_words, _code.Kinds.Count);
    }

    public AfterStateCache Cache { get; }

    /// <summary>Whether every start is solved.</summary>
    public bool IsDone { get; private set; }

    /// <summary>Whether it has met a cycle, a state with no finite value, or a step that deserves a warning.</summary>
    public bool HasGivenUp { get; private set; }

    /// <summary>Whether it has met a state that has no action, but is no end.</summary>
    public bool HasDeadEnd { get; private set; }

    /// <summary>Whether it has met a state of negative value.</summary>
    public bool HasLoss { get; private set; }

    /// <summary>How many states are on its path.</summary>
    public int Depth => _depth + 1;

    private PairExpander Pairs => field ??= _solver.NewPairExpander();

    /// <summary>Goes on until the round is over. It adds no more states than this to the memo.</summary>
    [MethodImpl(Hot.Path)]
    public void Run(int work)
    {
        while (work > 0 && !HasGivenUp && !_solver.IsRoundOver)
        {
            var outcome = _depth < 0 ? NextStart() : NextUnsolved();
            if (outcome >= 0)
            {
                work -= 1 + (Enter(outcome) / WordsOfWork);
            }
            else if (_depth >= 0)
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

    /// <summary>The least float that is surely no less, or nearly the least.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float RoundUp(double bound) => bound == 0 ? 0 : (float)((bound * (1 + (1.0 / (1 << 22)))) + 1e-37);

    /// <summary>The larger number, or the second if the first is NaN. It takes no branch, which could not be predicted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Larger(double x, double y) =>
#if NET10_0_OR_GREATER
        System.Runtime.Intrinsics.X86.Sse2.IsSupported ? double.MaxNative(x, y) : x > y ? x : y;
#else
        x > y ? x : y;
#endif

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Move* Select(bool condition, Move* then, Move* otherwise) =>
        (Move*)((nint)otherwise ^ (((nint)then ^ (nint)otherwise) & -(nint)(condition ? 1 : 0)));

    /// <summary>Writes the next unsolved start as an outcome at the bottom of the stack, and returns its place; -1 if there is none.</summary>
    private int NextStart()
    {
        var starts = _solver.Starts;
        while (_startsTaken < starts.Count)
        {
            var start = (int)((_startsTaken++ + ((long)starts.Count * _number / _solver.Budget.Options.MaxThreads)) % starts.Count);
            starts[start].CopyTo(_stack.AsSpan(Head));
            fixed (ulong* key = &_stack[Head])
            {
                if (_memo.Find(key) == StateMemo.Missing)
                    return 0;
            }
        }

        return -1;
    }

    /// <summary>The place of the deepest state's next outcome that is not solved; -1 if there is none.</summary>
    /// <remarks>The key of each one that it passes is replaced by its number, or by none if it is the state itself.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int NextUnsolved()
    {
        ref var frame = ref _path[_depth];
        var (stride, words) = (Head + _words, _words);
        fixed (ulong* stack = _stack)
        {
            while (frame.Left > 0)
            {
                var outcome = frame.Next;
                frame.Left -= stride;
                frame.Next = (_number & 1) == 0
                    ? (outcome + stride == frame.End ? frame.Outcomes : outcome + stride)
                    : (outcome == frame.Outcomes ? frame.End : outcome) - stride;
                var key = stack + outcome + Head;
                var isLoop = StateMemo.AreEqual(key, stack + frame.Key, words);
                var number = isLoop ? StateMemo.Missing : _memo.Find(key);
                if (number == StateMemo.Missing && !isLoop)
                    return outcome;
                *key = (ulong)number;
                Hot.Prefetch(ref _memo[number]);
            }
        }

        return -1;
    }

    /// <summary>Puts an outcome's state on the path, or solves it at once if it has no move. It returns how many words that took.</summary>
    [MethodImpl(Hot.Path)]
    private int Enter(int outcome)
    {
        var (key, moves) = (outcome + Head, _depth < 0 ? Head + _words : _path[_depth].End);
        fixed (ulong* stack = _stack)
        {
            if (_machine.Run(_code.GoesOn, stack + key, stack) == null)
            {
                stack[key] = (ulong)_writer.Add(stack + key, new() { Action = Bellman.NoAction });
                return 0;
            }

            if (_depth >= 0 && StateMemo.AreEqual(stack + key, stack + _path[_path[_depth].Anchor].Key, _words))
                HasGivenUp = true;
        }

        var outcomes = WriteMoves(key, moves);
        var end = WriteOutcomes(key, moves, outcomes);
        if (++_depth == _path.Length)
            Array.Resize(ref _path, 2 * _depth);
        ref var frame = ref _path[_depth];
        frame.Key = key;
        frame.Moves = moves;
        frame.Outcomes = outcomes;
        frame.End = end;
        frame.Left = end - outcomes;
        frame.Next = _number == 0 ? outcomes : FirstOutcome(ref frame);
        frame.Anchor = (_depth & (_depth - 1)) == 0 ? _depth : _path[_depth - 1].Anchor;
        return end - moves;
    }

    /// <summary>Where a helper starts among a state's outcomes. It depends only on the state, so that a cycle repeats.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstOutcome(ref Frame frame)
    {
        var stride = Head + _words;
        if (_number == 1 || frame.Left == 0)
            return frame.End - stride;
        return frame.Outcomes + (stride * (int)((Bits.Mix((ulong)_number, _stack[frame.Key]) >> 32) % (ulong)(frame.Left / stride)));
    }

    /// <summary>Writes a state's moves from a place on, and returns their end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int WriteMoves(int key, int end)
    {
        var blocks = _code.Blocks;
        if (_code.UsesIndex)
            _solver.Function.Index.Find(_stack.AsSpan(key, _words), _candidates);
        for (int i = 0, count = _code.UsesIndex ? _candidates.Count : blocks.Count; i < count; i++)
        {
            var block = blocks[_code.UsesIndex ? _candidates[i] : i];
            Reserve(end, block.Count * (Move.Words + _words));
            fixed (ulong* stack = _stack)
            {
                if (block.Count == 1)
                    _machine.Atoms = _solver.Function.Atoms[block.FirstAction];
                var first = (Move*)(stack + end);
                end = (int)(_machine.Run(block.Code, stack + key, stack + end) - stack);
                if (block.Count == 1)
                    first->Action = block.FirstAction;
            }
        }

        return end;
    }

    /// <summary>Writes, after some moves, the outcomes of those whose after-states are not known. It returns their end.</summary>
    [MethodImpl(Hot.Path)]
    private int WriteOutcomes(int key, int moves, int outcomes)
    {
        var (end, words) = (outcomes, _words);
        fixed (ulong* stack = _stack)
        {
            for (var at = moves; at < outcomes; at += Move.Words + words)
                Cache.Locate((Move*)(stack + at));
        }

        for (var at = moves; at < outcomes; at += Move.Words + words)
        {
            Reserve(end, RowCode.MostOutcomes * (Head + words));
            fixed (ulong* stack = _stack)
            {
                var move = (Move*)(stack + at);
                if (Cache.TryRecall(move))
                    continue;
                if (List(move, stack + end) is var last && last != null)
                {
                    for (; stack + end < last; end += Head + words, move->OutcomeCount++)
                        _memo.Prefetch(stack + end + Head);
                    continue;
                }
            }

            end = Expand(key, at, end);
        }

        return end;
    }

    /// <summary>Writes the outcomes of a move's after-state, and returns their end; null if that takes the general way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong* List(Move* move, ulong* output)
    {
        var after = (ulong*)(move + 1);
        if (move->Kind != RowCode.Sure)
            return _code.Kinds[move->Kind] is { } listing ? _machine.Run(listing, after, output, RowCode.MostOutcomes) : null;
        ((double*)output)[0] = 1;
        ((double*)output)[1] = 0;
        for (var word = 0; word < _words; word++)
            output[Head + word] = after[word];
        return output + Head + _words;
    }

    /// <summary>Has the <see cref="PairExpander"/> write a move's outcomes from a place on, and returns their end.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Expand(int key, int place, int end)
    {
        Pairs.Load(_stack.AsSpan(key, _words));
        fixed (ulong* move = &_stack[place])
            Pairs.Do(((Move*)move)->Action);
        var parts = Pairs.ExpandParts();
        HasGivenUp |= Pairs.Findings.Violations.Count > 0;

        // The move has the reward of the first part already.
        parts?[0].Rewards[0] = 0;
        var outcomes = parts is null ? null : Pairs.Multiply(parts);
        Reserve(end, (outcomes?.Count ?? 0) * (long)(Head + _words));
        fixed (ulong* stack = _stack)
        {
            var move = (Move*)(stack + place);
            move->OutcomeCount = outcomes?.Count ?? 0;
            move->Value = outcomes is null ? double.NegativeInfinity : 0;
            move->Action = outcomes is null ? Bellman.NoAction : move->Action;
            for (var i = 0; i < move->OutcomeCount; i++, end += Head + _words)
            {
                ((double*)stack)[end] = outcomes!.ProbabilityOf(i);
                ((double*)stack)[end + 1] = outcomes.Rewards[i];
                for (var word = 0; word < _words; word++)
                    stack[end + Head + word] = outcomes.Keys[(i * _words) + word];
                _memo.Prefetch(stack + end + Head);
            }
        }

        return end;
    }

    /// <summary>Solves the deepest state, whose successors are all solved, and takes it off the path.</summary>
    [MethodImpl(Hot.Path)]
    private void BackUp()
    {
        ref var frame = ref _path[_depth--];
        var stride = Move.Words + _words;
        fixed (ulong* stack = _stack)
        {
            ulong* first = stack + frame.Moves, end = stack + frame.Outcomes, outcome = end;
            var (best, hasMove) = (double.NegativeInfinity, false);
            for (var at = first; at < end; at += stride)
            {
                var move = (Move*)at;
                SetQValue(move, outcome);
                outcome += move->OutcomeCount * (Head + _words);
                best = Larger(move->Value, best);
                hasMove |= move->Action != Bellman.NoAction;
            }

            // Going backwards, the last to be chosen is the first of the actions that tie.
            var error = 0.0;
            var chosen = (Move*)first;
            for (var at = end - stride; at >= first; at -= stride)
            {
                var move = (Move*)at;
                var gap = best - move->Value;
                error = Larger(move->Error - gap, error);
                chosen = Select(gap <= Ties.Margin(Math.Abs(best) + Math.Abs(move->Reward)), move, chosen);
            }

            var solution = new SolvedState { Action = Bellman.NoAction };
            if (hasMove)
            {
                solution.Value = best + 0.0;
                solution.Error = RoundUp(Larger(best - chosen->Value + chosen->Error, error));
                solution.Action = chosen->Action;
            }

            HasDeadEnd |= !hasMove;
            HasGivenUp |= !double.IsFinite(solution.Value);
            HasLoss |= solution.Value < 0;
            stack[frame.Key] = (ulong)_writer.Add(stack + frame.Key, solution);
        }
    }

    /// <summary>Turns a move's value into its Q-value, given its outcomes with their numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetQValue(Move* move, ulong* outcome)
    {
        if (move->OutcomeCount > 0)
        {
            double sum = 0, gross = 0, inherited = 0, leaving = 0;
            var loops = false;
            for (var left = move->OutcomeCount; left > 0; left--, outcome += Head + _words)
            {
                var (probability, reward) = (((double*)outcome)[0], ((double*)outcome)[1]);
                var number = (int)outcome[Head];
                ref var next = ref _memo[number];
                sum += probability * (reward + (_discount * next.Value));
                gross += probability * (Math.Abs(reward) + Math.Abs(next.Value));
                inherited += probability * next.Error;
                leaving += number == StateMemo.Missing ? 0 : probability;
                loops |= number == StateMemo.Missing;
            }

            var roundoff = (move->OutcomeCount + ExtraRoundings) * Accuracy.Roundoff;
            move->Value = sum;
            move->Error = RoundUp((_discount * inherited) + (roundoff * gross));
            if (loops)
            {
                SolveLoop(move, 1 - _discount + (_discount * leaving), gross, roundoff);
                return;
            }

            Cache.Remember(move);
        }

        move->Value += move->Reward;
        move->Error = RoundUp(move->Error + (2 * Accuracy.Roundoff * Math.Abs(move->Value)));
    }

    /// <summary>The value of doing an action until it leaves the state, which is a geometric series.</summary>
    /// <param name="move">Has the expectation in which staying is worth 0.</param>
    /// <param name="leaving">The probability of leaving or of being discounted away, summed so that no digit is lost.</param>
    /// <param name="gross">That expectation with all signs dropped.</param>
    /// <param name="roundoff">The relative error of a sum over the outcomes.</param>
    private static void SolveLoop(Move* move, double leaving, double gross, double roundoff)
    {
        var once = move->Reward + move->Value;
        if (leaving > 0)
        {
            move->Value = once / leaving;
            move->Error = RoundUp((move->Error / leaving) + (roundoff * Math.Abs(move->Value)));
            return;
        }

        once = Ties.Net(once, gross + Math.Abs(move->Reward));
        move->Value = once == 0 ? 0 : once * double.PositiveInfinity;
        move->Error = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reserve(int end, long words)
    {
        if (end + words >= _stack.Length)
            _stack = _solver.Grown(_stack, end + words);
    }

    /// <summary>A state on the path, by places in the stack.</summary>
    private struct Frame
    {
        /// <summary>Its key, which is part of an outcome of the state before it.</summary>
        public int Key;
        public int Moves;

        /// <summary>The end of its moves, and the start of their outcomes.</summary>
        public int Outcomes;
        public int End;

        /// <summary>The outcome to look at next, and how many words of them are left.</summary>
        public int Next;
        public int Left;

        /// <summary>The greatest depth up to its own that is 0 or a power of two.</summary>
        public int Anchor;
    }
}
