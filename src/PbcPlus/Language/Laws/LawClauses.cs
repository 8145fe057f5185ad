using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>A registered law that can take an <c>if</c> and an <c>after</c> clause, each once.</summary>
/// <remarks>A clause that this kind of law may not have throws <see cref="ArgumentException"/> and withdraws the law.</remarks>
public sealed class LawClauses
{
    private readonly LawDraft _draft;

    internal LawClauses(LawDraft draft) => _draft = draft;

    /// <summary>The law applies only to states where this holds. With <see cref="After"/>, that is the later state.</summary>
    public LawClauses If(FluentFormula condition)
    {
        _draft.SetIf(condition);
        return this;
    }

    /// <summary>The law applies only when this held one step before: of that state, of the action done, or of chance.</summary>
    public LawClauses After(Formula condition)
    {
        _draft.SetAfter(condition);
        return this;
    }

    /// <summary>The law so far.</summary>
    public override string ToString() => _draft.Law.ToString();
}

/// <summary>A registered law that can take one condition.</summary>
/// <remarks>A condition that this kind of law may not have throws <see cref="ArgumentException"/> and withdraws the law.</remarks>
public sealed class LawCondition
{
    private readonly LawDraft _draft;

    internal LawCondition(LawDraft draft) => _draft = draft;

    /// <summary>The law applies only where this holds. For a law about an action, that is at the time it is done.</summary>
    public void If(Formula condition) => _draft.SetIf(condition);

    /// <summary>The law so far.</summary>
    public override string ToString() => _draft.Law.ToString();
}

/// <summary>The start of a law about what an action does. It is unfinished until <see cref="Causes"/> is called.</summary>
public sealed class ActionEffects
{
    private readonly LawDraft _opening;

    internal ActionEffects(LawDraft opening) => _opening = opening;

    /// <summary>The action makes this hold in the next state. Each call adds a law.</summary>
    /// <exception cref="ArgumentException">The effect mentions a derived fluent or a count.</exception>
    public LawCondition Causes(FluentFormula effect)
    {
        _opening.Status = DraftStatus.Withdrawn;
        return new LawCondition(_opening.Book.Add(_opening.Law with { Subject = Guard.NotNull(effect).Node }));
    }

    /// <summary>The law so far.</summary>
    public override string ToString() => $"{_opening.Law.Action} causes …";
}
