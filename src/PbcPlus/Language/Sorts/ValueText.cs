using System.Globalization;
using System.Runtime.CompilerServices;

namespace PbcPlus.Language.Sorts;

/// <summary>Spells a caller's values the same way in every culture.</summary>
internal static class ValueText
{
    public static string Of<T>(T? value) => value switch
    {
        null => "null",
        bool truth => truth ? "true" : "false",
        ITuple tuple => $"({string.Join(", ", Arguments(tuple))})",
        IFormattable formattable => formattable.ToString(null, CultureInfo.InvariantCulture),
        _ => value.ToString() ?? "",
    };

    /// <summary>A computed number, without the digits that rounding spoils.</summary>
    public static string Rounded(double number) => (number == 0 ? 0 : number).ToString("G6", CultureInfo.InvariantCulture);

    /// <summary>A tuple's members, or any other value alone.</summary>
    public static string[] Arguments<T>(T value) =>
        value is ITuple tuple ? [.. Enumerable.Range(0, tuple.Length).Select(i => Of(tuple[i]))] : [Of(value)];
}
