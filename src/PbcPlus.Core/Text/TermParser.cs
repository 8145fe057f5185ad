using System.Collections.Immutable;

namespace PbcPlus.Core;

/// <summary>Reads terms, and holds the position for the parsers of larger forms.</summary>
internal class TermParser
{
    private const string TheoryAtoms =
        "A body may have one of plingo's &weight, &log and &problog, and a head may be &query, &evidence, &random, &pr, &obs or &do.";

    private int _depth;

    /// <param name="source">The text.</param>
    /// <param name="previous">The token to start after, if any.</param>
    /// <param name="isProbLog">Whether the tokens are ProbLog's.</param>
    public TermParser(SourceText source, Token? previous = null, bool isProbLog = false)
    {
        Lexer = new Lexer(source, isProbLog);
        Current = Lexer.After(previous ?? Lexer.Start);
    }

    protected Lexer Lexer { get; }

    protected Token Current { get; set; }

    protected SourceLocation Here => Lexer.LocationOf(Current);

    /// <summary>Whether one parser's work ends here: the text or an example ends, or the dialect is chosen anew.</summary>
    protected bool AtEndOfPart => Current.Kind is TokenKind.End or TokenKind.Separator
        || (Current.Kind == TokenKind.Directive && Lexer.TextOf(Current) == "#dialect");

    protected bool AtTerm => Current.Kind switch
    {
        TokenKind.Name or TokenKind.Variable or TokenKind.Integer or TokenKind.Real or TokenKind.String => true,
        TokenKind.OpenParenthesis or TokenKind.Bar or TokenKind.Tilde or TokenKind.Call => true,
        TokenKind.Directive => Lexer.TextOf(Current) is "#inf" or "#infimum" or "#sup" or "#supremum",
        _ => Current.IsOperator(TermKind.Subtract),
    };

    /// <summary>The name after an <c>&amp;</c>.</summary>
    protected string? TheoryAtomHere =>
        Current.IsOperator(TermKind.BitwiseAnd) && Lexer.After(Current) is { Kind: TokenKind.Name } name ? Lexer.TextOf(name) : null;

    /// <summary>Reads a text that is one term.</summary>
    public Term ParseWholeTerm()
    {
        var term = ParseTerm();
        Expect(TokenKind.End, "the end of the term");
        return term;
    }

    protected Token Advance()
    {
        var token = Current;
        Current = Lexer.After(token);
        return token;
    }

    protected bool Accept(TokenKind kind)
    {
        if (Current.Kind != kind)
            return false;
        Advance();
        return true;
    }

    protected Token Expect(TokenKind kind, string expected) => Current.Kind == kind ? Advance() : throw Unexpected(expected);

    protected ProgramException Unexpected(string expected)
    {
        var found = Lexer.TextOf(Current);
        if (TheoryAtomHere is { } name)
            return Lexer.Error(Current, $"The theory atom '&{name}' is not supported here. {TheoryAtoms}");
        if (Current.Kind == TokenKind.OpenBracket)
            return Lexer.Error(Current, "Square brackets make neither lists nor sums. Write a sum as #sum { weight, term : condition }.");
        found = Current.Kind == TokenKind.End ? "the end of the text" : $"'{(found.Length > 40 ? found[..40] + "..." : found)}'";
        return Lexer.Error(Current, $"Expected {expected}, but found {found}.");
    }

    protected Term ParseTerm(int least = 1)
    {
        var left = ParseUnary();
        while (Current.Kind == TokenKind.Operator && ((TermKind)Current.Detail).Precedence() >= least)
        {
            var kind = (TermKind)Advance().Detail;
            Descend();
            var right = ParseTerm(kind.Precedence() + (kind == TermKind.Power ? 0 : 1));
            Ascend();
            left = new Term(kind, "", null, [left, right], left.Location);
        }

        return left;
    }

    protected Term ParseUnary()
    {
        Descend();
        var location = Here;
        Term term;
        if (Current.IsOperator(TermKind.Subtract) || Current.Kind == TokenKind.Tilde)
        {
            var kind = Advance().Kind == TokenKind.Tilde ? TermKind.BitwiseNot : TermKind.Negate;
            term = kind == TermKind.Negate && Current.Kind is TokenKind.Integer or TokenKind.Real
                ? new Term(TermKind.Value, "", Lexer.ValueOf(Advance(), isNegative: true), [], location)
                : new Term(kind, "", null, [ParseUnary()], location);
        }
        else if (Current.Kind == TokenKind.Not && Lexer.TextOf(Current) == Names.Negation)
        {
            term = new Term(TermKind.Function, Lexer.TextOf(Advance()), null, [ParseUnary()], location);
        }
        else
        {
            term = ParsePrimary(location);
        }

        Ascend();
        return term;
    }

    /// <summary>The marker for a probability that was just read as <c>t(_)</c> or <c>t(0.5)</c>; null for any other.</summary>
    protected Term? Unknown(Term probability, Token first) => probability switch
    {
        { Name: "t", Arguments: [{ Kind: TermKind.Variable or TermKind.Divide } or { Value.IsNumeric: true } or { Name: "/" }] } =>
            new(TermKind.UnknownWeight, Lexer.TextOf(first with { End = Current.Start }), null, [], Lexer.LocationOf(first)),
        { Name: "t", Arguments: [_, ..] } => throw Lexer.Error(
            first, "A probability to learn is t(_), which a clause's instances share. For a probability each, write a clause each."),
        _ => null,
    };

    /// <summary>Parentheses nest without making terms, so the reader counts its own depth, with room for any printed term.</summary>
    protected void Descend()
    {
        if (++_depth > (2 * Term.MaxDepth) + 2)
            throw Term.TooDeep(Here);
    }

    protected void Ascend() => _depth--;

    private static Term PoolOf(List<Term> alternatives, SourceLocation location) =>
        alternatives.Count == 1 ? alternatives[0] : new Term(TermKind.Pool, "", null, [.. alternatives], location);

    private Term ParsePrimary(SourceLocation location)
    {
        if (!AtTerm)
            throw Unexpected("a term");
        var token = Advance();
        switch (token.Kind)
        {
            case TokenKind.Variable:
                return new Term(TermKind.Variable, Lexer.TextOf(token), null, [], location);
            case TokenKind.Name:
                return Accept(TokenKind.OpenParenthesis)
                    ? ParseArguments(Lexer.TextOf(token), location)
                    : new Term(TermKind.Function, Lexer.TextOf(token), null, [], location);
            case TokenKind.OpenParenthesis:
                return ParseArguments("", location);
            case TokenKind.Directive:
                return new Term(TermKind.Value, "", Lexer.TextOf(token)[1] == 'i' ? Symbol.Infimum : Symbol.Supremum, [], location);
            case TokenKind.Bar:
                return ParseAbsolute(location);
            case TokenKind.Call:
                return ParseCall(token, location);
            default:
                return new Term(TermKind.Value, "", Lexer.ValueOf(token), [], location);
        }
    }

    private Term ParseAbsolute(SourceLocation location)
    {
        var alternatives = new List<Term>();
        do
            alternatives.Add(ParseTerm());
        while (Accept(TokenKind.Semicolon));
        Expect(TokenKind.Bar, "'|' to close the absolute value");
        return new Term(TermKind.Absolute, "", null, [PoolOf(alternatives, location)], location);
    }

    private Term ParseCall(Token token, SourceLocation location)
    {
        var kind = Lexer.TextOf(token) switch
        {
            "@log" => TermKind.Log,
            "@exp" => TermKind.Exp,
            "@w" => throw Term.MisplacedUnknown(location),
            "@getWeight" or ['@', 'w', >= '0' and <= '9', ..] =>
                throw Lexer.Error(token, "A weight to be learnt is written @w, or with a label, as in @w(1)."),
            var name => throw Lexer.Error(token, $"External functions ('{name}') are not supported, apart from @log and @exp."),
        };
        Expect(TokenKind.OpenParenthesis, "'('");
        var operand = ParseTerm();
        Expect(TokenKind.CloseParenthesis, Current.Kind == TokenKind.Comma ? "')' (a decimal point is '.')" : "')'");
        return new Term(kind, "", null, [operand], location);
    }

    /// <summary>Reads <c>a,b;c,d)</c>. Without a name, one term and no comma is that term and not a tuple.</summary>
    private Term ParseArguments(string name, SourceLocation location)
    {
        var alternatives = new List<Term>(1);
        var arguments = new List<Term>();
        do
        {
            var hasComma = false;
            arguments.Clear();
            while (Current.Kind is not (TokenKind.CloseParenthesis or TokenKind.Semicolon) || (hasComma && name.Length > 0))
            {
                arguments.Add(ParseTerm());
                if (!Accept(TokenKind.Comma))
                    break;
                hasComma = true;
            }

            alternatives.Add(name.Length == 0 && arguments.Count == 1 && !hasComma
                ? arguments[0]
                : new Term(TermKind.Function, name, null, ImmutableArray.CreateRange(arguments), location));
        }
        while (Accept(TokenKind.Semicolon));
        Expect(TokenKind.CloseParenthesis, "',' or ')'");
        return PoolOf(alternatives, location);
    }
}
