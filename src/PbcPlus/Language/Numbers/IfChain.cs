namespace PbcPlus;

/// <summary>The cases of a value so far, of which the first that holds is taken. <see cref="Else"/> ends it. Immutable.</summary>
/// <remarks>A value that is not taken may be undefined, and so may the conditions after the one that holds.</remarks>
/// <typeparam name="TValue">A <see cref="Number"/>, an <see cref="Amount"/> or a <see cref="Variable{T}"/>.</typeparam>
public sealed class IfChain<TValue>
    where TValue : class
{
    private readonly Func<Formula, TValue, TValue, TValue> _conditional;
    private readonly IfChain<TValue>? _previous;
    private readonly Formula _condition;
    private readonly TValue _then;

    internal IfChain(Func<Formula, TValue, TValue, TValue> conditional, IfChain<TValue>? previous, Formula condition, TValue then) =>
        (_conditional, _previous, _condition, _then) = (conditional, previous, Guard.NotNull(condition), Guard.NotNull(then));

    /// <summary>Adds a case, for where this condition holds and no earlier one does.</summary>
    public IfChain<TValue> ElseIf(Formula condition, TValue then) => new(_conditional, this, condition, then);

    /// <summary>The whole expression, with this value where no condition holds.</summary>
    public TValue Else(TValue otherwise)
    {
        for (var link = this; link is not null; link = link._previous)
            otherwise = _conditional(link._condition, link._then, otherwise);
        return otherwise;
    }
}
