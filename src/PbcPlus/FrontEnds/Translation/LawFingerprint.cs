using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using static PbcPlus.Engine.Steps.StableHash;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Hashes a domain's settings, constants and laws, as docs/policy-format.md lays down.</summary>
/// <remarks>
/// Saved files depend on it, so it must never change for a domain that can be written today. It leaves out the text of arguments and
/// values, which comes from the caller's <c>ToString</c> and can vary with culture and runtime; a policy knows them by position.
/// </remarks>
internal static class LawFingerprint
{
    public static ulong Of(Description description)
    {
        var hash = Start.Add(Math.Min(description.MaxConcurrentActions, description.Actions.Length))
            .Add(description.AllowDoingNothing ? 1 : 0)
            .Add(description.Constants.Length);
        foreach (var constant in description.Constants)
        {
            hash = hash.Add(CodeOf(constant)).Add(constant.FamilyName);
            hash = description.ProbabilitiesOf(constant)
                .Aggregate(hash.Add(constant.Values.Count), (sum, probability) => sum.Add(Rounded(probability)));
            hash = constant.IsNumber ? hash.Add(constant.Offset) : hash;
            hash = constant is { Odds: not null, Form: not DistributionForm.Probabilities } ? hash.Add((int)constant.Form) : hash;
            hash = constant.Varying.Aggregate(hash, (sum, probability) => sum.Add(Of(probability)));
        }

        var laws = Array.ConvertAll(description.Written, Of);
        Array.Sort(laws);
        return laws.Aggregate(hash.Add(laws.Length), (sum, law) => sum.Add(law));
    }

    private static ulong Of(Law law) => Start.Add(CodeOf(law.Form))
        .Add(law.Form is LawForm.Nonexecutable or LawForm.Reward ? 0 : Of(law.Subject))
        .Add(Of(law.Action)).Add(Of(law.IfClause)).Add(Of(law.AfterClause)).Add(Rounded(law.Reward));

    /// <summary>Formulas that are written alike have the same hash.</summary>
    public static ulong Of(Node? formula) => formula?.Fold<ulong>(static (node, parts) =>
    {
        var hash = Start.Add(CodeOf(node.Connective)).Add(node.Number).Add(node.Constant?.Index ?? parts.Length);
        foreach (var part in parts)
            hash = hash.Add(part);
        return node switch
        {
            NumberNode { Connective: Connective.Literal } literal => hash.Add(Rounded(literal.Bounds.Low)),
            NumberNode { Connective: Connective.Lookup } lookup => lookup.Table.Aggregate(hash, (sum, entry) => sum.Add(Rounded(entry))),
            { Connective: Connective.Value } => hash.Add(node.ReadsNext ? 1 : 0),
            _ => hash,
        };
    }) ?? 0;

    private static int CodeOf(Constant constant) => constant.Kind switch
    {
        _ when constant.IsObservation => 6,
        ConstantKinds.Regular => 1,
        ConstantKinds.Derived => 2,
        ConstantKinds.Action => 3,
        ConstantKinds.Chance => 4,
        ConstantKinds.InitialChance => 5,
        _ => throw new ArgumentOutOfRangeException(nameof(constant)),
    };

    private static int CodeOf(LawForm form) => form switch
    {
        LawForm.Caused => 1,
        LawForm.Default => 2,
        LawForm.Causes => 3,
        LawForm.Inertial => 4,
        LawForm.Constraint => 5,
        LawForm.Nonexecutable => 6,
        LawForm.Initially => 7,
        LawForm.Reward => 8,
        LawForm.Forbid => 9,
        LawForm.RewardAmount => 10,
        LawForm.Sets => 11,
        LawForm.Increases => 12,
        LawForm.Decreases => 13,
        LawForm.Ends => 14,
        LawForm.Clamped => 15,
        LawForm.Goal => 16,
        LawForm.Visible => 17,
        LawForm.OpponentDecides => 18,
        LawForm.OpponentsAction => 19,
        _ => throw new ArgumentOutOfRangeException(nameof(form)),
    };

    private static int CodeOf(Connective connective) => connective switch
    {
        Connective.Atom => 1,
        Connective.Not => 2,
        Connective.And => 3,
        Connective.Or => 4,
        Connective.Choice => 5,
        Connective.AtLeast => 6,
        Connective.AtMost => 7,
        Connective.Literal => 8,
        Connective.Value => 9,
        Connective.Member => 10,
        Connective.Binary => 11,
        Connective.Conditional => 12,
        Connective.Lookup => 13,
        Connective.Undefined => 14,
        Connective.Select => 15,
        _ => throw new ArgumentOutOfRangeException(nameof(connective)),
    };
}
