using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>Holds the making of local tables to the caller's limits, and to what local tables can sensibly take. For one thread.</summary>
/// <remarks>
/// Their sizes are only estimated beforehand. Once the allowance is spent, what was made may be incomplete, and must be thrown away.
/// </remarks>
internal sealed class Allowance(WorkLimits limits, int maxOutcomes)
{
    // Some seconds of interpreting, and more memory than tables that are worth having ever take.
    private const double MostEvaluations = 100e6;
    private const double MostBytes = 1 << 30;

    private const int EvaluationsPerCheck = 1 << 14;

    private double _evaluations;
    private double _nextCheck;

    public double Bytes { get; private set; }

    public bool IsSpent => _evaluations > MostEvaluations || Bytes > Math.Min(MostBytes, limits.MaxBytes);

    /// <exception cref="LimitExceededException">The time is up.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Spend(double evaluations, double bytes)
    {
        _evaluations += evaluations;
        Bytes += bytes;
        if (_evaluations < _nextCheck)
            return;
        _nextCheck = _evaluations + EvaluationsPerCheck;
        limits.Check();
    }

    /// <summary>Counts an outcome of some draws, which makes so many. False if the walk over them is to stop.</summary>
    [MethodImpl(Hot.Path)]
    public bool TakesOutcome(int count)
    {
        Spend(count > maxOutcomes ? double.PositiveInfinity : 1, bytes: 0);
        return !IsSpent;
    }
}
