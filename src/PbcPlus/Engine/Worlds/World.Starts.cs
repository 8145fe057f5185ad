using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Laws;

namespace PbcPlus.Engine.Worlds;

// Where the runs of a world start.
internal abstract partial class World
{
    /// <summary>The initial states; null unless the world <see cref="HasStart"/>.</summary>
    /// <exception cref="DomainException">The source forgets to give a fluent its first value.</exception>
    public abstract IStarts? Starts(Budget budget);

    /// <summary>Draws starts with their weights, or null for a failed attempt. It is itself null where starts can only be listed.</summary>
    public virtual Func<SeededRandom, (ulong[] Key, double Weight)?>? StartSampler(bool acceptsLpMlnReading) => null;

    /// <summary>What a new agent takes each regular fluent to be, by position: its value in every start, or null if that varies.</summary>
    public virtual Dictionary<int, int?> AssumedStart()
    {
        if (!HasStart)
            return [];
        var keys = ListStarts(new Budget(CompileOptions.Passed, CancellationToken.None)).Keys.ToList();
        return Layout.Fields.ToDictionary(
            field => field.Fluent,
            field => keys.TrueForAll(key => field.Read(key) == field.Read(keys[0])) ? field.Read(keys[0]) : (int?)null);
    }

    /// <summary>The starts, which are all the states if the source names none.</summary>
    /// <exception cref="DomainException">There is none.</exception>
    public StartTable ListStarts(Budget budget) => ListStarts(budget, out _);

    /// <inheritdoc cref="ListStarts(Budget)"/>
    public StartTable ListStarts(Budget budget, out string? warning)
    {
        warning = null;
        if (Starts(budget) is { } initial)
            return ListStarts(initial, budget, out warning);
        var all = States.List(budget).States;
        RequireAState(all, budget.CancellationToken);
        return StartTable.Uniform(all);
    }

    /// <exception cref="DomainException">There is no initial state.</exception>
    public StartTable ListStarts(IStarts initial, Budget budget, out string? warning)
    {
        var states = new StateTable(Layout.Words);
        foreach (var key in initial.Keys(budget))
            budget.RequireStates(states.Add(key) + 1L, states.Words);
        RequireAState(states, budget.CancellationToken);
        return new(states, Distribution(initial, states, budget, out warning));
    }

    /// <summary>A minimal set of laws or rules that leave no state at all; null if there is one.</summary>
    public abstract Explanation? WhyNoStates(CancellationToken cancellationToken);

    /// <summary>Why the initial laws allow no state, as a sentence in lower case.</summary>
    protected virtual string WhyNoStart(CancellationToken cancellationToken) =>
        $"these laws rule out every start.{Law.List(Description.InitialLaws)}";

    /// <summary>The initial probabilities of some states, which include all that have one.</summary>
    /// <exception cref="DomainException">There is no initial state.</exception>
    public double[] Distribution(IStarts initial, StateTable states, Budget budget, out string? warning) =>
        initial.Distribution(states, budget, out warning)
            ?? throw new DomainException($"The domain has no initial state: {WhyNoStart(budget.CancellationToken)}");

    /// <exception cref="DomainException">No state was found because the world has none.</exception>
    public void RequireAState(StateTable found, CancellationToken cancellationToken)
    {
        if (found.Count == 0 && WhyNoStates(cancellationToken) is { } why)
            throw new DomainException(why.ToString());
    }
}
