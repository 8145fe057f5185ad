using System.Runtime.CompilerServices;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Solves an <see cref="OrderedComponent"/>, and bounds the error. For one thread.</summary>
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
internal sealed unsafe class ComponentSolver(OrderedComponent component, ScratchMemory memory)
{
    private const int MostPasses = 64;

    // Under a smaller pivot the rows that were chosen hardly ever leave the component, and Newton's step means nothing.
    private const double LeastPivot = 1e-12;

    private readonly double[] _guesses = new double[OrderedComponent.MostFeedbackStates];
    private readonly double[] _system = new double[OrderedComponent.MostFeedbackStates * (1 + OrderedComponent.MostFeedbackStates)];
    private WordStack _slopes;

    /// <summary>For each state, its slope by each feedback state. That by the first stands beside its value instead.</summary>
    private double* Slopes => (double*)_slopes.Start;

    /// <summary>Gives each state of the component that is loaded its solution. False if it cannot, or cannot prove what it found.</summary>
    [MethodImpl(Hot.Path)]
    public bool TrySolve()
    {
        _slopes.Reserve(0, (long)component.Count * component.FeedbackCount, memory);
        var residual = Iterate(component.Guess, lead: 0);
        if (!double.IsFinite(residual))
            return false;
        var slack = TurnToErrors(residual, out var lead);
        if (!(Iterate(guess: 0, lead) <= slack))
            return false;
        for (var i = 0; i < component.Count; i++)
            component.States[i].Error = RowBackup.RoundUp(component.Values[i].Value);
        return true;
    }

    /// <summary>Seeks the fixed point. It returns the most by which the last pass changed a feedback state.</summary>
    /// <param name="guess">The value to begin with.</param>
    /// <param name="lead">If positive: each state has one row that is its best for as long as all values are from 0 to this.</param>
    [MethodImpl(Hot.Path)]
    private double Iterate(double guess, double lead)
    {
        var (count, width) = (component.FeedbackCount, 1 + component.FeedbackCount);
        var (guesses, system, step, least) = (_guesses, _system, 0.0, double.PositiveInfinity);
        for (var i = 0; i < count; i++)
            guesses[i] = guess;
        for (var passes = 1; passes <= MostPasses; passes++)
        {
            for (var i = 0; i < count; i++)
            {
                component.Values[component.Feedback[i]].Value = guesses[i];
                for (var j = 0; j < count; j++)
                    SlopeOf(component.Feedback[i], j) = i == j ? 1 : 0;
            }

            var isStable = Pass();
            double residual = 0, largest = 0;
            for (var i = 0; i < count; i++)
            {
                var value = component.Values[component.Feedback[i]].Value;
                system[(i * width) + count] = value - guesses[i];
                for (var j = 0; j < count; j++)
                    system[(i * width) + j] = (i == j ? 1 : 0) - SlopeOf(component.Feedback[i], j);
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
                guesses[i] = step == 0 ? component.Values[component.Feedback[i]].Value : guesses[i] + (step * system[(i * width) + count]);
        }

        return double.NaN;
    }

    /// <summary>Moves the values along their slopes by Newton's step. True if all stay below the lead, so that they are final.</summary>
    [MethodImpl(Hot.Path)]
    private bool TryExtrapolate(double lead)
    {
        var largest = 0.0;
        for (var j = 0; j < component.FeedbackCount; j++)
        {
            var step = _system[(j * (1 + component.FeedbackCount)) + component.FeedbackCount];
            for (var state = 0; state < component.Count; state++)
            {
                component.Values[state].Value += SlopeOf(state, j) * step;
                largest = RowBackup.Larger(component.Values[state].Value, largest);
            }
        }

        return largest < lead;
    }

    /// <summary>Backs up each state in order, with the slopes of its best row. It returns whether all those rows are as before.</summary>
    [MethodImpl(Hot.Path)]
    private bool Pass()
    {
        var (changes, hasFurtherSlopes) = ((nint)0, component.FeedbackCount > 1);
        var states = component.States;
        var values = component.Values;
        for (int* next = component.Order, last = next + component.Count; next < last; next++)
        {
            var state = states + *next;
            var (best, sign) = (new SlopedValue { Value = double.NegativeInfinity }, state->Sign);
            var chosen = state->Rows;
            for (CycleRow* row = chosen, end = state->RowsEnd; row < end; row = row->End)
            {
                var (value, slope) = (row->Constant, 0.0);
                for (CycleLink* link = (CycleLink*)(row + 1), linksEnd = (CycleLink*)row->End; link < linksEnd; link++)
                {
                    value += link->Weight * ((SlopedValue*)link->Target)->Value;
                    slope += link->Weight * ((SlopedValue*)link->Target)->Slope;
                }

                row->Value = value;
                value *= sign;
                if (value <= best.Value)
                    continue;
                (best.Value, best.Slope) = (value, slope);
                chosen = row;
            }

            changes |= (nint)chosen ^ (nint)state->Best;
            state->Best = chosen;
            values[*next] = new() { Value = chosen->Value, Slope = best.Slope };
            if (hasFurtherSlopes)
                SetFurtherSlopes(*next, chosen);
        }

        return changes == 0;
    }

    [MethodImpl(Hot.Path)]
    private void SetFurtherSlopes(int state, CycleRow* row)
    {
        var count = component.FeedbackCount;
        var slopes = Slopes + (state * count);
        for (var j = 1; j < count; j++)
            slopes[j] = 0;
        for (var link = (CycleLink*)(row + 1); link < row->End; link++)
        {
            var source = Slopes + (((SlopedValue*)link->Target - component.Values) * count);
            for (var j = 1; j < count; j++)
                slopes[j] += link->Weight * source[j];
        }
    }

    /// <summary>The slope of a state's value by that of a feedback state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double SlopeOf(int state, int feedback) =>
        ref feedback == 0 ? ref component.Values[state].Slope : ref Slopes[(state * component.FeedbackCount) + feedback];

    /// <summary>Gives each state its value and action, and makes the rows those of the errors.</summary>
    /// <param name="residual">How far the values are from their fixed point after one pass.</param>
    /// <param name="lead">The least by which the row that a state takes then pays more than another.</param>
    /// <returns>What each of them pays beyond its rounding, and so by how much the errors may miss their fixed point.</returns>
    [MethodImpl(Hot.Path)]
    private double TurnToErrors(double residual, out double lead)
    {
        var (largest, inherited, most) = (0.0, 0.0, double.NegativeInfinity);
        for (var state = component.States; state < component.States + component.Count; state++)
        {
            largest = RowBackup.Larger(Math.Abs(state->Best->Value), largest);
            inherited = RowBackup.Larger(state->Best->Error, inherited);
        }

        // The errors are rounded too, which matters where they are greater than the values.
        var slack = (Accuracy.Roundoff * largest) + (inherited / (1 << 24));
        for (var state = component.States; state < component.States + component.Count; state++)
        {
            (state->Value, state->Action) = (state->Best->Value + 0.0, Bellman.NoAction);
            for (var row = state->Rows; row < state->RowsEnd; row = row->End)
            {
                var gap = state->Sign * (state->Value - row->Value);
                var isTaken = state->Action == Bellman.NoAction && gap <= Ties.Margin(Math.Abs(state->Value) + Math.Abs(row->Constant));
                var rounding = RowBackup.RoundoffOf((CycleLink*)row->End - (CycleLink*)row) * (largest + Math.Abs(row->Constant));
                row->Constant = row->Error + rounding + residual + slack + (isTaken ? gap : -gap);
                if (isTaken)
                    state->Action = row->Action;
                else
                    most = RowBackup.Larger(row->Constant, most);
            }

            state->Sign = 1;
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
}
