namespace PbcPlus.Core;

/// <summary>What a <see cref="Term"/> is. Operands are its <see cref="Term.Arguments"/>.</summary>
public enum TermKind
{
    /// <summary>A number, a string, <c>#inf</c> or <c>#sup</c>.</summary>
    Value,

    /// <summary>A variable, or the anonymous <c>_</c>.</summary>
    Variable,

    /// <summary>A name with any number of arguments, or a tuple, whose name is empty.</summary>
    Function,

    /// <summary><c>(a;b)</c>: each alternative in turn.</summary>
    Pool,

    /// <summary><c>a..b</c>: each integer from a to b in turn.</summary>
    Interval,

    /// <summary><c>a^b</c>.</summary>
    BitwiseXor,

    /// <summary><c>a?b</c>.</summary>
    BitwiseOr,

    /// <summary><c>a&amp;b</c>.</summary>
    BitwiseAnd,

    /// <summary><c>a+b</c>.</summary>
    Add,

    /// <summary><c>a-b</c>.</summary>
    Subtract,

    /// <summary><c>a*b</c>.</summary>
    Multiply,

    /// <summary><c>a/b</c>, which rounds towards zero on integers.</summary>
    Divide,

    /// <summary><c>a\b</c>, with the sign of a.</summary>
    Remainder,

    /// <summary><c>a**b</c>.</summary>
    Power,

    /// <summary><c>-a</c>: a number's opposite, or a function's strong negation.</summary>
    Negate,

    /// <summary><c>~a</c>.</summary>
    BitwiseNot,

    /// <summary><c>|a|</c>.</summary>
    Absolute,

    /// <summary><c>@log(a)</c>, the natural logarithm. All arithmetic inside it is real.</summary>
    Log,

    /// <summary><c>@exp(a)</c>. All arithmetic inside it is real.</summary>
    Exp,

    /// <summary><c>@w</c> or <c>@w(label)</c>: a rule's weight, still to be learnt. The label is its <see cref="Term.Name"/>.</summary>
    /// <remarks>As a probability it is ProbLog's <c>t(_)</c>, and its name is that text.</remarks>
    UnknownWeight,

    /// <summary>The value of an expression in ProbLog's arithmetic. Each operator in its operand is a function of that name.</summary>
    Evaluation,
}
