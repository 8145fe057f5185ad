using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>
/// Aitken's extrapolation for value iteration: where each sweep's step is a steady share of the last, it takes them all at once.
/// </summary>
/// <remarks>
/// Bounds from one sweep hold for whatever values that read, so a bad guess costs only time. After one, it makes no more.
/// </remarks>
internal sealed class Extrapolation
{
    // A share is steady if it changes by less than this part of what it lacks of 1.
    private const double Steady = 0.02;

    // A step's other components are amplified too, and get so many sweeps to die down.
    private const int Pause = 8;

    private double _span = double.NaN;
    private double _share = double.NaN;
    private int _sweepsSince;

    // The span that plain sweeps would have reached by the end of the pause.
    private double _expected = double.PositiveInfinity;
    private bool _hasFailed;

    /// <summary>Is told of every sweep, and may move its values on. True if it has.</summary>
    [MethodImpl(Hot.Path)]
    public bool TryApply(Change change, double[] before, double[] values)
    {
        var span = change.Highest - change.Lowest;
        var share = span / _span;
        var isSteady = share < 1 && Math.Abs(share - _share) < Steady * (1 - share);
        (_span, _share) = (span, share);
        _hasFailed |= ++_sweepsSince == Pause && span > _expected;
        if (_hasFailed || _sweepsSince < Pause || !isSteady)
            return false;
        var factor = share / (1 - share);
        for (var i = 0; i < values.Length; i++)
            values[i] += factor * (values[i] - before[i]);
        _sweepsSince = 0;
        _expected = span * Math.Pow(share, Pause);
        return true;
    }
}
