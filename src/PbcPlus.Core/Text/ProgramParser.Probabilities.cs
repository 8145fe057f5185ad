namespace PbcPlus.Core;

// ProbLog's rules, and plingo's theory atoms.
internal sealed partial class ProgramParser
{
    private readonly bool _mayHaveProbabilities = source.MayHaveProbabilities;
    private bool _hasTheoryAtoms;
    private bool _hasProbabilities;
    private bool _takesWeight;
    private Term? _bodyWeight;

    protected override bool AcceptTheoryAtom(string name, List<RuleLiteral> body)
    {
        if (name is not ("weight" or "log" or "problog"))
            return false;
        var location = Here;
        if (!_takesWeight)
            throw new ProgramException($"&{name} gives an ordinary rule its one weight, and cannot stand here.", location);
        SkipTheoryName();
        Expect(TokenKind.OpenParenthesis, "'('");
        var value = ParseReal();
        Expect(TokenKind.CloseParenthesis, "')'");
        _takesWeight = false;
        if (name == "problog" && value.Value is { IsNumeric: true, RealValue: not (>= 0 and <= 1) })
            throw new ProgramException($"A probability is from 0 to 1, and {value} is not.", location);
        _bodyWeight = name switch
        {
            "weight" => Rule.IsWeight(value) ? value : Apply(TermKind.Log, Apply(TermKind.Exp, value)),
            "log" => Apply(TermKind.Log, value),
            _ => Apply(TermKind.Log, Apply(TermKind.Divide, value, Apply(TermKind.Subtract, 1, value))),
        };
        return true;

        Term Apply(TermKind kind, params Term[] operands) => new(kind, "", null, [.. operands], location);
    }

    private bool AtProbability() => _mayHaveProbabilities && Lexer.IsAhead(Current, "::");

    /// <summary>Reads <c>0.3::a; 0.5::b :- body.</c></summary>
    private SpecialRule ParseProbabilisticRule()
    {
        var location = Here;
        var (atoms, probabilities) = (new List<AtomLiteral>(), new List<Term>());
        do
        {
            var (first, probability) = (Current, ParseReal());
            probabilities.Add(Unknown(probability, first) ?? probability);
            Expect(TokenKind.DoubleColon, Current.Kind == TokenKind.Comma ? "'::' (a decimal point is '.')" : "'::' after the probability");
            if (Current.Kind == TokenKind.Not)
                throw Lexer.Error(Current, "A negated head is ProbLog's, and cannot stand in a file with clingo's syntax.");
            atoms.Add(ParseAtom());
        }
        while (Accept(TokenKind.Semicolon));
        _hasProbabilities = true;
        return new(SpecialKind.Probabilistic, [.. atoms], [.. probabilities], ParseRest(location), location);
    }

    private void RequirePlainConjunctions()
    {
        if (_hasProbabilities && FirstSemicolon is { } location)
        {
            throw new ProgramException(
                "In a body, ';' means 'and' to clingo but 'or' to ProbLog, and this file has probabilistic rules. "
                + "Write ',' for 'and', or a rule for each alternative.",
                location);
        }
    }

    /// <summary>Reads a term that stands for one number. plingo writes real numbers in strings.</summary>
    private Term ParseReal()
    {
        var term = ParseTerm();
        if (term.HasPool || term.HasInterval)
            throw new ProgramException("A probability or a weight is one number, without intervals or pools.", term.Location);
        return term.Value is { Kind: SymbolKind.Text } text
            ? new Term(TermKind.Value, "", Symbol.Real(RealText.Evaluate(text.Name, term.Location)), [], term.Location)
            : term;
    }

    /// <summary>Theory atoms show that a text is for plingo, whose level 0 has the opposite sign to the default.</summary>
    private void RequireClearCosts()
    {
        if (dialect == Dialect.ByFileName && _hasTheoryAtoms && _firstCostAtLevelZero is { } location)
        {
            throw new ProgramException(
                "This file has plingo's theory atoms, and at level 0 plingo reads a weak constraint as a log-weight, where clingo reads "
                + "a cost. Say which is meant: start the file with '#dialect plingo.' or '#dialect clingo.'",
                location);
        }
    }

    private void SkipTheoryName()
    {
        _hasTheoryAtoms = true;
        Advance();
        Advance();
    }

    private Statement ParseTheoryRule(string name)
    {
        var location = Here;
        if (name is not ("query" or "evidence" or "random" or "pr" or "obs" or "do"))
            throw Unexpected("a rule");
        SkipTheoryName();
        if (name is not ("query" or "evidence"))
            return ParsePlogRule(name, location);

        Expect(TokenKind.OpenParenthesis, "'('");
        var atom = ParseAtom();
        var isTrue = name == "query" || !Accept(TokenKind.Comma) || ParseWord("true", "false") == "true";
        Expect(TokenKind.CloseParenthesis, name == "query" ? "')', since a query is one atom" : "')'");
        return name == "query"
            ? new SpecialRule(SpecialKind.Query, [atom], [], ParseRest(location), location)
            : Rule.Observing(atom, isTrue, ParseRest(location), location);
    }

    /// <summary>
    /// Reads the rest of <c>&amp;name(experiment) { atom : range } = value :- body.</c>, of which each kind has some parts.
    /// </summary>
    private Statement ParsePlogRule(string name, SourceLocation location)
    {
        var terms = new List<Term>();
        if (name is "random" or "pr" && Accept(TokenKind.OpenParenthesis))
        {
            terms.Add(ParseTerm());
            Expect(TokenKind.CloseParenthesis, "')'");
        }

        Expect(TokenKind.OpenBrace, "'{'");
        var atom = ParseAtom();
        var range = name == "random" ? ParseCondition() : [];
        Expect(TokenKind.CloseBrace, $"'}}', since &{name} takes one atom");
        if (name != "obs" && atom.Predicates().Any(predicate => predicate.Arity == 0))
            throw new ProgramException($"The atom of &{name} has the attribute's value as its last argument, as in coin(heads).", location);
        var hasValue = name == "pr" || (name == "obs" && Current.Kind == TokenKind.Comparison);
        if (hasValue)
            ExpectEquals();
        if (name == "obs")
            return Rule.Observing(atom, !hasValue || ParseWord("true", "false") == "true", ParseRest(location), location);
        if (name == "pr")
            terms.Insert(0, ParseReal());
        var kind = name switch { "random" => SpecialKind.Random, "pr" => SpecialKind.Assigned, _ => SpecialKind.Intervention };
        return new SpecialRule(kind, [atom], [.. terms], [.. range, .. ParseRest(location)], location);
    }
}
