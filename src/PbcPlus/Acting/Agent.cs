using System.Diagnostics.CodeAnalysis;
using PbcPlus.Engine.Policies;
using PbcPlus.FrontEnds.Diagnosis;
using PbcPlus.FrontEnds.Laws;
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
    private readonly LawWorld _world;
    private readonly StateTracker _tracker;

    /// <summary>An agent for which each regular Boolean fluent is false, and each multi-valued one is still to be set.</summary>
    public Agent(Policy policy)
    {
        Policy = Guard.NotNull(policy);
        (_tables, _world, _tracker) = (policy.Tables, policy.Domain.World, new StateTracker(policy.Tables));

        // Worked out now, so that deciding never allocates.
        _ = policy.Ends;
    }

    /// <summary>An agent that starts in this state.</summary>
    public Agent(Policy policy, State state)
        : this(policy) => Set(state);

    /// <summary>The policy that it follows.</summary>
    public Policy Policy { get; }

    /// <summary>Gives a fluent a value, which it keeps until it is set again.</summary>
    /// <exception cref="ArgumentException">The fluent is derived, and follows from the others.</exception>
    public void Set(Fluent fluent, bool value) => Set(Guard.NotNull(fluent).Node.Constant!, value ? Constant.True : Constant.False);

    /// <summary>Gives a fluent a value, which it keeps until it is set again.</summary>
    /// <exception cref="ArgumentException">The fluent does not take the value, or is derived and follows from the others.</exception>
    public void Set<T>(Fluent<T> fluent, T value)
        where T : notnull => Set(Guard.NotNull<IFluent>(fluent).Constant, fluent.PositionOf(value));

    /// <summary>Gives a number a value, which it keeps until it is set again.</summary>
    /// <exception cref="ArgumentException">The value is out of its range, or it is derived and follows from the others.</exception>
    public void Set(NumberFluent fluent, int value) => Set(Guard.NotNull(fluent).Constant, fluent.PositionOf(value));

    /// <summary>Gives every fluent the value that it has in this state.</summary>
    public void Set(State state) => _tracker.Set(_world.KeyOf(state, nameof(state)));

    /// <summary>Finds the policy's decision for the values set. False if they are not a state that it knows.</summary>
    /// <exception cref="InvalidOperationException">A multi-valued fluent was never set.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public bool TryDecide([NotNullWhen(true)] out Decision? decision, int step = 0)
    {
        var (table, state) = (_tables.TableOf(step), _tracker.Find());
        decision = state < 0 ? null : Policy.DecisionOf(_tracker.RealChoice(_tables.Choices[table][state]), state);
        return state >= 0;
    }

    /// <summary>The policy's decision for the values set.</summary>
    /// <exception cref="InvalidOperationException">They are not a state that the policy knows. The message says why.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public Decision Decide(int step = 0) =>
        TryDecide(out var decision, step) ? decision : throw new InvalidOperationException(WhyUnknown());

    private void Set(Constant fluent, int value)
    {
        if (!_tracker.TrySet(_world.Description.PositionOf(fluent), value))
            throw Follows(fluent);
    }

    private static ArgumentException Follows(Constant fluent) =>
        new($"{fluent} is derived: the static laws work it out from the other fluents. Set those.", nameof(fluent));

    private string WhyUnknown()
    {
        var values = _tracker.Values();
        var found = _world.States.Complete(values);
        if (found.Count < 2)
            return found.Count == 0 ? StateFacts.WhyNot(_world.DomainStates, values) : _tables.Lacks(found[0]);
        var open = _world.Layout.Fields.First(field => field.Read(found[0]) != field.Read(found[1])).Fluent;
        return $"The static laws allow {_world.Description.Fluents[open]} more than one value here. Set it too.";
    }
}
