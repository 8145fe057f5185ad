using System.Diagnostics;

namespace PbcPlus;

/// <summary>What validation can find.</summary>
public enum IssueKind
{
    /// <summary>
    /// The domain cannot be compiled: it has no state or no initial state, a fluent gets no value or two, or a probability
    /// drops a fraction.
    /// </summary>
    /// <remarks>Only <see cref="EffectOnlyForbids"/> is also checked then.</remarks>
    Fault,

    /// <summary>The paper's first assumption fails: several actions can be done at once.</summary>
    ConcurrentActions,

    /// <summary>The second fails: an available action has no successor under some chance outcome, or several under one.</summary>
    UndeterminedStep,

    /// <summary>The third fails: the initial chances do not fix exactly one initial state.</summary>
    UndeterminedStart,

    /// <summary>In some states nothing can be done, not even nothing.</summary>
    DeadEnd,

    /// <summary>An action is available in no state.</summary>
    ActionNeverAvailable,

    /// <summary>No law that was written on some line ever applies.</summary>
    LawNeverFires,

    /// <summary>An effect denies a value without giving another, as in <c>Causes(!at.Is(x))</c>, and so only rules steps out.</summary>
    /// <remarks>Compiling refuses it.</remarks>
    EffectOnlyForbids,

    /// <summary>A reward for being in a state, such as a goal, can be collected at every step by staying there.</summary>
    EndlessReward,

    /// <summary>An observation is left open, or no action is available in all of some states that the agent may confuse.</summary>
    HiddenState,
}

/// <summary>One finding of validation. Immutable.</summary>
public sealed class ValidationIssue
{
    internal ValidationIssue(IssueKind kind, string message) => (Kind, Message) = (kind, message);

    /// <summary>What sort of finding it is.</summary>
    public IssueKind Kind { get; }

    /// <summary>The finding, with a counterexample or the laws concerned.</summary>
    public string Message { get; }

    /// <inheritdoc/>
    public override string ToString() => $"{Kind}: {Message}";
}

/// <summary>What is, or may be, wrong with a domain. Immutable.</summary>
[DebuggerDisplay("{Issues.Count} issues")]
public sealed class ValidationReport
{
    internal ValidationReport(IEnumerable<ValidationIssue> issues) => Issues = Array.AsReadOnly(issues.ToArray());

    /// <summary>The findings, in the order of their kinds. Assert that it is empty.</summary>
    public IReadOnlyList<ValidationIssue> Issues { get; }

    /// <summary>The report without the kinds of finding that the domain has on purpose.</summary>
    public ValidationReport Except(params IssueKind[] accepted)
    {
        Guard.NotNull(accepted);
        return new(Issues.Where(issue => Array.IndexOf(accepted, issue.Kind) < 0));
    }

    /// <summary>Fails a test in any framework, with the whole report as its message, unless there is no finding.</summary>
    /// <exception cref="DomainException">There is a finding.</exception>
    public void ThrowIfAny()
    {
        if (Issues.Count > 0)
            throw new DomainException(ToString());
    }

    /// <summary>The findings, each on its own lines.</summary>
    public override string ToString() =>
        Issues.Count == 0 ? "No issue." : $"{Plural.Of(Issues.Count, "issue")}:\n{string.Join("\n", Issues)}";
}
