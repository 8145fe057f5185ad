using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PbcPlus.Mdp;

/// <summary>One gain for all states, with each state's relative value and action.</summary>
internal sealed record ConstantGain(double Gain, double[] RelativeValues, ActionTable Actions, Accuracy Accuracy);

/// <summary>Relative value iteration (White 1963), for a process in which all states have the same optimal gain.</summary>
/// <remarks>
/// <para>
/// If a sweep changes every value by between lo and hi, the optimal gain of every state lies between those, and so does the gain of the
/// actions chosen in that sweep (Odoni 1969). That holds for any values and any chain structure, so the bounds are sound at a limit too.
/// </para>
/// <para>
/// The sweeps have a discount so close to 1 that it moves the gain by less than the tolerance. Among policies with the same gain, it
/// favours the greatest bias (Blackwell 1962). They go on until they have resolved that effect, and with it the bias, to a thousandth of
/// the range of the relative values. They do not converge while two recurrent classes with the same gain are wrongly ranked.
/// </para>
/// </remarks>
internal sealed class RelativeValueIteration
{
    private const int BiasResolution = 1024;

    // With a loose tolerance, the discount still stays this close to 1.
    private const double MostDecay = 1.0 / 1024;

    // If so many sweeps do not halve the span, each later one takes only this share of its step (Schweitzer 1971), which removes periods.
    private const int SweepsToHalve = 24;
    private const double DampedStep = 0.75;

    // A span that falls unevenly shows that the error rotates, as with a delay. A slightly shorter step then converges faster.
    private const double UnevenFall = 0.15;
    private const double EasedStep = 0.875;

    // Sweeps that run at once may go past convergence, so there is at most one more for each so many that are done.
    private const int SweepsPerExtra = 16;

    // Convergence is hopeless if it is forecast to take this many times the patience.
    private const int MostPatiences = 64;

    private readonly BellmanOperator _backup;
    private readonly SolveContext _context;
    private readonly int _longestSum;
    private double[] _before;
    private double[] _values;

    // One minus the discount.
    private double _decay;
    private double _step = 1;
    private double _lastSpread = double.NaN;
    private double _lastRatio = double.NaN;
    private Checkpoint _halved = new(0, double.PositiveInfinity);
    private Checkpoint _forecast = new(0, double.PositiveInfinity);

    private RelativeValueIteration(BellmanOperator backup, SolveContext context)
    {
        context.Limits.RequireBytes(
            backup.StateCount * ((2.0 * sizeof(double)) + ActionTable.BytesPerState(backup.ActionCount)),
            $"Solving {backup.StateCount:N0} states");
        (_backup, _context) = (backup, context);
        _longestSum = backup.LongestSum;
        _before = new double[backup.StateCount];
        _values = new double[backup.StateCount];
    }

    /// <summary>Gives null if the sweeps do not converge: the gain differs by state, or the process mixes too slowly.</summary>
    /// <param name="backup">The process. A dead end must get the value 0, and stands for a state that pays nothing for ever.</param>
    /// <param name="context">The tolerance and the limits.</param>
    /// <param name="patience">How many sweeps are run before their rate of convergence is first judged.</param>
    public static ConstantGain? TrySolve(BellmanOperator backup, SolveContext context, int patience = 2048) =>
        new RelativeValueIteration(backup, context).Run(patience);

    /// <summary>Takes a share of each value's change back, and subtracts a shift.</summary>
    [MethodImpl(Hot.Path)]
    private static void Adjust(double[] before, double[] values, double share, double shift)
    {
        var olds = MemoryMarshal.Cast<double, Vector<double>>(before.AsSpan());
        var news = MemoryMarshal.Cast<double, Vector<double>>(values.AsSpan());
        for (var i = 0; i < news.Length; i++)
            news[i] -= (share * (news[i] - olds[i])) + new Vector<double>(shift);
        for (var i = news.Length * Vector<double>.Count; i < values.Length; i++)
            values[i] -= (share * (values[i] - before[i])) + shift;
    }

    private static bool HoldsZero(Change change) => change.Lowest <= 0 && change.Highest >= 0;

    private static double Magnitude(Change change) =>
        Math.Max(Math.Max(Math.Abs(change.Top), Math.Abs(change.Bottom)), Math.Max(change.Highest, -change.Lowest));

    private ConstantGain? Run(int patience)
    {
        var progress = _context.NewProgress();
        for (var sweeps = 0; ;)
        {
            var count = _step < 1 ? 1 : Math.Min(Math.Min(_backup.Depth, 1 + (sweeps / SweepsPerExtra)), _context.MaxIterations - sweeps);
            var change = Sweep(count);
            sweeps += count;
            progress.Advance(count);

            var (spread, range, magnitude) = (change.Highest - change.Lowest, change.Top - change.Bottom, Magnitude(change));
            if (!double.IsFinite(4 * magnitude))
                return null;

            // This is the rounding that is likely. The bound allows for the worst.
            var noise = Accuracy.Roundoff * (8 + (2 * Math.Sqrt(_longestSum))) * magnitude;
            var wantedDecay = Math.Min(MostDecay, Math.Max(_context.Aim(magnitude), 4 * BiasResolution * noise) / range);
            var hasRightDecay = range == 0 || (_decay >= wantedDecay / 4 && _decay <= 0.75 * wantedDecay);
            var target = Math.Max(noise, _decay * range / BiasResolution);
            if (hasRightDecay && spread <= target)
                return Finish(change, sweeps, target, limit: null);
            if (_context.Limits.Reached(sweeps) is { } limit)
                return Finish(change, sweeps, tieError: 0, limit);
            if (IsHopeless(new(sweeps, spread), target, patience))
                return null;

            // The decay is rounded so that the discount is exactly 1 minus it.
            if (!hasRightDecay)
                _decay = 1 - (1 - (wantedDecay / 2));
            Prepare(change, new(sweeps, spread));
        }
    }

    private Change Sweep(int count)
    {
        var sweeps = new Sweep[count];
        for (var i = 0; i < count; i++)
        {
            (_before, _values) = (_values, _before);
            sweeps[i] = new(_before, _values);
        }

        return _backup.Apply(1 - _decay, sweeps, measures: true);
    }

    /// <summary>Makes the values that the next sweep reads.</summary>
    private void Prepare(Change change, Checkpoint now)
    {
        if (now.Spread <= _halved.Spread / 2)
            _halved = now;
        var ratio = now.Spread / _lastSpread;
        if (now.Sweeps - _halved.Sweeps >= SweepsToHalve)
            _step = DampedStep;
        else if (ratio > 1 - UnevenFall && ratio > _lastRatio + UnevenFall)
            _step = Math.Min(_step, EasedStep);
        (_lastSpread, _lastRatio) = (now.Spread, ratio);

        // A dead end never changes and must keep the value 0, so the values are centred only when all of them are on the move.
        var shift = HoldsZero(change) ? 0 : (change.Top + change.Bottom) / 2;
        if (_step < 1 || shift != 0)
            Adjust(_before, _values, 1 - _step, shift);
    }

    /// <summary>Judges the rate of convergence whenever the number of sweeps has doubled.</summary>
    private bool IsHopeless(Checkpoint now, double target, int patience)
    {
        if (now.Sweeps < Math.Max(patience / 2, 2 * _forecast.Sweeps))
            return false;
        var rate = Math.Log(_forecast.Spread / now.Spread) / (now.Sweeps - _forecast.Sweeps);
        _forecast = now;
        return !(rate > 0) || now.Sweeps + (Math.Log(now.Spread / target) / rate) > (double)MostPatiences * patience;
    }

    private ConstantGain Finish(Change change, int sweeps, double tieError, SolveStatus? limit)
    {
        var actions = new ActionTable(_backup.StateCount, _backup.ActionCount);
        var loss = _backup.ChooseFirstOfTies(1 - _decay, new(_before, _values, actions), _context, tieError);

        // With no discount, the sweep would have added the decay times a mean of the values that it read.
        var lower = change.Lowest + (_decay * (change.Bottom - change.Highest)) - loss;
        var upper = change.Highest + (_decay * (change.Top - change.Lowest));
        var gain = lower <= 0 && upper >= 0 && limit is null ? 0 : (lower + upper) / 2;
        var rounding = Accuracy.Roundoff * ((2 * _longestSum) + 8) * 2 * Magnitude(change);
        var error = Math.Max(upper - gain, gain - lower) + rounding;
        return new(gain, _values, actions, new(limit ?? _context.Judge(error, Magnitude(change)), error, sweeps));
    }

    /// <summary>The span of what a sweep changed, after so many sweeps.</summary>
    private readonly record struct Checkpoint(int Sweeps, double Spread);
}
