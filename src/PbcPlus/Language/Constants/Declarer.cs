using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Constants;

/// <summary>Makes the typed handles of one name's constants, a handle for each member of a sort of arguments.</summary>
internal sealed class Declarer(LawBook book, string name, ConstantKinds kind)
{
    /// <summary>The arguments of a constant that has none.</summary>
    public static Sort<ValueTuple> NoArguments { get; } = Sort.Of(default(ValueTuple));

    public Fluent[] Fluents<TKey>(Sort<TKey> keys)
        where TKey : notnull => Declare(keys, _ => (Constant.BooleanValues, []), (constant, _) => new Fluent(constant, book));

    public Fluent<T>[] Fluents<TKey, T>(Sort<TKey> keys, Values<T> values)
        where TKey : notnull
        where T : notnull
    {
        var names = Names(Guard.NotNull(values).Sort);
        return Declare(keys, _ => (names, []), (constant, _) => new Fluent<T>(constant, values.Sort, book));
    }

    public DomainAction[] Actions<TKey>(Sort<TKey> keys)
        where TKey : notnull => Declare(keys, _ => (Constant.BooleanValues, []), (constant, _) => new DomainAction(constant));

    public Chance[] Chances<TKey>(Sort<TKey> keys, Func<TKey, double> probability)
        where TKey : notnull
    {
        var probabilities = Guard.NotNull(keys).Select(Guard.NotNull(probability)).ToArray();
        if (Array.FindIndex(probabilities, p => p is not (>= 0 and <= 1)) is >= 0 and var bad)
            throw new ArgumentOutOfRangeException(nameof(probability), probabilities[bad],
                $"The probability of {name} must be between 0 and 1.");
        return Declare(keys, i => (Constant.BooleanValues, [1 - probabilities[i], probabilities[i]]),
            (constant, _) => new Chance(constant));
    }

    public Chance<T>[] Chances<TKey, T>(Sort<TKey> keys, Func<TKey, Distribution<T>> distribution)
        where TKey : notnull
        where T : notnull
    {
        Guard.NotNull(distribution);
        var drawn = Guard.NotNull(keys).Select(key => distribution(key) ?? throw new ArgumentNullException(nameof(distribution))).ToArray();
        return Declare(keys, i => (Names(drawn[i].Sort), drawn[i].Probabilities), (constant, i) => new Chance<T>(constant, drawn[i].Sort));
    }

    private static string[] Names<T>(Sort<T> values)
        where T : notnull => [.. values.Select(ValueText.Of)];

    private THandle[] Declare<TKey, THandle>(
        Sort<TKey> keys, Func<int, (IReadOnlyList<string> Names, double[] Probabilities)> valuesAt, Func<Constant, int, THandle> handle)
        where TKey : notnull
    {
        var constants = new Constant[Guard.NotNull(keys).Count];
        for (var i = 0; i < constants.Length; i++)
        {
            var (names, probabilities) = valuesAt(i);
            constants[i] = new Constant
            {
                Index = book.Constants.Count + i,
                Kind = kind,
                FamilyName = name,
                Arguments = ValueText.Arguments(keys[i]),
                Values = names,
                Probabilities = probabilities,
            };
        }

        book.Declare(name, constants);
        return [.. constants.Select(handle)];
    }
}
