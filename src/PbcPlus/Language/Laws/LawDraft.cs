using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Laws;

internal enum DraftStatus
{
    Finished,
    Unfinished,
    Withdrawn,
}

/// <summary>A registered law that is still taking clauses.</summary>
/// <remarks>Without a refused clause a law would say more than was meant, so it is withdrawn until it gets a good one.</remarks>
internal sealed class LawDraft(LawBook book, Law law)
{
    public LawBook Book => book;

    public Law Law { get; private set; } = law;

    public DraftStatus Status { get; set; }

    public void SetIf(Node? condition) => Become(Law with { IfClause = NewClause("If", Law.IfClause, condition) });

    public void SetAfter(Node? condition) => Become(Law with { AfterClause = NewClause("After", Law.AfterClause, condition) });

    public void Become(Law refined)
    {
        book.Require(refined);
        (Law, Status) = (refined, DraftStatus.Finished);
    }

    /// <summary>Withdraws the law if it was never finished.</summary>
    public void Abandon() => Status = Status == DraftStatus.Unfinished ? DraftStatus.Withdrawn : Status;

    private Node NewClause(string clause, Node? existing, Node? condition)
    {
        if (existing is not null)
            throw new InvalidOperationException(
                $"The law already has an {clause}. Join conditions with &, or start another law.{Law.List([Law])}");
        Status = DraftStatus.Withdrawn;
        return Guard.NotNull(condition);
    }
}
