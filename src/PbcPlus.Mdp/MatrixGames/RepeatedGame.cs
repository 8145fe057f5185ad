using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A matrix game that may have to be played again, as after a tie. For one thread, and for many games.</summary>
/// <remarks>
/// Its value v makes the game with the payoffs gain - v × exit worth 0, and Newton's method finds that (Dinkelbach 1967). A strategy that
/// is repeated earns against each reply its mean gain divided by its mean exit, and the worst of those is its bound.
/// </remarks>
/// <param name="matrix">Solves each step's game.</param>
internal sealed class RepeatedGame(MatrixGame matrix)
{
    private const int MostSteps = 40;

    /// <summary>For each pair of moves, row by row, what it earns if playing again is worth 0.</summary>
    public double[] Gains { get; } = new double[matrix.MostCells];

    /// <summary>For each pair, 1 less the discounted probability of playing again.</summary>
    public double[] Exits { get; } = new double[matrix.MostCells];

    /// <inheritdoc cref="MatrixGame.Lower"/>
    public double Lower { get; private set; }

    /// <inheritdoc cref="MatrixGame.Upper"/>
    public double Upper { get; private set; }

    /// <summary>False if the bounds did not meet, as where no strategy is optimal or the value is infinite.</summary>
    /// <param name="ours">Max's strategy, as for <see cref="MatrixGame.Solve"/>.</param>
    /// <param name="theirs">Min's.</param>
    /// <param name="value">A guess, which it replaces by the value or by another finite guess.</param>
    [MethodImpl(Hot.Path)]
    public bool TrySolve(Span<double> ours, Span<double> theirs, ref double value)
    {
        for (var step = 0; step < MostSteps; step++)
        {
            var payoffs = matrix.Start(ours.Length, theirs.Length);
            var largest = 0.0;
            for (var cell = 0; cell < payoffs.Length; cell++)
            {
                payoffs[cell] = Gains[cell] - (value * Exits[cell]);
                largest = Math.Abs(Gains[cell]) > largest ? Math.Abs(Gains[cell]) : largest;
            }

            matrix.Solve(ours, theirs);
            (Lower, Upper) = (Guarantee(ours, theirs.Length, Direction.Max), -Guarantee(theirs, ours.Length, Direction.Min));
            var next = Earned(ours, theirs);
            if (Upper - Lower <= 16 * Ties.Margin(Math.Min(largest, 1) + Math.Abs(next)))
            {
                value = next;
                return true;
            }

            // Newton's step can overshoot, or stall where both sides stay.
            next = next != value && next > Lower && next < Upper ? next : (Lower + Upper) / 2;
            if (!double.IsFinite(next))
                break;
            value = next;
        }

        return false;
    }

    /// <summary>What is earned if both sides keep to their strategies; 0 if they stay for ever.</summary>
    [MethodImpl(Hot.Path)]
    private double Earned(Span<double> ours, Span<double> theirs)
    {
        double gain = 0, exit = 0;
        for (int row = 0, cell = 0; row < ours.Length; row++)
        {
            for (var column = 0; column < theirs.Length; column++, cell++)
            {
                gain += ours[row] * theirs[column] * Gains[cell];
                exit += ours[row] * theirs[column] * Exits[cell];
            }
        }

        return exit > 0 ? gain / exit : 0;
    }

    /// <summary>The least that a side's strategy earns for that side, rounded down.</summary>
    [MethodImpl(Hot.Path)]
    private double Guarantee(Span<double> strategy, int replies, Direction side)
    {
        var (ownStride, replyStride) = side == Direction.Max ? (replies, 1) : (1, strategy.Length);
        var (least, rounding) = (double.PositiveInfinity, (strategy.Length + 2) * 2 * Accuracy.Roundoff);
        for (var reply = 0; reply < replies; reply++)
        {
            double gain = 0, size = 0, exit = 0;
            for (int own = 0, cell = reply * replyStride; own < strategy.Length; own++, cell += ownStride)
            {
                gain += (int)side * strategy[own] * Gains[cell];
                size += strategy[own] * Math.Abs(Gains[cell]);
                exit += strategy[own] * Exits[cell];
            }

            var earned = exit > 0 ? (gain - (rounding * size)) / exit : Ties.Net(gain, size) == 0 ? 0 : gain * double.PositiveInfinity;
            least = earned < least ? earned : least;
        }

        return least;
    }
}
