namespace PbcPlus.Core;

/// <summary>Reads Prolog's terms, in which a body and a sum are terms too. An operator becomes a function of that name.</summary>
/// <remarks>Conjunctions and disjunctions take all their operands at once, so that a long body is not a deep term.</remarks>
internal class PrologTermParser(SourceText source, Token previous) : TermParser(source, previous, isProbLog: true)
{
    /// <summary>The priority of an argument, which binds more tightly than a comma. As in Prolog, a lower one binds more tightly.</summary>
    protected const int Argument = 999;

    protected const string ClingoHint = "If the file is in clingo's language, start it with '#dialect clingo.'";

    /// <summary>The last <c>^</c> that was read, until a parenthesis closes around it.</summary>
    private Term? _barePower;
    private int _anonymous;

    protected string Text => Lexer.TextOf(Current);

    protected static Term Apply(string name, SourceLocation? location, params Term[] arguments) =>
        new(TermKind.Function, name, null, [.. arguments], location);

    protected bool Accept(string text)
    {
        if (Text != text)
            return false;
        Advance();
        return true;
    }

    protected Term ParseGoal()
    {
        Descend();
        var location = Here;
        List<Term> alternatives = [];
        do
        {
            List<Term> conjuncts = [];
            do
                conjuncts.Add(ParseOperation(Argument));
            while (Accept(","));
            alternatives.Add(conjuncts is [var only] ? only : Apply(",", conjuncts[0].Location, [.. conjuncts]));
        }
        while (Accept(";"));
        Ascend();
        return alternatives is [var goal] ? goal : Apply(";", location, [.. alternatives]);
    }

    /// <summary>Reads a term whose operators have at most this priority.</summary>
    protected Term ParseOperation(int most)
    {
        Descend();
        var left = ParseOperand();
        while (PriorityOf(Text) is { } priority && priority <= most)
        {
            var (name, location, follows) = (Text, Here, left == _barePower);
            Advance();
            var right = ParseOperation(priority == 200 ? priority : priority - 1);
            if (priority == 400 && (follows || right == _barePower))
                throw UnclearPower(location);
            left = Apply(name, location, left, right);
            _barePower = name == "^" ? left : null;
        }

        Ascend();
        return left;
    }

    protected ProgramException NotRead(string expected) => Lexer.Error(Current, Text switch
    {
        "[" or "]" => "Prolog's lists are not supported. Give the members as facts, such as colour(red). colour(green).",
        "!" => "Prolog's cut is not supported. Say in each clause when it applies, with \\+ if need be.",
        "->" => "Prolog's if-then-else is not supported. Write (Condition, Then ; \\+ Condition, Else).",
        "?" => "DTProbLog's decisions are not supported. Write { d }. and utility(AMOUNT, TAG) rules for 'pbcplus decide'.",
        "<-" => "'<-' stands between a head and its body. For 'less than minus', put a space between the two signs.",
        "," when Lexer.After(Current).Kind == TokenKind.Integer => $"Expected {expected}, but found ',' (a decimal point is '.').",
        "<=" => $"ProbLog writes '=<' for '<='. {ClingoHint}",
        "!=" or "<>" => $"ProbLog writes '\\=' or '=\\=' for '{Text}'. {ClingoHint}",
        ".." => $"ProbLog has no intervals. Write between(Low, High, X) in the body. {ClingoHint}",
        "=.." or "=@=" or "@<" or "@>" or "@=<" or "@>=" or "-->" or "/\\" or "\\/" or "<<" or ">>" or "><" or "xor" =>
            $"Prolog's operator '{Text}' is not supported.",
        _ when Current.Kind == TokenKind.End => $"Expected {expected}, but found the end of the text.",
        _ => $"Expected {expected}, but found '{(Text.Length > 40 ? Text[..40] + "..." : Text)}'. "
            + $"This text is read as ProbLog. {ClingoHint}",
    });

    private static int? PriorityOf(string text) => text switch
    {
        "=" or "\\=" or "==" or "\\==" or "is" or "<" or ">" or "=<" or ">=" or "=:=" or "=\\=" => 700,
        "+" or "-" => 500,
        "*" or "/" or "//" or "mod" or "rem" or "div" => 400,
        "**" or "^" => 200,
        _ => null,
    };

    /// <summary>ProbLog binds <c>^</c> as loosely as <c>*</c>, unlike Prolog and arithmetic, so neither reading is safe.</summary>
    private static ProgramException UnclearPower(SourceLocation location) =>
        new("Beside '^', this operator is grouped differently by ProbLog and by Prolog. Add parentheses, or write '**'.", location);

    private Term ParseOperand()
    {
        var (location, text) = (Here, Text);
        if (text == "\\+" || (text == "not" && Lexer.TextOf(Lexer.After(Current)) is not ("," or ")" or ".")))
        {
            Advance();
            return Apply(Names.Negation, location, ParseOperation(900));
        }

        if (text is "-" or "+")
            return ParseSigned(location);
        if (Accept("("))
        {
            var inner = ParseGoal();
            _barePower = null;
            return Accept(")") ? inner : throw NotRead("')'");
        }

        return Current.Kind switch
        {
            TokenKind.Integer or TokenKind.Real or TokenKind.String => new(TermKind.Value, "", Lexer.ValueOf(Advance()), [], location),
            TokenKind.Variable => ParseVariable(location),
            TokenKind.Name => ParseCompound(location),
            _ => throw NotRead("a term"),
        };
    }

    private Term ParseSigned(SourceLocation location)
    {
        var sign = Lexer.TextOf(Advance());
        var operand = ParseOperation(200);
        if (operand == _barePower)
            throw UnclearPower(location);
        if (sign == "+" || operand.Value is not { IsNumeric: true } number)
            return Apply(sign, location, operand);
        var opposite = number.Kind == SymbolKind.Real ? Symbol.Real(-number.RealValue) : -number.IntegerValue;
        return new(TermKind.Value, "", opposite, [], location);
    }

    /// <summary>Each <c>_</c> is a variable of its own.</summary>
    private Term ParseVariable(SourceLocation location)
    {
        var name = Lexer.TextOf(Advance());
        return Term.HelperVariable(name == "_" ? FormattableString.Invariant($"_#a{_anonymous++}") : name, location);
    }

    private Term ParseCompound(SourceLocation location)
    {
        var name = Lexer.TextOf(Advance());
        if (name[0] == '\'' && Names.IsName(name[1..^1]))
            name = name[1..^1];
        List<Term> arguments = [];
        if (!Accept("("))
            return Apply(name, location);
        do
            arguments.Add(ParseOperation(Argument));
        while (Accept(","));
        return Accept(")") ? Apply(name, location, [.. arguments]) : throw NotRead("',' or ')'");
    }
}
