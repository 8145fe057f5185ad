namespace PbcPlus.Engine.Factored;

/// <summary>One step of variable elimination: some next values are summed out.</summary>
/// <param name="Next">Those inner fluents. They share no draw with any other.</param>
/// <param name="Scope">The inner fluents of the present state that their distribution reads, under any action.</param>
/// <param name="Introduced">Those of them that no earlier stage reads.</param>
internal sealed record Stage(ulong Next, ulong Scope, ulong Introduced);

/// <summary>The order in which to sum out the next values of the inner fluents.</summary>
/// <remarks>
/// It is greedy: the next stage is the one that brings in the fewest values of the present state for each that it sums out.
/// </remarks>
internal sealed class EliminationOrder
{
    // A stage's table is worked out for every value of its scope.
    private const double WidestScope = 1 << 16;
    private const double MostInnerStates = 1 << 26;

    private EliminationOrder(List<Stage> stages) => Stages = stages;

    public List<Stage> Stages { get; }

    /// <summary>About how many nanoseconds it takes for one action.</summary>
    public double Cost { get; private set; }

    /// <summary>Null if the inner fluents do not fall into several stages of a modest size.</summary>
    public static EliminationOrder? Of(List<SplitAction> actions, KeyedFluents fluents, ulong inner)
    {
        var groups = GroupsOf(actions, fluents, inner);
        if (groups.Count < 2 || fluents.SizeOf(inner) > MostInnerStates)
            return null;
        var left = groups.ConvertAll(group => new Stage(group, ScopeOf(group, actions) & inner, 0));
        var (order, known, rest) = (new EliminationOrder([]), 0UL, inner);
        while (left.Count > 0)
        {
            var best = left[0];
            foreach (var stage in left)
                best = Growth(stage) < Growth(best) ? stage : best;
            left.Remove(best);

            // The last stage also brings in the fluents that none reads, since each of their values needs a result.
            order.Stages.Add(best with { Introduced = (left.Count == 0 ? inner : best.Scope) & ~known });
            known |= order.Stages[^1].Introduced;
            order.Cost += fluents.SizeOf(known) * (3 + (0.25 * fluents.SizeOf(rest)));
            rest &= ~best.Next;
        }

        return order.Stages.Exists(stage => fluents.SizeOf(stage.Scope) > WidestScope) ? null : order;

        double Growth(Stage stage) => fluents.SizeOf(stage.Scope & ~known) / fluents.SizeOf(stage.Next);
    }

    /// <summary>The connected components of the inner fluents, where two are joined if some action decides both by one draw.</summary>
    private static List<ulong> GroupsOf(List<SplitAction> actions, KeyedFluents fluents, ulong inner)
    {
        var groups = fluents.Masks.FindAll(mask => (mask & inner) != 0);
        foreach (var action in actions)
        {
            for (var draws = Clause.DrawsOf(action.First.InnerDrawn) & ~action.SharedDraws; draws != 0; draws &= draws - 1)
            {
                var draw = 1UL << Bits.Lowest(draws);
                var joined = Clause.FieldsOf(action.First.InnerDrawn.FindAll(value => (value.Reading.Draws & draw) != 0));
                var first = groups.FindIndex(group => (group & joined) != 0);
                for (var other = groups.Count - 1; other > first; other--)
                {
                    if ((groups[other] & joined) == 0)
                        continue;
                    groups[first] |= groups[other];
                    groups.RemoveAt(other);
                }
            }
        }

        return groups;
    }

    private static ulong ScopeOf(ulong group, List<SplitAction> actions)
    {
        var scope = 0UL;
        foreach (var action in actions)
        {
            var values = action.First.InnerValues.FindAll(value => (value.Field.Mask & group) != 0);
            scope |= Clause.BitsOf(values) | (group & ~Clause.FieldsOf(values));
        }

        return scope;
    }
}
