using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Files;

/// <summary>A world whose states and steps come from a file's own rules or tables, and not from laws.</summary>
/// <remarks>
/// A caller can still add the laws that set a task: goals, ends, rewards, bans on actions and the opponent's turns. None of those
/// changes a state or a successor.
/// </remarks>
internal abstract class FileWorld : World
{
    private StartTable? _starts;

    public abstract override bool HasStart { get; }

    public sealed override ulong Fingerprint => LawFingerprint.Of(Description).Add(FileFingerprint);

    /// <summary>A hash of all that the file means. Saved policies depend on it, so it never changes for a file.</summary>
    protected abstract ulong FileFingerprint { get; }

    public sealed override World With(Description extended)
    {
        const string Advice =
            "A domain that was read from an .lpmln or .pomdp file takes only Goal, Ends, Reward, Nonexecutable and OpponentDecides laws.";
        if (extended.Constants.Length > Description.Constants.Length)
            throw new DomainException($"{Advice} Declare {extended.Constants[Description.Constants.Length]} in the file.");
        if (extended.MaxConcurrentActions != Description.MaxConcurrentActions
            || extended.AllowDoingNothing != Description.AllowDoingNothing)
            throw new DomainException($"{Advice} The file itself says which actions can be done together.");
        var others = extended.Written.Skip(Description.Written.Length)
            .Where(law => !law.MarksStates && !law.IsReward && law.Form != LawForm.Nonexecutable).ToList();
        if (others.Count > 0)
            throw new DomainException($"{Advice} Write these in the file, or give the start to the solver:{Law.List(others)}");
        return extended.Faults.Length == 0 ? Extended(extended)
            : throw new DomainException($"A law that is added to a file must be defined in every state:{Law.List(extended.Faults)}");
    }

    public sealed override IStarts? Starts(Budget budget) => HasStart ? _starts ??= ListFileStarts(budget) : null;

    public sealed override Citation[] RewardCauses(ulong[] key, int action, ulong[] successor) =>
        [.. FileRewardCauses(key, action, successor), .. Law.Cite(Payments(key, action, successor).Select(paid => paid.Law))];

    /// <summary>The added laws that leave a decision unavailable in a state.</summary>
    public Law[] LawsAgainst(State state, Decision action) => Array.FindAll(
        Description.Laws, law => (law.IsEnding || law.Form == LawForm.Nonexecutable) && law.Before.Holds(state.Under(action)));

    /// <summary>The same file under a description that has further laws.</summary>
    protected abstract World Extended(Description extended);

    /// <exception cref="Core.ProgramException">The file allows no start.</exception>
    protected abstract StartTable ListFileStarts(Budget budget);

    protected abstract IEnumerable<Citation> FileRewardCauses(ulong[] key, int action, ulong[] successor);
}
