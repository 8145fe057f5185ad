using PbcPlus.Core;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Laws that have a meaning, but plainly not the one that their writer had in mind.</summary>
/// <param name="Message">What they do, what to write instead, and the laws.</param>
/// <param name="IsBan">Whether they are effects that only rule things out.</param>
internal sealed record Slip(string Message, bool IsBan = false)
{
    /// <summary>Set if the slip is in the file that the laws were read from.</summary>
    public ProgramWarning? InFile { get; init; }
}

/// <summary>Finds the slips in a domain. They are refused where answers are worked out, so that a stored policy still loads.</summary>
internal static class Slips
{
    public static Slip[] In(Description description, Func<DomainStates> states, CancellationToken cancellationToken) =>
    [
        .. description.Slip is { } inFile ? [new Slip(inFile.ToString()) { InFile = inFile }] : Array.Empty<Slip>(),
        .. DroppedFractions.In(description, cancellationToken),
        .. BareBans.In(description, cancellationToken),
        .. LostStates.In(description, states, cancellationToken),
    ];
}
