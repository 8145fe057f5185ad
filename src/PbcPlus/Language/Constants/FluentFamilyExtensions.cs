using System.Runtime.CompilerServices;
using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>Says something of all the fluents of a family at once. A law goes to the builder that declared it.</summary>
public static class FluentFamilyExtensions
{
    /// <summary>The formula that each of the fluents has this value, as in <c>d.Initially(stock.Is(0))</c>.</summary>
    /// <exception cref="ArgumentException">They do not take the value.</exception>
    public static FluentFormula Is<T>(this IEnumerable<IFluent<T>> fluents, T value) =>
        Formula.All(Guard.NotNull(fluents).Select(fluent => fluent.Is(value)));

    /// <summary>Each fluent keeps its value unless something causes another.</summary>
    /// <exception cref="ArgumentException">The fluents are derived.</exception>
    public static TFamily Inertial<TFamily>(this TFamily fluents, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        where TFamily : IEnumerable<IFluent>
    {
        foreach (var fluent in Guard.NotNull(fluents))
            fluent.Book.AddInertia(fluent.Constant, new LawSource(file, line));
        return fluents;
    }

    /// <summary>Each fluent has this value unless something causes another.</summary>
    public static TFamily Default<TFamily, T>(
        this TFamily fluents, T value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        where TFamily : IEnumerable<IFluent<T>>
    {
        foreach (var fluent in Guard.NotNull(fluents))
            fluent.Book.Add(new Law(LawForm.Default, new LawSource(file, line)) { Subject = fluent.Is(value).Node });
        return fluents;
    }

    /// <summary>The agent always sees each fluent.</summary>
    public static TFamily Visible<TFamily>(this TFamily fluents, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        where TFamily : IEnumerable<IFluent>
    {
        foreach (var fluent in Guard.NotNull(fluents))
            fluent.Book.AddVisibility(fluent.Constant, new LawSource(file, line));
        return fluents;
    }

    /// <summary>For each number, a value beyond its range counts as the nearest within it.</summary>
    public static TFamily Clamped<TFamily>(this TFamily fluents, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        where TFamily : IEnumerable<NumberFluent>
    {
        foreach (var fluent in Guard.NotNull(fluents))
            fluent.Clamped(file, line);
        return fluents;
    }
}
