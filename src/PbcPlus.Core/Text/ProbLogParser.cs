namespace PbcPlus.Core;

/// <summary>Reads the clauses of a ProbLog text, and stops at the first fault.</summary>
/// <param name="source">The text.</param>
/// <param name="previous">The token to start after.</param>
/// <param name="isStrict">See <see cref="ProbLogClause.IsStrict"/>.</param>
internal sealed class ProbLogParser(SourceText source, Token previous, bool isStrict) : PrologTermParser(source, previous)
{
    /// <summary>Reads up to the end of the text, a separator or a <c>#dialect</c>, and returns that token.</summary>
    public Token ParseProgram(List<Statement> statements, CancellationToken cancellationToken)
    {
        while (!AtEndOfPart)
        {
            cancellationToken.ThrowIfCancellationRequested();
            ParseClause(statements);
        }

        return Current;
    }

    private void ParseClause(List<Statement> statements)
    {
        var (start, location) = (Current, Here);
        if (Text == ":-")
        {
            throw new ProgramException(
                "To ProbLog, ':-' with no head is a directive, and none is supported: nor are its libraries. Name further files on the "
                + $"command line, and write a constraint as evidence(ATOM, false). {ClingoHint}",
                location);
        }

        var (heads, probabilities) = (new List<Term>(), new List<Term>());
        do
        {
            var (first, term) = (Current, ParseOperation(Argument));
            if (Text == "::")
            {
                probabilities.Add(Unknown(term, first) ?? term);
                Advance();
                term = ParseOperation(Argument);
            }

            heads.Add(term);
            if (probabilities.Count < heads.Count && (heads.Count > 1 || Text == ";"))
                throw Lexer.Error(first, $"Each head of a disjunction needs a probability, as in 0.3::a; 0.7::b. {ClingoHint}");
        }
        while (Accept(";"));

        var body = Accept(":-") || Accept("<-") ? ParseGoal() : null;
        if (Current.Kind != TokenKind.Dot)
            throw NotRead(body is null ? "':-' or '.'" : "',' or '.'");
        var clause = new ProbLogClause(Lexer.TextOf(start with { End = Current.End }), isStrict);
        Advance();
        new ClauseTranslator(heads, probabilities, body, clause, location).AddTo(statements);
    }
}
