using PbcPlus.Acting;
using PbcPlus.Domains;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>Plays a domain out by drawing its chances. A seed gives the same run on every runtime.</summary>
/// <remarks>
/// It starts out reset, and works on the calling thread. Not safe for use by several threads.
/// A policy is never asked about an end or a dead end, where an episode stops early.
/// </remarks>
public sealed class Simulator
{
    private readonly Domain _domain;
    private readonly CompiledWorld? _compiled;
    private readonly (State State, double Probability)[] _starts;
    private readonly SeededRandom _random;
    private readonly WorldModel _model;
    private readonly MdpSimulator<PackedKey> _simulator;

    // The limits, and whether learning may see the whole state.
    private readonly CompileOptions? _options;

    // The states that were last handed out. A tiny world has a place for each, and so makes no garbage even when a policy asks for them.
    private readonly State?[] _recent;
    private readonly ulong[] _key;

    /// <summary>A simulator that draws each episode's start from the model's initial distribution.</summary>
    public Simulator(Model model, int seed = 0)
        : this(Guard.NotNull(model).Domain, model.Inner, seed, allVisible: true)
    {
    }

    /// <summary>A simulator that draws each episode's start from the model's initial distribution, and what is seen in each step.</summary>
    public Simulator(HiddenModel model, int seed = 0)
        : this(Guard.NotNull(model).Domain, model.Laws.Model, seed, allVisible: false)
    {
    }

    /// <summary>A simulator that needs no compiling, so the domain can be of any size. Its episodes all start in one state.</summary>
    /// <remarks>A fault in the laws throws <see cref="DomainException"/> when a state that shows it is met.</remarks>
    /// <param name="domain">The domain.</param>
    /// <param name="start">Where each episode starts.</param>
    /// <param name="seed">Decides how the chances come out.</param>
    /// <param name="options">The limits on one state's actions and outcomes, and whether to accept the LPMLN reading.</param>
    public Simulator(Domain domain, State start, int seed = 0, CompileOptions? options = null)
        : this(Guard.NotNull(domain), [(domain.World.StateOf(domain.World.KeyOf(start, nameof(start))), 1)], seed, options)
    {
    }

    private Simulator(Domain domain, CompiledWorld compiled, int seed, bool allVisible)
        : this(domain, [.. compiled.InitialStates()], seed, Unlimited(allVisible)) => _compiled = compiled;

    private Simulator(Domain domain, (State State, double Probability)[] starts, int seed, CompileOptions? options)
    {
        _domain = domain;
        _starts = starts;
        _options = options;
        _random = new SeededRandom(seed, "simulator");
        _model = NewModel(World.Description.Observations.Length > 0 ? World.Sensors : null);
        _simulator = new(_model, _random)
        {
            AllowsGivingUp = domain.HasGoal,
            Refusal = action => Unavailable(World.Decisions[action], "policy"),
        };
        _recent = new State?[_model.IsTiny ? 1 << _model.Layout.Bits.Length : 1];
        _key = new ulong[_model.Layout.Words];
    }

    /// <summary>The current state.</summary>
    public State State
    {
        get
        {
            var state = _simulator.LentState;
            if (_model.HasSensors && !_simulator.HasStepped)
                return _model.StateOf(state);
            var key = state.Unpack(_key);
            ref var recent = ref _recent[key[0] & (ulong)(_recent.Length - 1)];
            if (recent is null || !key.AsSpan().SequenceEqual(recent.Observed ?? recent.Key))
                recent = _model.StateOf(state, hasStepped: true);
            return recent;
        }
    }

    /// <summary>What the agent sees now: the visible fluents and, after a step, the observations that it caused.</summary>
    public Percept Seen => new(World, State);

    /// <summary>What can be done now; nothing at all in a dead end.</summary>
    public IReadOnlyList<Decision> AvailableActions
    {
        get
        {
            _model.RequireListedActions();
            return [.. _simulator.AvailableActions.Select(action => World.Decisions[action])];
        }
    }

    private World World => _domain.World;

    /// <summary>Starts a new episode. The random numbers go on from where they were.</summary>
    public void Reset() => _simulator.Reset();

    /// <summary>Starts a new episode in this state. The random numbers go on from where they were.</summary>
    /// <exception cref="ArgumentException">The state is of another domain, or the model left it out.</exception>
    public void Reset(State state)
    {
        World.KeyOf(state, nameof(state));
        _compiled?.NumberOf(state);
        _simulator.Reset(_model.Pack(state));
    }

    /// <summary>Makes a decision, moves to the state that it turns out to lead to, and returns the reward that was drawn.</summary>
    /// <exception cref="ArgumentException">The decision is not available. Nothing has changed.</exception>
    public double Step(Decision action) =>
        (_model.NumberOf(Guard.NotNull(action)) is { } number ? _simulator.TryStep(number) : null)
        ?? throw Unavailable(action, nameof(action));

    /// <summary>Runs an episode, and records what happened.</summary>
    /// <remarks>It starts a new one, unless the caller has just put the simulator in a state with <c>Reset</c> or <c>Step</c>.</remarks>
    /// <param name="policy">The decision for a state and step, such as <see cref="Policy.Decide"/>.</param>
    /// <param name="horizon">The most steps.</param>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i in the return.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">The policy made a decision that is not available.</exception>
    /// <exception cref="LimitExceededException">The record of the run does not fit in memory.</exception>
    public Episode Run(Func<State, int, Decision> policy, int horizon, double discount = 1, CancellationToken cancellationToken = default)
    {
        var numbered = Numbered(policy);
        if (_simulator.IsSpent)
            Reset();
        var start = State;
        return new(_simulator.Run(numbered, horizon, discount, cancellationToken), start, _model);
    }

    /// <summary>Estimates a policy's expected return from many episodes, with a reset before each.</summary>
    /// <param name="policy">The decision for a state and step, such as <see cref="Policy.Decide"/>.</param>
    /// <param name="horizon">The most steps in an episode.</param>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i in the return.</param>
    /// <param name="options">How many episodes, the interval's confidence, and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">The policy made a decision that is not available.</exception>
    public ReturnEstimate Estimate(
        Func<State, int, Decision> policy, int horizon, double discount = 1, SimulationOptions? options = null,
        CancellationToken cancellationToken = default) =>
        _simulator.Estimate(Numbered(policy), horizon, discount, options, cancellationToken);

    /// <summary>Runs an episode by a rule or a policy that may decide at random. It draws with the simulator's seed.</summary>
    /// <inheritdoc cref="Run(Func{State, int, Decision}, int, double, CancellationToken)"/>
    public Episode Run(DecisionRule policy, int horizon, double discount = 1, CancellationToken cancellationToken = default) =>
        Run(Following(policy), horizon, discount, cancellationToken);

    /// <summary>Estimates from many episodes what a rule or a policy earns that may decide at random.</summary>
    /// <inheritdoc cref="Estimate(Func{State, int, Decision}, int, double, SimulationOptions?, CancellationToken)" path="/param"/>
    public ReturnEstimate Estimate(
        DecisionRule policy, int horizon, double discount = 1, SimulationOptions? options = null,
        CancellationToken cancellationToken = default) => Estimate(Following(policy), horizon, discount, options, cancellationToken);

    /// <summary>Runs an episode with an agent that sees only what the laws let it, and records what happened.</summary>
    /// <remarks>
    /// It starts a new one, unless the caller has just called <c>Reset</c>. The agent starts with its model's first belief, and the run
    /// stops where it has no safe action or gives up.
    /// </remarks>
    /// <param name="policy">The agent's policy.</param>
    /// <param name="horizon">The most steps.</param>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i in the return.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">The agent saw what it thought impossible.</exception>
    /// <exception cref="LimitExceededException">The record of the run does not fit in memory.</exception>
    public Episode Run(BeliefPolicy policy, int horizon, double discount = 1, CancellationToken cancellationToken = default)
    {
        // The agent has not seen the caller's steps, so its first belief would not fit the state that they led to.
        if (_simulator.HasStepped)
            Reset();
        return Run(Following(policy), horizon, discount, cancellationToken);
    }

    /// <summary>Estimates from many episodes what an agent earns that sees only what the laws let it.</summary>
    /// <inheritdoc cref="Estimate(Func{State, int, Decision}, int, double, SimulationOptions?, CancellationToken)" path="/param"/>
    public ReturnEstimate Estimate(
        BeliefPolicy policy, int horizon, double discount = 1, SimulationOptions? options = null,
        CancellationToken cancellationToken = default) => Estimate(Following(policy), horizon, discount, options, cancellationToken);

    /// <summary>Finds a policy with no horizon by tabular Q-learning, with a reset before each episode.</summary>
    /// <param name="discount">From 0 to below 1.</param>
    /// <param name="options">How long and how to train.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>
    /// A policy that knows the states where training acted. Its values are estimates, so its status is
    /// <see cref="SolveStatus.Learnt"/> and its error bound infinite. Its expected value is NaN if a start was never drawn.
    /// </returns>
    /// <exception cref="DomainException">The policy would ignore the goal, or seek a dead end because it is free.</exception>
    /// <inheritdoc cref="QLearning.Learn" path="/exception"/>
    public Policy Learn(double discount, QLearningOptions? options = null, CancellationToken cancellationToken = default)
    {
        World.RefuseOpponent("Q-learning");
        _model.RequireListedActions();
        var layout = _domain.SeenWhole(_options).Layout;
        _domain.Audit.From([.. _starts.Select(start => start.State)], Guard.DiscountBelowOne(discount), _options, cancellationToken);
        var model = NewModel(sensors: null);
        var training = new MdpSimulator<PackedKey>(new PlanningModel(model, _options) { Starts = model.Starts }, _random);
        _simulator.IsSpent = true;
        var learnt = QLearning.Learn(training, discount, options, cancellationToken);

        var known = learnt.KnownStates.SelectMany(state => state.ToArray(layout.Words)).ToArray();
        var table = new StateTable(layout, StateTable.Sorted(known, layout.Words));
        var states = Enumerable.Range(0, table.Count).Select(number => new PackedKey(table[number].ToArray())).ToArray();
        var choices = new ActionTable(states.Length, World.Actions.Length);
        choices.Set(0, Array.ConvertAll(states, state => learnt.Decide(state) ?? Bellman.NoAction));
        var value = _starts.Sum(start => start.Probability * ValueOf(model.Pack(start.State)));
        var result = SolveResult.Around(value, new Accuracy(SolveStatus.Learnt, double.PositiveInfinity, learnt.Episodes));
        var tables = new PolicyTables(World, new IdentityMap(table), MdpObjective.Infinite(discount), result)
        {
            Actions = World.Actions,
            Choices = [choices],
            Values = [new(Array.ConvertAll(states, learnt.Value))],
            ActionValue = (state, action, _) => learnt.ActionValue(states[state], action),
        };
        return new Policy(_domain, tables);

        double ValueOf(PackedKey state) => learnt.Knows(state) ? learnt.Value(state) : double.NaN;
    }

    /// <summary>A model has been compiled already, within the caller's own limits.</summary>
    private static CompileOptions Unlimited(bool allVisible)
    {
        var options = CompileOptions.Passed;
        options.AllVisible = allVisible;
        return options;
    }

    private WorldModel NewModel(Sensors? sensors) =>
        new(World, World.StartWork(_options, CancellationToken.None, isForOneAction: true), sensors)
        {
            Starts = OutcomeRows.Distribution(_starts.Select(start =>
                KeyValuePair.Create(new PackedKey(sensors?.Widen(start.State.Key) ?? start.State.Key), start.Probability))),
        };

    private Func<State, int, Decision> Following(DecisionRule policy)
    {
        Guard.NotNull(policy).RequireFor(World);
        _model.RequireListedActions();
        var reader = new RuleReader(World, _ => _simulator.AvailableActions)
        {
            PlaysBothSides = policy.For(GameSide.Player) == policy.For(GameSide.Opponent),
        };
        return (state, step) =>
        {
            var mixture = RuleReader.Joint(Ask(GameSide.Player), Ask(GameSide.Opponent));
            return mixture is [] ? Decision.GivingUp : World.Decisions[mixture.Draw(_random)];

            WeightedAction[] Ask(GameSide side) =>
                World.Moves(state.Key, side) ? reader.Ask(policy.For(side), state, step, side) : reader.Idle;
        };
    }

    private Func<State, int, Decision> Following(BeliefPolicy policy)
    {
        var (agent, latest) = (new BeliefAgent(policy), Decision.Nothing);
        return (state, step) =>
        {
            if (step == 0)
                agent.Reset();
            else
                agent.Did(latest);
            agent.Observe(new Percept(World, step == 0 ? World.StateOf(state.Key) : state));
            latest = agent.Decide(step);
            return latest.IsDeadEnd || latest.IsEnd ? Decision.GivingUp : latest;
        };
    }

    private Func<PackedKey, int, int?> Numbered(Func<State, int, Decision> policy)
    {
        Guard.NotNull(policy);
        _model.RequireListedActions();
        return (_, step) => policy(State, step) switch
        {
            { IsGivingUp: true } => RowRules.GivingUp,
            var decision => (decision is null ? null : World.Decisions.NumberOf(decision)) ?? throw Unavailable(decision, nameof(policy)),
        };
    }

    private ArgumentException Unavailable(Decision? decision, string parameter) => _model.ListsActions
        ? World.Decisions.Unavailable(decision, State, _simulator.AvailableActions.ToHashSet().Contains, parameter)
        : new($"The decision for {State} is {decision}, which is not available.", parameter);
}
