using System.Runtime.CompilerServices;
using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Functions;

/// <summary>What one action does, as expressions of the state and the draws. Threads may share it.</summary>
/// <param name="Preconditions">Conditions under which it has no outcome, whatever is drawn.</param>
/// <param name="Unavailable">Any of those holds.</param>
/// <param name="Kept">The bits of a key that it never changes.</param>
/// <param name="Parts">
/// Its results. The first part reads no draw. The others read different draws, so the outcomes are the product of theirs.
/// </param>
internal sealed record ActionFunction(List<Expr> Preconditions, Expr Unavailable, ulong[] Kept, ActionPart[] Parts)
{
    /// <summary>Whether it is available wherever it is not <see cref="Unavailable"/>, unless it fails or is an error.</summary>
    public bool AlwaysHasOutcome { get; } = Array.TrueForAll(Parts, part => part.AlwaysHasOutcome);

    /// <summary>Whether a fluent may get no value, or two. The front end tells if that is an error or rules the action out.</summary>
    public bool CanFail { get; } = Array.Exists(Parts, part => !part.Failed.IsFalse);

    /// <summary>Whether its outcomes read a stratum.</summary>
    public bool HasStratum { get; } = Array.Exists(Parts, part => Array.Exists(part.Results, result => result.Expr.HasStratum));

    /// <summary>Whether it takes a stratum to check that a successor is a state. That is better done once for each new key.</summary>
    public bool HasCostlyStateChecks { get; } = Array.Exists(Parts, part => part.Whole.IrregularIfAState != part.Irregular);

    /// <summary>The same results, with all that read a choice in one part after the first, since their models go together.</summary>
    public ActionPart[] Searched { get; init; } = Parts;

    /// <summary>Worked out when first needed. Two threads may both do that, which does no harm.</summary>
    public ActionSize Size => field ??= ActionSize.Of(this);

    /// <summary>The code that tests its preconditions.</summary>
    public TieredCode Test => field ??= new(layout => StepCode.Test(layout, Unavailable));

    /// <summary>The code that draws one of its outcomes.</summary>
    public TieredCode Sampling => field ??= new(layout => StepCode.Sampling(layout, this));
}

/// <summary>The results of an action that hang together by their draws. The conditions are those of <see cref="ResultKind"/>.</summary>
internal sealed class ActionPart
{
    private const int MostOutcomesInColumns = 1024;
    private const int MostOutcomesOfStratum = 4096;

    /// <summary>Tells it from every other part of the step.</summary>
    public required int Number { get; init; }

    public required DrawCases[] Draws { get; init; }

    public required StepResult[] Results { get; init; }

    /// <summary>Those of the results that give a fluent its value.</summary>
    public required StepResult[] Values { get; init; }

    public required OutcomeExprs Whole { get; init; }

    public Expr Reward => Whole.Reward;

    public required Expr[] Weights { get; init; }

    public required Expr Forbidden { get; init; }

    public required Expr Impossible { get; init; }

    public required Expr Failed { get; init; }

    public required Expr Fault { get; init; }

    public required Expr Undecided { get; init; }

    /// <summary>Any of those conditions holds, or a weight is not 0.</summary>
    public Expr Irregular => Whole.Irregular;

    /// <summary>Whether each outcome of its draws keeps its probability, unless it fails or is an error.</summary>
    public bool AlwaysHasOutcome => Forbidden.IsFalse && Impossible.IsFalse && Undecided.IsFalse && Weights.Length == 0;

    /// <summary>The bits of a one-word key that it reads.</summary>
    public required ulong BitsRead { get; init; }

    public required bool HasSwitch { get; init; }

    /// <summary>Whether its draws feed a stratum. One row of an outcome then costs about as much as a whole column.</summary>
    public required bool DrawsForStratum { get; init; }

    /// <inheritdoc cref="Expr.HasChoice"/>
    public required bool HasChoice { get; init; }

    /// <summary>Whether it serves several actions, and depends on which is done.</summary>
    public required bool ReadsAction { get; init; }

    /// <summary>How many outcomes there are if every draw is read. It is only an estimate if it <see cref="HasCount"/>.</summary>
    public required double OutcomeCount { get; init; }

    /// <summary>For columns, where it pays: its expressions with each outcome folded in. It is set while the step is made.</summary>
    public OutcomeExprs[]? Unrolled { get; set; }

    /// <summary>A quicker way to its outcomes, if it has one. It is set while the step is made.</summary>
    public PartSplit? Split { get; set; }

    /// <summary>The code that lists its outcomes.</summary>
    public TieredCode Listing => field ??= new(layout => StepCode.Listing(layout, [this], new ulong[layout.Words]));

    /// <summary>Whether one of its draws is a count, whose probabilities only the interpreter and bytecode can work out.</summary>
    public required bool HasCount { get; init; }

    public bool FitsColumns =>
        !HasSwitch && !HasCount && Split is null && OutcomeCount <= (DrawsForStratum ? MostOutcomesOfStratum : MostOutcomesInColumns);

    /// <summary>Writes the bits that it sets in an interpreter's present outcome, and returns its reward there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Settle(Interpreter interpreter, Span<ulong> bits)
    {
        for (var word = 0; word < bits.Length; word++)
            bits[word] = 0;
        foreach (ref readonly var value in Values.AsSpan())
            bits[value.Field.Word] |= ((ulong)Bits.Truncate(interpreter.Evaluate(value.Expr)) << value.Field.Shift) & value.Field.Mask;

        // Adding 0 makes a negative zero positive, as it is where bytecode computes in integers.
        return interpreter.Evaluate(Whole.Reward) + 0.0;
    }
}

/// <summary>What a part works out in one outcome.</summary>
/// <param name="Values">One for each of the part's <see cref="ActionPart.Values"/>.</param>
/// <param name="Reward">What it pays.</param>
/// <param name="Irregular">Whether it must be judged.</param>
/// <param name="IrregularIfAState">The same, given that it leads to a state.</param>
internal sealed record OutcomeExprs(Expr[] Values, Expr Reward, Expr Irregular, Expr IrregularIfAState);

/// <summary>A part as a mixture: for each case of a cutset, the smaller parts that its results then fall into.</summary>
/// <param name="Cutset">One of the part's draws, or a pool of them.</param>
/// <param name="Branches">One for each case. Where one is unavailable, the part has an irregular outcome.</param>
/// <param name="Cost">How many outcomes all those parts have in sum.</param>
internal sealed record PartSplit(DrawCases Cutset, ActionFunction[] Branches, double Cost);
