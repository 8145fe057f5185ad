using System.Runtime.InteropServices;
using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Acyclic;

/// <summary>An action that meets its preconditions in a state, as bytecode writes it. The key of its after-state follows.</summary>
[StructLayout(LayoutKind.Sequential, Size = Words * sizeof(ulong))]
internal struct Move
{
    public const int Words = 5;

    public int Action;

    /// <summary>Its position in <see cref="RowCode.Kinds"/>.</summary>
    public int Kind;

    /// <summary>What it pays before any draw.</summary>
    public double Reward;

    /// <summary>The expectation of all that it earns after that; in the end, its Q-value.</summary>
    public double Value;

    /// <summary>A bound on the rounding error of that.</summary>
    public float Error;

    /// <summary>How many outcomes were listed for it; 0 if its value was known already.</summary>
    public int OutcomeCount;

    /// <summary>Where the <see cref="AfterStateCache"/> keeps its after-state; -1 if nowhere.</summary>
    public int Entry;
}

/// <summary>Code that writes the <see cref="Move"/>s of some consecutive actions.</summary>
/// <param name="Code">The code.</param>
/// <param name="FirstAction">The first of them.</param>
/// <param name="Count">How many they are. The code for a single one may serve its whole family, and leaves the number to its caller.</param>
internal sealed record MoveBlock(Bytecode Code, int FirstAction, int Count);

/// <summary>The bytecode that computes the rows of a state in two stages: its moves, and the outcomes of an after-state. Immutable.</summary>
/// <remarks>Actions whose outcomes have the same code are of one kind. Equal after-states of one kind have equal values.</remarks>
internal sealed class RowCode
{
    /// <summary>The kind of move that reads no draw, so that its after-state is its successor.</summary>
    public const int Sure = 0;

    /// <summary>The kind that has no after-state, and that the <see cref="PairExpander"/> must expand.</summary>
    public const int Judged = 1;

    /// <summary>The <see cref="PairExpander"/> lists more outcomes than this, since it merges equal ones and remembers its parts.</summary>
    public const int MostOutcomes = 256;

    // With more actions, it pays to look up those that can be available.
    private const int MostTried = 128;

    // A block takes actions until it has so many expressions, so that they share work and the JIT still optimises it.
    private const int ExprsInBlock = 400;

    private readonly StepFunction _function;
    private readonly Budget _budget;
    private readonly Dictionary<Bytecode, Plan> _planOfListing = [];

    private RowCode(StepFunction function, Budget budget, Bytecode goesOn)
    {
        (_function, _budget, GoesOn) = (function, budget, goesOn);
        UsesIndex = function.Actions.Length > MostTried && function.Index.Filed.Count > 0;
    }

    /// <summary>Fails in the states where an episode ends.</summary>
    public Bytecode GoesOn { get; }

    /// <summary>They cover the actions in order.</summary>
    public List<MoveBlock> Blocks { get; } = [];

    /// <summary>Whether each block is one action, and only those need be tried that the <see cref="ActionIndex"/> gives.</summary>
    public bool UsesIndex { get; }

    /// <summary>For each kind of move, the code that lists an after-state's outcomes; null if there is none.</summary>
    public List<Bytecode?> Kinds { get; } = [null, null];

    /// <summary>Whether some action with draws forgets something of the state before those, so that after-states can be shared.</summary>
    public bool HasAfterStates { get; private set; }

    /// <summary>Null if some action can have no bytecode.</summary>
    public static RowCode? Of(StepFunction function, Budget budget) =>
        StepCode.Test(function.Layout, function.End) is { } goesOn && new RowCode(function, budget, goesOn) is var code && code.TryAddBlocks()
            ? code
            : null;

    private static bool ReadsAction(ActionFunction action) =>
        action.Unavailable.ReadsAction || Array.Exists(action.Parts, part => part.ReadsAction);

    private bool TryAddBlocks()
    {
        var (actions, plans, exprs) = (_function.Actions, new List<Plan>(), new HashSet<Expr>());
        for (var action = 0; action < actions.Length; action++)
        {
            _budget.CancellationToken.ThrowIfCancellationRequested();
            if (plans.Count == 0 && action > 0 && ReferenceEquals(actions[action], actions[action - 1]) && Blocks[^1].Count == 1)
            {
                Blocks.Add(Blocks[^1] with { FirstAction = action });
                continue;
            }

            if (PlanOf(actions[action]) is not { } plan)
                return false;
            plans.Add(plan);
            foreach (var root in plan.Roots)
                root.Collect(exprs, _ => true);
            var isLast = action + 1 == actions.Length || ReadsAction(actions[action]) || ReadsAction(actions[action + 1]);
            if (!isLast && !UsesIndex && exprs.Count < ExprsInBlock)
                continue;
            if (Generate(plans, action + 1 - plans.Count) is not { } code)
                return false;
            Blocks.Add(new(code, action + 1 - plans.Count, plans.Count));
            plans.Clear();
            exprs.Clear();
        }

        return true;
    }

    private Plan? PlanOf(ActionFunction action)
    {
        if (StepCode.ExprsOf(action.Parts).Exists(expr => expr.IsDeep))
            return null;
        var after = AfterState.Of(action, _function.Layout);
        var plan = new Plan(action, after, action.Preconditions.FindAll(condition => condition != _function.End));
        plan.Kind = after is null ? Judged : after.Drawn.Length == 0 ? Sure : KindOf(plan, after);
        plan.Roots.AddRange(plan.Preconditions);
        plan.Roots.AddRange(StepCode.ExprsOf([action.Parts[0]]));
        plan.Roots.AddRange(after?.Extras ?? []);
        return plan;
    }

    private int KindOf(Plan plan, AfterState after)
    {
        HasAfterStates |= after.Forgets;
        var outcomeCount = 1.0;
        foreach (var part in after.Drawn)
            outcomeCount *= part.OutcomeCount;
        var listing = outcomeCount <= Math.Min(MostOutcomes, _budget.Options.MaxOutcomes) ? after.ToListing() : null;
        if (listing is not null && !_planOfListing.TryAdd(listing, plan))
            return _planOfListing[listing].Kind;
        Kinds.Add(listing);
        return Kinds.Count - 1;
    }

    private Bytecode? Generate(List<Plan> plans, int firstAction)
    {
        var roots = new List<Expr>();
        foreach (var plan in plans)
            roots.AddRange(plan.Roots);
        if (CodeGenerator.For(_function.Layout, roots) is not { } generator)
            return null;
        for (var i = 0; i < plans.Count; i++)
        {
            var next = new JumpTarget();
            foreach (var precondition in plans[i].Preconditions)
                generator.JumpIf(precondition, truth: true, next);
            WriteMove(generator, plans[i], firstAction + i);
            generator.Place(next);
        }

        return StepCode.Finish(generator, new());
    }

    private void WriteMove(CodeGenerator generator, Plan plan, int action)
    {
        var (code, sure) = (generator.Code, plan.Action.Parts[0]);
        var (head, judged) = (code.Constant(Head(plan.Kind)), code.Constant(Head(Judged)));
        code.Do(Op.Put, sure.Irregular.IsFalse ? head : code.Compute(Op.Select, generator.Integer(sure.Irregular), judged, head));
        code.Do(Op.Put, generator.Real(sure.Reward));
        for (var word = 2; word < Move.Words; word++)
            code.Do(Op.Put, code.Constant(0));
        var words = StepCode.ReadKey(code, plan.After?.Kept ?? new ulong[_function.Layout.Words]);
        foreach (var value in sure.Values)
            StepCode.WriteField(generator, words, value.Expr, value.Field);
        foreach (var extra in plan.After?.Extras ?? [])
            StepCode.WriteField(generator, words, extra, plan.After!.Stored[extra].Field, plan.After.Stored[extra].Offset);
        foreach (var word in words)
            code.Do(Op.Put, word);

        long Head(int kind) => BitConverter.IsLittleEndian ? ((long)kind << 32) + action : ((long)action << 32) + kind;
    }

    /// <summary>What goes into the code for one action's move.</summary>
    private sealed record Plan(ActionFunction Action, AfterState? After, List<Expr> Preconditions)
    {
        public int Kind { get; set; }

        public List<Expr> Roots { get; } = [];
    }
}
