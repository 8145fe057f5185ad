using PbcPlus.Acting;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>
/// Decides with hidden state in a domain too large to compile, by Monte Carlo tree search (POMCP) from a belief held as particles.
/// </summary>
/// <remarks>
/// Its belief and its advice are estimates, with no bound. Another <c>Think</c> goes on where the last one stopped, until the belief
/// changes. It works on the calling thread, and is not safe for several. A fault in the laws throws <see cref="DomainException"/> when a
/// state that shows it is met. So do costs that would make it ignore the goal, or seek a dead end because it is free.
/// </remarks>
public sealed class BeliefPlanner
{
    private readonly World _world;
    private readonly double _discount;
    private readonly Func<PackedKey, ulong, double> _valueAtTip;
    private readonly long _maxBytes;
    private readonly WorldModel _model;
    private readonly PlanningModel _planning;
    private readonly Particles _particles;
    private readonly SeededRandom _random;
    private Root? _root;

    /// <summary>A planner for the greatest expected discounted reward. It believes in the initial distribution.</summary>
    /// <param name="domain">The domain.</param>
    /// <param name="discount">From 0 to below 1.</param>
    /// <param name="heuristic">A guess at what the agent earns from a state on. Without one, rollouts estimate that.</param>
    /// <param name="options">The number of particles, memory and seed.</param>
    /// <param name="compileOptions">The limits on one state's actions and outcomes, and whether to accept the LPMLN reading.</param>
    /// <exception cref="ArgumentOutOfRangeException">The discount is out of range.</exception>
    /// <exception cref="DomainException">The rewards do not lead to the goal, or make a free dead end a bargain.</exception>
    public BeliefPlanner(
        Domain domain, double discount, Func<State, double>? heuristic = null, PlannerOptions? options = null,
        CompileOptions? compileOptions = null)
    {
        _world = Guard.NotNull(domain).World;
        _world.RefuseOpponent("a BeliefPlanner");
        _discount = Guard.DiscountBelowOne(discount);
        options ??= new PlannerOptions();
        compileOptions = compileOptions?.Copy() ?? new CompileOptions();

        // The tree and the rollout policy each get half.
        _maxBytes = options.MaxBytes / 2;
        _random = new SeededRandom(options.Seed, "belief planner");
        _model = new WorldModel(_world, _world.StartObserving(compileOptions, CancellationToken.None), _world.Sensors);
        _planning = new PlanningModel(_model, compileOptions);
        _model.Prepare();
        domain.Audit.FromInitialStates(discount, compileOptions);
        _valueAtTip = heuristic is null
            ? new Rollouts<PackedKey>(_planning, discount, _maxBytes, _random).Run
            : (key, _) => _model.IsTerminal(key) ? 0 : Planner.Evaluate(heuristic, _model.StateOf(key));
        _particles = new Particles(_model, compileOptions, options.Particles, new SeededRandom(options.Seed, "particles"));
    }

    /// <summary>The states that stand for its belief, each with its probability, the likeliest first.</summary>
    public IReadOnlyList<KeyValuePair<State, double>> States =>
        [.. Belief.States().OrderByDescending(state => state.Weight).Select(state =>
            KeyValuePair.Create(_model.StateOf(new(state.Key)), state.Weight))];

    // The starts are found when they are first needed, as the caller may give others.
    private Particles Belief
    {
        get
        {
            if (_particles.All.Count == 0)
                _particles.Reset();
            return _particles;
        }
    }

    /// <summary>Starts afresh, from some states that are equally likely, or else from the initial distribution.</summary>
    /// <exception cref="ArgumentException">There is no state, or one is of another domain.</exception>
    public void Reset(IEnumerable<State>? states = null)
    {
        if (states is null)
            _particles.Reset();
        else if (states.Select(state => new Particle(_world.KeyOf(state, nameof(states)), 1)).ToList() is [_, ..] given)
            _particles.Reset(given);
        else
            throw new ArgumentException("There must be a state to believe in.", nameof(states));
        _root = null;
    }

    /// <inheritdoc cref="BeliefAgent.Did"/>
    public void Did(Decision action) => _root = _world.Decisions.NumberOf(action) is { } number && Belief.TryStep(number)
        ? null
        : throw new ArgumentException(
            $"The decision {action} is not available in any state that the planner believes in. The belief is as it was.", nameof(action));

    /// <summary>Takes in that this holds, such as a <see cref="Percept"/>, or one observation's value.</summary>
    /// <exception cref="ArgumentException">It holds in none of the planner's states. The belief is as it was.</exception>
    public void Observe(FluentFormula seen)
    {
        if (!TryObserve(seen))
        {
            throw new ArgumentException(
                $"{seen} holds in none of the states that the planner believes in: it is impossible, or too unlikely for so few. "
                + "The belief is as it was. Go on without this, or Reset the planner to states that fit. More Particles make this rarer.",
                nameof(seen));
        }
    }

    /// <summary>Takes in that this holds. False, with the belief as it was, if it holds in none of the planner's states.</summary>
    public bool TryObserve(FluentFormula seen)
    {
        var isPossible = Belief.TryKeep(Guard.NotNull(seen).AboutAState);
        _root = isPossible ? null : _root;
        return isPossible;
    }

    /// <summary>About how likely a formula is to hold.</summary>
    public double Probability(FluentFormula formula) => Belief.Probability(Guard.NotNull(formula).AboutAState);

    /// <summary>Searches until the time is up. It overruns by one step and, if the belief is new, by a look at its states.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The time is negative.</exception>
    public Advice Think(TimeSpan time, CancellationToken cancellationToken = default) => Think(ThinkBudget.Of(time), cancellationToken);

    /// <summary>Searches for so many steps. A step is one simulation, from a state of the belief to the end of its rollout.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The number of steps is negative.</exception>
    public Advice Think(int steps, CancellationToken cancellationToken = default) => Think(ThinkBudget.Of(steps), cancellationToken);

    private Advice Think(ThinkBudget budget, CancellationToken cancellationToken)
    {
        var (search, states, stop) = _root ??= NewRoot();
        if (stop is not null)
            return new(stop, new MdpAdvice(action: null, BoundedValue.Around(0, 0), SolveStatus.Converged, steps: 0));
        var steps = 0L;
        for (; budget.Allows(steps); steps++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            search.Simulate(states.AsSpan().Draw(_random).State, mayGrow: search.Bytes < _maxBytes);
        }

        var (action, value) = search.Best;
        var unbounded = BoundedValue.Around(value, double.PositiveInfinity);
        return new(_world.Decisions[action], new MdpAdvice(action, unbounded, budget.Limit, steps));
    }

    /// <summary>The states where the episode is over are left out: if the agent is asked, it is in none of them.</summary>
    private Root NewRoot()
    {
        var live = new List<KeyValuePair<PackedKey, double>>();
        List<int>? safe = null;
        var isEnd = true;
        foreach (var (key, weight) in Belief.States())
        {
            var state = new PackedKey(key);
            var available = _model.Actions(state);
            isEnd = isEnd && available.Count == 0 && _model.StateOf(state).IsEnd;
            if (available.Count == 0)
                continue;
            safe ??= [.. available];
            KeepOnly(safe, available);
            live.Add(new(state, weight));
        }

        var actions = _planning.WithoutFutile(safe ?? [], live.ConvertAll(state => state.Key));
        var search = new Pomcp<PackedKey>(_planning, actions, _discount, _valueAtTip, _random);
        return new(search, OutcomeRows.Distribution(live), actions.Count > 0 ? null : isEnd ? Decision.End : Decision.DeadEnd);
    }

    /// <summary>Intersects two rising lists, into the first.</summary>
    private static void KeepOnly(List<int> actions, IReadOnlyList<int> available)
    {
        var kept = 0;
        for (int i = 0, j = 0; i < actions.Count && j < available.Count;)
        {
            if (actions[i] < available[j])
                i++;
            else if (actions[i] == available[j++])
                actions[kept++] = actions[i++];
        }

        actions.RemoveRange(kept, actions.Count - kept);
    }

    /// <summary>The search from the present belief. If no action is available in all its states, the advice is to stop.</summary>
    private sealed record Root(Pomcp<PackedKey> Search, Outcome<PackedKey>[] States, Decision? Stop);
}
