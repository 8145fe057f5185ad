using System.Collections.Immutable;

namespace PbcPlus.Core;

/// <summary>Reads the statements of one text, and stops at the first fault. This part: rules and their weights.</summary>
/// <param name="source">The text.</param>
/// <param name="previous">The token to start after.</param>
/// <param name="dialect">Whose meaning weak constraints have. <see cref="Dialect.ByFileName"/> is clingo's, for want of a choice.</param>
/// <param name="statements">Takes what is read.</param>
/// <param name="include">Reads a file that the text names: its name, the dialect here, and where it is named.</param>
internal sealed partial class ProgramParser(
    SourceText source, Token previous, Dialect dialect, List<Statement> statements, Action<string, Dialect, SourceLocation> include)
    : LiteralParser(source, previous)
{
    private const string OneLabel =
        "The label of @w is one name or number, since a rule's instances share their weight. For a weight each, write a rule each.";

    private bool IsPlingo => dialect == Dialect.Plingo;

    /// <summary>Reads up to the end of the text, a separator or a <c>#dialect</c>, and returns that token.</summary>
    public Token ParseProgram(CancellationToken cancellationToken)
    {
        while (!AtEndOfPart)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (Current.Kind == TokenKind.Directive && !AtTerm && !AtTruth && AggregateHere is null)
                ParseDirective();
            else if (Current.Kind == TokenKind.WeakIf)
                statements.Add(ParseWeakConstraint());
            else if (TheoryAtomHere is { } name)
                statements.Add(ParseTheoryRule(name));
            else
                statements.Add(AtProbability() ? ParseProbabilisticRule() : ParseRule());
        }

        RequirePlainConjunctions();
        RequireClearCosts();
        return Current;
    }

    private Rule ParseRule()
    {
        var location = Here;
        var weight = Current.Kind == TokenKind.Call && Lexer.TextOf(Current) == "@w" ? ParseUnknownWeight() : ParseWeight();
        var head = Current.Kind == TokenKind.If ? [] : ParseHead();
        (_takesWeight, _bodyWeight) = (weight is null, null);
        var body = ParseRest(location);
        _takesWeight = false;
        return new Rule(weight ?? _bodyWeight, head, body, location);
    }

    /// <summary>Reads what follows a head: a body if there is one, and the full stop.</summary>
    private ImmutableArray<RuleLiteral> ParseRest(SourceLocation start)
    {
        var hasBody = Accept(TokenKind.If);
        var body = hasBody ? ParseBody() : [];
        if (Current.Kind != TokenKind.Dot && Current.Line > start.Line && Current.Kind != TokenKind.End)
            throw Unexpected(FormattableString.Invariant($"'.' to end the rule that starts on line {start.Line}"));
        Expect(TokenKind.Dot, hasBody ? "',' or '.'" : "':-' or '.'");
        return body;
    }

    /// <summary>Reads <c>@w</c> or <c>@w(label)</c>. A parenthesis after a space starts the head if a bound's brace follows it.</summary>
    private Term ParseUnknownWeight()
    {
        var (location, marker, label) = (Here, Advance(), "");
        if (Current is { Kind: TokenKind.OpenParenthesis } opening)
        {
            var term = ParseUnary();
            if (opening.Start > marker.End && (Current.Kind == TokenKind.Comparison || AggregateHere is not null))
                Current = opening;
            else
                label = term.IsSingleValue ? term.ToString() : throw Lexer.Error(opening, OneLabel);
        }

        return Current.Kind is TokenKind.Comma or TokenKind.Colon or TokenKind.Dot
            ? throw Unexpected("a rule after the weight")
            : new(TermKind.UnknownWeight, label, null, [], location);
    }

    /// <summary>Reads a leading weight. An integer that is a bound, or starts one or a comparison, is left for the head.</summary>
    private Term? ParseWeight()
    {
        var start = Current;
        var isSigned = start.IsOperator(TermKind.Subtract) || start.IsOperator(TermKind.Add);
        var number = isSigned ? Lexer.After(start) : start;
        if (number.Kind is not (TokenKind.Integer or TokenKind.Real or TokenKind.Call))
            return null;
        if (start.IsOperator(TermKind.Add))
            Advance();
        var weight = ParseUnary();
        if (Current.Kind is TokenKind.Comma or TokenKind.Colon or TokenKind.Dot)
            throw Unexpected("a rule after the weight" + (Current.Kind == TokenKind.Comma ? " (a decimal point is '.')" : ""));
        if (!Rule.IsWeight(weight))
            throw Lexer.Error(start, Rule.WeightForms);

        var afterWeight = Current;
        var isHead = Current.Kind == TokenKind.Comparison;
        if (number.Kind == TokenKind.Integer && Current.Kind == TokenKind.Operator)
        {
            // "2 -a." is a weight and an atom, but "2-n { a }" starts with a bound.
            Current = start;
            ParseTerm();
            isHead = Current.Kind == TokenKind.Comparison || AggregateHere is not null;
        }
        else if (number.Kind == TokenKind.Integer)
        {
            isHead |= AggregateHere is not null;
        }

        Current = isHead ? start : afterWeight;
        if (!isHead && Current.Kind == TokenKind.Operator && (TermKind)Current.Detail is not (TermKind.Subtract or TermKind.BitwiseAnd))
            throw Lexer.Error(Current, "Arithmetic in a weight stands inside @log(..) or @exp(..).");
        return isHead ? null : weight;
    }
}
