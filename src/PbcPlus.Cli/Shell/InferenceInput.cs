using System.CommandLine;
using System.Globalization;
using PbcPlus.LpMln;

namespace PbcPlus.Cli;

/// <summary>The options that say how probabilities are computed.</summary>
/// <param name="command">Takes the options.</param>
/// <param name="isForLearning">Whether the seed and the confidence serve exact methods too, for starting points and intervals.</param>
internal sealed class InferenceInput(ToolCommand command, bool isForLearning = false)
{
    /// <summary>The spelling of each <see cref="InferenceMethod"/>, in the order of their values.</summary>
    private static readonly string[] Methods = ["exact", "compilation", "enumeration", "sampling", "direct-sampling", "mc-asp"];

    private readonly Option<string> _method =
        command.AddOption<string>("--method", $"{string.Join(", ", Methods)} [default: exact, or sampling with --samples]", "METHOD");

    private readonly CountOption _samples = command.AddCount("--samples", "Draw this many samples, at least 2 [default: 1e4]");
    private readonly Option<string> _seed =
        command.AddOption<string>("--seed", $"The same seed gives the same {(isForLearning ? "answer" : "samples")} [default: 0]", "N");

    private readonly Option<string> _burnIn =
        command.AddOption<string>("--burn-in", "Moves of each MC-ASP chain before its samples count [default: 100]", "N");

    private readonly Option<string> _confidence =
        command.AddOption<string>("--confidence", "How often an interval should hold the true value [default: 0.95]", "P");

    private readonly CountOption _maxModels = command.AddCount("--max-models", "The most models to visit [default: 1e6]", long.MaxValue);
    private readonly CountOption _maxNodes = command.AddCount("--max-nodes", "The most nodes in one diagram [default: 4e6]", 1 << 28);

    public static string NameOf(InferenceMethod method) => Methods[(int)method];

    public static bool Samples(InferenceOptions options) => options.Method >= InferenceMethod.Sampling;

    /// <exception cref="UsageException">A value is out of range, or an option for sampling goes with an exact method.</exception>
    public InferenceOptions Read(ParseResult parsed)
    {
        var options = new InferenceOptions();
        var method = parsed.GetValue(_method) ?? (_samples.ValueIn(parsed) is null ? "exact" : "sampling");
        options.Method = Methods.Contains(method)
            ? (InferenceMethod)Array.IndexOf(Methods, method)
            : throw new UsageException($"--method takes one of {string.Join(", ", Methods)}; not '{method}'.");
        options.MaxModels = _maxModels.ValueIn(parsed) ?? options.MaxModels;
        options.MaxNodes = _maxNodes.Or(options.MaxNodes, parsed);
        if (_samples.ValueIn(parsed) is { } samples)
            Set(_samples.Name, "at least 2", () => options.Samples = (int)samples);
        if (parsed.GetValue(_seed) is { } seed)
            Set(_seed.Name, "a 32-bit integer", () => options.Seed = int.Parse(seed, CultureInfo.InvariantCulture));
        if (parsed.GetValue(_burnIn) is { } burnIn)
            Set(_burnIn.Name, "a whole number from 0", () => options.BurnIn = int.Parse(burnIn, CultureInfo.InvariantCulture));
        if (parsed.GetValue(_confidence) is { } confidence)
        {
            Set(_confidence.Name, "a number from 0.5 to 0.99999", () =>
                options.Confidence = double.Parse(confidence, NumberStyles.Float, CultureInfo.InvariantCulture));
        }

        return options;

        void Set(string option, string range, Action assign)
        {
            if (!Samples(options) && !(isForLearning && option != _burnIn.Name))
                throw new UsageException($"{option} is for sampling, but the method is {method}.");
            try
            {
                assign();
            }
            catch (Exception fault) when (fault is ArgumentOutOfRangeException or FormatException or OverflowException)
            {
                throw new UsageException($"{option} takes {range}.");
            }
        }
    }
}
