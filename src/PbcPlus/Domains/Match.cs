using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Search;
using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Domains;

/// <summary>A model with a rule for each side, which it evaluates exactly. A side with no rule plays its best response.</summary>
/// <remarks>A domain with no opponent is a game in which the player makes every move.</remarks>
internal sealed class Match
{
    // What is asked again at other steps or settings is kept, unless the pairs of state and step are more than this.
    private const double MostKept = 1 << 22;

    private readonly DecisionRule?[] _rules;
    private readonly MdpObjective _objective;
    private readonly SolveContext _context;

    // For each action, the options of all the states that surely do it.
    private readonly WeightedAction[][][] _onlyOptions;

    private Match(CompiledWorld model, DecisionRule?[] rules, MdpObjective objective, SolveContext context)
    {
        (Model, _rules, _objective, _context) = (model, rules, objective, context);
        _onlyOptions = new WeightedAction[model.Mdp.ActionCount][][];
        Reader = new(model.World, model.AvailableActions, new FixedRule((double)model.States.Count * Steps))
        {
            IsAvailable = (state, action) => model.Mdp.IsAvailable(model.IndexOf(state), action),
            PlaysBothSides = rules[0] == rules[1],
        };
        Strategies = [StrategyOf(GameSide.Player), StrategyOf(GameSide.Opponent)];
    }

    public CompiledWorld Model { get; }

    public RuleReader Reader { get; }

    /// <summary>For each side, its mixture by the numbers of state and step; null if it plays its best response.</summary>
    public Func<int, int, WeightedAction[]>?[] Strategies { get; }

    /// <summary>How many steps the rules tell apart.</summary>
    public int Steps => Array.Exists(_rules, rule => rule is { ReadsStep: true }) ? _objective.Horizon ?? 1 : 1;

    /// <summary>The match on a model's real states, except those from which it can lead to one where a policy has no decision.</summary>
    /// <exception cref="ArgumentException">A start is such a state, or a rule does not suit the world or the objective.</exception>
    public static Match Of(CompiledWorld model, DecisionRule? ours, DecisionRule? theirs, MdpObjective objective, SolveContext context)
    {
        DecisionRule?[] rules =
            [ours?.RequireFor(model.World).For(GameSide.Player), theirs?.RequireFor(model.World).For(GameSide.Opponent)];
        if (Array.Find(rules, rule => rule?.Policy?.Horizon < objective.Horizon)?.Policy!.Horizon is { } steps)
            throw new ArgumentException($"The policy is for {Plural.Of(steps, "step")}, so it cannot be followed for {objective.Horizon}.");
        if (objective.Horizon is null && Array.Exists(rules, rule => rule is { ReadsStep: true }))
            throw new ArgumentException("The rule reads the step, or is a policy with a horizon, so it needs a horizon here too.");
        var match = new Match(model.Unreduced(from: null, context.CancellationToken), rules, objective, context);
        return match.KnownPart() is { } part ? new(part, rules, objective, context) : match;
    }

    /// <summary>Whether a side has a say in a state.</summary>
    public bool Moves(int state, GameSide side) =>
        Model.World.HasSecretMoves || Model.Mdp.IsOpponentsTurn(state) == (side == GameSide.Opponent);

    /// <summary>The same function of state and step, but one that keeps its answers for so many steps, if there is room.</summary>
    public Func<int, int, T> Keeping<T>(Func<int, int, T> ask, int steps)
        where T : class
    {
        var count = Model.States.Count;
        if (steps > 1 && (double)steps * count > MostKept)
            return ask;
        var kept = new T?[steps * count];
        return steps == 1
            ? (state, _) => kept[state] ??= ask(state, 0)
            : (state, step) => kept[(step * count) + state] ??= ask(state, step);
    }

    /// <summary>The play as a policy for both sides, with its total or average rewards.</summary>
    public PolicyTables Evaluate() => PolicyTables.Of(Restrict().Solve(_objective), Model, isEvaluated: true);

    /// <summary>The same with its chances of a goal, and its costs.</summary>
    public GoalTables EvaluateGoal(State? from)
    {
        var (restricted, criterion) = (Restrict(), _objective.Criterion);
        var goals = Model.World.Test(Model.World.Description.Goal, Model.States);
        var withoutPrice = new Criterion(criterion.CountsCost && criterion.GiveUpCost is null, GiveUpCost: null);
        var solution = GoalSolver.Solve(restricted.Derived, goals, withoutPrice, _context);

        // A rule does not give up just because that would be cheaper. It pays for all its steps, and the price for each failure.
        if (criterion.GiveUpCost is { } price)
        {
            var totals = restricted.Solve(MdpObjective.Infinite(discount: 1));
            solution = solution with
            {
                Values = [.. totals.ValuesAt(0).Zip(solution.Probabilities, (total, chance) => total - (price * (1 - chance)))],
                Value = totals.Accuracy with { ErrorBound = totals.ErrorBound + (price * solution.Chance.ErrorBound) },
            };
        }

        var (probability, value) = solution.From(from is null ? Starts() : [(Model.NumberOf(from), 1)], criterion);
        var costs = GoalPolicies.CostsOf(Model.World, Model.Map, solution, criterion, solution.Status, value, symmetry: null);
        costs.Choices[0] = restricted.MapBack(costs.Choices[0]);
        var start = from?.Key ?? Model.LikeliestStart();
        return new(costs, new(solution.Probabilities), probability, goals.Length, start) { IsEvaluated = true };
    }

    /// <summary>How likely a run from the start is to be over in one of the marked states.</summary>
    public SolveResult ChanceOfEndingIn(bool[] marked)
    {
        var (chances, accuracy) = Restrict().EndIn(marked, _objective.Horizon);
        var chance = Math.Clamp(Starts().Sum(start => start.Weight * chances[start.State]), 0, 1);
        return new(accuracy, new(chance, Math.Max(0, chance - accuracy.ErrorBound), Math.Min(1, chance + accuracy.ErrorBound)));
    }

    /// <summary>A policy's value from this model's starts or, if it seeks a goal, its probability of one.</summary>
    public double ValueOf(PolicyTables policy)
    {
        var values = (policy as GoalTables)?.Probabilities ?? policy.Values[0];
        return Starts().Sum(start => start.Weight * values[policy.NumberOf(Model.States[start.State].ToArray())]);
    }

    private (int State, double Weight)[] Starts() => [.. Model.Starts().Select(state => (state, Model.InitialProbability(state)))];

    private Func<int, int, WeightedAction[]>? StrategyOf(GameSide side) =>
        _rules[(int)side] is { } rule ? (state, step) => Reader.Ask(rule, Model.StateAt(state), step, side) : null;

    private RestrictedMdp Restrict() => new(Model.Mdp, Steps < _objective.Horizon ? Keeping(Options, Steps) : Options, _context)
    {
        Direction = Strategies[(int)GameSide.Opponent] is null ? Direction.Min : Direction.Max,
    };

    /// <summary>One mixture of the world's actions if no side has a choice, and otherwise one for each move of the side that has.</summary>
    private WeightedAction[][] Options(int state, int step)
    {
        var (ours, theirs) = (MixtureOf(GameSide.Player), MixtureOf(GameSide.Opponent));
        if (ours is null || theirs is null)
            return Replies(state, ours is null ? GameSide.Player : GameSide.Opponent, ours ?? theirs!);
        var joint = RuleReader.Joint(ours, theirs);
        return joint is [var only] ? _onlyOptions[only.Action] ??= [joint] : [joint];

        WeightedAction[]? MixtureOf(GameSide side) => Moves(state, side) ? Strategies[(int)side]?.Invoke(state, step) : Reader.Idle;
    }

    private WeightedAction[][] Replies(int state, GameSide side, WeightedAction[] other) =>
        [.. Reader.MovesOf(Model.StateAt(state), side).Select(move => RuleReader.Joint(Reader.Pure(move), other))];

    /// <summary>The model without the states that can lead to one where a policy has no decision; null if there are none.</summary>
    private CompiledWorld? KnownPart()
    {
        var isUnknown = new bool[Model.States.Count];
        for (var state = 0; state < isUnknown.Length; state++)
            isUnknown[state] = Lacks(state, GameSide.Player) || Lacks(state, GameSide.Opponent);
        if (!isUnknown.Contains(true))
            return null;

        // A rule that reads the step is taken to do any action.
        var play = Steps > 1
            ? Model.Mdp
            : new RestrictedMdp(Model.Mdp, (state, _) => isUnknown[state] ? [] : Options(state, 0), _context).Derived;
        var isLost = StateComponents.Find(play, leftOut: null, _context.CancellationToken).CanReach(isUnknown);
        return !Model.Starts().Any(state => isLost[state]) ? Without(isLost) : throw new ArgumentException(
            "This play can lead from the start to a state that a policy does not know, or in which its value is not finite. A policy that "
            + "was solved on this model knows every state. For any other, give a function that asks Knows first.");

        bool Lacks(int state, GameSide side) => _rules[(int)side]?.Policy is { } policy && Moves(state, side) && !Model.Mdp.IsDeadEnd(state)
            && (policy.Find(Model.States[state]) is var number && (number == StateTable.Missing || policy.HasNoBestAction(number)));
    }

    /// <summary>The model without some states, and without the actions that can lead to them.</summary>
    private CompiledWorld Without(bool[] isLost)
    {
        int[] kept = [.. Enumerable.Range(0, isLost.Length).Where(state => !isLost[state])];
        var (states, numbers) = (new StateTable(Model.States.Words), new int[isLost.Length]);
        foreach (var state in kept)
            numbers[state] = states.Add(Model.States[state]);
        var builder = new MdpBuilder(kept.Length, Model.Mdp.ActionCount);
        foreach (var state in kept)
        {
            _context.Limits.Check();
            for (var action = 0; action < Model.Mdp.ActionCount; action++)
            {
                var outcomes = Model.Mdp.Transitions(state, action);
                foreach (var next in outcomes.Any(next => isLost[next.Successor]) ? [] : outcomes)
                    builder.Add(numbers[state], action, numbers[next.Successor], next.Probability, next.Reward);
            }
        }

        var mdp = builder.Build().WithOpponent(state => Model.Mdp.IsOpponentsTurn(kept[state]));
        return new(Model.World, states, mdp, Model.Report) { Initial = Array.ConvertAll(kept, Model.InitialProbability) };
    }
}
