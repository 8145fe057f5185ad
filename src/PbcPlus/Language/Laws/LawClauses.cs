using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>A registered law that can take <c>if</c> and <c>after</c> clauses. Several of one kind must all hold.</summary>
/// <remarks>A clause that this kind of law may not have throws <see cref="ArgumentException"/> and withdraws the law.</remarks>
public sealed class LawClauses
{
    private readonly LawDraft _draft;

    internal LawClauses(LawDraft draft) => _draft = draft;

    /// <summary>The law applies only to states where this holds. With <see cref="After"/>, that is the later state.</summary>
    public LawClauses If(FluentFormula condition)
    {
        _draft.AddIf(condition?.Node);
        return this;
    }

    /// <summary>The law applies only when this held one step before: of that state, of the action done, or of chance.</summary>
    public LawClauses After(Formula condition)
    {
        _draft.AddAfter(condition?.Node);
        return this;
    }

    /// <summary>The law so far.</summary>
    public override string ToString() => _draft.Law.ToString();
}

/// <summary>A registered law that can take conditions, which must all hold.</summary>
/// <remarks>A condition that this kind of law may not have throws <see cref="ArgumentException"/> and withdraws the law.</remarks>
public sealed class LawCondition
{
    private readonly LawDraft _draft;

    internal LawCondition(LawDraft draft) => _draft = draft;

    /// <summary>The law applies only where this holds. For a law about an action, that is at the time it is done.</summary>
    public LawCondition If(Formula condition)
    {
        _draft.AddIf(condition?.Node);
        return this;
    }

    /// <summary>The law so far.</summary>
    public override string ToString() => _draft.Law.ToString();
}
