using MathNet.Numerics.RootFinding;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus.Domains;

/// <summary>Searches for the temperature or regret at which a policy reaches a target. Each try is an exact evaluation.</summary>
/// <remarks>
/// The settings above 0 are laid out on a dial from 0 to 1. Brent's method closes in on the target between two tries on either side of it.
/// The value need not be monotone, so until there are two such, it tries a grid, and then ever closer to the try that came nearest. Where
/// the regrets that differ are few, it tries them all. The other side's rule and the policy's Q-values are asked for once, for all tries.
/// </remarks>
internal sealed class Calibrator
{
    private const double NearEnough = 1e-6;
    private const int GridSize = 16;
    private const int FewRegrets = 48;
    private const int Refinements = 8;
    private const int MostSteps = 100;

    // A temperature this far below the mean loss draws among ties, and makes next to no mistake.
    private const double Coldest = 1e-9;

    private readonly Match _match;
    private readonly CalibrationOptions _options;
    private readonly WorkLimits _limits;
    private readonly bool[]? _wins;
    private readonly Func<int, int, WeightedAction[]> _own;
    private readonly Func<int, int, ValuedAction[]> _rows;
    private readonly double[] _losses;
    private readonly double _meanLoss;
    private readonly Dictionary<double, Calibration> _tries = [];

    public Calibrator(
        CompiledWorld model, Policy policy, DecisionRule? against, CalibrationOptions options, CancellationToken cancellationToken)
    {
        var (side, world, rule) = (options.Side, model.World, DecisionRule.Of(policy, temperature: double.PositiveInfinity));
        var other = against ?? policy;
        var both = side == GameSide.Opponent ? other.Against(rule) : against is not null || world.HasOpponent ? rule.Against(other) : rule;
        var context = SolveContext.Start(options, cancellationToken) with { FirstStepOnly = true };
        (_match, _options, _limits) = (Match.Of(model, both, both, policy.Tables.Objective, context), options, context.Limits);
        var wins = options.Wins?.AboutAState ?? (policy.Goal is null ? null : world.Description.Goal);
        _wins = wins is null ? null : world.Test(wins, _match.Model.States);

        var (reader, plain, otherSide) = (_match.Reader, DecisionRule.Of(policy), 1 - (int)side);
        _own = (state, step) => reader.Ask(plain, _match.Model.StateAt(state), step, side);
        _rows = _match.Keeping((state, step) => reader.RowOf(plain, _match.Model.StateAt(state), step, side), _match.Steps);
        _match.Strategies[otherSide] = _match.Keeping(_match.Strategies[otherSide]!, _match.Steps);
        _losses = DistinctLosses();
        _meanLoss = _losses.Length > 1 ? _losses.Average() : 1;
    }

    /// <exception cref="ArgumentOutOfRangeException">Every try is on the same side of the target.</exception>
    public Calibration Find(double target)
    {
        if (!double.IsFinite(target))
            throw new ArgumentOutOfRangeException(nameof(target), target, "The target must be finite.");
        var margin = Math.Max(NearEnough * Math.Abs(target), _options.Tolerance);
        var isMet = Miss(setting: 0) == 0;
        var triesAll = _options.ByRegret && _losses.Length <= FewRegrets;
        for (var loss = 0; triesAll && !isMet && loss < _losses.Length; loss++)
            isMet = Miss(RegretAbove(loss)) == 0;
        if (!triesAll && !isMet)
            Search(dial => Miss(SettingAt(dial)));
        var tries = _tries.Values.Where(each => !double.IsNaN(each.Value)).OrderBy(each => each.Value).ToList();
        if (tries.Count == 0)
            throw new ArgumentException("The rewards of this play have no total at any setting. Use a horizon or a discount below 1.");
        if (target >= tries[0].Value - margin && target <= tries[^1].Value + margin)
            return tries.OrderBy(each => Math.Abs(each.Value - target)).First();
        throw new ArgumentOutOfRangeException(nameof(target), target,
            $"No setting was found that reaches {ValueText.Rounded(target)}. They reach from {tries[0]} to {tries[^1]}.");

        // Brent's method stops at 0, and needs finite values.
        double Miss(double setting) =>
            Try(setting).Value - target is var miss && Math.Abs(miss) <= margin ? 0 : Math.Clamp(miss, -1e100, 1e100);
    }

    /// <summary>Looks for a place on the dial where a function is 0. Failing that, it closes in on where that jumps over 0.</summary>
    private static void Search(Func<double, double> miss)
    {
        List<double> dials = [0, 1];
        for (var round = 0; round <= Refinements; round++)
        {
            var jumps = false;
            for (var i = 1; i < dials.Count; i++)
            {
                if (miss(dials[i - 1]) == 0 || miss(dials[i]) == 0)
                    return;
                if (!(miss(dials[i - 1]) * miss(dials[i]) < 0))
                    continue;
                Brent.TryFindRoot(miss, dials[i - 1], dials[i], accuracy: 1e-14, MostSteps, out var root);
                if (miss(root) == 0)
                    return;
                jumps = true;
            }

            // A jump between the two ends may hide a true crossing, which the grid can still show.
            if (jumps && round > 0)
                return;
            var nearest = dials.OrderBy(dial => double.IsNaN(miss(dial))).ThenBy(dial => Math.Abs(miss(dial))).First();
            var added = round == 0
                ? Enumerable.Range(1, GridSize - 1).Select(i => (double)i / GridSize)
                : dials.Where((_, i) => Math.Abs(i - dials.IndexOf(nearest)) == 1).Select(neighbour => (neighbour + nearest) / 2);
            dials = [.. dials.Union(added).OrderBy(dial => dial)];
        }
    }

    /// <summary>Temperatures are spread so that the middle of the dial is near the mean loss.</summary>
    private double SettingAt(double dial) =>
        _options.ByRegret ? RegretAbove((int)(dial * _losses.Length)) : _meanLoss * Math.Max(Coldest, dial * dial / (1 - dial));

    /// <summary>The regret midway between a loss and the next, where rounding decides nothing.</summary>
    private double RegretAbove(int loss) => loss < _losses.Length - 1 ? (_losses[loss] + _losses[loss + 1]) / 2 : double.PositiveInfinity;

    private Calibration Try(double setting)
    {
        if (_tries.TryGetValue(setting, out var known))
            return known;
        var softness = _options.ByRegret ? new SoftChoice(0, setting) : new(setting, 0);
        _match.Strategies[(int)_options.Side] = (state, step) =>
            (softness.IsOn ? softness.MixtureOf(_rows(state, step)) : null) ?? _own(state, step);
        var (accuracy, value) = _wins is null ? _match.Evaluate().Result : _match.ChanceOfEndingIn(_wins);
        return !accuracy.Status.IsUnfinished() ? _tries[setting] = new(softness.Temperature, softness.Regret, value.Value)
            : throw _limits.Exceeded(accuracy.Status, $"Calibrating has stopped after {Plural.Of(_tries.Count, "evaluation")}.");
    }

    /// <summary>The losses of the moves that can be drawn, rising from 0. Those that a regret cannot tell apart count once.</summary>
    private double[] DistinctLosses()
    {
        var losses = new HashSet<double> { 0 };
        for (var step = 0; step < _match.Steps; step++)
        {
            for (var state = 0; state < _match.Model.States.Count; state++)
            {
                _limits.Check();
                if (!_match.Moves(state, _options.Side) || _match.Model.Mdp.IsDeadEnd(state))
                    continue;
                foreach (var move in _rows(state, step))
                    losses.Add(move.Loss);
            }
        }

        double[] rising = [.. losses];
        Array.Sort(rising);
        return [.. rising.Where((loss, i) => i == 0 || loss - rising[i - 1] > SoftChoice.Slack * rising[^1])];
    }
}
