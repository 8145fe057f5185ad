using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Lists what can be done in one step: nothing first, then single actions as declared, then pairs, and so on.</summary>
/// <remarks>With secret moves each side has such a list, and a step takes one move of each. The opponent's varies fastest.</remarks>
internal static class ActionSets
{
    /// <summary>How many there are; a double, as they can be past counting.</summary>
    public static double Count(Signature signature) =>
        Count(signature, signature.Sides[0]) * (signature.HasSecretMoves ? Count(signature, signature.Sides[1]) : 1);

    /// <summary>How many moves a side with these actions has.</summary>
    public static double Count(Signature signature, int[] actions)
    {
        var (total, ofSize) = (signature.AllowDoingNothing ? 1.0 : 0.0, 1.0);
        for (var size = 1; size <= Math.Min(signature.MaxConcurrentActions, actions.Length); size++)
            total += ofSize = ofSize * (actions.Length - size + 1) / size;
        return total;
    }

    /// <summary>Each as the rising positions of its actions.</summary>
    public static int[][] List(Signature signature)
    {
        var ours = List(signature, signature.Sides[0]);
        if (!signature.HasSecretMoves)
            return [.. ours];
        var (theirs, pairs) = (List(signature, signature.Sides[1]), new List<int[]>());
        foreach (var move in ours)
        {
            foreach (var reply in theirs)
            {
                pairs.Add([.. move, .. reply]);
                Array.Sort(pairs[^1]);
            }
        }

        return [.. pairs];
    }

    private static List<int[]> List(Signature signature, int[] actions)
    {
        List<int[]> ofSize = [[]];
        var all = new List<int[]>(signature.AllowDoingNothing ? ofSize : []);
        for (var size = 1; size <= Math.Min(signature.MaxConcurrentActions, actions.Length); size++)
        {
            var larger = new List<int[]>();
            foreach (var smaller in ofSize)
            {
                for (var next = smaller.Length == 0 ? 0 : Array.BinarySearch(actions, smaller[^1]) + 1; next < actions.Length; next++)
                    larger.Add([.. smaller, actions[next]]);
            }

            all.AddRange(ofSize = larger);
        }

        return all;
    }
}
