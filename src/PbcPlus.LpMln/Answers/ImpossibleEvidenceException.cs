using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>The program has stable models, but none satisfies the evidence.</summary>
public sealed class ImpossibleEvidenceException : ProgramException
{
    internal ImpossibleEvidenceException()
        : base("The evidence is impossible: the program has stable models, but none satisfies it.")
    {
    }

    internal ImpossibleEvidenceException(string reason, SourceLocation? location)
        : base(reason, location)
    {
    }
}
