using System.Diagnostics.CodeAnalysis;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>One actor's view of the world, kept from frame to frame: set the fluents that changed, and ask what to do.</summary>
/// <remarks>
/// Setting and deciding allocate nothing, and the policy's own decision takes one hash lookup. Action values, which a temperature or a
/// regret needs too, allocate only while they are first used. An agent is for one thread at a time; any number of them, on any threads, may
/// share a policy. A fluent or state of another domain throws <see cref="ArgumentException"/>.
/// </remarks>
public sealed class Agent
{
    private readonly PolicyTables _tables;
    private readonly World _world;
    private readonly StateTracker _tracker;
    private SoftChoice _softness;
    private SeededRandom? _random;

    /// <summary>An agent for which each fluent has the value that the initial laws give it in every start.</summary>
    /// <remarks>Any other fluent must be set before it can decide, except that a Boolean one that they say nothing of is false.</remarks>
    public Agent(Policy policy)
        : this(policy, Guard.NotNull(policy).Domain.AssumedStart)
    {
    }

    /// <summary>An agent that starts in this state.</summary>
    public Agent(Policy policy, State state)
        : this(Guard.NotNull(policy), assumed: null) => Set(state);

    private Agent(Policy policy, Dictionary<int, int?>? assumed)
    {
        Policy = policy;
        (_tables, _world, _tracker) = (policy.Tables, policy.Domain.World, new StateTracker(policy.Tables, assumed));

        // Worked out now, so that deciding never allocates.
        _ = policy.Stops;
        _ = policy.IsRandomized ? Random : null;
    }

    /// <summary>The policy that it follows.</summary>
    public Policy Policy { get; }

    /// <summary>
    /// Above 0, it draws each decision with a weight of exp(-loss / temperature), a softmax. The loss is how much worse the decision's
    /// value is than the best one, for the side that moves. At 0, the default, it follows the policy.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is negative or NaN.</exception>
    public double Temperature { get => _softness.Temperature; set => _softness = new(value, Regret); }

    /// <summary>
    /// Above 0, it draws among the decisions that lose at most this: evenly, or by the <see cref="Temperature"/> if it has one. At 0, the
    /// default, it follows the policy or the temperature alone.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is negative or NaN.</exception>
    public double Regret { get => _softness.Regret; set => _softness = new(Temperature, value); }

    /// <summary>Decides its draws, the same on every runtime. Setting it starts them again. It is 0 by default.</summary>
    /// <remarks>Agents with one seed draw alike, so give each its own.</remarks>
    public int Seed { get; set => (field, _random) = (value, new(value, nameof(Agent))); }

    private SeededRandom Random => _random ??= new(Seed, nameof(Agent));

    private Buffer<ValuedAction> Row => field ??= new();

    private Buffer<double> Weights => field ??= new();

    private Buffer<DecisionValue> Shown => field ??= new();

    /// <summary>Gives a fluent a value, which it keeps until it is set again.</summary>
    /// <exception cref="ArgumentException">The fluent does not take the value, or is derived and follows from the others.</exception>
    public void Set<T>(IFluent<T> fluent, T value) => Set(Guard.NotNull(fluent).Constant, fluent.PositionOf(value));

    /// <summary>Gives every fluent the value that it has in this state.</summary>
    public void Set(State state) => _tracker.Set(_world.KeyOf(state, nameof(state)));

    /// <summary>Finds the decision for the values set. False if it has none, and <see cref="Decide()"/> says why.</summary>
    /// <exception cref="InvalidOperationException">A fluent has no value yet, or the policy has a horizon and so needs a step.</exception>
    public bool TryDecide([NotNullWhen(true)] out Decision? decision) => TryDecide(out decision, OnlyStep());

    /// <summary>Finds the decision for the values set, at a step that counts from 0. False if it has none.</summary>
    /// <exception cref="InvalidOperationException">A fluent has no value yet.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public bool TryDecide([NotNullWhen(true)] out Decision? decision, int step)
    {
        var (table, state) = (_tables.TableOf(step), _tracker.Find());
        if (state < 0 || _tables.HasNoBestAction(state))
        {
            decision = null;
            return false;
        }

        var choice = _tables.Choices[table][state];
        decision = choice == ActionTable.Mixed || _softness.IsOn
            ? Draw(state, table, choice)
            : Policy.DecisionOf(_tracker.RealChoice(choice), state);
        return true;
    }

    /// <summary>The decision for the values set.</summary>
    /// <exception cref="InvalidOperationException">
    /// They are not a state that the policy knows, no decision is best there, or the policy has a horizon and so needs a step.
    /// </exception>
    public Decision Decide() => Decide(OnlyStep());

    /// <summary>The decision for the values set, at a step that counts from 0.</summary>
    /// <exception cref="InvalidOperationException">They are not a state that the policy knows, or no decision is best there.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public Decision Decide(int step) =>
        TryDecide(out var decision, step) ? decision : throw new InvalidOperationException(WhyUndecided());

    /// <summary>Sets every fluent and decides. A <see cref="Simulator"/> takes this method as the rule to run.</summary>
    /// <inheritdoc cref="Decide(int)" path="/exception"/>
    public Decision Decide(State state, int step)
    {
        Set(state);
        return Decide(step);
    }

    /// <summary>What <see cref="Policy.ActionValues"/> gives for the values set. The span is valid until the agent is next asked.</summary>
    /// <remarks>It is not a ReadOnlySpan, because some builds of Mono cannot index one. Writing to it changes nothing else.</remarks>
    /// <param name="step">The step, from 0. Only a policy with a horizon needs it.</param>
    /// <param name="side">
    /// Where both sides move at once, gives that side's moves instead of the pairs, each with its value against the other side's mixture.
    /// </param>
    /// <exception cref="InvalidOperationException">They are not a state that the policy knows, or a step is needed.</exception>
    /// <exception cref="ArgumentException">The step is past the policy's horizon, or the domain has no secret moves for a side.</exception>
    public Span<DecisionValue> ActionValues(int? step = null, GameSide? side = null)
    {
        if (side is not null && !_world.HasSecretMoves)
            throw new ArgumentException("Only one side moves in each state of this domain, so leave the side out.", nameof(side));
        var (table, state) = (_tables.TableOf(step ?? OnlyStep()), _tracker.Find());
        if (state < 0)
            throw new InvalidOperationException(WhyUndecided());
        var (decisions, shown) = (_world.Decisions, Shown);
        shown.Clear();
        foreach (ref readonly var each in RowOf(state, table, side?.Checked()))
            shown.Add(new(side is { } own ? decisions[each.Action].By(own) : decisions[each.Action], each.Value));
        return shown.Span;
    }

    private Decision Draw(int state, int table, int choice)
    {
        if (_softness.IsOn && choice != Bellman.NoAction && DrawSoftly(state, table) is { } action)
            return _world.Decisions[action];
        if (_tables.Choices[table].MixtureAt(state) is { } mixture)
            choice = mixture.Draw(Random);
        return Policy.DecisionOf(_tracker.RealChoice(choice), state);
    }

    private int? DrawSoftly(int state, int table) => _world.HasSecretMoves
        ? DrawMove(state, table, GameSide.Player) + DrawMove(state, table, GameSide.Opponent)
        : DrawMove(state, table, side: null);

    private int? DrawMove(int state, int table, GameSide? side) => _softness.Draw(RowOf(state, table, side), Weights, Random);

    private ReadOnlySpan<ValuedAction> RowOf(int state, int table, GameSide? side) =>
        _tables.ActionValues.Remembered(_tracker.KeyOf(state), state, table, side, Row);

    // A policy with a horizon may put things off while there is time, so an agent that stayed at step 0 might wait for ever.
    private int OnlyStep() => _tables.Horizon > 1 ? throw NeedsStep() : 0;

    private InvalidOperationException NeedsStep() => new(
        $"The policy is for {Plural.Of(_tables.Horizon!.Value, "step")}, and what is best depends on how many are left. "
        + "Pass the step, counted from 0. For a policy that needs none, solve with SolveInfinite.");

    private void Set(Constant fluent, int value)
    {
        if (!_tracker.TrySet(_world.Description.PositionOf(fluent), value))
            throw Follows(fluent);
    }

    private static ArgumentException Follows(Constant fluent) =>
        new($"{fluent} is derived: the static laws work it out from the other fluents. Set those.", nameof(fluent));

    private string WhyUndecided()
    {
        var values = _tracker.Values();
        var found = _world.States.Complete(values);
        if (found.Count > 0 && _tracker.Find() >= 0)
            return _tables.WhyNoBestAction(found[0]);
        if (found.Count < 2)
            return found.Count == 0 ? _world.NewExplainer(CancellationToken.None).WhyNotAState(values).ToString() : _tables.Lacks(found[0]);
        var open = _world.Layout.Fields.First(field => field.Read(found[0]) != field.Read(found[1])).Fluent;
        return $"The static laws allow {_world.Description.Fluents[open]} more than one value here. Set it too.";
    }
}
