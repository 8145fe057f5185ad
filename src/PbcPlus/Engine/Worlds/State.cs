using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>A value for every fluent of a domain, in keeping with its static laws. Immutable, so threads may share it.</summary>
/// <remarks>A fluent of another domain throws <see cref="ArgumentException"/>.</remarks>
public sealed class State : IEquatable<State>
{
    internal State(World world, ulong[] key) => (World, Key) = (world, key);

    /// <summary>Whether an episode ends here, by an <c>Ends</c> or a <c>Goal</c> law.</summary>
    public bool IsEnd => World.IsEnd(Key);

    /// <summary>Whether a <c>Goal</c> law holds here.</summary>
    public bool IsGoal => World.IsGoal(Key);

    /// <summary>Whether an <c>OpponentDecides</c> law holds here.</summary>
    public bool IsOpponentsTurn => World.IsOpponentsTurn(Key);

    internal World World { get; }

    internal ulong[] Key { get; }

    /// <summary>For a state that a simulator stepped to, the wide key with what was observed. Equality ignores it.</summary>
    internal ulong[]? Observed { get; init; }

    /// <summary>Each fluent's value, by position.</summary>
    internal int[] Values => field ??= World.States.ValuesOf(Key);

    /// <summary>A Boolean fluent's value.</summary>
    public bool this[Fluent fluent] => ValueOf(Guard.NotNull<IFluent>(fluent).Constant) == Constant.True;

    /// <summary>A number's value.</summary>
    public int this[NumberFluent fluent] => ValueOf(Guard.NotNull(fluent).Constant) + fluent.Constant.Offset;

    /// <summary>A multi-valued fluent's value.</summary>
    public T Get<T>(Fluent<T> fluent)
        where T : notnull => Guard.NotNull(fluent).Values[ValueOf(((IFluent)fluent).Constant)];

    /// <summary>Whether the formula is true here.</summary>
    /// <exception cref="ArgumentException">It is undefined here, or reads more than a state.</exception>
    public bool Satisfies(FluentFormula formula) => Guard.NotNull(formula).AboutAState.Ask((fluent, _) => ValueOf(fluent), this);

    /// <summary>The state with these values instead, the other regular fluents as they are, and the derived ones following.</summary>
    /// <inheritdoc cref="Domain.State(FluentFormula[])" path="/exception"/>
    public State With(params FluentFormula[] facts) => new(World, StateFacts.KeyOf(World, Guard.NotNull(facts), Values));

    /// <summary>Whether they are the same state of the same domain.</summary>
    public static bool operator ==(State? left, State? right) => left?.Equals(right) ?? right is null;

    /// <summary>Whether they differ.</summary>
    public static bool operator !=(State? left, State? right) => !(left == right);

    /// <inheritdoc/>
    public bool Equals(State? other) => other?.World == World && other.Key.AsSpan().SequenceEqual(Key);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as State);

    /// <inheritdoc/>
    public override int GetHashCode()
    {
        var hash = 0UL;
        foreach (var word in Key)
            hash = Bits.Mix(hash, word);
        return (int)(hash >> 32);
    }

    /// <summary>The values, as in <c>{Open, ~Locked, At=Hall}</c>. With more than 8 fluents, the false ones are left out.</summary>
    public override string ToString() => World.StateText(Key);

    /// <summary>A formula that holds in this state alone.</summary>
    internal Node ToNode() =>
        new(Connective.And, [.. World.Layout.Fields.Select(field => new Node(World.Description.Fluents[field.Fluent], field.Read(Key)))]);

    /// <summary>The values of the fluents here, and of the actions under a decision.</summary>
    internal Valuation Under(Decision action) =>
        (constant, _) => constant.IsFluent ? ValueOf(constant) : action.Does(constant) ? Constant.True : Constant.False;

    internal int ValueOf(Constant fluent)
    {
        var position = World.Description.PositionOf(fluent);
        return World.Layout.FieldOf(position) is { } stored ? stored.Read(Key) : Values[position];
    }
}
