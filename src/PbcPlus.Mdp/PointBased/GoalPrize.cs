namespace PbcPlus.Mdp;

/// <summary>How a goal is sought with hidden state: reaching it earns a prize, giving up earns nothing, and there is no discount.</summary>
/// <param name="IsGoal">For each state.</param>
/// <param name="Prize">The price of failing.</param>
/// <param name="IsChance">Whether that is only a very high one, so that values are reported as chances.</param>
internal sealed record GoalPrize(bool[] IsGoal, double Prize, bool IsChance)
{
    // Each step costs at least this share of the prize, so that a policy gets on with it.
    private const double StepTax = 1e-12;

    // Where no price is given, failing costs as much as this many of the dearest step.
    private const double DefaultPrice = 1e8;

    /// <summary>With a price, the bounds are on minus the expected cost, the price included. Without, on the chance of a goal.</summary>
    /// <remarks>A step may gain only if it can end the run. Without a price, a second search bounds the chance from above.</remarks>
    public static PomdpPolicy Solve(Pomdp pomdp, bool[] isGoal, double? price, BeliefOptions options, CancellationToken cancellationToken)
    {
        FirstBounds.RequireRoom(pomdp, horizon: null, options);
        var dearest = pomdp.Rewards.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max() is > 0 and var cost ? cost : 1;
        var goal = new GoalPrize(isGoal, price ?? (DefaultPrice * dearest), IsChance: price is null);
        var (chances, clock) = (pomdp.ChancesOfReaching(state => isGoal[state]), new SearchClock(options.MaxTime, cancellationToken));

        // A chance that is worked out from a value must not be raised by gains.
        var (scale, rewards) = (Math.Max(goal.Prize, dearest), pomdp.Rewards);
        var priced = Search(
            row => (goal.Prize * chances[row])
                + (rewards[row] > 0 && !goal.IsChance ? rewards[row] : Math.Min(rewards[row], -StepTax * scale)),
            Math.Max(options.Tolerance * Math.Min(1, dearest), 10 * BeliefSearch.Precision * scale),
            goal.IsChance ? options.MaxTime * 0.75 : options.MaxTime,
            reached: double.NegativeInfinity);
        var solution = priced with { Lower = goal.Report(priced.Lower, pomdp.Starts), Upper = goal.Report(priced.Upper, pomdp.Starts) };
        if (goal.IsChance)
        {
            var sure = Search(row =>
                double.IsFinite(rewards[row]) ? chances[row] : rewards[row], options.Tolerance, clock.Left, priced.Lower / goal.Prize);
            solution = solution with
            {
                Upper = Math.Clamp(goal.Report(sure.Upper * goal.Prize, pomdp.Starts), Math.Min(1, solution.Lower), 1),
                Status = (SolveStatus)Math.Max((int)priced.Status, (int)sure.Status),
                Steps = priced.Steps + sure.Steps,
            };
        }

        return new(pomdp, horizon: null, discount: 1, solution) { Goal = goal };

        BeliefSolution Search(Func<int, double> rewardOf, double tolerance, TimeSpan? time, double reached)
        {
            var task = new PomdpTask(pomdp, [.. Enumerable.Range(0, chances.Length).Select(rewardOf)], horizon: null, discount: 1)
            {
                Tax = double.IsFinite(reached) ? 0 : StepTax * scale,
            };
            return new BeliefSearch(task, tolerance, options, new SearchClock(time, cancellationToken)) { Reached = reached }.Run();
        }
    }

    /// <summary>
    /// Whether so little is left to earn that one gives up. A state from which a goal can be reached may never be ruled out.
    /// </summary>
    public bool IsNegligible(double earned) => earned <= StepTax * Prize;

    /// <summary>Turns what plans earn from a belief into a chance, or into minus a cost.</summary>
    public double Report(double earned, ReadOnlySpan<BeliefEntry> belief)
    {
        var (arrived, others) = (0.0, 0.0);
        foreach (var (state, _, probability) in belief)
            (arrived, others) = IsGoal[state] ? (arrived + probability, others) : (arrived, others + probability);
        return IsChance ? arrived + (earned / Prize) : earned - (Prize * others);
    }
}
