using PbcPlus.Language.Formulas;

namespace PbcPlus.Analysis.Histories;

/// <summary>What one question about histories takes as given, and what it is held to.</summary>
internal sealed record HistoryQuestion(int Steps, Node Evidence, long MaxBytes, CancellationToken CancellationToken)
{
    /// <summary>For how many steps from the first the evidence is a plan or a policy, whose decisions must be available.</summary>
    public int PrescribedSteps { get; init; }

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

    public DomainException NoSurePlan() => new(
        $"No fixed plan of {Plural.Of(Steps, "step")} was found that can surely be carried out, since what is available depends on "
        + "chance. Solve for a policy instead, or give an action no effect where it is now Nonexecutable.");
}

/// <summary>A way to answer questions about histories. Threads may share one.</summary>
/// <remarks>Each member throws <see cref="HistoryQuestion.Impossible"/> if no history satisfies the evidence.</remarks>
internal interface IHistoryEngine
{
    double Probability(HistoryQuestion question, Node query);

    double ExpectedUtility(HistoryQuestion question);

    History MostProbable(HistoryQuestion question);

    Plan BestPlan(HistoryQuestion question, PlanOptions options);
}
