using PbcPlus.Language.Formulas;

namespace PbcPlus.Analysis.Histories;

/// <summary>What one question about histories takes as given, and what it is held to.</summary>
internal sealed record HistoryQuestion(int Steps, Node Evidence, long MaxBytes, CancellationToken CancellationToken)
{
    public void RequireRoom(long bytes)
    {
        if (bytes > MaxBytes)
        {
            throw new LimitExceededException(
                $"The question takes more than {MaxBytes:N0} bytes.", $"{nameof(HistoryOptions)}.{nameof(MaxBytes)}", MaxBytes);
        }
    }

    public DomainException Impossible(string detail = "") => new(Evidence == Node.True
        ? $"The domain has no history of {Plural.Of(Steps, "step")}: every way leads to a dead end."
        : $"No history of {Plural.Of(Steps, "step")} satisfies {Evidence}.{detail}");
}

/// <summary>A way to answer questions about histories. All give the answers of Tr(D,m). Threads may share one.</summary>
/// <remarks>Each member throws <see cref="HistoryQuestion.Impossible"/> if no history satisfies the evidence.</remarks>
internal interface IHistoryEngine
{
    double Probability(HistoryQuestion question, Node query);

    double ExpectedUtility(HistoryQuestion question);

    History MostProbable(HistoryQuestion question);

    Plan BestPlan(HistoryQuestion question, PlanOptions options);
}
