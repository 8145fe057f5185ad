using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Why <see cref="PolicyImprovement"/> stopped.</summary>
internal enum Halt
{
    Optimal,
    OutOfRounds,
    OutOfTime,

    /// <summary>A better policy is improper, which means that it gains without limit.</summary>
    Endless,

    /// <summary>A better policy's runs are so long that its equations could not be solved.</summary>
    Stuck,

    /// <summary>A value does not fit in a double.</summary>
    Overflow,
}

/// <summary>Policy iteration from a proper policy, one that ends every run. A few Gauss-Seidel sweeps follow each evaluation.</summary>
/// <remarks>A state changes its row only for a clear gain, so a cycle that the policy newly closes has a positive mean reward.</remarks>
internal sealed class PolicyImprovement(ChoiceGraph graph, double[] rewards, int[] policy, WorkLimits limits)
{
    private const int SweepsPerRound = 8;
    private const int MaxIdleRounds = 3;

    private readonly ChainSolver _chain = new(graph, rewards, limits);
    private int[]? _order;

    /// <summary>The last policy that was evaluated, a row for each state.</summary>
    public int[] Policy { get; private set; } = policy;

    public double[] Values { get; } = new double[graph.StateCount];

    /// <summary>The improvement on <see cref="Policy"/> that was to be evaluated next.</summary>
    public int[] Proposal { get; private set; } = policy;

    public int Rounds { get; private set; }

    /// <summary>Gains and errors up to this are ignored.</summary>
    public double Slack { get; init; }

    /// <summary>So are gains up to this share of the largest value.</summary>
    public double RelativeSlack { get; init; }

    public int MaxSetbacks { get; init; } = BiCgStab.Patient;

    /// <summary>Whether to go on from rough values rather than halt with <see cref="Halt.Stuck"/>.</summary>
    public bool Persists { get; init; }

    public ProgressCounter? Progress { get; init; }

    /// <summary>Finite values from which to start solving the first policy's equations.</summary>
    public double[]? Guess { get; init; }

    public Halt Run(int maxRounds)
    {
        var swept = (double[]?)Guess?.Clone() ?? new double[Values.Length];
        for (var idleRounds = 0; ;)
        {
            limits.CancellationToken.ThrowIfCancellationRequested();
            var components = Components.UnderPolicy(graph, Proposal);
            for (var component = 0; component < components.Count; component++)
            {
                if (components.IsClosed(component, graph, Proposal))
                    return Halt.Endless;
            }

            if (!_chain.Solve(Proposal, components, swept, Slack, MaxSetbacks) && Rounds > 0 && !Persists)
                return limits.IsOutOfTime() ? Halt.OutOfTime : Halt.Stuck;
            Policy = Proposal;
            Rounds++;
            Progress?.Advance(1);
            var (rise, fall, largest) = (0.0, 0.0, 0.0);
            for (var state = 0; state < swept.Length; state++)
            {
                (rise, fall) = (Math.Max(rise, swept[state] - Values[state]), Math.Max(fall, Values[state] - swept[state]));
                largest = Math.Max(largest, Math.Abs(Values[state] = swept[state]));
            }

            if (!double.IsFinite(2 * largest))
                return Halt.Overflow;

            // Values never truly fall, so a fall shows how much of a rise is noise.
            if (graph.RowCount == graph.StateCount || (Rounds > 1 && rise <= 4 * fall && ++idleRounds == MaxIdleRounds))
                return Halt.Optimal;
            Proposal = (int[])Policy.Clone();
            var sweeps = 0;
            while (sweeps < SweepsPerRound && Sweep(swept, sweeps, ref largest))
                sweeps++;
            if (sweeps == 0 || Rounds >= maxRounds)
                return sweeps == 0 ? Halt.Optimal : Halt.OutOfRounds;
            if (limits.IsOutOfTime())
                return Halt.OutOfTime;
        }
    }

    [MethodImpl(Hot.Path)]
    private bool Sweep(double[] values, int number, ref double largest)
    {
        limits.CancellationToken.ThrowIfCancellationRequested();
        var (order, changed) = (_order ??= Components.UnderAllRows(graph).Order, false);
        for (var i = 0; i < order.Length; i++)
        {
            var state = order[number % 2 == 1 ? order.Length - 1 - i : i];
            var current = Proposal[state];
            var value = graph.QValue(current, rewards[current], values);
            var noise = Slack + (RelativeSlack * largest) + Ties.Margin(rewards[current] / graph.Exits[current]);
            for (var row = graph.RowStarts[state]; row < graph.RowStarts[state + 1]; row++)
            {
                if (row == current || graph.Exits[row] == 0)
                    continue;
                var qValue = graph.QValue(row, rewards[row], values);
                if (qValue > value + Ties.Margin(value) + noise)
                    (value, Proposal[state], changed) = (qValue, row, true);
            }

            // Until a row changes the values stand, so that "no change" is a verdict on the values that were evaluated.
            if (changed || number > 0)
                values[state] = value;

            // Values can grow within a sweep, and their rounding with them.
            if (RelativeSlack > 0 && value > largest)
                largest = value;
        }

        return changed;
    }
}
