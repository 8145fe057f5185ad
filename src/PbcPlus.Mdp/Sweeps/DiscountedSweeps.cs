namespace PbcPlus.Mdp;

/// <summary>Value iteration at a discount below 1, for states of either direction.</summary>
/// <remarks>
/// If a sweep changes every value by between lo and hi, the optimum lies between the new values plus lo and plus hi, each times
/// discount / (1 - discount); so does the value of the actions chosen in that sweep (MacQueen 1966).
/// </remarks>
internal sealed class DiscountedSweeps
{
    // Sweeps that run at once may go past convergence, so there is at most one more for each so many that are done.
    private const int SweepsPerExtra = 16;

    // The rate of convergence is first judged after so many sweeps, and again whenever their number has doubled.
    private const int FirstForecast = 2048;

    private readonly BellmanOperator _bellman;
    private readonly double _discount;
    private readonly SolveContext _context;
    private readonly int _longestSum;
    private double[] _before;
    private (int Sweeps, double Spread) _lastForecast = (FirstForecast / 2, double.PositiveInfinity);

    public DiscountedSweeps(BellmanOperator bellman, double discount, SolveContext context)
    {
        (_bellman, _discount, _context) = (bellman, discount, context);
        context.Limits.RequireBytes(
            bellman.StateCount * ((2.0 * sizeof(double)) + ActionTable.BytesPerState(bellman.ActionCount)),
            $"Solving {bellman.StateCount:N0} states");
        _before = new double[bellman.StateCount];
        Values = new double[bellman.StateCount];
        Actions = new ActionTable(bellman.StateCount, bellman.ActionCount);
        _longestSum = bellman.LongestSum;
    }

    public double[] Values { get; private set; }

    public ActionTable Actions { get; }

    /// <summary>Shortens the work, for an operator that runs one sweep at a time.</summary>
    public Extrapolation? Extrapolation { get; init; }

    /// <param name="mayGiveUp">Whether to give null as soon as it is plain that the default limit on sweeps will not be enough.</param>
    public Accuracy? Run(bool mayGiveUp)
    {
        var progress = _context.NewProgress();
        var (reach, caution) = (_discount / (1 - _discount), 0.5);
        var (milestone, milestoneSweep) = (double.PositiveInfinity, 0);
        for (var sweeps = 0; ;)
        {
            var count = Math.Min(Math.Min(_bellman.Depth, 1 + (sweeps / SweepsPerExtra)), _context.MaxIterations - sweeps);
            var change = Sweep(count);
            sweeps += count;
            progress.Advance(count);

            // Moving to the middle of the bounds would spoil exact values, such as a dead end's, unless all are on the move.
            var shift = change.Lowest > 0 || change.Highest < 0 ? reach * (change.Lowest + change.Highest) / 2 : 0;
            var spread = Math.Max((reach * change.Highest) - shift, shift - (reach * change.Lowest));
            var largest = Math.Max(Math.Abs(change.Top + shift), Math.Abs(change.Bottom + shift));
            var swept = Math.Max(Math.Abs(change.Top), Math.Abs(change.Bottom)) + Math.Max(change.Highest, -change.Lowest);
            var rounding = Accuracy.Roundoff * ((((2 * _longestSum) + 8) * swept / (1 - _discount)) + (4 * largest));
            var (error, aim) = (spread + rounding, _context.Aim(largest));

            // But for rounding, the spread would halve every 0.7 / (1 - discount) sweeps.
            if (spread < milestone / 2)
                (milestone, milestoneSweep) = (spread, sweeps);
            var patience = spread > rounding ? 3 / (1 - _discount) : Math.Min(3 / (1 - _discount), 100);
            var atFloor = spread <= Math.Min(rounding, aim) || sweeps - milestoneSweep > patience;
            var limit = _context.Limits.Reached(sweeps);
            if (mayGiveUp && limit != SolveStatus.TimeLimit && error > aim && !atFloor && IsTooSlow(sweeps, spread, aim))
                return null;
            if (error > caution * aim && !atFloor && limit is null)
            {
                if (Extrapolation?.TryApply(change, _before, Values) == true)
                    milestone = double.PositiveInfinity;
                continue;
            }

            // Actions that the error cannot tell apart tie, but taking the first must not cost more than the tolerance.
            var bound = error + Choose(error);
            if (bound > aim && !atFloor && limit is null)
            {
                caution = error / aim / 16;
                continue;
            }

            if (_context.Judge(bound, largest) != SolveStatus.Converged)
                bound = error + Choose(error: 0);
            for (var state = 0; shift != 0 && state < Values.Length; state++)
                Values[state] += shift;
            return new Accuracy(bound <= aim || atFloor ? _context.Judge(bound, largest) : limit!.Value, bound, sweeps);
        }
    }

    /// <summary>Whether the recent rate of convergence is hopeless. A caller who set a lower limit on sweeps gets just those.</summary>
    private bool IsTooSlow(int sweeps, double spread, double aim)
    {
        const int Most = SolveOptions.DefaultMaxIterations;
        if (_context.MaxIterations < Most || sweeps < Math.Min(Most, 2 * _lastForecast.Sweeps))
            return false;
        var rate = Math.Max(Math.Log(_lastForecast.Spread / spread) / (sweeps - _lastForecast.Sweeps), -Math.Log(_discount));
        _lastForecast = (sweeps, spread);
        return sweeps + (Math.Log(spread / aim) / rate) >= Most;
    }

    /// <summary>Does some sweeps, and tells what the last one changed.</summary>
    private Change Sweep(int count)
    {
        var sweeps = new Sweep[count];
        for (var i = 0; i < count; i++)
        {
            sweeps[i] = new(Values, _before);
            (Values, _before) = (_before, Values);
        }

        return _bellman.Apply(_discount, sweeps, measures: true);
    }

    /// <summary>Takes each state's first action that ties with the last sweep's best. Returns the most that this can lose.</summary>
    private double Choose(double error) =>
        _bellman.ChooseFirstOfTies(_discount, new(_before, Values, Actions), _context, error) / (1 - _discount);
}
