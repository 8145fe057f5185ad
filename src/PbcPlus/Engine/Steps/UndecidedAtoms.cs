using PbcPlus.Core;

namespace PbcPlus.Engine.Steps;

internal static class UndecidedAtoms
{
    /// <summary>Whether the rule leaves one of these undecided atoms open: by a choice, by a disjunction, or by negating another.</summary>
    public static bool StemFrom(GroundRule rule, HashSet<int> atoms) => rule.Head.Any(atom => atoms.Contains(atom.Id))
        && (rule.IsChoice || rule.Head.Length > 1
            || rule.Body.Any(literal => literal.Sign != Sign.Positive && atoms.Contains(literal.Atom.Id)));
}
