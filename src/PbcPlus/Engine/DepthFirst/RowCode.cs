using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>An action that meets its preconditions in a state, as bytecode writes it. The key of its after-state follows.</summary>
internal struct RowHead
{
    public const int Words = 6;

    public int Action;

    /// <summary>Its position in <see cref="RowCode.Kinds"/>.</summary>
    public int Kind;

    /// <summary>What it pays before any draw.</summary>
    public double Reward;

    /// <summary>How many outcomes were written for it; 0 if its value was known already.</summary>
    public long OutcomeCount;

    /// <summary>The expectation of all that it earns after that; in the end, its Q-value as the side that decides sees it.</summary>
    public double Value;

    /// <summary>A bound on the rounding error of that.</summary>
    public double Error;

    /// <summary>Where its outcomes start on their stack.</summary>
    public int First;

    /// <summary>Where the <see cref="AfterStateCache"/> keeps its after-state; -1 if nowhere.</summary>
    public int Entry;
}

/// <summary>Code that writes the <see cref="RowHead"/>s of some consecutive actions, and the outcomes of those that are inline.</summary>
/// <param name="Code">The code.</param>
/// <param name="FirstAction">The first of them.</param>
/// <param name="Count">How many they are. Code for a single one may serve a family, so its caller writes the number.</param>
/// <param name="OutcomeCount">The most outcomes that it writes.</param>
internal sealed record RowBlock(Bytecode Code, int FirstAction, int Count, int OutcomeCount);

/// <summary>The bytecode that computes the rows of a state: their heads, and then the outcomes of each after-state. Immutable.</summary>
/// <remarks>Actions whose outcomes have the same code are of one kind. Equal after-states of one kind have equal values.</remarks>
internal sealed class RowCode
{
    /// <summary>The kind of row whose outcomes are written with its head, since looking up an after-state would not pay.</summary>
    public const int Inline = 0;

    /// <summary>The kind that has no after-state, and that the <see cref="PairExpander"/> must expand.</summary>
    public const int Judged = 1;

    /// <summary>The <see cref="PairExpander"/> lists more outcomes than this, since it merges equal ones and remembers its parts.</summary>
    public const int MostOutcomes = 256;

    // So few outcomes are looked up about as quickly as one after-state.
    private const int FewOutcomes = 3;

    // With more actions, it pays to look up those that can be available.
    private const int MostTried = 128;

    // A block takes actions until it has so many expressions, so that they share work and the JIT still optimises it.
    private const int ExprsInBlock = 400;

    private readonly StepFunction _function;
    private readonly Budget _budget;
    private readonly ExprBuilder _builder;
    private readonly DrawFolder _folder;
    private readonly bool _hasTests;
    private readonly Dictionary<Bytecode, Plan> _planOfListing = [];

    private RowCode(StepFunction function, Expr? opponent, ExprBuilder builder, Budget budget)
    {
        (_function, _builder, _budget) = (function, builder, budget);
        _folder = new(builder, function.DrawCount);
        GoesOn = function.End.IsFalse ? null : StepCode.Test(function.Layout, function.End);
        WeDecide = opponent is null ? null : StepCode.Test(function.Layout, opponent);
        _hasTests = (GoesOn is not null || function.End.IsFalse) && (WeDecide is not null || opponent is null);
        UsesIndex = function.Actions.Length > MostTried && function.Index.Filed.Count > 0;
    }

    /// <summary>Fails in the states where an episode ends; null if there are none.</summary>
    public Bytecode? GoesOn { get; }

    /// <summary>Fails in the states where the opponent decides; null if there is no opponent.</summary>
    public Bytecode? WeDecide { get; }

    /// <summary>They cover the actions in order.</summary>
    public List<RowBlock> Blocks { get; } = [];

    /// <summary>Whether each block is one action, and only those need be tried that the <see cref="ActionIndex"/> gives.</summary>
    public bool UsesIndex { get; }

    /// <summary>For each kind of row, the code that lists an after-state's outcomes; null if there is none.</summary>
    public List<Bytecode?> Kinds { get; } = [null, null];

    /// <summary>Whether some states can share an after-state.</summary>
    public bool HasAfterStates { get; private set; }

    /// <summary>Null if some action can have no bytecode.</summary>
    public static RowCode? Of(StepGraph graph, Budget budget)
    {
        var function = graph.ForEachAction(budget.CancellationToken);
        return graph.Extend(
            builder => new RowCode(function, graph.Opponent, builder, budget) is var code && code.TryAddBlocks() ? code : null,
            budget.CancellationToken);
    }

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

            if (StepCode.ExprsOf(actions[action].Parts).Exists(expr => expr.IsDeep))
                return false;
            plans.Add(PlanOf(actions[action]));
            foreach (var root in plans[^1].Roots)
                root.Collect(exprs, _ => true);
            var isLast = action + 1 == actions.Length || ReadsAction(actions[action]) || ReadsAction(actions[action + 1]);
            if (!isLast && !UsesIndex && exprs.Count < ExprsInBlock)
                continue;
            if (!TryAddBlock(plans, action + 1 - plans.Count))
                return false;
            plans.Clear();
            exprs.Clear();
        }

        return _hasTests;
    }

    private Plan PlanOf(ActionFunction action)
    {
        var drawn = new ActionPart[action.Parts.Length - 1];
        Array.Copy(action.Parts, 1, drawn, 0, drawn.Length);
        var outcomeCount = 1.0;
        foreach (var part in drawn)
            outcomeCount *= part.OutcomeCount;
        var isListed = outcomeCount <= Math.Min(MostOutcomes, _budget.Options.MaxOutcomes);
        var unrolled = isListed ? UnrolledOutcomes.Of(drawn, _builder, _folder) : null;
        var after = unrolled?.Count <= FewOutcomes ? null : AfterState.Of(action, drawn, _function.Layout);
        var plan = new Plan(action, action.Preconditions.FindAll(condition => condition != _function.End));
        if (unrolled is not null && after is not { Forgets: true })
        {
            (plan.Kind, plan.Outcomes) = (Inline, unrolled);
            plan.Roots.AddRange(unrolled.Exprs);
        }
        else if (after is not null)
        {
            (plan.Kind, plan.After) = (KindOf(plan, isListed ? after.ToListing(unrolled) : null), after);
            plan.Roots.AddRange(after.Extras);
            HasAfterStates |= after.Forgets;
        }

        plan.Roots.AddRange(plan.Preconditions);
        plan.Roots.AddRange(StepCode.ExprsOf([action.Parts[0]]));
        return plan;
    }

    private int KindOf(Plan plan, Bytecode? listing)
    {
        if (listing is not null && !_planOfListing.TryAdd(listing, plan))
            return _planOfListing[listing].Kind;
        Kinds.Add(listing);
        return Kinds.Count - 1;
    }

    /// <summary>Adds one block for some actions or, if that is too long, several.</summary>
    private bool TryAddBlock(List<Plan> plans, int firstAction)
    {
        var (roots, outcomeCount) = (new List<Expr>(), 0);
        foreach (var plan in plans)
        {
            roots.AddRange(plan.Roots);
            outcomeCount += plan.Outcomes?.Count ?? 0;
        }

        var generator = CodeGenerator.For(_function.Layout, roots);
        for (var i = 0; generator is not null && i < plans.Count; i++)
            WriteRow(generator, plans[i], firstAction + i);
        if (generator is not null && StepCode.Finish(generator, new()) is { } code && (plans.Count == 1 || code.Length <= 3 * ExprsInBlock))
        {
            Blocks.Add(new(code, firstAction, plans.Count, outcomeCount));
            return true;
        }

        var half = plans.Count / 2;
        return half > 0 && TryAddBlock(plans.GetRange(0, half), firstAction)
            && TryAddBlock(plans.GetRange(half, plans.Count - half), firstAction + half);
    }

    private void WriteRow(CodeGenerator generator, Plan plan, int action)
    {
        var (code, sure) = (generator.Code, plan.Action.Parts[0]);
        var (judged, next) = (new JumpTarget(), new JumpTarget());
        foreach (var precondition in plan.Preconditions)
            generator.JumpIf(precondition, truth: true, next);
        var reward = generator.Real(sure.Reward);
        generator.JumpIf(sure.Irregular, truth: true, judged);
        generator.JumpIf(plan.Outcomes?.Irregular ?? _builder.False, truth: true, judged);
        var words = StepCode.ReadKey(code, plan.After?.Kept ?? plan.Action.Kept);
        foreach (var value in sure.Values)
            StepCode.WriteField(generator, words, value.Expr, value.Field);
        foreach (var extra in plan.After?.Extras ?? [])
            StepCode.WriteField(generator, words, extra, plan.After!.Stored[extra].Field, plan.After.Stored[extra].Offset);
        WriteHead(plan.Kind, plan.Outcomes?.Write(generator, words, output: 1) ?? code.Constant(0), plan.After is null ? [] : words);
        if (judged.Available is not null)
        {
            generator.Jump(Op.Jump, 0, next);
            generator.Place(judged);
            WriteHead(Judged, code.Constant(0), []);
        }

        generator.Place(next);

        void WriteHead(int kind, int outcomeCount, int[] key)
        {
            code.Do(Op.Put, code.Constant(BitConverter.IsLittleEndian ? ((long)kind << 32) + action : ((long)action << 32) + kind));
            code.Do(Op.Put, reward);
            code.Do(Op.Put, outcomeCount);
            code.Do(Op.Advance, code.Constant(RowHead.Words - 3 + words.Length - key.Length));
            foreach (var word in key)
                code.Do(Op.Put, word);
        }
    }

    /// <summary>What goes into the code for one action's row.</summary>
    private sealed record Plan(ActionFunction Action, List<Expr> Preconditions)
    {
        public int Kind { get; set; } = Judged;

        public AfterState? After { get; set; }

        /// <summary>Set if they are inline.</summary>
        public UnrolledOutcomes? Outcomes { get; set; }

        public List<Expr> Roots { get; } = [];
    }
}
