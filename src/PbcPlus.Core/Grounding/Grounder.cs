using PbcPlus.Core.Grounding;

namespace PbcPlus.Core;

/// <summary>Replaces a program's variables by all the values that can matter.</summary>
public static class Grounder
{
    /// <summary>Grounds a program. With soft rules, the stable models of the result are its soft stable models.</summary>
    /// <param name="program">The program.</param>
    /// <param name="options">Constants and limits.</param>
    /// <param name="cancellationToken">Stops the grounding.</param>
    /// <exception cref="ProgramException">A variable is unsafe, an integer overflows, or a weight or a constant has no value.</exception>
    /// <exception cref="ProgramLimitException">A limit was reached. The message gives the rule at work.</exception>
    public static GroundedProgram Ground(LogicProgram program, GroundOptions? options = null, CancellationToken cancellationToken = default)
    {
        foreach (var statement in (program ?? throw new ArgumentNullException(nameof(program))).Statements)
        {
            if (statement is Rule { Weight.Kind: TermKind.UnknownWeight })
            {
                throw new ProgramException(
                    "@w marks a weight to be learnt. Learn it with 'pbcplus learn FILE -e EXAMPLES' or WeightLearner, or write a number.",
                    statement.Location);
            }
        }

        return GroundWithUnknowns(program, options, cancellationToken);
    }

    /// <summary>The same for a program with unknown weights. The ground rules are those that any finite weights would give.</summary>
    internal static GroundedProgram GroundWithUnknowns(LogicProgram program, GroundOptions? options, CancellationToken cancellationToken)
    {
        options ??= new();
        var work =
            new Workspace(new Database(), new GroundingBudget(options.MaxAtoms, options.MaxLiterals, options.MaxSteps, cancellationToken));
        var source = program;
        program = SpecialRules.WithProbLogDirectives(program);
        Constants.Define(program, options.Constants, work);
        var vocabulary = new Vocabulary(program, options.Constants);
        vocabulary.WarnOfUnderivable(program, work.Budget);

        var output = new RuleStore(work);
        var rewriter = new RuleRewriter(program, work.Budget);
        var specials = new SpecialRules(rewriter);
        var terms = new TermCompiler(work);
        foreach (var statement in program.Statements)
        {
            work.Budget.Location = statement.Location;
            work.Budget.Step();
            if (statement is Rule { Weight: null, Body: [], Head: [AtomLiteral { Sign: Sign.Positive, Atom.IsSingleValue: true } fact] })
                AddFact(fact, terms, output, work);
            else if (statement is Rule rule)
                rewriter.Add(rule);
            else if (statement is ShowTerm show)
                rewriter.Add(show);
            else if (statement is SpecialRule special)
                specials.Add(special);
        }

        foreach (var (predicate, location) in vocabulary.Derived)
        {
            if (predicate.IsNegative && vocabulary.Derived.ContainsKey(new Predicate(false, predicate.Name, predicate.Arity)))
                rewriter.AddConsistency(predicate, location);
        }

        new Scheduler(rewriter.Rules, output, work).Run();
        output.Externals.Finish();
        if (specials.Attributes.Count > 0)
            new Experiments(output, work).Write(specials.Attributes);
        return new GroundedProgram(source, options, vocabulary, output, work);
    }

    /// <summary>Most statements of a large program are facts, and these need no join.</summary>
    private static void AddFact(AtomLiteral fact, TermCompiler terms, RuleStore output, Workspace work)
    {
        var arguments = fact.Unsigned.Arguments;
        var values = new int[arguments.Length];
        for (var i = 0; i < values.Length; i++)
        {
            if ((values[i] = terms.ValueOf(arguments[i])) == SymbolTable.Undefined)
                return;
        }

        output.AddFact(work.Atoms.Derive(work.RelationFor(fact.Predicate), values, work.Budget), work.Budget.Location);
    }
}
