using System.Runtime.CompilerServices;
using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>Laws for all the fluents of a family at once. They go to the builder that declared it.</summary>
public static class FluentFamilyExtensions
{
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
    public static TFamily Default<TFamily>(
        this TFamily fluents, bool value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        where TFamily : IEnumerable<Fluent>
    {
        foreach (var fluent in Guard.NotNull(fluents))
            fluent.Default(value, file, line);
        return fluents;
    }

    /// <summary>Each fluent has this value unless something causes another.</summary>
    public static TFamily Default<TFamily, T>(
        this TFamily fluents, T value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        where TFamily : IEnumerable<Fluent<T>>
        where T : notnull
    {
        foreach (var fluent in Guard.NotNull(fluents))
            fluent.Default(value, file, line);
        return fluents;
    }

    /// <summary>Each number has this value unless something causes another.</summary>
    public static TFamily Default<TFamily>(
        this TFamily fluents, int value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        where TFamily : IEnumerable<NumberFluent>
    {
        foreach (var fluent in Guard.NotNull(fluents))
            fluent.Default(value, file, line);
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
