using PbcPlus.Language.Constants;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

// The declarations of numbers, and of chances that depend on them.
public sealed partial class DomainBuilder
{
    /// <summary>
    /// Declares an integer fluent, from <paramref name="min"/> to <paramref name="max"/>. It usually needs <c>Inertial</c>.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is empty, or has 2^31 values or more.</exception>
    public NumberFluent Number(string name, int min, int max) =>
        Declare(name, ConstantKinds.Regular).Numbers(Declarer.NoArguments, min, max)[0];

    /// <summary>Declares an integer fluent for each value of a sort.</summary>
    public Family<T1, NumberFluent> Number<T1>(string name, Sort<T1> first, int min, int max)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.Regular).Numbers(first, min, max));

    /// <summary>Declares an integer fluent for each pair of values.</summary>
    public Family<T1, T2, NumberFluent> Number<T1, T2>(string name, Sort<T1> first, Sort<T2> second, int min, int max)
        where T1 : notnull
        where T2 : notnull =>
        new(name, first, second, Declare(name, ConstantKinds.Regular).Numbers(Guard.NotNull(first).Cross(second), min, max));

    /// <summary>
    /// Declares a derived integer, from <paramref name="min"/> to <paramref name="max"/>. Only static laws give it a value.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is empty, or has 2^31 values or more.</exception>
    public NumberFluent DerivedNumber(string name, int min, int max) =>
        Declare(name, ConstantKinds.Derived).Numbers(Declarer.NoArguments, min, max)[0];

    /// <summary>Declares a derived integer for each value of a sort.</summary>
    public Family<T1, NumberFluent> DerivedNumber<T1>(string name, Sort<T1> first, int min, int max)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.Derived).Numbers(first, min, max));

    /// <summary>Declares a derived integer for each pair of values.</summary>
    public Family<T1, T2, NumberFluent> DerivedNumber<T1, T2>(string name, Sort<T1> first, Sort<T2> second, int min, int max)
        where T1 : notnull
        where T2 : notnull =>
        new(name, first, second, Declare(name, ConstantKinds.Derived).Numbers(Guard.NotNull(first).Cross(second), min, max));

    /// <summary>Declares a coin, tossed anew each step, whose probability is an expression.</summary>
    /// <remarks>
    /// It may read the state, the action, other chances, and the <c>Next</c> of any fluent that this coin does not decide. Where it leaves
    /// 0 to 1 and the toss matters, compiling throws <see cref="DomainException"/> with the state.
    /// </remarks>
    public Chance Chance(string name, Amount probability) =>
        Declare(name, ConstantKinds.Chance).VaryingChances(Declarer.NoArguments, _ => probability)[0];

    /// <summary>Declares such a coin for each value of a sort.</summary>
    public Family<T1, Chance> Chance<T1>(string name, Sort<T1> first, Func<T1, Amount> probability)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.Chance).VaryingChances(first, probability));

    /// <summary>Declares a number drawn from this distribution anew each step.</summary>
    public Number Chance(string name, NumberDistribution distribution) =>
        Declare(name, ConstantKinds.Chance).NumberChances(Declarer.NoArguments, _ => distribution)[0];

    /// <summary>Declares an independent number for each value of a sort, drawn from its own distribution anew each step.</summary>
    public Family<T1, Number> Chance<T1>(string name, Sort<T1> first, Func<T1, NumberDistribution> distribution)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.Chance).NumberChances(first, distribution));

    /// <summary>Declares a pool of dice, rolled anew each step. The family has the count of each face.</summary>
    public Family<TFace, Number> Chance<TFace>(string name, MultinomialDistribution<TFace> distribution)
        where TFace : notnull =>
        new(name, Guard.NotNull(distribution).Die.Sort, Declare(name, ConstantKinds.Chance).PoolChances(distribution));

    /// <summary>Declares a pool of dice, rolled once, for the initial state. The family has the count of each face.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The dice can fall in more ways than a sort has room for.</exception>
    public Family<TFace, Number> InitialChance<TFace>(string name, MultinomialDistribution<TFace> distribution)
        where TFace : notnull =>
        new(name, Guard.NotNull(distribution).Die.Sort, Declare(name, ConstantKinds.InitialChance).InitialPoolChances(distribution));

    /// <summary>Declares a number drawn from this distribution once, for the initial state.</summary>
    public Number InitialChance(string name, NumberDistribution distribution) =>
        Declare(name, ConstantKinds.InitialChance).NumberChances(Declarer.NoArguments, _ => distribution)[0];

    /// <summary>
    /// Declares an independent number for each value of a sort, drawn from its own distribution once, for the initial state.
    /// </summary>
    public Family<T1, Number> InitialChance<T1>(string name, Sort<T1> first, Func<T1, NumberDistribution> distribution)
        where T1 : notnull => new(name, first, Declare(name, ConstantKinds.InitialChance).NumberChances(first, distribution));
}
