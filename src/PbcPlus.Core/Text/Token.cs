namespace PbcPlus.Core;

internal enum TokenKind
{
    End,
    Name,
    Variable,
    Integer,
    Real,
    String,

    /// <summary>A word after <c>#</c>.</summary>
    Directive,

    /// <summary>A word after <c>@</c>.</summary>
    Call,
    Not,
    If,

    /// <summary><c>:~</c>.</summary>
    WeakIf,

    /// <summary><c>::</c>, after a probability.</summary>
    DoubleColon,
    Dot,
    Comma,
    Semicolon,
    Colon,
    Bar,
    Tilde,
    Comparison,

    /// <summary>A binary operator, minus included.</summary>
    Operator,
    OpenParenthesis,
    CloseParenthesis,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,

    /// <summary>A line of three or more dashes, between examples.</summary>
    Separator,
}

/// <summary>A token's kind and place. <see cref="Detail"/> is an operator's <see cref="TermKind"/> or comparison.</summary>
internal struct Token
{
    public TokenKind Kind;
    public int Detail;
    public int Start;
    public int End;
    public int Line;
    public int LineStart;

    public readonly bool IsOperator(TermKind operation) => Kind == TokenKind.Operator && Detail == (int)operation;
}
