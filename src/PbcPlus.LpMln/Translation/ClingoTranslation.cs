using System.Globalization;
using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>What the two translations for clingo share: the marks on violated rules, and the spelling of real numbers.</summary>
internal abstract class ClingoTranslation(GroundedProgram grounded, TextWriter writer)
{
    protected GroundedProgram Grounded { get; } = grounded;

    /// <summary>The predicate that marks violated rules.</summary>
    protected string Unsat => field ??= UnusedName("unsat");

    /// <summary>What the weights are multiplied by, since clingo takes only 32-bit integers.</summary>
    private double Scale { get; set; } = 1e6;

    public static void Write(GroundedProgram grounded, TextWriter writer, ClingoOptions options, CancellationToken cancellationToken)
    {
        var obstacle = options.Ground ? null : RuleTranslation.Obstacle(grounded);
        ClingoTranslation translation = options.Ground || obstacle is not null
            ? new GroundTranslation(grounded, writer)
            : new RuleTranslation(grounded, writer);
        if (obstacle is not null)
            translation.WriteLine($"% The program is written ground, because of {obstacle}.");

        var heaviest = translation.Weights().Select(Math.Abs).DefaultIfEmpty(-1).Max();
        while (heaviest * translation.Scale > 1e9)
            translation.Scale /= 10;
        if (heaviest >= 0)
        {
            translation.WriteLine($"% {translation.Unsat}(I,W,X) says that instance X of soft rule I, of weight W, is violated.");
            translation.WriteLine($"% Costs are weights times {translation.Scale.ToString("G7", CultureInfo.InvariantCulture)}, rounded.");
        }

        translation.WriteStatements(cancellationToken);
        if (heaviest >= 0 && grounded.Source.Statements.Any(statement => statement is ShowPredicate))
            translation.WriteLine($"#show {translation.Unsat}/3.");
    }

    /// <summary>clingo has no real numbers and no quoted atoms, so they become strings.</summary>
    protected static Term WithoutReals(Term term) =>
        term is { Value.Kind: SymbolKind.Real } or { Name: ['\'', .., '\''], HasVariables: false }
            ? Symbol.Text(term.ToString())
            : term.MapArguments(WithoutReals);

    protected abstract IEnumerable<double> Weights();

    protected abstract void WriteStatements(CancellationToken cancellationToken);

    protected void WriteLine(string line) => writer.Write(line + "\n");

    protected string UnusedName(string name)
    {
        var taken = Grounded.Source.Predicates().Select(predicate => predicate.Name).ToHashSet();
        while (taken.Contains(name))
            name = "_" + name;
        return name;
    }

    protected Term Mark(int rule, double weight, Term instance) =>
        Term.Function(Unsat, rule, Symbol.Text(Symbol.Real(weight).ToString()), instance);

    protected void WriteCost(int rule, double weight) =>
        WriteLine(FormattableString.Invariant($":~ {Unsat}({rule},_,X). [{(long)Math.Round(weight * Scale)},{rule},X]"));
}
