namespace PbcPlus;

/// <summary>The stages of long work.</summary>
public enum WorkStage
{
    /// <summary>Finding the states. Counts states.</summary>
    ListingStates,

    /// <summary>Finding each state's transitions. Counts states.</summary>
    FindingTransitions,

    /// <summary>Finding a policy. Counts steps, or iterations when there is no horizon.</summary>
    Solving,

    /// <summary>Running or learning from episodes. Counts episodes.</summary>
    Simulating,

    /// <summary>With hidden state, after the transitions: finding what is observed in each. Counts states.</summary>
    FindingObservations,

    /// <summary>Sampling the models of a logic program. Counts samples.</summary>
    Sampling,

    /// <summary>Before weights are learnt: compiling the examples. Counts those that differ.</summary>
    PreparingExamples,

    /// <summary>Learning weights. Counts evaluations of the likelihood.</summary>
    FittingWeights,

    /// <summary>Searching for the best decision. Counts the decisions, whole or partial, that were evaluated.</summary>
    Deciding,

    /// <summary>Solving the states of a domain with no cycle one by one, in place of listing them first. Counts states.</summary>
    SolvingStates,
}

/// <summary>How far some long work is.</summary>
public sealed class WorkProgress
{
    internal WorkProgress(WorkStage stage, long done, long? total)
    {
        Stage = stage;
        Done = done;
        Total = total;
    }

    /// <summary>What is being done.</summary>
    public WorkStage Stage { get; }

    /// <summary>How much of the stage is done. It never falls within a stage.</summary>
    public long Done { get; }

    /// <summary>How much the stage has to do, or null when that is not known beforehand.</summary>
    public long? Total { get; }

    /// <summary>The value of the best answer so far, where the work has one. From samples it is optimistic, as the best of many.</summary>
    public double? Best { get; internal init; }

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant($"{Stage}: {Done:N0}")
        + (Total is null ? "" : FormattableString.Invariant($" of {Total:N0}"))
        + (Best is null ? "" : FormattableString.Invariant($", best {Best:G6}"));
}
