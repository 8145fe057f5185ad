using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Says which fluents make a domain's states too many.</summary>
internal static class StateCountAdvice
{
    private const int MostNamed = 3;

    // A family of Booleans this large is often one fluent written the long way.
    private const int LeastSuspect = 8;

    /// <summary>One or two sentences, without the last full stop.</summary>
    public static string For(Signature signature)
    {
        var families = signature.Fluents.Where(fluent => fluent.Kind == ConstantKinds.Regular).GroupBy(fluent => fluent.FamilyName)
            .OrderByDescending(family => family.Sum(fluent => Math.Log(fluent.Values.Count))).Take(MostNamed).ToList();
        var suspect = families.Find(family => family.First().IsBoolean && family.Count() >= LeastSuspect);
        return $"The most combinations come from {string.Join(", ", families.Select(family => $"{family.Key} ({SizeOf([.. family])})"))}"
            + (suspect is null ? ""
            : $". If just one {suspect.Key} is true at a time, declare one fluent with Values in place of the family");
    }

    private static string SizeOf(Constant[] family) => family.Length == 1
        ? Plural.Of(family[0].Values.Count, "value")
        : FormattableString.Invariant($"{family.Length:N0} fluents: {family[0].Values.Count}^{family.Length}");
}
