namespace PbcPlus.Engine.Factored;

/// <summary>The inner states, numbered in the order in which variable elimination comes to them. Immutable.</summary>
internal sealed class EliminationLayout
{
    /// <summary>Adds every combination of the inner fluents' values to the states, of which there must be none yet.</summary>
    public EliminationLayout(EliminationOrder order, KeyedFluents fluents, InnerStates states)
    {
        var stages = order.Stages;
        (Rest, Choices, ScopeSteps) = (new int[stages.Count + 1], new int[stages.Count], new int[stages.Count][]);
        Affected = new int[stages.Count][];
        ulong[] keys = [0], summedKeys = [0];
        Rest[^1] = 1;
        for (var i = stages.Count - 1; i >= 0; i--)
            Rest[i] = Rest[i + 1] * (int)fluents.SizeOf(stages[i].Next);
        for (var i = 0; i < stages.Count; i++)
        {
            var introduced = fluents.KeysOf(stages[i].Introduced);
            var affected =
                Enumerable.Range(i, stages.Count - i).Where(later => (stages[later].Scope & stages[i].Introduced) != 0).ToArray();
            var steps = new List<int>();
            foreach (var key in introduced)
                steps.AddRange(Array.ConvertAll(affected, later => fluents.PositionOf(key, stages[later].Scope)));
            (Choices[i], Affected[i], ScopeSteps[i]) = (introduced.Length, affected, [.. steps]);
            keys = KeyedFluents.Product(keys, introduced);
            summedKeys = KeyedFluents.Product(summedKeys, fluents.KeysOf(stages[i].Next));
        }

        Spans = new int[stages.Count];
        for (var (i, span) = (0, keys.Length); i < Spans.Length; i++)
            Spans[i] = span /= Choices[i];
        foreach (var key in keys)
            states.Add(key);
        Summed = new int[keys.Length];
        for (var i = 0; i < Summed.Length; i++)
            Summed[i] = states.Add(summedKeys[i]);
    }

    /// <summary>The numbers of the inner states, with the fluents that are summed out first varying slowest.</summary>
    public int[] Summed { get; }

    /// <summary>For each stage, how many next states are told apart before it, and then 1.</summary>
    public int[] Rest { get; }

    /// <summary>For each stage, how many values the fluents have that it introduces.</summary>
    public int[] Choices { get; }

    /// <summary>For each stage, the stages from it on whose scope has one of those fluents.</summary>
    public int[][] Affected { get; }

    /// <summary>For each stage, and one value after another, what that adds to the position in each affected scope.</summary>
    public int[][] ScopeSteps { get; }

    /// <summary>For each stage, how many inner states agree in all that is introduced up to it.</summary>
    public int[] Spans { get; }
}
