namespace PbcPlus.Mdp.Tests;

/// <summary>Undiscounted answers for tiny MDPs, by trying every policy on dense matrices.</summary>
internal static class BruteForce
{
    public static IEnumerable<int?[]> Policies(SparseMdp mdp) => mdp.States().Aggregate(
        (IEnumerable<int?[]>)[[]],
        (policies, state) => policies.SelectMany(policy =>
            mdp.Available(state).Select(action => (int?)action).DefaultIfEmpty().Select(action => (int?[])[.. policy, action])));

    /// <summary>What a policy earns from each state: a total, an infinity, or NaN where it swings or mixes infinities.</summary>
    public static double[] Totals(SparseMdp mdp, int?[] policy)
    {
        var rewards = mdp.States().Select(s => policy[s] is { } a ? mdp.Transitions(s, a).Sum(o => o.Probability * o.Reward) : 0).ToArray();
        var (limit, visits) = Powers(mdp, policy);
        var recurrent = mdp.States().Select(s => limit[s][s] > 1e-9).ToArray();
        var gains = limit.Select(row => row.Zip(rewards, (p, r) => p * r).Sum()).ToArray();
        return [.. mdp.States().Select(state =>
        {
            var ends = mdp.States().Where(s => recurrent[s] && limit[state][s] > 1e-9).ToArray();
            var endless = ends.Where(s => Math.Abs(gains[s]) > 1e-9).Select(s => gains[s] * double.PositiveInfinity).Sum();
            return endless != 0 ? endless
                : ends.Any(s => rewards[s] != 0) ? double.NaN
                : mdp.States().Where(s => !recurrent[s]).Sum(s => visits[state][s] * rewards[s]);
        })];
    }

    /// <summary>The limits inferior and superior of a policy's sums. Any risk of endless loss, or gain, makes one infinite.</summary>
    public static (double Least, double Greatest)[] Limits(SparseMdp mdp, int?[] policy)
    {
        var (limit, _) = Powers(mdp, policy);
        var (gains, biases) = Averages(mdp, policy);
        var ends = Array.ConvertAll(limit, row => mdp.States().Where(s => row[s] > 1e-9).ToArray());
        return [.. mdp.States().Select(state =>
        {
            var (canLose, canGain) = (ends[state].Any(s => gains[s] < -1e-9), ends[state].Any(s => gains[s] > 1e-9));
            return canLose || canGain
                ? (canLose ? double.NegativeInfinity : double.PositiveInfinity, canGain ? double.PositiveInfinity : double.NegativeInfinity)
                : (biases[state] - ends[state].Sum(s => limit[state][s] * ends[s].Max(other => biases[other])),
                    biases[state] - ends[state].Sum(s => limit[state][s] * ends[s].Min(other => biases[other])));
        })];
    }

    /// <summary>A policy's gain from each state, and its bias: the total by which the rewards exceed the gains.</summary>
    public static (double[] Gains, double[] Biases) Averages(SparseMdp mdp, int?[] policy)
    {
        var rewards = mdp.States().Select(s => policy[s] is { } a ? mdp.Transitions(s, a).Sum(o => o.Probability * o.Reward) : 0).ToArray();
        var (limit, visits) = Powers(mdp, policy);
        var gains = Array.ConvertAll(limit, row => row.Zip(rewards, (p, r) => p * r).Sum());
        return (gains, Array.ConvertAll(visits, row => mdp.States().Sum(s => row[s] * (rewards[s] - gains[s]))));
    }

    public static double[] Reach(SparseMdp mdp, int?[] policy, Func<int, bool> isTarget) =>
        [.. Powers(mdp, [.. policy.Select((action, s) => isTarget(s) ? null : action)]).Limit
            .Select(row => row.Where((_, s) => isTarget(s)).Sum())];

    /// <summary>Where a chain ends up, and its expected visits. It idles half the time, so that it has no period.</summary>
    private static (double[][] Limit, double[][] Visits) Powers(SparseMdp mdp, int?[] policy)
    {
        var n = mdp.StateCount;
        var (power, visits) = (new double[n][], new double[n][]);
        for (var state = 0; state < n; state++)
        {
            (power[state], visits[state]) = (new double[n], new double[n]);
            power[state][state] = visits[state][state] = 0.5;
            foreach (var outcome in policy[state] is { } action ? mdp.Transitions(state, action) : [new MdpTransition(state, 1)])
                power[state][outcome.Successor] += outcome.Probability / 2;
        }

        for (var doubling = 0; doubling < 18; doubling++)
            (power, visits) = (Array.ConvertAll(Multiply(power, power, null), Normalised), Multiply(power, visits, visits));
        return (power, visits);

        // Otherwise the rounding of a row's sum would double with each squaring.
        static double[] Normalised(double[] row) => Array.ConvertAll(row, probability => probability / row.Sum());

        double[][] Multiply(double[][] a, double[][] b, double[][] plus)
        {
            var product = new double[n][];
            for (var i = 0; i < n; i++)
            {
                product[i] = plus is null ? new double[n] : [.. plus[i]];
                for (var j = 0; j < n * n; j++)
                    product[i][j % n] += a[i][j / n] * b[j / n][j % n];
            }

            return product;
        }
    }
}
