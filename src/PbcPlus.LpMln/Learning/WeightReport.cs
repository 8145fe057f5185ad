using System.Collections.Immutable;
using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>A program with the weights that were learnt for it, and how far to trust them. Immutable.</summary>
public sealed class WeightReport
{
    internal WeightReport(LogicProgram program, string text) => (Program, Text) = (program, text);

    /// <summary>A weight for each rule that had <c>@w</c>, and a probability for each <c>t(_)</c>, in the program's order.</summary>
    public ImmutableArray<WeightEstimate> Estimates { get; internal init; }

    /// <summary>The program with those weights, and with the constants that the options gave. It is ready to be prepared.</summary>
    public LogicProgram Program { get; }

    /// <summary>That program as one text, with the layout and comments of its files. The weights have ten decimals.</summary>
    public string Text { get; }

    /// <summary>The natural logarithm of the probability of all the examples, without the prior.</summary>
    /// <remarks>Null if a part was sampled, or if one that has no unknown weight was too large to weigh.</remarks>
    public double? LogLikelihood { get; internal init; }

    /// <summary>Whether the weights are a maximum, up to rounding or the sampling error. If not, they are the last tried.</summary>
    public bool Converged { get; internal init; }

    /// <summary>Whether the likelihood is known to be concave, so that no maximum is higher. Partial examples can spoil that.</summary>
    public bool IsConcave { get; internal init; }

    /// <summary>The method that gave the gradients. Where parts differed, the slower or less certain of their methods.</summary>
    public InferenceMethod Method { get; internal init; }

    /// <summary>Whether nothing was sampled.</summary>
    public bool IsExact => Method < InferenceMethod.Sampling;

    /// <summary>What looked wrong in the program and the examples, and then each weight that is not plainly determined.</summary>
    public ImmutableArray<ProgramWarning> Warnings { get; internal init; }

    /// <summary>The <see cref="Text"/>.</summary>
    public override string ToString() => Text;
}
