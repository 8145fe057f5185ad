using PbcPlus.Language.Constants;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

// The declarations. In the paper's terms, Fluent is a regular fluent constant, Derived a statically determined one,
// Chance a pf constant and InitialChance an initpf constant.
public sealed partial class DomainBuilder
{
    /// <summary>Declares a Boolean fluent. Actions can change it. Say what becomes of it otherwise, usually with <c>Inertial</c>.</summary>
    public Fluent Fluent(string name) => Declare(name, ConstantKinds.Regular).Fluents(Declarer.NoArguments)[0];

    /// <summary>Declares a Boolean fluent for each value of a sort.</summary>
    public Family<T1, Fluent> Fluent<T1>(string name, Sort<T1> first)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.Regular).Fluents(first));

    /// <summary>Declares a Boolean fluent for each pair of values.</summary>
    public Family<T1, T2, Fluent> Fluent<T1, T2>(string name, Sort<T1> first, Sort<T2> second)
        where T1 : notnull
        where T2 : notnull =>
        new(name, first, second, Declare(name, ConstantKinds.Regular).Fluents(Guard.NotNull(first).Cross(second)));

    /// <summary>Declares a Boolean fluent for each triple of values.</summary>
    public Family<T1, T2, T3, Fluent> Fluent<T1, T2, T3>(string name, Sort<T1> first, Sort<T2> second, Sort<T3> third)
        where T1 : notnull
        where T2 : notnull
        where T3 : notnull =>
        new(name, first, second, third, Declare(name, ConstantKinds.Regular).Fluents(Guard.NotNull(first).Cross(second, third)));

    /// <summary>
    /// Declares a multi-valued fluent. Actions can change it. Say what becomes of it otherwise, usually with <c>Inertial</c>.
    /// </summary>
    public Fluent<TValue> Fluent<TValue>(string name, Values<TValue> values)
        where TValue : notnull => Declare(name, ConstantKinds.Regular).Fluents(Declarer.NoArguments, values)[0];

    /// <summary>Declares a multi-valued fluent for each value of a sort.</summary>
    public Family<T1, Fluent<TValue>> Fluent<T1, TValue>(string name, Sort<T1> first, Values<TValue> values)
        where T1 : notnull
        where TValue : notnull => new(name, first, Declare(name, ConstantKinds.Regular).Fluents(first, values));

    /// <summary>Declares a multi-valued fluent for each pair of values.</summary>
    public Family<T1, T2, Fluent<TValue>> Fluent<T1, T2, TValue>(string name, Sort<T1> first, Sort<T2> second, Values<TValue> values)
        where T1 : notnull
        where T2 : notnull
        where TValue : notnull =>
        new(name, first, second, Declare(name, ConstantKinds.Regular).Fluents(Guard.NotNull(first).Cross(second), values));

    /// <summary>Declares a multi-valued fluent for each triple of values.</summary>
    public Family<T1, T2, T3, Fluent<TValue>> Fluent<T1, T2, T3, TValue>(
        string name, Sort<T1> first, Sort<T2> second, Sort<T3> third, Values<TValue> values)
        where T1 : notnull
        where T2 : notnull
        where T3 : notnull
        where TValue : notnull =>
        new(name, first, second, third, Declare(name, ConstantKinds.Regular).Fluents(Guard.NotNull(first).Cross(second, third), values));

    /// <summary>Declares a Boolean derived fluent. Only static laws give it a value, so it usually needs a <c>Default</c>.</summary>
    public Fluent Derived(string name) => Declare(name, ConstantKinds.Derived).Fluents(Declarer.NoArguments)[0];

    /// <summary>Declares a Boolean derived fluent for each value of a sort.</summary>
    public Family<T1, Fluent> Derived<T1>(string name, Sort<T1> first)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.Derived).Fluents(first));

    /// <summary>Declares a Boolean derived fluent for each pair of values.</summary>
    public Family<T1, T2, Fluent> Derived<T1, T2>(string name, Sort<T1> first, Sort<T2> second)
        where T1 : notnull
        where T2 : notnull =>
        new(name, first, second, Declare(name, ConstantKinds.Derived).Fluents(Guard.NotNull(first).Cross(second)));

    /// <summary>Declares a Boolean derived fluent for each triple of values.</summary>
    public Family<T1, T2, T3, Fluent> Derived<T1, T2, T3>(string name, Sort<T1> first, Sort<T2> second, Sort<T3> third)
        where T1 : notnull
        where T2 : notnull
        where T3 : notnull =>
        new(name, first, second, third, Declare(name, ConstantKinds.Derived).Fluents(Guard.NotNull(first).Cross(second, third)));

    /// <summary>Declares a multi-valued derived fluent. Only static laws give it a value, so it usually needs a <c>Default</c>.</summary>
    public Fluent<TValue> Derived<TValue>(string name, Values<TValue> values)
        where TValue : notnull => Declare(name, ConstantKinds.Derived).Fluents(Declarer.NoArguments, values)[0];

    /// <summary>Declares a multi-valued derived fluent for each value of a sort.</summary>
    public Family<T1, Fluent<TValue>> Derived<T1, TValue>(string name, Sort<T1> first, Values<TValue> values)
        where T1 : notnull
        where TValue : notnull => new(name, first, Declare(name, ConstantKinds.Derived).Fluents(first, values));

    /// <summary>Declares a multi-valued derived fluent for each pair of values.</summary>
    public Family<T1, T2, Fluent<TValue>> Derived<T1, T2, TValue>(string name, Sort<T1> first, Sort<T2> second, Values<TValue> values)
        where T1 : notnull
        where T2 : notnull
        where TValue : notnull =>
        new(name, first, second, Declare(name, ConstantKinds.Derived).Fluents(Guard.NotNull(first).Cross(second), values));

    /// <summary>Declares a multi-valued derived fluent for each triple of values.</summary>
    public Family<T1, T2, T3, Fluent<TValue>> Derived<T1, T2, T3, TValue>(
        string name, Sort<T1> first, Sort<T2> second, Sort<T3> third, Values<TValue> values)
        where T1 : notnull
        where T2 : notnull
        where T3 : notnull
        where TValue : notnull =>
        new(name, first, second, third, Declare(name, ConstantKinds.Derived).Fluents(Guard.NotNull(first).Cross(second, third), values));

    /// <summary>Declares an action.</summary>
    public DomainAction Action(string name) => Declare(name, ConstantKinds.Action).Actions(Declarer.NoArguments)[0];

    /// <summary>Declares an action for each value of a sort.</summary>
    public Family<T1, DomainAction> Action<T1>(string name, Sort<T1> first)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.Action).Actions(first));

    /// <summary>Declares an action for each pair of values.</summary>
    public Family<T1, T2, DomainAction> Action<T1, T2>(string name, Sort<T1> first, Sort<T2> second)
        where T1 : notnull
        where T2 : notnull =>
        new(name, first, second, Declare(name, ConstantKinds.Action).Actions(Guard.NotNull(first).Cross(second)));

    /// <summary>Declares an action for each triple of values.</summary>
    public Family<T1, T2, T3, DomainAction> Action<T1, T2, T3>(string name, Sort<T1> first, Sort<T2> second, Sort<T3> third)
        where T1 : notnull
        where T2 : notnull
        where T3 : notnull =>
        new(name, first, second, third, Declare(name, ConstantKinds.Action).Actions(Guard.NotNull(first).Cross(second, third)));

    /// <summary>Declares a coin that comes up true with this probability, tossed anew each step.</summary>
    public Chance Chance(string name, double probability) =>
        Declare(name, ConstantKinds.Chance).Chances(Declarer.NoArguments, _ => probability)[0];

    /// <summary>Declares an independent coin for each value of a sort, tossed anew each step.</summary>
    public Family<T1, Chance> Chance<T1>(string name, Sort<T1> first, double probability)
        where T1 : notnull => Chance(name, first, _ => probability);

    /// <summary>Declares an independent coin for each value of a sort, with its own probability, tossed anew each step.</summary>
    public Family<T1, Chance> Chance<T1>(string name, Sort<T1> first, Func<T1, double> probability)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.Chance).Chances(first, probability));

    /// <summary>Declares a value drawn from this distribution anew each step.</summary>
    public Chance<TValue> Chance<TValue>(string name, Distribution<TValue> distribution)
        where TValue : notnull => Declare(name, ConstantKinds.Chance).Chances(Declarer.NoArguments, _ => distribution)[0];

    /// <summary>Declares an independent draw for each value of a sort, made anew each step.</summary>
    public Family<T1, Chance<TValue>> Chance<T1, TValue>(string name, Sort<T1> first, Distribution<TValue> distribution)
        where T1 : notnull
        where TValue : notnull => Chance(name, first, _ => distribution);

    /// <summary>Declares an independent draw for each value of a sort, from its own distribution, made anew each step.</summary>
    public Family<T1, Chance<TValue>> Chance<T1, TValue>(string name, Sort<T1> first, Func<T1, Distribution<TValue>> distribution)
        where T1 : notnull
        where TValue : notnull => new(name, first, Declare(name, ConstantKinds.Chance).Chances(first, distribution));

    /// <summary>Declares a coin that comes up true with this probability, tossed once, for the initial state.</summary>
    public Chance InitialChance(string name, double probability) =>
        Declare(name, ConstantKinds.InitialChance).Chances(Declarer.NoArguments, _ => probability)[0];

    /// <summary>Declares an independent coin for each value of a sort, tossed once, for the initial state.</summary>
    public Family<T1, Chance> InitialChance<T1>(string name, Sort<T1> first, double probability)
        where T1 : notnull => InitialChance(name, first, _ => probability);

    /// <summary>
    /// Declares an independent coin for each value of a sort, with its own probability, tossed once, for the initial state.
    /// </summary>
    public Family<T1, Chance> InitialChance<T1>(string name, Sort<T1> first, Func<T1, double> probability)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.InitialChance).Chances(first, probability));

    /// <summary>Declares a value drawn from this distribution once, for the initial state.</summary>
    public Chance<TValue> InitialChance<TValue>(string name, Distribution<TValue> distribution)
        where TValue : notnull => Declare(name, ConstantKinds.InitialChance).Chances(Declarer.NoArguments, _ => distribution)[0];

    /// <summary>Declares an independent draw for each value of a sort, made once, for the initial state.</summary>
    public Family<T1, Chance<TValue>> InitialChance<T1, TValue>(string name, Sort<T1> first, Distribution<TValue> distribution)
        where T1 : notnull
        where TValue : notnull => InitialChance(name, first, _ => distribution);

    /// <summary>
    /// Declares an independent draw for each value of a sort, from its own distribution, made once, for the initial state.
    /// </summary>
    public Family<T1, Chance<TValue>> InitialChance<T1, TValue>(string name, Sort<T1> first, Func<T1, Distribution<TValue>> distribution)
        where T1 : notnull
        where TValue : notnull => new(name, first, Declare(name, ConstantKinds.InitialChance).Chances(first, distribution));

    private Declarer Declare(string name, ConstantKinds kind) => new(_book, name, kind);
}
