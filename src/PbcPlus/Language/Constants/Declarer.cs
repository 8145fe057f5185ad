using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Constants;

/// <summary>Makes the typed handles of one name's constants, a handle for each member of a sort of arguments.</summary>
internal sealed class Declarer(LawBook book, string name, ConstantKinds kind, bool isObservation = false)
{
    /// <summary>The arguments of a constant that has none.</summary>
    public static Sort<object> NoArguments { get; } = Sort.Of<object>(default(ValueTuple));

    public Fluent[] Fluents<TKey>(Sort<TKey> keys)
        where TKey : notnull => Declare(keys, _ => new(Constant.BooleanValues), (constant, _) => new Fluent(constant, book));

    public Fluent<T>[] Fluents<TKey, T>(Sort<TKey> keys, Values<T> values)
        where TKey : notnull
        where T : notnull
    {
        var names = Names(Guard.NotNull(values).Sort);
        Func<int, SortMember[]> objects = values.Sort.MembersAt;
        return Declare(keys, _ => new(names) { Objects = objects }, (constant, _) => new Fluent<T>(constant, values.Sort, book));
    }

    public NumberFluent[] Numbers<TKey>(Sort<TKey> keys, int min, int max)
        where TKey : notnull
    {
        var names = new IntegerNames(min, max);
        return Declare(keys, _ => new(names), (constant, _) => new NumberFluent(constant, book));
    }

    public DomainAction[] Actions<TKey>(Sort<TKey> keys)
        where TKey : notnull => Declare(keys, _ => new(Constant.BooleanValues), (constant, _) => new DomainAction(constant));

    public Chance[] Chances<TKey>(Sort<TKey> keys, Func<TKey, double> probability)
        where TKey : notnull
    {
        Guard.NotNull(probability);
        var coins = Each(keys, key => Coin(probability(key)));
        return Declare(keys, i => coins[i], (constant, _) => new Chance(constant));
    }

    public Chance[] VaryingChances<TKey>(Sort<TKey> keys, Func<TKey, Amount> probability)
        where TKey : notnull
    {
        var nodes = Guard.NotNull(keys).Select(Guard.NotNull(probability)).Select(amount => Amount.NodeOf(amount, nameof(probability)))
            .ToArray();
        return Declare(keys, i => Describe(i) with { Written = [nodes[i]] }, (constant, _) => new Chance(constant));

        Outline Describe(int i) => Distribution.IsConstant(nodes[i])
            ? Coin(nodes[i].Evaluate((_, _) => null))
            : new(Constant.BooleanValues, [], (text, _) => Odds.OfCoin(text, nodes[i]));
    }

    public Chance<T>[] Chances<TKey, T>(Sort<TKey> keys, Func<TKey, Distribution<T>> distribution)
        where TKey : notnull
        where T : notnull
    {
        var drawn = Each(keys, distribution);
        return Declare(
            keys,
            i => Drawn(Names(drawn[i].Sort), drawn[i]) with { Objects = drawn[i].Sort.MembersAt },
            (constant, i) => new Chance<T>(constant, drawn[i].Sort));
    }

    public Number[] NumberChances<TKey>(Sort<TKey> keys, Func<TKey, NumberDistribution> distribution)
        where TKey : notnull
    {
        var drawn = Array.ConvertAll(Each(keys, distribution), each => each.Values);
        return Declare(
            keys, i => Drawn(new IntegerNames(drawn[i].Sort[0], drawn[i].Sort[^1]), drawn[i]), (constant, _) =>
                new Number(NumberNode.ValueOf(constant)));
    }

    /// <summary>The count of each face of a pool, each a chance of its own.</summary>
    public Number[] PoolChances<T>(MultinomialDistribution<T> pool)
        where T : notnull
    {
        var (die, counts) = (pool.Die, new IntegerNames(0, pool.MostDice));
        var oddsOf = Odds.OfPool(name, pool.Dice, die.OddsOf(name, Names(die.Sort)) ?? Odds.OfFixed(die.Probabilities));
        return Declare(die.Sort, Describe, (constant, _) => new Number(NumberNode.ValueOf(constant)));

        Outline Describe(int face) => new(counts, [], (_, before) => oddsOf(face, before))
        {
            Form = DistributionForm.Multinomial,
            Written = [pool.Dice, die.Written.Length > 0 ? die.Written[face] : NumberNode.Literal(die.Probabilities[face])],
        };
    }

    /// <summary>The same as one chance over the whole hands, since initial chances must be independent.</summary>
    public Number[] InitialPoolChances<T>(MultinomialDistribution<T> pool)
        where T : notnull
    {
        if (!Distribution.IsConstant(pool.Dice) || pool.Die.Varying is not null)
            throw new ArgumentException(LawRestrictions.MustBeFixed(name));
        var hands = pool.Hands();
        var outline = new Outline(hands.ConvertAll(one => $"({string.Join(", ", one.Counts)})"), [.. hands.Select(one => one.Probability)]);
        var hand = Declare(NoArguments, _ => outline, (constant, _) => NumberNode.ValueOf(constant))[0];
        return [.. Names(pool.Die.Sort).Select((face, i) => new Number(
            NumberNode.Lookup([.. hands.Select(one => (double)one.Counts[i])], hand).Shown(Precedence.Primary, $"{name}({face})")))];
    }

    private static string[] Names<T>(Sort<T> values)
        where T : notnull => [.. values.Select(ValueText.Of)];

    private static T[] Each<TKey, T>(Sort<TKey> keys, Func<TKey, T> distribution)
        where TKey : notnull
    {
        Guard.NotNull(distribution);
        return [.. Guard.NotNull(keys).Select(key => distribution(key) ?? throw new ArgumentNullException(nameof(distribution)))];
    }

    private static Outline Drawn<T>(IReadOnlyList<string> names, Distribution<T> distribution)
        where T : notnull =>
            new(names, distribution.Probabilities, (text, _) => distribution.OddsOf(text, names))
            {
                Form = distribution.Form,
                Written = distribution.Written,
            };

    private Outline Coin(double probability) => probability is >= 0 and <= 1
        ? new(Constant.BooleanValues, [1 - probability, probability])
        : throw new ArgumentOutOfRangeException(nameof(probability), probability, $"The probability of {name} must be between 0 and 1.");

    private THandle[] Declare<TKey, THandle>(Sort<TKey> keys, Func<int, Outline> outlineAt, Func<Constant, int, THandle> handle)
        where TKey : notnull
    {
        var constants = new Constant[Guard.NotNull(keys).Count];
        var first = book.Constants.Count;
        Func<int, SortMember[]> argumentObjects = index => keys.MembersAt(index - first);
        for (var i = 0; i < constants.Length; i++)
        {
            var (outline, arguments) = (outlineAt(i), ValueText.Arguments(keys[i]));
            constants[i] = new Constant
            {
                Index = first + i,
                Kind = kind,
                IsObservation = isObservation,
                FamilyName = name,
                Arguments = arguments,
                Values = outline.Names,
                ArgumentObjects = argumentObjects,
                ValueObjects = outline.Objects,
                Declared = outline.Probabilities ?? [],
                Written = outline.Written,
                Form = outline.Form,
                Odds = outline.OddsFor?.Invoke(Constant.NameOf(name, arguments), i == 0 ? null : constants[i - 1]),
            };
        }

        book.Declare(name, constants);
        return [.. constants.Select(handle)];
    }

    /// <summary>A constant's values and, for a chance, their probabilities or a way to make those that vary.</summary>
    /// <remarks>That is given the chance's name and the member of its family before it.</remarks>
    private sealed record Outline(
        IReadOnlyList<string> Names, double[]? Probabilities = null, Func<string, Constant?, Odds?>? OddsFor = null)
    {
        public DistributionForm Form { get; init; }

        public Func<int, SortMember[]>? Objects { get; init; }

        public NumberNode[] Written { get; init; } = [];
    }
}
