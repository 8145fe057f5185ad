using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>The errors for work that the options do not allow.</summary>
internal static class Limits
{
    public const string MaxNodes = $"{nameof(InferenceOptions)}.{nameof(InferenceOptions.MaxNodes)}";
    public const string MaxModels = $"{nameof(InferenceOptions)}.{nameof(InferenceOptions.MaxModels)}";

    public static ProgramLimitException Nodes(int maxNodes) => new(
        MaxNodes,
        maxNodes,
        FormattableString.Invariant($"A part of the program does not compile within MaxNodes = {maxNodes:N0}. Raise it, or use sampling."));

    public static ProgramLimitException Examples(int maxNodes, int times) => new(
        MaxNodes,
        maxNodes,
        FormattableString.Invariant($"The examples together need over {times} times MaxNodes = {maxNodes:N0}. Raise it, or use sampling."));

    public static ProgramLimitException Listing(long maxModels) => new(
        MaxModels,
        maxModels,
        FormattableString.Invariant($"There are more stable models than MaxModels = {maxModels:N0}. Raise it, or ask for marginals."));

    public static ProgramLimitException Comparing(long maxModels) => new(
        MaxModels,
        maxModels,
        FormattableString.Invariant($"The best model is not proved within MaxModels = {maxModels:N0}. Raise it, or ask for marginals."));

    public static ProgramLimitException Models(InferenceOptions options)
    {
        var diagram = options.Method == InferenceMethod.Enumeration
            ? ""
            : FormattableString.Invariant($", and does not compile within MaxNodes = {options.MaxNodes:N0}");
        var advice = options.IsSampling ? "Raise a limit" : "Raise a limit, or use sampling";
        return new(
            MaxModels,
            options.MaxModels,
            FormattableString.Invariant(
                $"A part of the program has more stable models than MaxModels = {options.MaxModels:N0}{diagram}. {advice}."));
    }

    public static ProgramException HeadCycle() =>
        new("A disjunction's atoms depend on one another, which compilation does not handle. Use the method Exact or Enumeration.");
}
