using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>A <see cref="StepGraph"/> made ready to run, for each listed action or for any action at all. Immutable.</summary>
internal sealed class StepFunction
{
    public required KeyLayout Layout { get; init; }

    /// <summary>One for each action, or a single one that reads the action atoms. The members of a large family share one.</summary>
    public required ActionFunction[] Actions { get; init; }

    /// <summary>For each of those, its true atoms in rising order.</summary>
    public required int[][] Atoms { get; init; }

    public required ActionIndex Index { get; init; }

    /// <summary>Holds in the states where an episode ends.</summary>
    public required Expr End { get; init; }

    /// <summary>Holds in those of them that are goals.</summary>
    public required Expr Goal { get; init; }

    /// <summary>Holds for a key that is no state. It is null unless some action's state checks may be put off.</summary>
    public Expr? IsNoState { get; init; }

    /// <summary>The number 1.</summary>
    public required Expr One { get; init; }

    public required int ExprCount { get; init; }

    public required int DrawCount { get; init; }

    public Interpreter NewInterpreter() => new(Layout, ExprCount, DrawCount);

    public ColumnMachine NewColumnMachine(Budget budget) => new(Layout, ExprCount, DrawCount, budget);
}
