using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>A step whose successor is a function of the state, the action and the draws, prepared for each action. Immutable.</summary>
internal sealed class StepFunction
{
    // With this few, trying them all costs less than looking them up.
    private const int MostUnindexed = 16;

    private StepFunction(KeyLayout layout, ActionFunction[] actions, ActionIndex index, int exprCount, int drawCount) =>
        (Layout, Actions, Index, ExprCount, DrawCount) = (layout, actions, index, exprCount, drawCount);

    public KeyLayout Layout { get; }

    /// <summary>One for each action. The members of a large family share one, which reads the action's atom.</summary>
    public ActionFunction[] Actions { get; }

    /// <summary>For each action, that atom.</summary>
    public int[] Atoms { get; private init; } = [];

    public ActionIndex Index { get; }

    public int ExprCount { get; }

    public int DrawCount { get; }

    /// <summary>Holds in the states where an episode ends.</summary>
    public Expr End { get; private init; } = null!;

    /// <summary>Holds in those of them that are goals.</summary>
    public Expr Goal { get; private init; } = null!;

    /// <summary>The number 1.</summary>
    public Expr One { get; private init; } = null!;

    /// <inheritdoc cref="FunctionBuilder.HasRivalDefaults"/>
    public bool HasRivalDefaults { get; private init; }

    /// <inheritdoc cref="StepOutline.LeansOnSearch"/>
    public bool LeansOnSearch { get; private init; }

    /// <summary>Null if the rules are not a function after all.</summary>
    /// <param name="rules">The rules.</param>
    /// <param name="outline">The rest that the front end knows.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static StepFunction? Of(FunctionBuilder rules, StepOutline outline, CancellationToken cancellationToken)
    {
        if (rules.BuildStates(outline.Order.Where(fluent => rules.Layout.FieldOf(fluent) is null)) is not { } states)
            return null;
        var (builder, alreadyFalse) = (rules.Builder, new HashSet<Expr>(states.Broken));
        var results = rules.BuildStep(outline.Order, outline.LeansOnSearch, alreadyFalse);
        var probabilities = Array.ConvertAll(outline.Probabilities, draw => Array.ConvertAll(draw, rules.InState));
        var (end, goal) = (rules.InState(outline.End), rules.InState(outline.Goal));
        var specializer = new ActionSpecializer(builder, results, rules.Fillings, probabilities.SelectMany(draw => draw));
        var (parts, index) = (new PartFinder(builder, rules.Layout, probabilities, specializer), new ActionIndex(builder));
        Predicate<StepResult> isAlreadyFalse = result => result.Kind > ResultKind.Reward && alreadyFalse.Contains(result.Expr);
        var (actions, families) = (new ActionFunction[outline.Actions.Length], new Dictionary<Expr, ActionFunction>());
        var unroller = new OutcomeUnroller(new DrawFolder(builder, probabilities.Length));
        var splitter = new PartSplitter(parts, new DrawFolder(builder, probabilities.Length));
        for (var action = 0; action < actions.Length; action++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var (done, family) = (outline.Actions[action], specializer.FamilyOf(outline.Actions[action]));
            if (family is null || !families.TryGetValue(family, out actions[action]!))
            {
                var own = specializer.TurnTo(done, family);
                own.RemoveAll(isAlreadyFalse);
                actions[action] = parts.Divide(own);
                foreach (var part in actions[action].Parts)
                    (part.Unrolled, part.Split) = (unroller.Unroll(part), splitter.Split(part));
            }

            if (family is not null)
                families[family] = actions[action];
            index.Add(action, actions.Length > MostUnindexed ? actions[action].Preconditions : [],
                family is null ? null : builder.OneOf(family), done);
        }

        return new StepFunction(rules.Layout, actions, index, builder.Count, probabilities.Length)
        {
            Atoms = Array.ConvertAll(outline.Actions, done => done.FirstOrDefault()),
            End = end,
            Goal = goal,
            One = builder.Literal(1),
            HasRivalDefaults = rules.HasRivalDefaults,
            LeansOnSearch = outline.LeansOnSearch,
        };
    }
}

/// <summary>What a step has besides its rules.</summary>
/// <param name="Order">The fluents, each after those that it depends on in the same state.</param>
/// <param name="Actions">For each action, its true atoms.</param>
/// <param name="Probabilities">For each draw, those of its values.</param>
/// <param name="End">Where an episode ends.</param>
/// <param name="Goal">Where it ends well.</param>
/// <param name="LeansOnSearch">
/// Whether the step is cheap to ground, so that whatever is in doubt can be left to circuits and search.
/// </param>
internal sealed record StepOutline(int[] Order, int[][] Actions, Expr[][] Probabilities, Expr End, Expr Goal, bool LeansOnSearch);
