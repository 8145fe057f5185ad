using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Functions;

/// <summary>What one action does, as expressions of the state and the draws. Immutable.</summary>
/// <param name="Preconditions">Conditions under which it has no outcome, whatever is drawn.</param>
/// <param name="Unavailable">Any of those holds.</param>
/// <param name="Kept">The bits of a key that it never changes.</param>
/// <param name="Parts">
/// Its results. The first part reads no draw. The others read different draws, so the outcomes are the product of theirs.
/// </param>
internal sealed record ActionFunction(List<Expr> Preconditions, Expr Unavailable, ulong[] Kept, ActionPart[] Parts)
{
    /// <summary>Whether it is available wherever it is not <see cref="Unavailable"/>, or else an error.</summary>
    public bool AlwaysHasOutcome { get; } = Array.TrueForAll(Parts, part => part.Forbidden.IsFalse && part.Undecided.IsFalse);

    /// <summary>Worked out when first needed. Two threads may both do that, which does no harm.</summary>
    public ActionSize Size => field ??= ActionSize.Of(this);
}

/// <summary>The results of an action that hang together by their draws. The conditions are those of <see cref="ResultKind"/>.</summary>
internal sealed class ActionPart
{
    /// <summary>Up to this many bits, a double holds a key exactly.</summary>
    public const int WidestKey = 52;

    private const int MostOutcomesInColumns = 1024;

    /// <summary>Tells it from every other part of the step.</summary>
    public required int Number { get; init; }

    public required DrawCases[] Draws { get; init; }

    public required StepResult[] Results { get; init; }

    /// <summary>Those of the results that give a fluent its value.</summary>
    public required StepResult[] Values { get; init; }

    /// <summary>The values as the bits that they set in a key; null if keys are too wide for that.</summary>
    public required Expr? Key { get; init; }

    public required Expr Reward { get; init; }

    public required Expr Forbidden { get; init; }

    public required Expr Failed { get; init; }

    public required Expr Undecided { get; init; }

    /// <summary>Any of those three holds, or a fault.</summary>
    public required Expr Irregular { get; init; }

    /// <summary>The bits of a one-word key that it reads.</summary>
    public required ulong BitsRead { get; init; }

    public required bool HasSwitch { get; init; }

    /// <summary>Whether it depends on which member of a family is done.</summary>
    public required bool ReadsAction { get; init; }

    /// <summary>How many outcomes there are if every draw is read.</summary>
    public required double OutcomeCount { get; init; }

    /// <summary>For columns, where it pays: its expressions with each outcome folded in. It is set while the step is made.</summary>
    public OutcomeExprs[]? Unrolled { get; set; }

    /// <summary>A quicker way to its outcomes, if it has one. It is set while the step is made.</summary>
    public PartSplit? Split { get; set; }

    public bool FitsColumns => Key is not null && !HasSwitch && Split is null && OutcomeCount <= MostOutcomesInColumns;
}

/// <summary>A part as a mixture: for each case of a hub, the smaller parts that its results then fall into.</summary>
/// <param name="Hub">One of the part's draws, or a pool of them.</param>
/// <param name="Branches">One for each case. Where one is unavailable, the part has an irregular outcome.</param>
/// <param name="Cost">How many outcomes all those parts have in sum.</param>
internal sealed record PartSplit(DrawCases Hub, ActionFunction[] Branches, double Cost);
