using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Laws;

internal enum DraftStatus
{
    Finished,
    Unfinished,
    Withdrawn,
}

/// <summary>A registered law that is still taking clauses.</summary>
internal sealed class LawDraft(LawBook book, Law law)
{
    public LawBook Book => book;

    public Law Law { get; private set; } = law;

    public DraftStatus Status { get; set; }

    public void SetIf(Formula condition) => Refine("If", Law.IfClause, () => Law with { IfClause = Guard.NotNull(condition).Node });

    public void SetAfter(Formula condition) =>
        Refine("After", Law.AfterClause, () => Law with { AfterClause = Guard.NotNull(condition).Node });

    // Without its refused clause a law would say more than was meant, so it is withdrawn until it gets a good one.
    private void Refine(string clause, Node? existing, Func<Law> refine)
    {
        if (existing is not null)
            throw new InvalidOperationException(
                $"The law already has an {clause}. Join conditions with &, or start another law.{Law.List([Law])}");
        Status = DraftStatus.Withdrawn;
        var refined = refine();
        book.Require(refined);
        Law = refined;
        Status = DraftStatus.Finished;
    }
}
