using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Lists what can be done in one step: nothing first, then single actions as declared, then pairs, and so on.</summary>
internal static class ActionSets
{
    /// <summary>How many there are; a double, as they can be past counting.</summary>
    public static double Count(Description description)
    {
        var (total, ofSize) = (description.AllowDoingNothing ? 1.0 : 0.0, 1.0);
        for (var size = 1; size <= Largest(description); size++)
            total += ofSize = ofSize * (description.Actions.Length - size + 1) / size;
        return total;
    }

    /// <summary>Each as the rising positions of its actions.</summary>
    public static int[][] List(Description description)
    {
        List<int[]> ofSize = [[]];
        var all = new List<int[]>(description.AllowDoingNothing ? ofSize : []);
        for (var size = 1; size <= Largest(description); size++)
        {
            var larger = new List<int[]>();
            foreach (var smaller in ofSize)
            {
                for (var action = smaller.Length == 0 ? 0 : smaller[^1] + 1; action < description.Actions.Length; action++)
                    larger.Add([.. smaller, action]);
            }

            all.AddRange(ofSize = larger);
        }

        return [.. all];
    }

    private static int Largest(Description description) => Math.Min(description.MaxConcurrentActions, description.Actions.Length);
}
