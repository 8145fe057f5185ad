namespace PbcPlus.Core.Grounding;

/// <summary>Writes the instances of probabilistic rules. Each tosses coins of its own, whether or not its body holds.</summary>
/// <remarks>
/// The atoms of one instance are tried in turn, each with a coin for its share of what is left. Free coins under hard rules are the
/// form that inference, sampling and the compiler of encodings all do best on.
/// </remarks>
internal sealed class Coins(RuleStore output, Workspace work)
{
    /// <summary>How far probabilities may add up beyond 1.</summary>
    public const double Tolerance = 1e-9;

    /// <summary>How much each term of a sum such as 0.7 + 0.2 + 0.1 may lose.</summary>
    public const double Rounding = 1e-15;

    public List<Atom> Atoms { get; } = [];

    /// <summary>Writes one instance.</summary>
    /// <remarks>
    /// The atoms whose probabilities are to be learnt are tried last. Each has a coin of unknown weight, except that the last of several
    /// takes what is left, as in ProbLog.
    /// </remarks>
    /// <param name="atoms">The heads.</param>
    /// <param name="given">Their probabilities; null for one that is to be learnt.</param>
    /// <param name="rule">The rule, which has the markers of those.</param>
    /// <param name="body">When the instance applies.</param>
    /// <exception cref="ProgramException">The probabilities add up to more than 1.</exception>
    public void Add(ReadOnlySpan<Literal> atoms, double?[] given, NormalRule rule, ReadOnlySpan<Literal> body)
    {
        var probabilities = Array.ConvertAll(given, probability => probability ?? 0);
        var total = probabilities.Sum();
        if (total > 1 + Tolerance)
        {
            throw new ProgramException(
                FormattableString.Invariant($"The probabilities of this rule add up to {total:G10}, which is more than 1."),
                work.Budget.Location);
        }

        var later = new double[atoms.Length];
        later[^1] = total < 1 - (Rounding * (atoms.Length - 1)) ? 1 - total : 0;
        for (var i = later.Length - 2; i >= 0; i--)
            later[i] = later[i + 1] + probabilities[i + 1];

        var unknown = Enumerable.Range(0, given.Length).Where(i => given[i] is null).ToList();
        List<Literal> missed = [];
        for (var i = 0; i < atoms.Length; i++)
        {
            if (probabilities[i] == 0)
                continue;
            List<Literal> coin = later[i] > 0 ? [Toss(Math.Log(probabilities[i]) - Math.Log(later[i]))] : [];
            output.Add([atoms[i]], [.. body, .. missed, .. coin]);
            if (coin.Count > 0 && (i + 1 < atoms.Length || unknown.Count > 0))
                missed = [output.NameOfAll([.. missed, coin[0].Atom.Not])];
        }

        foreach (var i in later[^1] > 0 ? unknown : [])
        {
            List<Literal> coin = i == unknown[0] || i != unknown[^1] ? [Toss(rule.Probabilities[i])] : [];
            output.Add([atoms[i]], [.. body, .. missed, .. coin]);
            if (i != unknown[^1])
                missed = [output.NameOfAll([.. missed, coin[0].Atom.Not])];
        }
    }

    private Atom Toss(double logOdds)
    {
        var coin = NewCoin();
        output.AddLogWeight(coin, logOdds);
        return coin;
    }

    private Atom Toss(Term unknownLogOdds)
    {
        var coin = NewCoin();
        output.UnknownWeights.Add((coin, unknownLogOdds, 1));
        return coin;
    }

    private Atom NewCoin()
    {
        var coin = output.NewHelper();
        output.AddChoice(coin, []);
        Atoms.Add(coin);
        return coin;
    }
}
