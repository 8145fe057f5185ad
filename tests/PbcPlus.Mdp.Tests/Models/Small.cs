namespace PbcPlus.Mdp.Tests;

/// <summary>Small MDPs with known answers, and shorthands for reading any MDP.</summary>
internal static class Small
{
    public static SparseMdp Loop(double reward) => new MdpBuilder(1, 1).Add(0, 0, 0, reward: reward).Build();

    /// <summary>MDPtoolbox's forest: action 0 waits and action 1 cuts.</summary>
    public static SparseMdp Forest()
    {
        var builder = new MdpBuilder(3, 2);
        for (var age = 0; age < 3; age++)
        {
            var reward = age == 2 ? 4 : 0;
            builder.Add(age, 0, 0, 0.1, reward).Add(age, 0, Math.Min(age + 1, 2), 0.9, reward).Add(age, 1, 0, reward: age);
        }

        return builder.Build();
    }

    /// <summary>The paper's D^simple. States: neither, P, both. Actions: nothing, A, B.</summary>
    public static SparseMdp Simple() => new MdpBuilder(3, 3)
        .Add(0, 0, 0).Add(0, 1, 1, 0.8).Add(0, 1, 0, 0.2).Add(0, 2, 0)
        .Add(1, 0, 1).Add(1, 1, 1).Add(1, 2, 2, 0.7, 10).Add(1, 2, 1, 0.3)
        .Add(2, 0, 2).Add(2, 1, 2).Add(2, 2, 2).Build();

    public static IEnumerable<int> States(this SparseMdp mdp) => Enumerable.Range(0, mdp.StateCount);

    public static int[] Available(this SparseMdp mdp, int state) =>
        [.. Enumerable.Range(0, mdp.ActionCount).Where(action => mdp.IsAvailable(state, action))];

    public static double[] Values(this MdpPolicy policy) => [.. policy.Mdp.States().Select(state => policy.Value(state))];

    public static int?[] Actions(this MdpPolicy policy) => [.. policy.Mdp.States().Select(state => policy.Decide(state))];

    /// <summary>The slow, obvious recursion over the public rows: for the best actions, or for those of a policy.</summary>
    public static double[] Recurse(this SparseMdp mdp, int steps, double discount, Func<int, int?> policy = null)
    {
        var rows = mdp.States()
            .Select(s => mdp.Available(s).Where(a => policy is null || policy(s) == a).Select(a => mdp.Transitions(s, a)).ToArray())
            .ToArray();
        var values = new double[mdp.StateCount];
        for (var step = 0; step < steps; step++)
        {
            var later = values;
            values = [.. rows.Select(own =>
                own.Max(row => (double?)row.Sum(o => o.Probability * (o.Reward + (discount * later[o.Successor])))) ?? 0)];
        }

        return values;
    }
}
