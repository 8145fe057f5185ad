using System.Collections.Immutable;

namespace PbcPlus.Core.Grounding;

/// <summary>Follows one clause of ProbLog from left to right, as Prolog runs it, to find the variables that its caller must bind.</summary>
/// <remarks>
/// A negation or a comparison that meets an unbound variable means something else to Prolog than to a grounder. Where each meets only
/// bound ones, the two agree. This is mode analysis, with the one mode "ground at the call".
/// </remarks>
internal sealed class ClauseModes
{
    private readonly HashSet<string> _bound = [];

    public ClauseModes(Statement statement)
    {
        Statement = statement;
        Heads = statement.Outline!.DerivedAtoms();
        Body = statement switch
        {
            Rule { IsObservation: true } evidence => [.. evidence.Body.Skip(1), evidence.Body[0]],
            SpecialRule { Kind: SpecialKind.Query } query => query.Body.Add(query.Atoms[0]),
            _ => statement.Outline.Body,
        };
    }

    public Statement Statement { get; }

    public IReadOnlyList<AtomLiteral> Heads { get; }

    /// <summary>What the clause calls, in order. A query or an observation calls its atom last.</summary>
    public ImmutableArray<RuleLiteral> Body { get; }

    /// <summary>The variables of the head that must have values when the clause is called.</summary>
    public List<Term> Inputs { get; } = [];

    /// <summary>Whether the clause is called with values for its inputs, rather than ground for all values.</summary>
    public bool IsGuarded { get; set; }

    private IEnumerable<Term> Outputs => Heads.Select(head => head.Atom).Concat((Statement as SpecialRule)?.Terms ?? []);

    public static bool Holds(Term term, Term variable) =>
        term.Kind == TermKind.Variable ? term.Name == variable.Name : term.Arguments.Any(argument => Holds(argument, variable));

    /// <summary>Finds the <see cref="Inputs"/>.</summary>
    /// <param name="inputsOf">The positions at which a call of a predicate must have values.</param>
    /// <exception cref="ProgramException">A variable has no value where it needs one, and no caller can give it one.</exception>
    public void Follow(Func<Predicate, IEnumerable<int>> inputsOf)
    {
        _bound.Clear();
        Inputs.Clear();
        foreach (var literal in Body)
        {
            if (literal is AtomLiteral atom)
            {
                foreach (var position in inputsOf(atom.Predicate))
                    Require(atom.Atom.Arguments[position], atom);
                if (atom.Sign != Sign.Positive)
                    Require(atom.Atom, null);
                Variables.Collect(atom, _bound);
                _bound.Remove("_");
            }
            else if (literal is ComparisonLiteral test && !TryAssign(test, _bound))
            {
                var isReversed = test.Comparison == ComparisonOperator.Equal && IsPattern(test.Right) && CanBeInput(test.Left);
                Require(isReversed ? test.Left : test.Right, null);
                if (!TryAssign(test, _bound))
                    Require(test.Left, null);
            }
        }

        foreach (var output in Outputs)
            Require(output, null);
    }

    /// <summary>Whether the body gives all the variables their values in some order, so that the clause can be ground uncalled.</summary>
    public bool IsSafe()
    {
        var bound = Variables.InLiterals(Body.Where(literal => literal is AtomLiteral { Sign: Sign.Positive }));
        for (var known = -1; known < bound.Count;)
        {
            known = bound.Count;
            foreach (var test in Body.OfType<ComparisonLiteral>())
                TryAssign(test, bound);
        }

        return Inputs.TrueForAll(input => bound.Contains(input.Name));
    }

    private static bool IsPattern(Term term) => term.Kind is not (TermKind.Evaluation or TermKind.Interval);

    private static bool TryAssign(ComparisonLiteral test, HashSet<string> bound)
    {
        var isLeftBound = TermCompiler.IsBound(test.Left, bound);
        var target = isLeftBound ? test.Right : test.Left;
        if (test.Comparison != ComparisonOperator.Equal || !IsPattern(target) || !(isLeftBound || TermCompiler.IsBound(test.Right, bound)))
            return false;
        Variables.Collect(target, bound);
        return true;
    }

    private bool CanBeInput(Term term) => term.Kind == TermKind.Variable
        ? _bound.Contains(term.Name) || (Heads.Count > 0 && Heads.All(head => Holds(head.Atom, term)))
        : term.Arguments.All(CanBeInput);

    /// <param name="term">What must have a value by now.</param>
    /// <param name="call">The atom that it is an input of, if any. Elsewhere <c>_</c> stands under a negation, and needs no value.</param>
    private void Require(Term term, AtomLiteral? call) => term.Visit(variable =>
    {
        if (variable.Kind != TermKind.Variable || _bound.Contains(variable.Name) || (variable.Name == "_" && call is null))
            return;
        if (!CanBeInput(variable))
        {
            var need = call is { Predicate.IsHelper: false } ? $"the clauses of {call.Predicate} need one" : "it needs one";
            throw new ProgramException(
                $"The variable {Variables.Spelling(variable.Name)} has no value here, and {need}. ProbLog runs a body from left to right, "
                + "so put an atom that gives it a value before this point.",
                variable.Location ?? Statement.Location);
        }

        _bound.Add(variable.Name);
        Inputs.Add(variable);
    });
}
