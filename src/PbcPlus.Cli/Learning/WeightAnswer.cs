using System.Text.Json;
using PbcPlus.LpMln;

namespace PbcPlus.Cli;

/// <summary>Writes what <c>learn</c> found.</summary>
internal sealed class WeightAnswer(WeightReport fit, int examples, WeightOptions options)
{
    /// <summary>The spelling of each <see cref="WeightStatus"/>, in the order of their values.</summary>
    private static readonly string[] Statuses = ["determined", "ambiguous", "undetermined", "plus-infinity", "minus-infinity"];

    /// <summary>The program, and then comments on how it was learnt, so that the whole output reads back.</summary>
    public void WriteText(TextWriter writer)
    {
        using var notes = new StringWriter { NewLine = "\n" };
        var aim = options.PriorDeviation is { } deviation
            ? $"The posterior mode for {Examples()}, under a normal prior of mean {Formats.Number(options.PriorMean)} "
                + $"and standard deviation {Formats.Number(deviation)}."
            : $"Maximum likelihood for {Examples()}.";
        notes.WriteLine(fit.Converged ? aim : $"NOT CONVERGED: these are the last weights tried on {Examples()}.");
        var method = InferenceInput.NameOf(fit.Method);
        notes.Write(
            fit.IsExact ? $"Exact, by {method}." : $"Estimated from up to {options.Inference.Samples:N0} samples a round, by {method}.");
        notes.WriteLine(fit.LogLikelihood is { } log ? $" The log-likelihood is {log:F6}." : "");
        if (!fit.IsConcave)
        {
            var starts = fit.IsExact && options.Starts > 1 ? $"the best of {options.Starts:N0} starts" : "from one start";
            notes.WriteLine($"The examples are partial, so there may be a higher maximum. This is {starts}.");
        }

        var hasFiles = fit.Estimates.Any(weight => weight.Rule.Location.File != fit.Estimates[0].Rule.Location.File);
        var interval = $"{Formats.Number(options.Inference.Confidence * 100)}% interval";
        var heading = Row("Line", "Weight", "Standard error", "Sampling error", interval, "Status");
        var estimates = fit.Estimates.ToLookup(weight => weight.Probability is null);
        if (estimates[true].Any())
        {
            notes.WriteTable(heading, [.. estimates[true].Select(weight => Row(
                Line(weight),
                Rounded(weight.Value),
                Rounded(weight.StandardError),
                Rounded(weight.SamplingError),
                weight.Lower is null ? "-" : $"{Rounded(weight.Lower)} to {Rounded(weight.Upper)}",
                Statuses[(int)weight.Status]))]);
        }

        if (estimates[false].Any())
        {
            notes.WriteTable(["Line", "Probability", interval, "Status"], [.. estimates[false].Select<WeightEstimate, string[]>(weight =>
            [
                Line(weight),
                Rounded(weight.Probability),
                weight is { Lower: { } lower, Upper: { } upper } ? $"{Rounded(Logistic(lower))} to {Rounded(Logistic(upper))}" : "-",
                weight.Status >= WeightStatus.PlusInfinity ? "at a bound" : Statuses[(int)weight.Status],
            ])]);
        }

        var newLine = fit.Text.EndsWith("\r\n", StringComparison.Ordinal) ? "\r\n" : "\n";
        writer.Write(fit.Text + newLine);
        foreach (var line in notes.ToString().Split(['\n', '\r'], StringSplitOptions.RemoveEmptyEntries))
            writer.Write($"% {line}{newLine}");

        string Examples() => examples == 1 ? "1 example" : $"{examples:N0} examples";

        string Line(WeightEstimate weight) => (hasFiles ? weight.Rule.Location.File + ":" : "") + weight.Rule.Location.Line;

        static double Logistic(double logOdds) => 1 / (1 + Math.Exp(-logOdds));

        string[] Row(params string[] cells) => fit.IsExact ? [.. cells[..3], .. cells[4..]] : cells;

        static string Rounded(double? value) => value is { } number ? $"{Math.Round(number, 4) + 0.0:F4}" : "-";
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteStartArray("weights");
        foreach (var weight in fit.Estimates)
        {
            json.WriteStartObject();
            json.WriteNumber("line", weight.Rule.Location.Line);
            json.WriteNumber("weight", weight.Value);
            if (weight.Probability is { } probability)
                json.WriteNumber("probability", probability);
            json.WriteString("file", weight.Rule.Location.File);
            json.WriteString("status", Statuses[(int)weight.Status]);
            Write("standardError", weight.StandardError);
            Write("samplingError", weight.SamplingError);
            Write("lower", weight.Lower);
            Write("upper", weight.Upper);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteNumber("examples", examples);
        Write("logLikelihood", fit.LogLikelihood);
        json.WriteBoolean("converged", fit.Converged);
        json.WriteBoolean("concave", fit.IsConcave);
        json.WriteString("method", InferenceInput.NameOf(fit.Method));
        json.WriteBoolean("exact", fit.IsExact);
        json.WriteNumber("confidence", options.Inference.Confidence);

        void Write(string name, double? value)
        {
            if (value is { } number)
                json.WriteNumber(name, number);
            else
                json.WriteNull(name);
        }
    }
}
