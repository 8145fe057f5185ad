using System.Runtime.CompilerServices;
using PbcPlus.Language.Constants;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

// The declarations of what the agent sees. An observation's handle is a fluent's, so that the same laws can cause it.
public sealed partial class DomainBuilder
{
    /// <summary>
    /// Declares a Boolean observation: each step gives it a value, which the agent sees. It usually needs <c>Default</c>.
    /// </summary>
    /// <remarks>
    /// Cause it as you would a fluent. It is no part of the state, so no law can read it. Once a domain has an observation, the agent
    /// sees only those fluents that are marked <c>Visible</c>.
    /// </remarks>
    public Fluent Observation(string name) => DeclareObservation(name).Fluents(Declarer.NoArguments)[0];

    /// <summary>Declares a Boolean observation for each value of a sort.</summary>
    public Family<T1, Fluent> Observation<T1>(string name, Sort<T1> first)
        where T1 : notnull => new(name, first, DeclareObservation(name).Fluents(first));

    /// <summary>Declares a multi-valued observation. It usually needs <c>Default</c>.</summary>
    public Fluent<TValue> Observation<TValue>(string name, Values<TValue> values)
        where TValue : notnull => DeclareObservation(name).Fluents(Declarer.NoArguments, values)[0];

    /// <summary>Declares a multi-valued observation for each value of a sort.</summary>
    public Family<T1, Fluent<TValue>> Observation<T1, TValue>(string name, Sort<T1> first, Values<TValue> values)
        where T1 : notnull
        where TValue : notnull => new(name, first, DeclareObservation(name).Fluents(first, values));

    /// <summary>Declares an integer observation, from <paramref name="min"/> to <paramref name="max"/>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is empty, or has 2^31 values or more.</exception>
    public NumberFluent Observation(string name, int min, int max) => DeclareObservation(name).Numbers(Declarer.NoArguments, min, max)[0];

    /// <summary>Declares an integer observation for each value of a sort.</summary>
    public Family<T1, NumberFluent> Observation<T1>(string name, Sort<T1> first, int min, int max)
        where T1 : notnull => new(name, first, DeclareObservation(name).Numbers(first, min, max));

    /// <summary>Adds the law that the agent always sees a fluent, from the start. It then sees no fluent that is not so marked.</summary>
    public void Visible(IFluent fluent, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        _book.AddVisibility(Guard.NotNull(fluent).Constant, new(file, line));

    private Declarer DeclareObservation(string name) => new(_book, name, ConstantKinds.Regular, isObservation: true);
}
