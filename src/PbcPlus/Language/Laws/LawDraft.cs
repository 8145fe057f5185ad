using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Laws;

internal enum DraftStatus
{
    Finished,
    Unfinished,
    Withdrawn,
}

/// <summary>A registered law that is still taking clauses.</summary>
/// <remarks>
/// Without a refused clause a law would say more than was meant, so it is withdrawn until it gets a good one. A draft is only a place in
/// its book: loops write millions of laws, and each object that lasts costs the garbage collector time.
/// </remarks>
internal readonly record struct LawDraft(LawBook Book, int Place)
{
    public Law Law => Book[Place];

    public DraftStatus Status => Book.StatusAt(Place);

    public void AddIf(Node? condition) => Become(Law with { IfClause = Joined(Law.IfClause, condition) });

    public void AddAfter(Node? condition) => Become(Law with { AfterClause = Joined(Law.AfterClause, condition) });

    public void Become(Law refined)
    {
        Book.Require(refined);
        (Book[Place], Book.StatusAt(Place)) = (refined, DraftStatus.Finished);
    }

    /// <summary>Withdraws the law if it was never finished.</summary>
    public void Abandon()
    {
        if (Status == DraftStatus.Unfinished)
            Withdraw();
    }

    private void Withdraw() => Book.StatusAt(Place) = DraftStatus.Withdrawn;

    private Node Joined(Node? clause, Node? condition)
    {
        Withdraw();
        return Node.And(clause ?? Node.True, Guard.NotNull(condition));
    }
}
