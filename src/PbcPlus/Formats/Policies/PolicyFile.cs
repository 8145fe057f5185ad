using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Laws;

namespace PbcPlus.Formats.Policies;

/// <summary>The tags that docs/policy-format.md describes. As in PNG, a capital first letter marks a required section.</summary>
internal static class SectionTags
{
    public const string Domain = "DOMN";
    public const string Objective = "OBJV";
    public const string Result = "RSLT";
    public const string States = "STAT";
    public const string Decisions = "DECS";
    public const string Choices = "CHOI";
    public const string Mixtures = "MIXD";
    public const string Values = "VALS";
    public const string Goal = "GOAL";
    public const string RelativeValues = "RELV";
    public const string Masks = "MASK";
    public const string Symmetry = "SYMM";
    public const string InitialBelief = "INIT";
    public const string AlphaVectors = "ALPH";
    public const string Evaluated = "eval";

    public static bool IsKnown(string tag) => tag is Domain or Objective or Result or States or Decisions or Choices or Values or Goal
        or RelativeValues or Masks or Symmetry or InitialBelief or AlphaVectors or Evaluated or Mixtures;
}

/// <summary>The intact body of a saved policy, divided into its sections. The formats before 5 have none, and are read in order.</summary>
internal sealed class PolicyFile
{
    private const int BeliefVersion = 4;

    private readonly Dictionary<string, BodyReader> _sections = [];

    /// <exception cref="PolicyFileException">The sections do not fit the body, or one is required but unknown.</exception>
    public PolicyFile(BodyReader body, int version)
    {
        (Body, Version) = (body, version);
        while (HasSections && body.BitsLeft > 0)
        {
            var tag = ReadTag();
            var section = body.Take((long)body.ReadWord());
            if (!SectionTags.IsKnown(tag) && char.IsUpper(tag[0]))
                throw NeedsNewerRelease($"the section {tag}");
            if (SectionTags.IsKnown(tag) && !_sections.TryAdd(tag, section))
                throw body.Damaged($"it has the section {tag} twice");
        }
    }

    public BodyReader Body { get; }

    public int Version { get; }

    public bool HasSections => Version > BeliefVersion;

    public bool IsForBeliefs => Version == BeliefVersion || Has(SectionTags.AlphaVectors);

    /// <summary>A section that must be there.</summary>
    public BodyReader this[string tag] => _sections.GetValueOrDefault(tag) ?? throw Body.Damaged($"it lacks the section {tag}");

    public bool Has(string tag) => _sections.ContainsKey(tag);

    /// <summary>Reads the fingerprint, and checks that the policy is for this world and of the kind that the caller loads.</summary>
    public void RequireFit(World world, bool isForBeliefs)
    {
        var savedFor = (HasSections ? this[SectionTags.Domain] : Body).ReadWord();
        if (savedFor != world.Fingerprint && savedFor != EarlierFingerprint(world))
        {
            throw new PolicyFileException(PolicyFileProblem.DomainChanged, $"{Body.Source} was saved for a domain with other constants or "
                + $"laws: its fingerprint is {StableHash.Text(savedFor)}, and this domain's is {StableHash.Text(world.Fingerprint)}. "
                + "Solve and save again.");
        }

        if (isForBeliefs != IsForBeliefs)
        {
            throw new PolicyFileException(PolicyFileProblem.NotAPolicy, isForBeliefs
                ? $"{Body.Source} is a policy that sees the whole state. Load it with Policy.Load."
                : $"{Body.Source} is a policy for hidden state. Load it with BeliefPolicy.Load.");
        }
    }

    public void RequireAllRead()
    {
        if (_sections.Values.Append(Body).Any(part => part.BitsLeft > 0))
            throw Body.Damaged("it holds more than a policy");
    }

    public PolicyFileException NeedsNewerRelease(string what) => new(PolicyFileProblem.NewerFormat,
        $"{Body.Source} was saved by a newer release: it needs {what}, which this release does not know. Update PbcPlus.");

    private static ulong? EarlierFingerprint(World world) =>
        world.Description is Description { EarlierReading: { } earlier } ? LawFingerprint.Of(earlier()) : null;

    private string ReadTag()
    {
        var letters = new char[4];
        for (var i = 0; i < letters.Length; i++)
        {
            letters[i] = (char)Body.Read(8);
            if (letters[i] is not ((>= 'A' and <= 'Z') or (>= 'a' and <= 'z')))
                throw Body.Damaged("a section of it has no tag");
        }

        return new string(letters);
    }
}
