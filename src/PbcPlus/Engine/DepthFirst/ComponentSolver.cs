using System.Runtime.CompilerServices;
using PbcPlus.Engine.Functions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Keeps the rows of the states that lie on a cycle, and solves each strongly connected component of them. For one thread.</summary>
/// <remarks>
/// <para>
/// It takes components in which a few feedback states cut every cycle, as the start of a turn does in a dice game. Given their values, one
/// pass backs up all the states, so those few values are a fixed point of that pass. Newton's method finds it, which is strategy iteration
/// in the manner of Pollatschek and Avi-Itzhak (1969).
/// </para>
/// <para>
/// The errors are the fixed point of a second pass, in which a row pays its rounding less the gap by which it is worse than the best.
/// There is none if best play can go round for ever. Otherwise the values are right to within the errors, and each side's policy earns
/// them against every reply.
/// </para>
/// </remarks>
internal sealed unsafe class ComponentSolver(ScratchMemory memory)
{
    /// <summary>The most states in a component.</summary>
    public const int MostStates = 1 << 14;

    public const int MostFeedbackStates = 16;

    private const int MostPasses = 64;

    // Under a smaller pivot the rows that were chosen hardly ever leave the component, and Newton's step means nothing.
    private const double LeastPivot = 1e-12;

    private readonly int[] _feedback = new int[MostFeedbackStates];
    private readonly double[] _guesses = new double[MostFeedbackStates];
    private readonly double[] _system = new double[MostFeedbackStates * (1 + MostFeedbackStates)];
    private WordStack _rows;
    private WordStack _scratch;

    // These hold while one component is solved. Each state has a point, and slopes by the feedback states after the first.
    private Member* _members;
    private int* _order;
    private Point* _points;
    private double* _slopes;
    private int _count;
    private int _feedbackCount;

    /// <summary>The words that the kept rows take. Setting it back forgets the latest ones.</summary>
    public int RowsEnd { get; set; }

    /// <summary>After a component is solved, its states in the order of their places.</summary>
    public Member* Members => _members;

    /// <summary>After a component is solved, the position of its least key among those.</summary>
    public int Root => _order[_count - 1];

    /// <summary>Keeps a row, which has its Q-value as if every unsolved successor were worth 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Keep(RowHead* head, ulong* outcome, int words, double discount)
    {
        _rows.Reserve(RowsEnd, Row.Words + (head->OutcomeCount * Link.Words), memory);
        var row = (Row*)(_rows.Start + RowsEnd);
        var link = (Link*)(row + 1);
        for (var left = head->OutcomeCount; left > 0; left--, outcome += StepCode.OutcomeHead + words)
        {
            var probability = ((RowOutcome*)outcome)->Probability;
            if (probability >= 0)
                continue;
            link->Weight = -discount * probability;
            link->Target = (long)outcome[StepCode.OutcomeHead];
            link++;
        }

        row->Constant = head->Value;
        row->Error = RowBackup.RoundUp(head->Error);
        row->Action = head->Action;
        row->End = (Row*)((byte*)link - (byte*)row);
        RowsEnd = (int)((ulong*)link - _rows.Start);
    }

    /// <summary>Solves the unsolved states from some place on. False if it cannot, or cannot prove what it found.</summary>
    /// <remarks>No bit of the result depends on the order in which a search met them.</remarks>
    [MethodImpl(Hot.Path)]
    public bool TrySolve(in UnsolvedStates states, int first, int words)
    {
        _count = states.Count - first + 1;
        _scratch.Reserve(0, (long)_count * (Member.Words + 1 + Point.Words + MostFeedbackStates), memory);
        _members = (Member*)_scratch.Start;
        _order = (int*)(_members + _count);
        _points = (Point*)((ulong*)_order + _count);
        _slopes = (double*)(_points + _count);
        var root = 0;
        for (var i = 0; i < _count; i++)
        {
            var state = states.At(first + i, words);
            _members[i] = new() { Rows = (Row*)(_rows.Start + state->Rows), End = (Row*)(_rows.Start + state->RowsEnd), Sign = state->Sign };
            if (RawKeys.IsLess(states.KeyAt(first + i, words), states.KeyAt(first + root, words), words))
                root = i;
        }

        if (!TryOrder(root, first, out var guess) || Iterate(guess, lead: 0) is var residual && !double.IsFinite(residual))
            return false;
        var slack = TurnToErrors(residual, out var lead);
        if (!(Iterate(guess: 0, lead) <= slack))
            return false;
        for (var i = 0; i < _count; i++)
            _members[i].Error = RowBackup.RoundUp(_points[i].Value);
        return true;
    }

    /// <summary>
    /// Orders the states by a depth-first search from the root, each after its successors. The targets of back edges are the feedback
    /// states, and the result is false if they are too many.
    /// </summary>
    /// <param name="root">Where to begin.</param>
    /// <param name="first">The place of the first state. Each link gets the address of its target's point instead of the place.</param>
    /// <param name="guess">The value of the first way out that it meets, which is often near those of the feedback states.</param>
    [MethodImpl(Hot.Path)]
    private bool TryOrder(int root, int first, out double guess)
    {
        var (ordered, wayOut) = (0, double.NaN);
        var member = _members + root;
        (_feedbackCount, guess) = (0, 0);
        member->Visit(parent: -1);
        for (Link* link = (Link*)member->Rows, end = link; ;)
        {
            if (link < end)
            {
                var target = _members + (link->Target - first);
                link->Target = (long)(_points + (link->Target - first));
                link++;
                if (target->Stage == Stage.New)
                {
                    member->Resume = link;
                    member->Chosen = (Row*)end;
                    target->Visit(parent: (int)(member - _members));
                    member = target;
                    link = end = (Link*)member->Rows;
                }
                else if (target->Stage == Stage.OnPath)
                {
                    if (_feedbackCount == MostFeedbackStates)
                        return false;
                    target->Stage = Stage.Marked;
                    _feedback[_feedbackCount++] = (int)(target - _members);
                }
            }
            else if (end < member->End)
            {
                var row = (Row*)end;
                link = (Link*)(row + 1);
                row->End = (Row*)((byte*)row + (nint)row->End);
                end = (Link*)row->End;
                if (link == end && double.IsNaN(wayOut))
                    guess = wayOut = row->Constant;
            }
            else
            {
                member->Stage = Stage.Marked;
                member->Chosen = null;
                _order[ordered++] = (int)(member - _members);

                // An outcome whose probability has underflowed has no link, and may have been the only way to some state.
                if (member->Parent < 0)
                    return ordered == _count;
                member = _members + member->Parent;
                link = member->Resume;
                end = (Link*)member->Chosen;
            }
        }
    }

    /// <summary>Seeks the fixed point. It returns the most by which the last pass changed a feedback state.</summary>
    /// <param name="guess">The value to begin with.</param>
    /// <param name="lead">If positive: each state has one row that is its best for as long as all values are from 0 to this.</param>
    [MethodImpl(Hot.Path)]
    private double Iterate(double guess, double lead)
    {
        var (count, width) = (_feedbackCount, 1 + _feedbackCount);
        var (guesses, system, step, least) = (_guesses, _system, 0.0, double.PositiveInfinity);
        for (var i = 0; i < count; i++)
            guesses[i] = guess;
        for (var passes = 1; passes <= MostPasses; passes++)
        {
            for (var i = 0; i < count; i++)
            {
                _points[_feedback[i]].Value = guesses[i];
                for (var j = 0; j < count; j++)
                    SlopeOf(_feedback[i], j) = i == j ? 1 : 0;
            }

            var isStable = Pass();
            double residual = 0, largest = 0;
            for (var i = 0; i < count; i++)
            {
                var value = _points[_feedback[i]].Value;
                system[(i * width) + count] = value - guesses[i];
                for (var j = 0; j < count; j++)
                    system[(i * width) + j] = (i == j ? 1 : 0) - SlopeOf(_feedback[i], j);
                residual = Math.Max(residual, Math.Abs(value - guesses[i]));
                largest = Math.Max(largest, Math.Abs(value));
            }

            // A whole step solves the equations of the rows that were chosen, so it is the last if they are chosen again.
            if (!(residual > Ties.Margin(largest)) || (isStable && step == 1))
                return residual;

            // Whole steps can go round in a circle in a game, so they are halved while they do not help (Filar and Tolwinski, 1991).
            step = !TryEliminate(system, count) ? 0 : residual < least || step == 0 ? 1 : step / 2;
            least = Math.Min(least, residual);
            if (passes == 1 && step == 1 && lead > 0 && TryExtrapolate(lead))
                return 0;
            for (var i = 0; i < count; i++)
                guesses[i] = step == 0 ? _points[_feedback[i]].Value : guesses[i] + (step * system[(i * width) + count]);
        }

        return double.NaN;
    }

    /// <summary>Moves the values along their slopes by Newton's step. If all stay below the lead, another pass would find the same.</summary>
    [MethodImpl(Hot.Path)]
    private bool TryExtrapolate(double lead)
    {
        var largest = 0.0;
        for (var j = 0; j < _feedbackCount; j++)
        {
            var step = _system[(j * (1 + _feedbackCount)) + _feedbackCount];
            for (var state = 0; state < _count; state++)
                largest = RowBackup.Larger(_points[state].Value += SlopeOf(state, j) * step, largest);
        }

        return largest < lead;
    }

    /// <summary>Backs up each state in order, with the slopes of its best row. It returns whether all those rows are as before.</summary>
    [MethodImpl(Hot.Path)]
    private bool Pass()
    {
        var changes = (nint)0;
        for (int* next = _order, last = next + _count; next < last; next++)
        {
            var member = _members + *next;
            var (best, sign) = (new Point { Value = double.NegativeInfinity }, member->Sign);
            var chosen = member->Rows;
            for (Row* row = chosen, end = member->End; row < end; row = row->End)
            {
                var (value, slope) = (row->Constant, 0.0);
                for (Link* link = (Link*)(row + 1), linksEnd = (Link*)row->End; link < linksEnd; link++)
                {
                    value += link->Weight * ((Point*)link->Target)->Value;
                    slope += link->Weight * ((Point*)link->Target)->Slope;
                }

                row->Value = value;
                value *= sign;
                if (value <= best.Value)
                    continue;
                (best.Value, best.Slope) = (value, slope);
                chosen = row;
            }

            changes |= (nint)chosen ^ (nint)member->Chosen;
            member->Chosen = chosen;
            _points[*next] = new() { Value = chosen->Value, Slope = best.Slope };
            if (_feedbackCount > 1)
                SetFurtherSlopes(*next, chosen);
        }

        return changes == 0;
    }

    [MethodImpl(Hot.Path)]
    private void SetFurtherSlopes(int state, Row* row)
    {
        var count = _feedbackCount;
        var slopes = _slopes + (state * count);
        for (var j = 1; j < count; j++)
            slopes[j] = 0;
        for (var link = (Link*)(row + 1); link < row->End; link++)
        {
            var source = _slopes + (((Point*)link->Target - _points) * count);
            for (var j = 1; j < count; j++)
                slopes[j] += link->Weight * source[j];
        }
    }

    /// <summary>The slope of a state's value by that of a feedback state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double SlopeOf(int state, int feedback) =>
        ref feedback == 0 ? ref _points[state].Slope : ref _slopes[(state * _feedbackCount) + feedback];

    /// <summary>Gives each state its value and action, and makes the rows those of the errors.</summary>
    /// <param name="residual">How far the values are from their fixed point after one pass.</param>
    /// <param name="lead">The least by which the row that a state takes then pays more than another.</param>
    /// <returns>What each of them pays beyond its rounding, and so by how much the errors may miss their fixed point.</returns>
    [MethodImpl(Hot.Path)]
    private double TurnToErrors(double residual, out double lead)
    {
        var (largest, inherited, most) = (0.0, 0.0, double.NegativeInfinity);
        for (var member = _members; member < _members + _count; member++)
        {
            largest = RowBackup.Larger(Math.Abs(member->Chosen->Value), largest);
            inherited = RowBackup.Larger(member->Chosen->Error, inherited);
        }

        // The errors are rounded too, which matters where they are greater than the values.
        var slack = (Accuracy.Roundoff * largest) + (inherited / (1 << 24));
        for (var member = _members; member < _members + _count; member++)
        {
            (member->Value, member->Action) = (member->Chosen->Value + 0.0, Bellman.NoAction);
            for (var row = member->Rows; row < member->End; row = row->End)
            {
                var gap = member->Sign * (member->Value - row->Value);
                var isTaken = member->Action == Bellman.NoAction && gap <= Ties.Margin(Math.Abs(member->Value) + Math.Abs(row->Constant));
                var rounding = RowBackup.RoundoffOf((Link*)row->End - (Link*)row) * (largest + Math.Abs(row->Constant));
                row->Constant = row->Error + rounding + residual + slack + (isTaken ? gap : -gap);
                if (isTaken)
                    member->Action = row->Action;
                else
                    most = RowBackup.Larger(row->Constant, most);
            }

            member->Sign = 1;
        }

        lead = -most;
        return slack;
    }

    /// <summary>Solves equations by Gauss-Jordan elimination. Each has its constant last, where it gets the solution.</summary>
    /// <remarks>They come from a Markov chain, so no rows need be exchanged.</remarks>
    [MethodImpl(Hot.Path)]
    private static bool TryEliminate(double[] system, int count)
    {
        var width = count + 1;
        for (int i = 0, pivot = 0; i < count; i++, pivot += width)
        {
            if (!(system[pivot + i] > LeastPivot))
                return false;
            for (var j = count; j >= i; j--)
                system[pivot + j] /= system[pivot + i];
            for (var other = 0; other < count * width; other += width)
            {
                for (var j = count; j >= i && other != pivot; j--)
                    system[other + j] -= system[other + i] * system[pivot + j];
            }
        }

        return true;
    }

    /// <summary>A state of the component.</summary>
    public struct Member
    {
        public const int Words = 9;

        public double Value;
        public float Error;
        public int Action;

        /// <summary>For the caller, who enters it in the memo.</summary>
        public int Claim;

        internal int Parent;
        internal Stage Stage;
        internal double Sign;
        internal Row* Rows;
        internal Row* End;
        internal Row* Chosen;
        internal Link* Resume;

        internal void Visit(int parent) => (Parent, Stage) = (parent, Stage.OnPath);
    }

    internal enum Stage
    {
        New,
        OnPath,
        Marked,
    }

    /// <summary>Its links follow it.</summary>
    internal struct Row
    {
        public const int Words = 4;

        /// <summary>Its Q-value if every state of the component were worth 0.</summary>
        public double Constant;

        /// <summary>Its Q-value in the last pass.</summary>
        public double Value;
        public float Error;
        public int Action;

        /// <summary>Where its links end, and the next row starts. While the rows may still move, it is their length in bytes.</summary>
        public Row* End;
    }

    /// <summary>A state's value, and its slope by the value of the first feedback state.</summary>
    private struct Point
    {
        public const int Words = 2;

        public double Value;
        public double Slope;
    }

    internal struct Link
    {
        public const int Words = 2;

        public double Weight;
        public long Target;
    }
}
