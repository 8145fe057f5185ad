using System.Collections.Immutable;

namespace PbcPlus.Core;

/// <summary>Reads heads and bodies.</summary>
internal class LiteralParser(SourceText source, Token? previous = null) : TermParser(source, previous)
{
    /// <summary>The first <c>;</c> in a body that a comma could replace.</summary>
    protected SourceLocation? FirstSemicolon { get; private set; }

    protected AggregateFunction? AggregateHere => Current.Kind switch
    {
        TokenKind.OpenBrace => AggregateFunction.Cardinality,
        TokenKind.Directive => Lexer.TextOf(Current) switch
        {
            "#count" => AggregateFunction.Count,
            "#sum" => AggregateFunction.Sum,
            "#sum+" => AggregateFunction.SumPositive,
            "#min" => AggregateFunction.Min,
            "#max" => AggregateFunction.Max,
            _ => null,
        },
        _ => null,
    };

    protected bool AtTruth => Current.Kind == TokenKind.Directive && Lexer.TextOf(Current) is "#true" or "#false";

    /// <summary>Reads a text that is one body, with or without a full stop, as the constraint that forbids it.</summary>
    public Rule ParseWholeBody()
    {
        var location = Here;
        var body = Current.Kind == TokenKind.Dot ? throw Unexpected("an atom") : ParseBody();
        Accept(TokenKind.Dot);
        Expect(TokenKind.End, "',' or the end of the text");
        return new Rule(null, [], body, location);
    }

    protected ImmutableArray<RuleLiteral> ParseHead()
    {
        var head = new List<RuleLiteral>(1);
        do
        {
            var start = Current;
            var literal = ParseLiteral(inHead: true);
            if (literal is AggregateLiteral aggregate)
            {
                return head.Count == 0 && aggregate.Sign == Sign.Positive
                    ? [literal]
                    : throw Lexer.Error(start, "A choice or an aggregate in a head stands alone, and without 'not'.");
            }

            head.Add(literal);
        }
        while (Accept(TokenKind.Semicolon) || Accept(TokenKind.Bar) || Accept(TokenKind.Comma));
        return [.. head];
    }

    protected ImmutableArray<RuleLiteral> ParseBody()
    {
        if (Current.Kind == TokenKind.Dot)
            return [];
        var body = new List<RuleLiteral>();
        do
        {
            if (TheoryAtomHere is { } name && AcceptTheoryAtom(name, body))
                continue;
            body.Add(ParseLiteral(inHead: false));
            if (Current.Kind == TokenKind.Semicolon && body[^1] is not ConditionalLiteral)
                FirstSemicolon ??= Here;
        }
        while (Accept(TokenKind.Comma) || Accept(TokenKind.Semicolon));
        return [.. body];
    }

    /// <summary>Reads a theory atom in a body, if it has a meaning there.</summary>
    protected virtual bool AcceptTheoryAtom(string name, List<RuleLiteral> body) => false;

    private RuleLiteral ParseLiteral(bool inHead)
    {
        var literal = ParseUnconditional(inHead, allowAggregate: true);
        if (literal is AggregateLiteral || Current.Kind != TokenKind.Colon)
            return literal;
        var condition = ParseCondition();
        return condition.Count == 0 ? literal : new ConditionalLiteral(literal, [.. condition]);
    }

    private RuleLiteral ParseSimple() => ParseUnconditional(inHead: false, allowAggregate: false);

    private RuleLiteral ParseUnconditional(bool inHead, bool allowAggregate)
    {
        var sign = !Accept(TokenKind.Not) ? Sign.Positive : Accept(TokenKind.Not) ? Sign.NotNot : Sign.Not;
        if (AtTruth)
            return new TruthLiteral((Lexer.TextOf(Advance()) == "#true") != (sign == Sign.Not));

        AggregateGuard? guard = null;
        if (AggregateHere is null)
        {
            var left = AtTerm ? ParseTerm() : throw Unexpected("an atom");
            if (Current.Kind == TokenKind.Name && Lexer.TextOf(Current) == "is")
                throw Lexer.Error(Current, "In a file with clingo's syntax, write '=' for 'is'. There '/' on two integers rounds.");
            var spelling = Current.Kind == TokenKind.Comparison ? Lexer.TextOf(Current) : "";
            if (inHead && spelling == "<" && Lexer.After(Current) is var minus && minus.IsOperator(TermKind.Subtract)
                && minus.Start == Current.End && AtomLiteral.NameOf(left) is not null)
                throw Lexer.Error(Current, "In a file with clingo's syntax, '<-' means 'less than minus'. Write ':-' before a body.");
            ComparisonOperator? comparison = Current.Kind == TokenKind.Comparison ? (ComparisonOperator)Advance().Detail : null;
            if (AggregateHere is null)
            {
                return comparison is { } test
                    ? ParseComparison(left, sign == Sign.Not ? test.Opposite() : test, spelling is "=:=" or "=\\=")
                    : AsAtom(left, sign);
            }

            guard = new AggregateGuard((comparison ?? ComparisonOperator.LessOrEqual).Mirrored(), left);
        }

        return allowAggregate
            ? ParseAggregate(sign, guard, inHead)
            : throw Lexer.Error(Current, "An aggregate cannot stand in a condition. End a conditional literal with ';'.");
    }

    /// <summary>Prolog's <c>=:=</c> compares values, so that 2 equals 2.0. Both sides are then made real.</summary>
    private ComparisonLiteral ParseComparison(Term left, ComparisonOperator comparison, bool isNumeric)
    {
        var right = ParseTerm();
        var literal = isNumeric ? new ComparisonLiteral(1.0 * left, comparison, 1.0 * right) : new(left, comparison, right);
        return Current.Kind != TokenKind.Comparison
            ? literal
            : throw Lexer.Error(Current, "Chained comparisons are not supported. Write each on its own: 1 < X, X < 3.");
    }

    protected static AtomLiteral AsAtom(Term term, Sign sign) => AtomLiteral.NameOf(term) is not (null or Names.Negation)
        ? new AtomLiteral(term, sign)
        : throw new ProgramException(
            term.Kind == TermKind.Variable
                ? $"Expected an atom, but {term} is a variable: a predicate's name starts with a lower-case letter."
                : "Expected an atom or a comparison, but found only a term.",
            term.Location);

    /// <summary>Reads <c>: a, b</c> if a colon follows.</summary>
    protected List<RuleLiteral> ParseCondition()
    {
        var condition = new List<RuleLiteral>();
        if (!Accept(TokenKind.Colon) || Current.Kind is TokenKind.Semicolon or TokenKind.CloseBrace or TokenKind.Dot or TokenKind.If)
            return condition;
        do
            condition.Add(ParseSimple());
        while (Accept(TokenKind.Comma));
        return condition;
    }

    private AggregateLiteral ParseAggregate(Sign sign, AggregateGuard? left, bool inHead)
    {
        var function = AggregateHere!.Value;
        if (function != AggregateFunction.Cardinality)
            Advance();
        Expect(TokenKind.OpenBrace, "'{'");
        var elements = new List<AggregateElement>();
        if (Current.Kind != TokenKind.CloseBrace)
        {
            do
                elements.Add(ParseElement(function, inHead));
            while (Accept(TokenKind.Semicolon));
        }

        Expect(TokenKind.CloseBrace, "';' or '}'");
        var guards = new List<AggregateGuard>();
        if (left is not null)
            guards.Add(left);
        if (Current.Kind == TokenKind.Comparison)
            guards.Add(new AggregateGuard((ComparisonOperator)Advance().Detail, ParseTerm()));
        else if (AtTerm)
            guards.Add(new AggregateGuard(ComparisonOperator.LessOrEqual, ParseTerm()));
        return new AggregateLiteral(function, elements, guards, sign);
    }

    private AggregateElement ParseElement(AggregateFunction function, bool inHead)
    {
        var terms = new List<Term>();
        if (function == AggregateFunction.Cardinality)
            return new AggregateElement(terms, ParseSimple(), ParseCondition());
        if (Current.Kind != TokenKind.Colon)
        {
            do
                terms.Add(ParseTerm());
            while (Accept(TokenKind.Comma));
        }

        if (inHead)
            Expect(TokenKind.Colon, "':' and the atom to choose");
        return new AggregateElement(terms, inHead ? ParseSimple() : null, ParseCondition());
    }
}
