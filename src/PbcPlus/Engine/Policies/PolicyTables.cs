using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using PbcPlus.Core;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>A quantity that a policy reports beside its values, such as its probability of reaching a goal.</summary>
/// <param name="Name">Its name in JSON.</param>
/// <param name="Values">Its expectation from each state.</param>
/// <param name="FromStart">Its expectation from the start, if that has a meaning.</param>
/// <param name="After">Its expectation after an action's numbered outcomes.</param>
internal sealed record Measure(string Name, ValueTable Values, double? FromStart, Func<MdpTransition[], double> After);

/// <summary>A policy by numbers, for any world, whether it was solved, learnt or loaded. Immutable.</summary>
/// <remarks>Its values are expected total rewards. An objective that reads them in another way derives from it.</remarks>
internal class PolicyTables
{
    private readonly Lazy<OpenStates?> _openStates;
    private readonly Lazy<SolveResult> _result;

    public PolicyTables(World world, StateMap map, MdpObjective objective, SolveResult result)
        : this(world, map, objective, result.Accuracy, new(result))
    {
    }

    [SetsRequiredMembers]
    protected PolicyTables(PolicyTables other)
        : this(other.World, other.Map, other.Objective, other.Result)
    {
        (Actions, Choices, Values) = (other.Actions, other.Choices, other.Values);
        (Symmetry, Warnings, Report, IsEvaluated) = (other.Symmetry, other.Warnings, other.Report, other.IsEvaluated);
    }

    private PolicyTables(World world, StateMap map, MdpObjective objective, Accuracy accuracy, Lazy<SolveResult> result)
    {
        (World, Map, Objective, Accuracy) = (world, map, objective, accuracy);
        _result = result;
        _openStates = new(() => OpenStates.Of(world, map.States));
    }

    public World World { get; }

    /// <summary>Finds the listed state for a real one. If it renames actions, <see cref="Actions"/> are the world's.</summary>
    public StateMap Map { get; }

    public IStateList States => Map.States;

    public MdpObjective Objective { get; }

    public int? Horizon => Objective.Horizon;

    public double Discount => Objective.Discount;

    public Accuracy Accuracy { get; }

    /// <summary>The same with the value under the initial distribution, which may take a pass over the states.</summary>
    public SolveResult Result => _result.Value;

    /// <summary>
    /// The actions that <see cref="Choices"/> numbers, each as the positions of its atoms. A file lists only those it uses.
    /// </summary>
    public required int[][] Actions { get; init; }

    /// <summary>For each step that was kept, each state's action or mixture. With no horizon, one table serves every step.</summary>
    public required ActionTable[] Choices { get; init; }

    /// <summary>Each state's value at those steps and, with a horizon, at the one after.</summary>
    public required ValueTable[] Values { get; init; }

    /// <summary>The Q-value, by the numbers of state, the world's action and step; null to look ahead by the laws.</summary>
    public Func<int, int, int, double?>? ActionValue { get; init; }

    public SymmetryReport? Symmetry { get; init; }

    public string[] Warnings { get; init; } = [];

    /// <summary>How it was solved. Each stage of the solver adds to this before the policy is handed out.</summary>
    public SolveReport Report { get; init; } = new();

    /// <summary>Whether the decisions are a rule of the caller's, which stand whatever they are worth.</summary>
    public bool IsEvaluated { get; init; }

    /// <summary>Whether it decides at random in some state.</summary>
    public bool IsRandomized => Array.Exists(Choices, choices => choices.HasMixtures);

    public OpenStates? OpenStates => _openStates.Value;

    public ActionValueTable ActionValues => field ??= new(this);

    /// <summary>What it achieves from the start, if it is a goal policy.</summary>
    public virtual GoalReport? Goal => null;

    public virtual Measure[] Measures => [];

    protected virtual string WhyLacking => Accuracy.Status switch
    {
        SolveStatus.Learnt => "learning never acted there.",

        // The formats before 5 saved a learnt policy with this status.
        SolveStatus.IterationLimit => "only reachable states were compiled, or learning never acted there.",
        _ => "only reachable states were compiled, and the laws never lead there from the start.",
    };

    private Dictionary<int[], int> WorldActions => field ??=
        Enumerable.Range(0, World.Actions.Length).ToDictionary(action => World.Actions[action], new Sequences<int>());

    public static PolicyTables Of(MdpPolicy solved, CompiledWorld model, bool isEvaluated = false, string[]? warnings = null)
    {
        var finite = solved as FiniteHorizonPolicy;
        var steps = Enumerable.Range(0, finite?.KeptSteps ?? 1);
        var result = new Lazy<SolveResult>(() =>
            SolveResult.Around(model.Starts().Sum(state => model.InitialProbability(state) * solved.Value(state)), solved.Accuracy));
        var tables = new PolicyTables(model.World, model.Map, solved.Objective, solved.Accuracy, result)
        {
            Actions = model.World.Actions,
            Choices = [.. steps.Select(solved.ActionsAt)],
            Values = [new(solved.ValuesAt(0)), .. finite is null ? [] : steps.Select(step => new ValueTable(solved.ValuesAfter(step)))],

            // A merged model has only one of each set of alike actions, so its Q-values come from the laws.
            ActionValue = model.Map.Merges ? null : solved.ActionValue,
            Symmetry = model.Report.Symmetry,
            IsEvaluated = isEvaluated,
            Warnings = warnings ?? [],
        };
        tables.Report.Add("The values", (solved as StationaryPolicy)?.Methods);
        if (model.Map.Interchangeable is { Length: > 0 } sets)
        {
            tables.Report.Add(
                $"Solved one state for all its renamings, since these objects are interchangeable: {SymmetryReport.Names(sets)}.",
                StructureKinds.Symmetry);
        }

        if (solved is not AveragePolicy average)
            return tables;
        if (!isEvaluated)
            tables.Report.Add($"The gains were found by {average.Method}.");
        return new AverageTables(tables, new(average.RelativeValues));
    }

    /// <summary>The position in <see cref="Choices"/> and <see cref="Values"/> of a caller's step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int TableOf(int step) => (uint)step < (uint)Choices.Length ? step : TableOfOther(step);

    public ValueTable ValuesAt(int step) => Values[step == Horizon && step == Choices.Length ? step : TableOf(step)];

    public ValueTable ValuesAfter(int step) => Values[TableOf(step) + (Horizon is null ? 0 : 1)];

    /// <summary>The state's number, or <see cref="StateTable.Missing"/>.</summary>
    public int Find(Span<ulong> state) => Map.Find(state);

    /// <summary>What to do in a real state, as a position in <see cref="Actions"/>, given its number.</summary>
    /// <exception cref="InvalidOperationException">The policy decides at random there.</exception>
    public int ChoiceIn(ulong[] state, int number, int table) => Choices[table][number] is var choice and not ActionTable.Mixed
        ? Map.RealAction(state, choice)
        : throw new InvalidOperationException(WhyNoOneDecision(state, table));

    /// <summary>The world's actions that the policy may do in a real state, with their probabilities; none if it stops.</summary>
    public WeightedAction[] ActionsIn(ulong[] state, int step = 0) => Array.ConvertAll(
        Choices[TableOf(step)].DistributionAt(NumberOf(state)),
        each => each with { Action = WorldAction(Map.RealAction(state, each.Action)) });

    /// <summary>A distribution of the world's actions in words; with secret moves, side by side.</summary>
    public string Describe(WeightedAction[] actions)
    {
        const int MostShown = 8;
        return !World.HasSecretMoves ? Text(decision => decision)
            : $"{Text(pair => pair.By(GameSide.Player))}, against {Text(pair => pair.By(GameSide.Opponent))}";

        string Text(Func<Decision, Decision> part)
        {
            var moves = actions.GroupBy(each => part(World.Decisions[each.Action]), each => each.Probability).ToList();
            var shown = moves.OrderByDescending(move => move.Sum()).Take(MostShown)
                .Select(move => $"{move.Key} with probability {ValueText.Rounded(move.Sum())}");
            return moves is [var only] ? $"{only.Key}" : string.Join(", ", shown) + (moves.Count > MostShown ? ", …" : "");
        }
    }

    public string WhyNoOneDecision(ulong[] state, int step) =>
        $"The policy decides at random in {World.StateText(state)}: {Describe(ActionsIn(state, step))}. Always making one of these would "
        + "not earn its value. Let an Agent with a seed draw the decision, or read them all from DecisionProbabilities.";

    /// <exception cref="ArgumentException">The policy does not know the state.</exception>
    public int NumberOf(ulong[] state) =>
        Find(state) is var number and not StateTable.Missing ? number : throw new ArgumentException(Lacks(state), nameof(state));

    public string Lacks(ulong[] state) => $"The policy does not know {World.StateText(state)}: {WhyLacking}";

    /// <summary>The likeliest start that the policy knows, or else its first state.</summary>
    /// <exception cref="InvalidOperationException">It knows no state.</exception>
    public virtual ulong[] LikeliestStart(CancellationToken cancellationToken)
    {
        var starts = World.HasStart ? World.ListStarts(new Budget(CompileOptions.Passed, cancellationToken)).ByLikelihood : [];
        return starts.FirstOrDefault(key => Find(key) != StateTable.Missing)
            ?? (States.Count > 0 ? States[0].ToArray() : throw new InvalidOperationException("The policy knows no state."));
    }

    /// <summary>Whether the state has no finite value, so that the values cannot tell one action from another.</summary>
    /// <remarks>A goal policy puts the chance of success first, and so has a best action whatever the costs.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasNoBestAction(int state) =>
        Accuracy.Status != SolveStatus.Converged && !Objective.SeeksGoal && !IsEvaluated && !double.IsFinite(Values[0][state]);

    /// <summary>What else to try where a total is not finite.</summary>
    public string EndlessAdvice => World.HasOpponent
        ? "If a side can stall, let the steps of endless play pay nothing, so that it is a draw."
        : "For a task that never ends, SolveAverage finds the best mean reward of a step.";

    public string WhyNoBestAction(ulong[] state) => $"No decision is best in {World.StateText(state)}: with no horizon and no discount, "
        + Values[0][NumberOf(state)] switch
        {
            double.NegativeInfinity => "every policy risks paying for ever, so it is worth minus infinity. "
                + "Say with Ends where a run is over, call SolveGoal, or use a horizon or a discount below 1.",
            double.PositiveInfinity => "rewards can be collected for ever, so it is worth infinity. Use a horizon or a discount below 1.",
            _ => "its rewards have no total. Use a horizon or a discount below 1.",
        }
        + $" {EndlessAdvice}";

    /// <summary>The world's number for the action in a state; <see cref="Bellman.NoAction"/> if there is none.</summary>
    /// <exception cref="InvalidOperationException">The policy decides at random there.</exception>
    public int ActionIn(ulong[] state, int step = 0) => WorldAction(ChoiceIn(state, NumberOf(state), TableOf(step)));

    public SuccessorFinder NewFinder() => World.NewSuccessorFinder(new Budget(CompileOptions.Passed, CancellationToken.None));

    /// <summary>Each available action's outcomes, as <see cref="Numbered"/> gives them.</summary>
    public IEnumerable<(int Action, MdpTransition[] Outcomes)> RowsOf(ulong[] state) =>
        NewFinder().Find(state, 0, World.Actions.Length).GroupBy(next => next.Action).Select(row => (row.Key, Numbered(row)));

    /// <summary>An action's outcomes by the policy's numbers; none if it can lead to a state that the policy does not know.</summary>
    public MdpTransition[] Numbered(IEnumerable<Successor> row)
    {
        var outcomes = row.Select(next => new MdpTransition(Find(next.Key), next.Probability, next.Reward)).ToArray();
        return Array.Exists(outcomes, next => next.Successor == StateTable.Missing) ? [] : outcomes;
    }

    /// <summary>The Q-value of a world's action, with its <see cref="Numbered"/> outcomes; null if there is no estimate.</summary>
    public double? ValueOf(int state, int action, MdpTransition[] outcomes, int step) =>
        ActionValue is not null ? ActionValue(state, action, step)
        : outcomes.Length > 0 ? QValue(state, outcomes, ValuesAfter(step))
        : null;

    /// <summary>What ranks an action among those of its state: its Q-value, unless the objective puts something else first.</summary>
    public virtual double RankedValue(int state, ReadOnlySpan<MdpTransition> outcomes, ValueTable later) => QValue(state, outcomes, later);

    /// <summary>Looks one step ahead from a state, over an action's numbered outcomes. It allocates nothing.</summary>
    protected virtual double QValue(int state, ReadOnlySpan<MdpTransition> outcomes, ValueTable later)
    {
        var value = 0.0;
        foreach (var next in outcomes)
            value += next.Probability * (next.Reward + (Discount * later[next.Successor]));
        return value;
    }

    public int WorldAction(int choice) => choice != Bellman.NoAction && Actions != World.Actions ? WorldActions[Actions[choice]] : choice;

    private int TableOfOther(int step) => Horizon is { } horizon
        ? FiniteHorizonPolicy.RequireStep(step, Choices.Length, horizon)
        : step >= 0 ? 0 : throw new ArgumentOutOfRangeException(nameof(step), step, "Steps count from 0.");
}
