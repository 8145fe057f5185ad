using System.Diagnostics.CodeAnalysis;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>One actor's view of the world, kept from frame to frame: set the fluents that changed, and ask what to do.</summary>
/// <remarks>
/// Setting and deciding allocate nothing, and a decision takes one hash lookup. An agent is for one thread at a time;
/// any number of them, on any threads, may share a policy. A fluent or state of another domain throws <see cref="ArgumentException"/>.
/// </remarks>
public sealed class Agent
{
    private readonly PolicyTables _tables;
    private readonly World _world;
    private readonly StateTracker _tracker;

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
    }

    /// <summary>The policy that it follows.</summary>
    public Policy Policy { get; }

    /// <summary>Gives a fluent a value, which it keeps until it is set again.</summary>
    /// <exception cref="ArgumentException">The fluent does not take the value, or is derived and follows from the others.</exception>
    public void Set<T>(IFluent<T> fluent, T value) => Set(Guard.NotNull(fluent).Constant, fluent.PositionOf(value));

    /// <summary>Gives every fluent the value that it has in this state.</summary>
    public void Set(State state) => _tracker.Set(_world.KeyOf(state, nameof(state)));

    /// <summary>Finds the policy's decision for the values set. False if it has none, and <see cref="Decide()"/> says why.</summary>
    /// <exception cref="InvalidOperationException">A fluent has no value yet, or the policy has a horizon and so needs a step.</exception>
    public bool TryDecide([NotNullWhen(true)] out Decision? decision) => TryDecide(out decision, OnlyStep());

    /// <summary>Finds the policy's decision for the values set, at a step that counts from 0. False if it has none.</summary>
    /// <exception cref="InvalidOperationException">A fluent has no value yet.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public bool TryDecide([NotNullWhen(true)] out Decision? decision, int step)
    {
        var (table, state) = (_tables.TableOf(step), _tracker.Find());
        var isDecided = state >= 0 && !_tables.HasNoBestAction(state);
        decision = isDecided ? Policy.DecisionOf(_tracker.RealChoice(_tables.Choices[table][state]), state) : null;
        return isDecided;
    }

    /// <summary>The policy's decision for the values set.</summary>
    /// <exception cref="InvalidOperationException">
    /// They are not a state that the policy knows, no decision is best there, or the policy has a horizon and so needs a step.
    /// </exception>
    public Decision Decide() => Decide(OnlyStep());

    /// <summary>The policy's decision for the values set, at a step that counts from 0.</summary>
    /// <exception cref="InvalidOperationException">They are not a state that the policy knows, or no decision is best there.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public Decision Decide(int step) =>
        TryDecide(out var decision, step) ? decision : throw new InvalidOperationException(WhyUndecided());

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
