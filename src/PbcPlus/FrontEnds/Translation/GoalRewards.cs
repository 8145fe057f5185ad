using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Tells the rewards for arriving in a goal, which a run earns once, from gains that it might earn again and again.</summary>
internal static class GoalRewards
{
    /// <summary>The most that the goal rewards pay together; null if any other law can gain.</summary>
    public static double? Most(Description description)
    {
        var (goals, total) = (Array.ConvertAll(description.GoalLaws, law => PartsOf(law.Subject)), 0.0);
        foreach (var law in description.Written)
        {
            var most = law.MostPaid;
            if (most <= 0)
                continue;
            if (!double.IsFinite(total += most) || law.IfClause is null || !Array.Exists(goals, PartsOf(law.IfClause).IsSupersetOf))
                return null;
        }

        return total;
    }

    private static HashSet<ulong> PartsOf(Node formula) => [.. formula.Chain(Connective.And).Select(LawFingerprint.Of)];
}
