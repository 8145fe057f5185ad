using System.CommandLine;
using System.Globalization;

namespace PbcPlus.Cli;

/// <summary>An option for a real number of at least 0.</summary>
internal sealed class AmountOption(Option<string> option)
{
    public string Name => option.Name;

    /// <summary>The number, or null if the option is not given.</summary>
    /// <exception cref="UsageException">It is not such a number.</exception>
    public double? ValueIn(ParseResult parsed) => parsed.GetValue(option) is not { } text ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            && value is >= 0 and < double.PositiveInfinity
            ? value
        : throw new UsageException($"{option.Name} takes a number that is at least 0, such as 2.5. It cannot be {text}.");

    /// <summary>The same as so many seconds.</summary>
    public TimeSpan? TimeIn(ParseResult parsed) => ValueIn(parsed) is { } seconds ? TimeSpan.FromSeconds(Math.Min(seconds, 1e9)) : null;
}
