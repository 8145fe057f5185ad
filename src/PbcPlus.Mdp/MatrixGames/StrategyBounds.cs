namespace PbcPlus.Mdp;

/// <summary>Bounds the value of a game with secret moves by what each side's strategy earns against its best reply, and narrows the gap.</summary>
/// <remarks>
/// A best reply is the solution of an MDP, so the bounds hold whatever the cycles. Each round solves every state's matrix game for some guess
/// at the values, and each side keeps the new strategy in the states where it earns more. The guesses take turns. A side's own bound gives
/// the strategy iteration of Hoffman and Karp (1966). The other side's bound finds a way to stall that needs changes in several states at
/// once. Their midpoint bisects the gap where no optimal strategy exists, but only ever better ones (Everett 1957).
/// </remarks>
internal sealed class StrategyBounds
{
    private const int Guesses = 3;

    // The rounds end when so many have not taken a tenth from the sum of the gaps.
    private const int Patience = 8 * Guesses;

    // A move that is this unlikely may be there only by the error of a bound. An opponent who can stall would wait for it.
    private const double Leak = 1e-9;

    // In a matrix, an infinite value is this many times the largest finite one.
    private const double Vast = 1e12;

    private readonly TotalsProblem _problem;
    private readonly MovePairs _pairs;
    private readonly double[] _profile;
    private readonly SolveContext _context;
    private Guarantee _ours;
    private Guarantee _theirs;

    /// <param name="problem">The game.</param>
    /// <param name="profile">The strategies to start from, which it improves in place.</param>
    /// <param name="context">The limits and the tolerance.</param>
    public StrategyBounds(TotalsProblem problem, double[] profile, SolveContext context)
    {
        (_problem, _pairs, _profile, _context) = (problem, problem.Mdp.Pairs!, profile, context);
        (_ours, _theirs) = (Evaluate(profile, Direction.Max), Evaluate(profile, Direction.Min));
    }

    /// <param name="values">A finite estimate for each state, which it replaces by the middle of its bounds.</param>
    /// <param name="iterations">How many the estimates took.</param>
    public Accuracy Narrow(double[] values, long iterations)
    {
        var (milestone, milestoneRound, lastGain) = (double.PositiveInfinity, 0, 0);
        for (var round = 0; ; round++)
        {
            var middle = Middle(values, out var error, out var totalGap);
            var largest = Solution.LargestOf(middle);
            if (totalGap < 0.9 * milestone)
                (milestone, milestoneRound) = (totalGap, round);
            var limit = _context.Limits.Reached(iterations + round);
            var isStuck = round - lastGain >= Guesses || round - milestoneRound >= Patience;
            if (error <= _context.Aim(largest) || isStuck || limit is not null)
            {
                middle.CopyTo(values, 0);
                var status = _context.Judge(error, largest);
                return new(
                    status != SolveStatus.Converged ? limit ?? status : middle.All(double.IsFinite) ? status : SolveStatus.Unbounded,
                    error, iterations + round);
            }

            var owner = (round % Guesses) switch { 0 => (Direction?)null, 1 => Direction.Max, _ => Direction.Min };
            var found = Greedy(owner switch { Direction.Max => _ours.Values, Direction.Min => _theirs.Values, _ => middle }, owner, largest);
            if (TryAdopt(found, Direction.Max, ref _ours) | TryAdopt(found, Direction.Min, ref _theirs))
                lastGain = round + 1;
        }
    }

    /// <summary>The middle of each state's bounds or, where just one is infinite, the nearest to its estimate that they allow.</summary>
    private double[] Middle(double[] estimates, out double error, out double totalGap)
    {
        var middle = new double[estimates.Length];
        (error, totalGap) = (0, 0);
        for (var state = 0; state < middle.Length; state++)
        {
            var (lower, upper) = (_ours.Values[state], _theirs.Values[state]);
            var gap = lower == upper ? 0 : Math.Abs(upper - lower);
            middle[state] = double.IsFinite(gap) ? lower + (gap == 0 ? 0 : (upper - lower) / 2) : Math.Max(lower, Math.Min(upper, estimates[state]));
            error = Math.Max(error, gap / 2);
            totalGap += Math.Min(gap, Vast);
        }

        error += Math.Max(_ours.Error, _theirs.Error) + (2 * Accuracy.Roundoff * Solution.LargestOf(middle));
        return middle;
    }

    /// <summary>The strategies that are optimal for one step, given a guess at the values, which may be a side's own bound.</summary>
    private double[] Greedy(double[] guess, Direction? owner, double largest)
    {
        var (found, vast) = ((double[])_profile.Clone(), Math.Min(Vast * Math.Max(1, largest), double.MaxValue / Vast));
        var (stage, finite) = (new StageGame(_problem, found), Array.ConvertAll(guess, value => Math.Clamp(value, -vast, vast)));
        for (var state = 0; state < guess.Length; state++)
        {
            if (state % StateBlock.Size == 0)
                _context.CancellationToken.ThrowIfCancellationRequested();
            stage.BackUp(state, finite);
            if (owner is { } side)
                StopLeaks(_pairs.Strategy(found, state, side));
        }

        return found;
    }

    private static void StopLeaks(Span<double> strategy)
    {
        double kept = 0, lost = 0;
        foreach (var probability in strategy)
            (kept, lost) = probability < Leak ? (kept, lost + probability) : (kept + probability, lost);
        foreach (ref var probability in lost > 0 ? strategy : [])
            probability = probability < Leak ? 0 : probability / kept;
    }

    /// <summary>Gives a side its new strategy in each state where that earns more. False if there is none.</summary>
    private bool TryAdopt(double[] found, Direction side, ref Guarantee kept)
    {
        var states = Enumerable.Range(0, _problem.Mdp.StateCount);
        if (states.All(state => _pairs.Strategy(found, state, side).SequenceEqual(_pairs.Strategy(_profile, state, side))))
            return false;
        var (old, offered) = (kept, Evaluate(found, side));
        var noise = old.Error + offered.Error;
        if (!states.Any(state => Gain(state) > noise))
            return false;
        var isNowhereWorse = !states.Any(state => Gain(state) < -noise);
        foreach (var state in states.Where(state => isNowhereWorse || Gain(state) > noise))
            _pairs.Strategy(found, state, side).CopyTo(_pairs.Strategy(_profile, state, side));
        kept = isNowhereWorse ? offered : Evaluate(_profile, side);
        return true;

        // It is NaN, and so neither a gain nor a loss, between equal infinities.
        double Gain(int state) => (int)side * (offered.Values[state] - old.Values[state]);
    }

    /// <summary>What a side's strategy earns for Max against its best reply. Where that has no total, the side is sure of nothing.</summary>
    private Guarantee Evaluate(double[] profile, Direction side)
    {
        // The limit on iterations is for the rounds. A reply that stopped short would bound nothing.
        var context = _context with { Tolerance = _context.Tolerance / 16, Limits = _context.Limits.WithoutIterationLimit() };
        var replier = (Direction)(-(int)side);
        var mayGiveUp = replier == Direction.Max && _problem.GiveUpValue is not null;
        var reply = TopologicalSolver.Solve(
            _problem with
            {
                Mdp = InducedMdp.Of(_problem.Mdp, profile, replier, context.Limits),
                FinalValue = state => (int)replier * _problem.FinalValue(state),
                GiveUpValue = mayGiveUp ? 0 : null,
                MustEnd = mayGiveUp,
                BreaksTies = false,
            },
            context);
        var values = Array.ConvertAll(reply.Values, value => ((int)replier * (double.IsNaN(value) ? double.PositiveInfinity : value)) + 0);
        return new(values, reply.Accuracy.ErrorBound);
    }

    /// <summary>Each state's value for Max under one side's strategy and the best reply to it, and how exact those are.</summary>
    private sealed record Guarantee(double[] Values, double Error);
}
