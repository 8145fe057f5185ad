using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>What an expression of a step says.</summary>
internal enum ResultKind
{
    /// <summary>The position of a regular fluent's next value.</summary>
    Value,

    /// <summary>A term of the reward.</summary>
    Reward,

    /// <summary>A term of the logarithm of the outcome's weight, apart from its draws.</summary>
    Weight,

    /// <summary>A constraint that does not read the next state rules the outcome out.</summary>
    Precondition,

    /// <summary>Any other constraint does.</summary>
    Forbidden,

    /// <summary>The outcome contradicts the state that the step starts in. The others share its probability, with no warning.</summary>
    Impossible,

    /// <summary>A fluent gets no value, or two.</summary>
    Failed,

    /// <summary>The outcome is an error, unless it is ruled out or has failed.</summary>
    Fault,

    /// <summary>A stratum needs the solver.</summary>
    Undecided,
}

internal readonly record struct StepResult(ResultKind Kind, Expr Expr, KeyField Field = default)
{
    /// <summary>The action atom that it counts under, if just one.</summary>
    public int? Atom { get; init; }

    /// <summary>Whether it is a condition on the next key alone, which is false wherever that key is a state.</summary>
    public bool IsStateCheck { get; init; }

    /// <summary>In an <see cref="ActionPart"/>, the fluent itself, if it takes one bit.</summary>
    public Expr? Before { get; init; }

    /// <summary>Whether it leaves its fluent as it was, pays nothing, or never holds.</summary>
    public bool IsIdle =>
        Kind == ResultKind.Value ? Field.Width == 0 || (Expr.Kind == ExprKind.Fluent && Expr.Index == Field.Fluent) : Expr.IsFalse;
}
