namespace PbcPlus.Mdp;

/// <summary>Bounds the value of a game with secret moves by the best replies to both sides' strategies, and narrows the gap.</summary>
/// <remarks>
/// <para>
/// A best reply is the solution of an MDP, so the bounds hold whatever the cycles. Each round finds new strategies, and each side adopts
/// its own in the states where that earns more. Value iteration from the lower bound and from the upper one gives the strategy iteration
/// of Hoffman and Karp (1966). One step from their middle bisects the gap where there are only ever better strategies (Everett 1957).
/// </para>
/// <para>
/// With no discount, both bounds can be fixed points although they differ, since stalling ties with getting on. The strategies of the same
/// game with an ever smaller discount break those ties (Thuijsman and Vrieze 1992).
/// </para>
/// </remarks>
internal sealed class StrategyBounds
{
    // The rounds have stalled when so many have not taken a tenth from the sum of the gaps. With a discount they have no other resort.
    private const int Patience = 3;
    private const int PatienceWithDiscount = 30;

    // A move that is this unlikely may be there only by the error of a bound. An opponent who can stall would wait for it.
    private const double Leak = 1e-9;

    // In a matrix, an infinite value is this many times the largest finite one.
    private const double Vast = 1e12;

    // What the first discount lacks of 1, which is also the factor from one to the next; and the least that is tried.
    private const double FirstLack = 1e-4;
    private const double LeastLack = 1e-9;

    private readonly TotalsProblem _problem;
    private readonly StateComponents _components;
    private readonly MovePairs _pairs;
    private readonly double[] _profile;
    private readonly SolveContext _context;
    private Guarantee _ours;
    private Guarantee _theirs;

    /// <param name="problem">The game.</param>
    /// <param name="components">Its components.</param>
    /// <param name="profile">The strategies to start from, which it improves in place.</param>
    /// <param name="context">The limits and the tolerance.</param>
    public StrategyBounds(TotalsProblem problem, StateComponents components, double[] profile, SolveContext context)
    {
        (_problem, _components, _pairs, _profile, _context) = (problem, components, problem.Mdp.Pairs!, profile, context);
        (_ours, _theirs) = (Evaluate(profile, Direction.Max), Evaluate(profile, Direction.Min));
    }

    private IEnumerable<int> States => Enumerable.Range(0, _problem.Mdp.StateCount);

    /// <param name="values">A finite estimate for each state, which it replaces by the middle of its bounds.</param>
    /// <param name="iterations">How many the estimates took.</param>
    public Accuracy Narrow(double[] values, long iterations)
    {
        var (milestone, milestoneRound) = (double.PositiveInfinity, 0);
        var (lack, patience) = _problem.Discount < 1 ? (0, PatienceWithDiscount) : (FirstLack, Patience);
        for (var round = 0; ; round++)
        {
            var middle = Middle(values, out var error, out var totalGap);
            var largest = Solution.LargestOf(middle);
            if (totalGap < 0.9 * milestone)
                (milestone, milestoneRound) = (totalGap, round);
            var (limit, hasStalled) = (_context.Limits.Reached(iterations + round), round - milestoneRound >= patience);
            if (error <= _context.Aim(largest) || (hasStalled && lack < LeastLack) || limit is not null)
            {
                middle.CopyTo(values, 0);
                var status = _context.Judge(error, largest);
                status = status != SolveStatus.Converged ? limit ?? status : middle.All(double.IsFinite) ? status : SolveStatus.Unbounded;
                return new(status, error, iterations + round);
            }

            if (hasStalled)
            {
                OfferDiscounted(lack);
                (lack, milestoneRound) = (lack * FirstLack, round + 1);
            }
            else if (round % 3 == 2)
            {
                Offer(AfterOneStep(Finite(middle, largest)));
            }
            else
            {
                Offer(AfterSweeps(Finite((round % 3 == 0 ? _ours : _theirs).Values, largest)));
            }
        }
    }

    private static double[] Finite(double[] values, double largest)
    {
        var vast = Math.Min(Vast * Math.Max(1, largest), double.MaxValue / Vast);
        return Array.ConvertAll(values, value => Math.Clamp(value, -vast, vast));
    }

    /// <summary>The middle of each state's bounds or, where their gap is infinite, the nearest to its estimate that they allow.</summary>
    private double[] Middle(double[] estimates, out double error, out double totalGap)
    {
        var middle = new double[estimates.Length];
        var slack = Math.Max(_ours.Error, _theirs.Error);
        (error, totalGap) = (0, 0);
        for (var state = 0; state < middle.Length; state++)
        {
            var (lower, upper) = (_ours.Values[state], _theirs.Values[state]);
            var gap = lower == upper ? 0 : Math.Abs(upper - lower);
            middle[state] = double.IsFinite(gap) ? (lower / 2) + (upper / 2) : Math.Max(lower, Math.Min(upper, estimates[state]));
            error = Math.Max(error, gap / 2);
            totalGap += Math.Min(gap + slack, Vast);
        }

        error += slack + (2 * Accuracy.Roundoff * Solution.LargestOf(middle));
        return middle;
    }

    private double[] AfterOneStep(double[] values)
    {
        var found = (double[])_profile.Clone();
        var stage = new StageGame(_problem, found);
        foreach (var state in States)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            stage.BackUp(state, values);
        }

        return found;
    }

    private double[] AfterSweeps(double[] values)
    {
        var found = (double[])_profile.Clone();
        new ShapleyIteration(_problem, _components, values, found, _context) { IsMonotone = true }.Run();
        return Without(found, Leak);
    }

    /// <summary>A side that must get on needs its discounted strategy whole. One that stalls must drop the unlikely moves.</summary>
    private void OfferDiscounted(double lack)
    {
        var context = _context with { Tolerance = Math.Max(_context.Tolerance, Ties.Margin(1) / lack) };
        ConcurrentSolver.Solve(_problem with { Discount = 1 - lack }, context, out var found);
        Offer(found);
        Offer(Without(found, Math.Sqrt(lack)));
    }

    /// <summary>Takes the moves that are less likely than some probability out of a profile.</summary>
    private double[] Without(double[] profile, double least)
    {
        foreach (var state in States)
        {
            Drop(_pairs.Strategy(profile, state, Direction.Max));
            Drop(_pairs.Strategy(profile, state, Direction.Min));
        }

        return profile;

        void Drop(Span<double> strategy)
        {
            double kept = 0, lost = 0;
            foreach (var probability in strategy)
                (kept, lost) = probability < least ? (kept, lost + probability) : (kept + probability, lost);
            foreach (ref var probability in lost > 0 && kept > 0 ? strategy : [])
                probability = probability < least ? 0 : probability / kept;
        }
    }

    private void Offer(double[] found) => (_ours, _theirs) = (Adopt(found, Direction.Max, _ours), Adopt(found, Direction.Min, _theirs));

    /// <summary>Gives a side its new strategy in each state where that is sure of more, and returns what it is then sure of.</summary>
    private Guarantee Adopt(double[] found, Direction side, Guarantee old)
    {
        if (States.All(state => _pairs.Strategy(found, state, side).SequenceEqual(_pairs.Strategy(_profile, state, side))))
            return old;
        var offered = Evaluate(found, side);
        if (!States.Any(IsBetter))
            return old;
        if (States.Any(state => Gain(state) < -offered.Error - old.Error))
        {
            found = (double[])found.Clone();
            Copy(_profile, found, side, States.Where(state => !IsBetter(state)));
            offered = Evaluate(found, side);
            if (!States.Any(IsBetter))
                return old;
        }

        Copy(found, _profile, side, States);
        return offered;

        // It is NaN, and so neither a gain nor a loss, between equal infinities.
        double Gain(int state) => (int)side * (offered.Values[state] - old.Values[state]);

        // An error beyond the tolerance counts against the strategy that has it.
        bool IsBetter(int state) => Gain(state) > offered.Error + Math.Min(old.Error, _context.Tolerance - old.Error);
    }

    private void Copy(double[] from, double[] to, Direction side, IEnumerable<int> states)
    {
        foreach (var state in states)
            _pairs.Strategy(from, state, side).CopyTo(_pairs.Strategy(to, state, side));
    }

    /// <summary>What a side's strategy earns for Max against its best reply. Where that has no total, it is sure of nothing.</summary>
    private Guarantee Evaluate(double[] profile, Direction side)
    {
        // The limit on iterations is for the rounds. A reply that stopped short would bound nothing.
        var context = _context with { Tolerance = _context.Tolerance / 16, Limits = _context.Limits.WithoutIterationLimit() };
        var replier = Directions.Opposite(side);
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

        // Mixing the rows has rounded their probabilities and rewards.
        return new(values, reply.Accuracy.ErrorBound + Ties.Margin(_problem.Mdp.LargestReward + Solution.LargestOf(values)));
    }

    /// <summary>Each state's value for Max under one side's strategy and the best reply to it, and how exact those are.</summary>
    private sealed record Guarantee(double[] Values, double Error);
}
