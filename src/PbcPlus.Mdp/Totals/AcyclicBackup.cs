using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Solves a state whose other successors are all solved, by one Bellman backup that carries their errors along.</summary>
/// <remarks>A row that can stay in the state is valued as if it were repeated until it leaves.</remarks>
internal sealed class AcyclicBackup(SolvedStates solved, double tolerance)
{
    // Values are negated in a state that minimises, so the best is always the greatest.
    private readonly Option[] _options = new Option[solved.Problem.Mdp.ActionCount + 1];

    /// <summary>False if its value overflows, or cannot be passed on.</summary>
    [MethodImpl(Hot.Path)]
    public bool TrySolve(int state)
    {
        var (problem, values, errors, options) = (solved.Problem, solved.Values, solved.Errors, _options);
        var (discount, sign) = (problem.Discount, problem.SignOf(state));
        var count = 0;
        foreach (var row in problem.Mdp.RowsOf(state))
        {
            var successors = row.Successors;
            var probabilities = row.Probabilities;
            double sum = 0, size = 0, inherited = 0, moving = 0;
            for (var i = 0; i < successors.Length; i++)
            {
                if (successors[i] == state)
                    continue;
                var term = probabilities[i] * values[successors[i]];
                sum += term;
                size += Math.Abs(term);
                inherited += probabilities[i] * errors[successors[i]];
                moving += probabilities[i];
            }

            var exit = (discount * moving) + (1 - discount);
            var value = exit == 0 ? problem.ValueOfStaying(row.ExpectedReward) : (row.ExpectedReward + (discount * sum)) / exit;
            if (exit > 0 && double.IsInfinity(value) && double.IsFinite(sum))
                return false;
            ref var option = ref options[count++];
            option = new Option { Action = row.Action, Value = double.IsNaN(value) ? double.NegativeInfinity : sign * value };
            if (exit == 0 || !double.IsFinite(value))
                continue;
            option.Size = (Math.Abs(row.ExpectedReward) + (discount * size)) / exit;
            option.Error = (discount * inherited / exit) + (((2 * successors.Length) + 4) * Accuracy.Roundoff * option.Size);
        }

        if ((problem.GiveUpValue is not null && sign > 0) || count == 0)
            options[count++] = new Option { Action = Bellman.NoAction, Value = sign * (problem.GiveUpValue ?? 0) };
        Choose(state, sign, options.AsSpan(0, count));
        return problem.CanPassOn(values[state]);
    }

    /// <summary>Takes the first option that the errors cannot tell from the best, unless that would use up the tolerance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Choose(int state, double sign, Span<Option> options)
    {
        var (best, ceiling) = (options[0], double.NegativeInfinity);
        foreach (ref var option in options)
        {
            if (option.Value > best.Value)
                best = option;
            if (option.Value + option.Error > ceiling)
                ceiling = option.Value + option.Error;
        }

        solved.Values[state] = (sign * best.Value) + 0;
        solved.Actions[state] = best.Action;
        foreach (ref var option in double.IsFinite(best.Value) ? options : [])
        {
            var gap = best.Value - option.Value;
            if (gap <= Ties.Margin(best.Value) || (gap <= option.Error + best.Error && gap + option.Error <= tolerance * best.Size / 4))
            {
                solved.Actions[state] = option.Action;
                solved.Errors[state] = Math.Max(ceiling - best.Value, Math.Max(best.Error, gap + option.Error));
                return;
            }
        }
    }

    private struct Option
    {
        public int Action;
        public double Value;

        // The sum of the magnitudes of the value's terms.
        public double Size;
        public double Error;
    }
}
