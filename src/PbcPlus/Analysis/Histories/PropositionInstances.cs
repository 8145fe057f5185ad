using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.LpMln;

namespace PbcPlus.Analysis.Histories;

/// <summary>Formulas as propositions for a query.</summary>
internal sealed class PropositionInstances(Func<Constant, int, Proposition> atom)
    : Instances<Proposition>(new InstanceCounter(InstanceCounter.ForQuestions))
{
    protected override Proposition Atom(Constant constant, int value, bool isNext) => atom(constant, value);

    protected override Proposition All(params Proposition[] parts) => Proposition.All(parts);

    protected override Proposition Any(params Proposition[] parts) => Proposition.Any(parts);

    protected override Proposition Not(Proposition part) => !part;

    protected override Proposition Choice(Proposition part) => Proposition.True;

    protected override Proposition AtLeast(int count, Proposition[] parts)
    {
        if (count > parts.Length)
            return Proposition.False;
        Proposition[] reached = [Proposition.True, .. Enumerable.Repeat(Proposition.False, count)];
        foreach (var part in parts)
        {
            for (var some = count; some > 0; some--)
                reached[some] |= reached[some - 1] & part;
        }

        return reached[count];
    }
}
