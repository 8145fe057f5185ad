using CsCheck;

namespace PbcPlus.Mdp.Tests;

/// <summary>Generators of MDPs, which shrink towards fewer states and outcomes.</summary>
internal static class RandomMdps
{
    /// <summary>They have unavailable actions, dead ends, loops and ties. Each row pays one of the rewards.</summary>
    public static Gen<SparseMdp> Of(int states, int actions = 3, int[] rewards = null, int maxOutcomes = 3)
    {
        var outcome = Gen.Select(Gen.Int[0, 4], Gen.Int[0, states - 1], Gen.Int[1, 3]);
        var row = Gen.Select(outcome.Array[0, maxOutcomes], Gen.OneOf(rewards ?? [-2, -1, 0, 1, 2]));
        return Gen.Select(Gen.Int[0, 7], row.Array[actions], (life, rows) => life == 0 ? [] : rows).Array[states].Select(all => Build(
            states,
            actions,
            from state in all.Index()
            from own in state.Item.Index()
            from next in own.Item.Item1
            select (state.Index, own.Index, new MdpTransition(
                next.Item1 == 0 ? state.Index : next.Item2, (double)next.Item3 / own.Item.Item1.Sum(one => one.Item3), own.Item.Item2))));
    }

    /// <summary>The rows are those of each state in turn, from <paramref name="firstState"/> on. An empty one is unavailable.</summary>
    public static Gen<SparseMdp> FromRows(int states, int actions, Gen<MdpTransition[]> row, int firstState = 0) =>
        row.Array[(states - firstState) * actions].Select(rows => Build(
            states,
            actions,
            from own in rows.Index() from next in own.Item select (firstState + (own.Index / actions), own.Index % actions, next)));

    public static string Spell(SparseMdp mdp) => $"{mdp.StateCount} states" + string.Concat(
        from state in mdp.States()
        from action in mdp.Available(state)
        from next in mdp.Transitions(state, action)
        select FormattableString.Invariant($"\n{state} by {action} to {next.Successor}: {next.Probability}, paying {next.Reward}"));

    public static void Count(SparseMdp mdp) => Compared.Add("MDPs", mdp, Spell);

    private static SparseMdp Build(int states, int actions, IEnumerable<(int State, int Action, MdpTransition Next)> outcomes)
    {
        var builder = new MdpBuilder(states, actions);
        foreach (var (state, action, next) in outcomes)
            builder.Add(state, action, next.Successor, next.Probability, next.Reward);
        return builder.Build();
    }
}
