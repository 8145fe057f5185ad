using System.Text.RegularExpressions;

namespace PbcPlus.Core;

/// <summary>What a text shows of its language. clingo and ProbLog share much syntax, to which they give different meanings.</summary>
internal sealed class DialectMarks
{
    /// <summary>A text with none of these has no mark of ProbLog, and need not be scanned.</summary>
    private static readonly string[] Hints = ["::", "query", "evidence", "\\+", "\\=", "<-", "/*", "=<", "=:=", " is "];

    /// <summary>What can follow <c>:-</c> in a directive of Prolog, which looks like a constraint of clingo.</summary>
    private static readonly string[] PrologDirectives =
        ["use_module", "consult", "[", "ensure_loaded", "set_prolog_flag", "dynamic", "initialization", "nocache", "unknown", "writenl"];

    private readonly Lexer _lexer;
    private readonly string _text;

    /// <summary>For each open bracket, whether it holds the arguments of a term, where clingo's <c>;</c> makes a pool.</summary>
    private readonly Stack<bool> _brackets = new();
    private readonly HashSet<string> _directives = [];
    private readonly HashSet<string> _ordinary = [];
    private string _previous = ".";
    private Token _previousToken;
    private bool _inBody;
    private bool _headHasProbability;
    private bool _hasPrologSyntax;
    private bool _inEquation;
    private bool _computesArguments;
    private bool _hasOtherDoubt;

    private DialectMarks(SourceText source) => (_lexer, _text) = (new(source, isProbLog: true), source.Text);

    /// <summary>Whether the text has something that no ProbLog program has, such as a brace, an interval or a weight.</summary>
    public bool HasClingo { get; private set; }

    /// <summary>Whether it has <c>::</c>.</summary>
    public bool HasProbabilities { get; private set; }

    /// <summary>Whether it has another mark of ProbLog: one of Prolog's own operators, a query or evidence.</summary>
    public bool HasProlog => _hasPrologSyntax || !_directives.IsSubsetOf(_ordinary);

    /// <summary>Whether it is LPMLN that borrows only <c>::</c>, and computes as clingo does, as in <c>wet(D+1)</c>.</summary>
    /// <remarks>
    /// ProbLog would keep such a sum as a term, which is of no use in a text with no <c>is</c>. Nothing else in the text may have two
    /// meanings.
    /// </remarks>
    public bool OnlyBorrowsProbabilities => _computesArguments && !HasProlog && !_hasOtherDoubt;

    private bool InArguments => _brackets.TryPeek(out var holdsArguments) && holdsArguments;

    /// <summary>Finds the marks of a text.</summary>
    /// <param name="source">The text.</param>
    /// <param name="isExpected">Whether its name says ProbLog. If not, the first mark of clingo settles the matter.</param>
    /// <param name="cancellationToken">Stops the scan.</param>
    public static DialectMarks Of(SourceText source, bool isExpected, CancellationToken cancellationToken)
    {
        var marks = new DialectMarks(source);
        if (!isExpected && !Array.Exists(Hints, hint => source.Text.Contains(hint, StringComparison.Ordinal)))
            return marks;

        // ProbLog would take the statement after a short block comment for part of a line comment.
        marks.HasClingo = source.Text.Contains("*%", StringComparison.Ordinal)
            && Regex.IsMatch(source.Text, @"^[^%\r\n]*%\*[^\r\n]*?\*%[ \t]*[^\s%*]", RegexOptions.Multiline);
        try
        {
            var lexer = marks._lexer;
            for (var token = lexer.First(); token.Kind != TokenKind.End && (isExpected || !marks.HasClingo); token = lexer.After(token))
            {
                cancellationToken.ThrowIfCancellationRequested();
                marks.Note(token);
            }
        }
        catch (ProgramException)
        {
            marks.HasClingo = true;
        }

        return marks;
    }

    private void Note(Token token)
    {
        var text = token.Kind == TokenKind.Separator ? "." : _lexer.TextOf(token);
        var startsClause = _previous == ".";
        var inHead = !_inBody && _brackets.Count == 0;
        HasClingo = HasClingo || IsClingos(token, text, startsClause, inHead);
        HasProbabilities |= text == "::";
        _headHasProbability |= text == "::";
        _hasPrologSyntax |= text is "\\+" or "\\=" or "\\==" or "=<" or "=:=" or "=\\=" || (text == "<-" && inHead)
            || (text == "is" && (_previous == ")" || _previousToken.Kind is TokenKind.Variable or TokenKind.Integer or TokenKind.Real))
            || _text.AsSpan(_previousToken.End, token.Start - _previousToken.End).TrimStart().StartsWith("/*".AsSpan());
        if (text is "query" or "evidence" && Next(token) == "(")
            (startsClause ? _directives : _ordinary).Add(text);
        NoteArithmetic(token, text, inHead);

        if (text is "(" or "[")
            _brackets.Push(text == "(" && _previousToken.Kind == TokenKind.Name
                && _previous is not ("not" or "is" or "call" or "findall" or "forall"));
        else if (text is ")" or "]")
            _brackets.TryPop(out _);
        else if (text is ":-" or "<-" or ".")
            (_inBody, _headHasProbability) = (text != ".", false);
        (_previous, _previousToken) = (text, token);
    }

    private void NoteArithmetic(Token token, string text, bool inHead)
    {
        _inEquation = text == "=" || (_inEquation && text is not ("," or ";" or "."));
        _hasOtherDoubt |= text is "^" or "==" or ['_', _, ..] || (text == "/" && !inHead);
        if (text is not ("+" or "-" or "*") || !(_inEquation || InArguments))
            return;
        var (before, after) = (_previousToken.Kind, _lexer.After(token).Kind);
        _hasOtherDoubt |= text == "-" && before is TokenKind.Integer or TokenKind.Name && after is TokenKind.Integer or TokenKind.Name;
        _computesArguments |= before == TokenKind.Variable || after == TokenKind.Variable;
    }

    private bool IsClingos(Token token, string text, bool startsClause, bool inHead) => text switch
    {
        "{" or "&" or "~" or ".." or ":~" or "!=" or "<=" or "<>" or "\\" => true,
        ":-" => startsClause && !PrologDirectives.Contains(Next(token)),
        "<-" => !inHead,
        ":" => _inBody && _brackets.Count == 0,
        ";" => inHead ? !_headHasProbability : InArguments,
        "|" => !_text.Contains('[', StringComparison.Ordinal),
        "*" => token.End < _text.Length && _text[token.End] == '%',

        // Strong negation.
        "-" => _brackets.Count == 0 && _previous is "." or ":-" or "," or ";" or "::" or "not"
            && _lexer.After(token).Kind == TokenKind.Name && !ProbLogArithmetic.IsFunction(Next(token)),

        // A weight.
        _ when token.Kind is TokenKind.Integer or TokenKind.Real && inHead => _lexer.After(token).Kind == TokenKind.Name
            ? Next(token) is not ("mod" or "rem" or "div")
            : Next(token) == ":-" || (Next(token) == "-" && !_lexer.IsAhead(token, "::")),
        _ => token.Kind is TokenKind.Directive or TokenKind.Call,
    };

    private string Next(Token token) => _lexer.TextOf(_lexer.After(token));
}
