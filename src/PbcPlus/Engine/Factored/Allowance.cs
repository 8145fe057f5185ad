using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>Holds the making of local tables to the caller's limits, and to what local tables can sensibly take. For one thread.</summary>
/// <remarks>
/// Their sizes are only estimated beforehand. Once the allowance is spent, what was made may be incomplete, and must be thrown away.
/// </remarks>
internal sealed class Allowance(WorkLimits limits, int maxOutcomes, ReachProbe probe)
{
    // Some seconds of interpreting, and more memory than tables that are worth having ever take.
    private const double MostEvaluations = 100e6;
    private const double MostBytes = 1 << 30;

    private const int EvaluationsPerCheck = 1 << 14;

    // Solving is far quicker for its size than making the tables, and less is lost if it was needless.
    private const double NumbersPerEvaluation = 4000;
    private const double BytesPerEvaluation = 150;

    private double _evaluations;
    private double _bytes;
    private double _nextCheck;

    public bool IsSpent => _evaluations > MostEvaluations || _bytes > Math.Min(MostBytes, limits.MaxBytes);

    /// <exception cref="LimitExceededException">The time is up.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Spend(double evaluations, double bytes)
    {
        _evaluations += evaluations;
        _bytes += bytes;
        if (_evaluations >= _nextCheck)
            Check();
    }

    /// <summary>Counts an outcome of some draws, which makes so many. False if the walk over them is to stop.</summary>
    [MethodImpl(Hot.Path)]
    public bool TakesOutcome(int count)
    {
        Spend(count > maxOutcomes ? double.PositiveInfinity : 1, bytes: 0);
        return !IsSpent;
    }

    /// <summary>Whether it still seems best to go on, with solving that will read and keep so much.</summary>
    public bool Allows(double numbersRead, double bytes) => _bytes + bytes <= limits.MaxBytes
        && !probe.FindsAllWithin((numbersRead / NumbersPerEvaluation) + (bytes / BytesPerEvaluation));

    private void Check()
    {
        limits.Check();
        _evaluations = probe.FindsAllWithin(_evaluations) ? double.PositiveInfinity : _evaluations;
        _nextCheck = _evaluations + EvaluationsPerCheck;
    }
}
