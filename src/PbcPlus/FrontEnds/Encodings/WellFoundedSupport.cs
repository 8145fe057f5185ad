using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Finds a well-founded derivation of a stable model, by computing the least model of the program's reduct.</summary>
internal static class WellFoundedSupport
{
    /// <summary>For each true atom, the position of a rule that derives it from atoms that were derived before it.</summary>
    public static Dictionary<Atom, int> In(GroundProgram program, StableModel model)
    {
        var support = new Dictionary<Atom, int>();
        var waiting = Enumerable.Range(0, program.Rules.Length).Where(rule => program.Rules[rule].Head.Any(model.Contains))
            .OrderBy(rule => program.Rules[rule].IsChoice).ToList();
        while (waiting.RemoveAll(TryFire) > 0)
        {
        }

        return support;

        bool TryFire(int position)
        {
            var rule = program.Rules[position];
            if (!rule.BodyHolds(Holds))
                return false;
            foreach (var atom in rule.Head.Where(model.Contains))
                support.TryAdd(atom, position);
            return true;
        }

        bool Holds(Literal literal) => literal.Sign == Sign.Positive ? support.ContainsKey(literal.Atom) : model.Satisfies(literal);
    }
}
