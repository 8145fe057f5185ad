using PbcPlus.Core;
using PbcPlus.LpMln;

namespace PbcPlus;

/// <summary>Settings for questions about histories. They are read once, when the histories are made.</summary>
public sealed class HistoryOptions
{
    /// <summary>Answer every question by LPMLN inference on Tr(D,m), even where the transition system would serve.</summary>
    public bool UseLogicProgram { get; set; }

    /// <summary>How a domain is compiled for its transition system. Only its reachable states are kept.</summary>
    public CompileOptions Compiling { get; } = new();

    /// <summary>The limits on grounding Tr(D,m).</summary>
    public GroundOptions Grounding { get; } = new();

    /// <summary>The method and the limits of inference on Tr(D,m). The method must be an exact one.</summary>
    public InferenceOptions Inference { get; } = new();

    /// <summary>Roughly the most bytes that one question of the transition system may take; by default 2 GiB.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is not positive.</exception>
    public long MaxBytes { get; set => field = Guard.Positive(value); } = 2L << 30;
}
