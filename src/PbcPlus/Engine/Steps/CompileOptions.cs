using Microsoft.Extensions.Logging;
using PbcPlus.Engine.Steps;

namespace PbcPlus;

/// <summary>Settings for turning a domain into its states and transitions.</summary>
/// <remarks>
/// A limit that is not positive throws <see cref="ArgumentOutOfRangeException"/>. Those on time, states, transitions and bytes apply to
/// listing a domain. Work on single states, as a planner's, lists nothing, and is held to those on actions and outcomes.
/// </remarks>
public sealed class CompileOptions : WorkOptions
{
    /// <summary>Keep only the states that some actions can lead to from an initial state. By default all states are kept.</summary>
    public bool ReachableOnly { get; set; }

    /// <summary>
    /// Find which objects are interchangeable, and solve one state of each class of states that differ only in those objects' names.
    /// Only reachable states are kept. <see cref="CompileReport.Symmetry"/> says what was found.
    /// </summary>
    /// <remarks>Unless this is set, a solver that lists a large domain's states does so by itself where that pays.</remarks>
    public bool UseSymmetry { get => GivenUseSymmetry ?? false; set => GivenUseSymmetry = value; }

    /// <summary>
    /// Accept an action that has a successor under some chance outcomes only, or several under one. Its stable models then share the
    /// probability by their weights, as in LPMLN, and the report has a warning. By default such an action is an error.
    /// </summary>
    /// <remarks>
    /// The initial laws are then read the same way. An <c>.lpmln</c> encoding needs it only where no rule gives a fluent a value.
    /// </remarks>
    public bool AllowLpMlnReading { get; set; }

    /// <summary>
    /// Let the agent see the whole state, although the laws say what it observes. The values are then more than it can really earn.
    /// </summary>
    public bool AllVisible { get; set; }

    /// <summary>The most states; by default 5 million.</summary>
    /// <remarks>Where a domain is solved without compiling it, the default is 30 million for states that are listed one by one.</remarks>
    public int MaxStates
    {
        get => GivenMaxStates ?? (Solving is null ? 5_000_000 : 30_000_000);
        set => GivenMaxStates = Guard.Positive(value);
    }

    /// <summary>The most actions, counting each allowed combination of simultaneous ones; by default 100,000.</summary>
    public int MaxActions { get; set => field = Guard.Positive(value); } = 100_000;

    /// <summary>The most transitions; by default 500 million.</summary>
    public long MaxTransitions { get; set => field = Guard.Positive(value); } = 500_000_000;

    /// <summary>The most chance outcomes to tell apart for one state and action; by default 2^20.</summary>
    public int MaxOutcomes { get; set => field = Guard.Positive(value); } = 1 << 20;

    /// <summary>Told of each finished stage, and of warnings.</summary>
    public ILogger? Logger { get; set; }

    internal override string Name => nameof(CompileOptions);

    internal override long StateLimit => MaxStates;

    internal int? GivenMaxStates { get; private set; }

    /// <summary>Whether listing may turn to classes of states by itself.</summary>
    internal bool MayChooseSymmetry => Solving is not null && GivenUseSymmetry is null;

    /// <summary>The limits of the solver that the work is for, if there is one. They hold as well as these.</summary>
    internal WorkLimits? Solving { get; private set; }

    /// <summary>For a world that was compiled before: whatever limits and reading it was compiled under, it passes these.</summary>
    internal static CompileOptions Passed =>
        new() { AllowLpMlnReading = true, AllowsMistakes = true, MaxActions = int.MaxValue, MaxOutcomes = int.MaxValue };

    /// <summary>Whether to follow laws that plainly say something else than was meant, as a stored policy of them does.</summary>
    internal bool AllowsMistakes { get; set; }

    /// <summary>Which evaluator to use where it can be. Only speed and rounding depend on it.</summary>
    internal EvaluatorKind Evaluator { get; set; }

    /// <summary>
    /// If set, solving splits the fluents in the way that this number picks, whatever that costs. Only speed and rounding depend on it.
    /// </summary>
    internal int? ForcedSplit { get; set; }

    private bool? GivenUseSymmetry { get; set; }

    /// <summary>Options under which work that these allowed is done again to the same bits, with no limit and no report.</summary>
    internal CompileOptions ForWorkDoneBefore() =>
        new() { MaxOutcomes = MaxOutcomes, Evaluator = Evaluator, MaxTransitions = long.MaxValue, MaxBytes = long.MaxValue };

    /// <summary>A copy for listing the states that the start can reach, as a part of a solver's work.</summary>
    internal CompileOptions For(WorkLimits solving)
    {
        var copy = Copy();
        copy.Solving = solving;
        copy.ReachableOnly = true;
        copy.MaxThreads = Math.Min(MaxThreads, solving.MaxThreads);
        copy.Progress ??= solving.Progress;
        return copy;
    }

    internal CompileOptions Copy() => (CompileOptions)MemberwiseClone();

    /// <summary>A copy for the same states, each by itself.</summary>
    internal CompileOptions WithoutSymmetry()
    {
        var copy = Copy();
        (copy.ReachableOnly, copy.UseSymmetry) = (ReachableOnly || UseSymmetry, false);
        return copy;
    }
}
