using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>A world's step as one graph of expressions over the state, the action atoms and the draws. Threads may share it.</summary>
/// <remarks>Every front end hands its step over in this form. The builder then belongs to the graph, which goes on adding to it.</remarks>
internal sealed class StepGraph
{
    // With this few actions, trying them all costs less than looking them up.
    private const int MostUnindexed = 16;

    private readonly ExprBuilder _builder;
    private readonly List<StepResult> _results;
    private readonly DrawCases[] _draws;
    private readonly Func<int[][]> _actions;
    private readonly Once<StepFunction> _forEachAction;
    private readonly Once<StepFunction> _forAnyAction;

    /// <param name="builder">Made the expressions.</param>
    /// <param name="layout">The keys.</param>
    /// <param name="results">All that a step must work out.</param>
    /// <param name="draws">Each draw, with a case for every value.</param>
    /// <param name="actions">Lists the actions. It is called only for work that needs them numbered.</param>
    public StepGraph(ExprBuilder builder, KeyLayout layout, List<StepResult> results, DrawCases[] draws, Func<int[][]> actions)
    {
        (_builder, Layout, _results, _draws, _actions) = (builder, layout, results, draws, actions);
        End = Goal = builder.False;
        HasChoices = results.Exists(result => result.Kind is ResultKind.Undecided or ResultKind.Weight && !result.Expr.IsFalse);
        HasStrata = builder.HasStrata;
        HasStratumOfActions = builder.HasStratumOfActions;
        _forEachAction = new(token => Prepare(SpecializeAll, token));
        _forAnyAction = new(token => Prepare(LeaveActionOpen, token));
    }

    public KeyLayout Layout { get; }

    /// <summary>For each numbered action, its true atoms in rising order.</summary>
    public int[][] Actions => _actions();

    /// <summary>What the actions give the slots.</summary>
    public List<Filling> Fillings { get; init; } = [];

    /// <summary>Conditions that are false in every state, and so need no check where an action leaves them as they were.</summary>
    public HashSet<Expr> AlreadyFalse { get; init; } = [];

    /// <inheritdoc cref="StepFunction.End"/>
    public Expr End { get; init; }

    /// <inheritdoc cref="StepFunction.Goal"/>
    public Expr Goal { get; init; }

    /// <summary>Holds in the states where the opponent decides; null if the front end gives no such expression.</summary>
    public Expr? Opponent { get; init; }

    /// <summary>Whether the solver may find outcomes, or weights, that the expressions alone do not show.</summary>
    public bool HasChoices { get; }

    /// <summary>Whether it has recursion or choices, which make a single step costly.</summary>
    public bool HasStrata { get; }

    /// <summary>Whether some stratum depends on the action. Folding an action in does not make a stratum any cheaper.</summary>
    public bool HasStratumOfActions { get; }

    /// <summary>The step with each numbered action folded in.</summary>
    public StepFunction ForEachAction(CancellationToken cancellationToken) => _forEachAction.Get(cancellationToken);

    /// <summary>The step as a single function that reads the action atoms, and so serves any set of them. It lists no action.</summary>
    public StepFunction ForAnyAction(CancellationToken cancellationToken) => _forAnyAction.Get(cancellationToken);

    /// <summary>Lends the builder to work that makes further expressions from those of a function.</summary>
    public T Extend<T>(Func<ExprBuilder, T> work, CancellationToken cancellationToken)
        where T : class? => Prepare(() => work(_builder), cancellationToken);

    private T Prepare<T>(Func<T> prepare, CancellationToken cancellationToken)
        where T : class?
    {
        lock (_builder)
        {
            _builder.CancellationToken = cancellationToken;
            return prepare();
        }
    }

    private StepFunction SpecializeAll()
    {
        var specializer = new ActionSpecializer(_builder, _results, Fillings, _draws.SelectMany(draw => draw.Parameters));
        var (divide, index, atoms) = (NewDivider(specializer.Fold), new ActionIndex(_builder, Layout), Actions);
        var (actions, families) = (new ActionFunction[atoms.Length], new Dictionary<Expr, ActionFunction>());
        for (var action = 0; action < actions.Length; action++)
        {
            _builder.CancellationToken.ThrowIfCancellationRequested();
            var family = specializer.FamilyOf(atoms[action]);
            var own = (family is null ? null : families.GetValueOrDefault(family)) ?? divide(specializer.TurnTo(atoms[action], family));
            actions[action] = own;
            if (family is not null)
                families[family] = own;
            var member = family is null ? null : _builder.OneOf(family);
            index.Add(action, actions.Length > MostUnindexed ? own.Preconditions : [], member, atoms[action]);
        }

        return Finish(actions, atoms, index);
    }

    private StepFunction LeaveActionOpen()
    {
        // A slot's fillings can read earlier slots, so the slots are written out in the order in which they were made.
        var written = new Dictionary<Expr, Expr>();
        var rewriter = new Rewriter(
            _builder, Inputs.Action, leaf => leaf.Kind == ExprKind.Slot ? written.GetValueOrDefault(leaf, _builder.False) : leaf);
        foreach (var slot in Fillings.GroupBy(filling => filling.Slot).OrderBy(same => same.Key.Id))
            written[slot.Key] = WhicheverIsDone([.. slot.Select(filling => Under(filling.Atom, rewriter.Rewrite(filling.Expr)))]);
        var results = _results.ConvertAll(
            result => result with { Expr = Under(result.Atom, rewriter.Rewrite(result.Expr)).Paid(_builder) });
        results.RemoveAll(result => result.IsIdle);
        return Finish([NewDivider(rewriter.Rewrite)(results)], [[]], new(_builder, Layout));

        Cause Under(int? atom, Expr value) => new(atom is null ? _builder.True : _builder.Action(atom.Value, 1), value, _builder.False);
    }

    /// <summary>The value of the one cause that applies, or 0.</summary>
    private Expr WhicheverIsDone(List<Cause> causes) => causes.TrueForAll(cause => cause.Value.IsTruth)
        ? _builder.Any(causes.Select(cause => cause.Paid(_builder)))
        : Cause.FirstThatApplies(_builder, causes);

    /// <summary>What makes an action of its results.</summary>
    /// <param name="fold">Folds the same action into a probability.</param>
    private Func<List<StepResult>, ActionFunction> NewDivider(Func<Expr, Expr> fold)
    {
        var parts = new PartFinder(_builder, Layout, _draws, fold);
        var unroller = new OutcomeUnroller(new DrawFolder(_builder, _draws.Length));
        var splitter = new PartSplitter(parts, _builder, new DrawFolder(_builder, _draws.Length));
        Predicate<StepResult> isAlreadyFalse = result => result.Kind >= ResultKind.Precondition && AlreadyFalse.Contains(result.Expr);
        return results =>
        {
            results.RemoveAll(isAlreadyFalse);
            var action = parts.Divide(results);
            foreach (var part in action.Parts)
                (part.Unrolled, part.Split) = (unroller.Unroll(part), splitter.Split(part));
            return action;
        };
    }

    private StepFunction Finish(ActionFunction[] actions, int[][] atoms, ActionIndex index) => new()
    {
        Layout = Layout,
        Actions = actions,
        Atoms = atoms,
        Index = index,
        End = End,
        Goal = Goal,
        IsNoState = Array.Exists(actions, action => action.HasCostlyStateChecks) && _builder.Any(AlreadyFalse) is { HasSwitch: false } any
            ? any
            : null,
        One = _builder.True,
        ExprCount = _builder.Count,
        DrawCount = _draws.Length,
    };
}
