using System.Diagnostics.CodeAnalysis;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>What is done in one step: an action, several at once, or nothing. Immutable, and equal if the actions are.</summary>
/// <remarks>
/// An action converts to a decision by itself. No <c>Is</c> allocates. Testing a domain's decision for an action of another domain,
/// with <c>Is</c> or <c>==</c>, throws <see cref="ArgumentException"/>.
/// </remarks>
public sealed class Decision : IEquatable<Decision>
{
    private readonly DomainAction[] _actions;
    private readonly Stop _stop;

    // Null unless a domain made the decision. One that the caller put together belongs to every domain that has its actions.
    private readonly Signature? _owner;

    // Each side's part, if a domain with secret moves made the decision.
    private readonly Decision[]? _moves;

    /// <summary>A domain's decision to do the actions at these positions, which rise.</summary>
    internal Decision(Signature owner, int[] positions)
        : this(Array.ConvertAll(positions, position => new DomainAction(owner.Actions[position])), owner: owner)
    {
        if (owner.HasSecretMoves)
            _moves = [MoveOf(owner, GameSide.Player), MoveOf(owner, GameSide.Opponent)];
    }

    private Decision(DomainAction[] actions, Stop stop = Stop.None, Signature? owner = null) =>
        (_actions, _stop, _owner) = (actions, stop, owner);

    private enum Stop
    {
        None,
        DeadEnd,
        End,
        GivingUp,
    }

    /// <summary>Letting the step pass.</summary>
    public static Decision Nothing { get; } = new([]);

    /// <summary>The actions done, in the order they were declared.</summary>
    public IReadOnlyList<DomainAction> Actions => _actions;

    /// <summary>Whether this is the choice to do nothing.</summary>
    public bool IsNothing => _actions.Length == 0 && _stop == Stop.None;

    /// <summary>Whether there was no choice to make, because not even doing nothing is possible.</summary>
    public bool IsDeadEnd => _stop == Stop.DeadEnd;

    /// <summary>Whether there was no choice to make, because the episode is over by an <c>Ends</c> or a <c>Goal</c> law.</summary>
    public bool IsEnd => _stop == Stop.End;

    /// <summary>Whether a goal policy stops here, because no goal can be reached any more, or none is worth the cost.</summary>
    public bool IsGivingUp => _stop == Stop.GivingUp;

    /// <summary>Its text at the start of a sentence.</summary>
    internal string AsSubject => IsNothing ? "Doing nothing" : ToString();

    internal static Decision GivingUp { get; } = new([], Stop.GivingUp);

    internal static Decision End { get; } = new([], Stop.End);

    internal static Decision DeadEnd { get; } = new([], Stop.DeadEnd);

    /// <summary>The decision to do this action alone.</summary>
    public static implicit operator Decision(DomainAction action) => new([Guard.NotNull(action)]);

    /// <summary>The decision to do these actions in one step.</summary>
    public static Decision Of(params DomainAction[] actions) =>
        new([.. Guard.NotNull(actions).Select(action => Guard.NotNull(action)).Distinct().OrderBy(action => action.Constant.Index)]);

    /// <summary>The step of a game with secret moves in which the two sides make these moves.</summary>
    /// <exception cref="ArgumentException">One of them is no move, but an end, a dead end or giving up.</exception>
    public static Decision Of(Decision ours, Decision theirs) =>
        Of([.. Guard.NotNull(ours).RequireDoable()._actions, .. Guard.NotNull(theirs).RequireDoable()._actions]);

    /// <summary>One side's move, in a game with secret moves. An end, a dead end and giving up are the same for both sides.</summary>
    /// <exception cref="InvalidOperationException">No policy, model or simulator of such a game gave this decision.</exception>
    public Decision By(GameSide side) => _stop != Stop.None ? this
        : _moves?[side is GameSide.Player or GameSide.Opponent ? (int)side : throw new ArgumentOutOfRangeException(nameof(side))]
        ?? throw new InvalidOperationException($"{AsSubject} is not a pair of moves that a game with secret moves gave.");

    /// <summary>Whether this action is done.</summary>
    public bool Is(DomainAction action) => Does(RequireOwn(Guard.NotNull(action).Constant));

    /// <summary>Whether an action of this family is done, and its argument. Of several, the first.</summary>
    public bool Is<T1>(Family<T1, DomainAction> family, [MaybeNullWhen(false)] out T1 first)
        where T1 : notnull
    {
        var position = PositionIn(family);
        first = position < 0 ? default : family.First[position];
        return position >= 0;
    }

    /// <summary>Whether an action of this family is done, and its arguments. Of several, the first.</summary>
    public bool Is<T1, T2>(Family<T1, T2, DomainAction> family, [MaybeNullWhen(false)] out T1 first, [MaybeNullWhen(false)] out T2 second)
        where T1 : notnull
        where T2 : notnull
    {
        var position = PositionIn(family);
        (first, second) = position < 0 ? default : family.ArgumentsAt(position);
        return position >= 0;
    }

    /// <summary>Whether an action of this family is done, and its arguments. Of several, the first.</summary>
    public bool Is<T1, T2, T3>(
        Family<T1, T2, T3, DomainAction> family,
        [MaybeNullWhen(false)] out T1 first,
        [MaybeNullWhen(false)] out T2 second,
        [MaybeNullWhen(false)] out T3 third)
        where T1 : notnull
        where T2 : notnull
        where T3 : notnull
    {
        var position = PositionIn(family);
        (first, second, third) = position < 0 ? default : family.ArgumentsAt(position);
        return position >= 0;
    }

    /// <summary>Whether the same actions are done.</summary>
    public static bool operator ==(Decision? left, Decision? right)
    {
        if (left is null || right is null)
            return left is null && right is null;
        var (asked, given) = left._owner is null ? (right, left) : (left, right);
        for (var i = 0; given._owner is null && i < given._actions.Length; i++)
            asked.RequireOwn(given._actions[i].Constant);
        return left.Equals(right);
    }

    /// <summary>Whether they differ.</summary>
    public static bool operator !=(Decision? left, Decision? right) => !(left == right);

    /// <inheritdoc/>
    public bool Equals(Decision? other)
    {
        var areEqual = other?._stop == _stop && other._actions.Length == _actions.Length;
        for (var i = 0; areEqual && i < _actions.Length; i++)
            areEqual = other!._actions[i].Constant == _actions[i].Constant;
        return areEqual;
    }

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Decision);

    /// <inheritdoc/>
    public override int GetHashCode()
    {
        var hash = 0UL;
        foreach (var action in _actions)
            hash = Bits.Mix(hash, (uint)action.Constant.Index + 1);
        return (int)(hash >> 32);
    }

    /// <inheritdoc/>
    public override string ToString() =>
        IsDeadEnd ? "dead end" : IsEnd ? "end" : IsGivingUp ? "give up" : IsNothing ? "nothing"
            : string.Join(" & ", _actions.AsEnumerable());

    /// <exception cref="ArgumentException">It stands for the lack of a choice.</exception>
    internal Decision RequireDoable() => _stop == Stop.None ? this : throw new ArgumentException(
        $"{(IsGivingUp ? "Giving up" : IsEnd ? "An end" : "A dead end")} is not something to do.", "action");

    internal bool Does(Constant action)
    {
        foreach (var done in _actions)
        {
            if (done.Constant == action)
                return true;
        }

        return false;
    }

    private Decision MoveOf(Signature owner, GameSide side) =>
        new(Array.FindAll(_actions, action => owner.IsOpponents(action.Constant) == (side == GameSide.Opponent)), owner: owner);

    private Constant RequireOwn(Constant action) => _owner is null || action.IsAmong(_owner.Constants) ? action
        : throw new ArgumentException($"{action} is an action of another domain than the one that decided {this}. Each DomainBuilder "
            + "makes its own actions, so use those of the domain that the policy was solved or loaded for.", nameof(action));

    // A family's constants are numbered consecutively.
    private int PositionIn(Family<DomainAction> family)
    {
        var members = Guard.NotNull(family).Members;
        if (members.Length > 0)
            RequireOwn(members[0].Constant);
        for (var i = 0; i < _actions.Length && members.Length > 0; i++)
        {
            var position = _actions[i].Constant.Index - members[0].Constant.Index;
            if ((uint)position < (uint)members.Length && members[position].Constant == _actions[i].Constant)
                return position;
        }

        return -1;
    }
}
