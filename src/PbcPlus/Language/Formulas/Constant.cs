using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Formulas;

/// <summary>The kinds of constant, as flags so that a formula can say which it mentions.</summary>
[Flags]
internal enum ConstantKinds
{
    None = 0,
    Regular = 1,
    Derived = 2,
    Action = 4,
    Chance = 8,
    InitialChance = 16,
    Fluent = Regular | Derived,
}

/// <summary>One ground constant of a domain, without the caller's types. Its values are known by position.</summary>
internal class Constant
{
    public const int False = 0;
    public const int True = 1;

    public static IReadOnlyList<string> BooleanValues { get; } = ["false", "true"];

    /// <summary>Its position among all the constants of its domain, and of any domain that extends that one.</summary>
    public required int Index { get; init; }

    public required ConstantKinds Kind { get; init; }

    /// <summary>Whether it is caused like a regular fluent, but only seen: no law reads it, and no state has it.</summary>
    public bool IsObservation { get; init; }

    /// <summary>
    /// Whether its first value says that it has none. That is then its value unless another is given, like a Boolean's false.
    /// </summary>
    public bool MayLackValue { get; init; }

    /// <summary>Whether it is a file's action atom that says that an action is not done, such as <c>act_Push(f,0)</c>.</summary>
    public bool SaysNotDone { get; init; }

    public required string FamilyName { get; init; }

    public required IReadOnlyList<string> Arguments { get; init; }

    public required IReadOnlyList<string> Values { get; init; }

    /// <summary>The objects that its arguments are, by its <see cref="Index"/>.</summary>
    public Func<int, SortMember[]>? ArgumentObjects { get; init; }

    /// <summary>The objects that each value is; null where values are no objects.</summary>
    public Func<int, SortMember[]>? ValueObjects { get; init; }

    /// <summary>For a chance, the probability of each value as it was declared. A domain may have learnt others.</summary>
    public double[] Declared { get; init; } = [];

    /// <summary>For a chance that was declared with expressions, those, even if they are constant. A coin has just one.</summary>
    public NumberNode[] Written { get; init; } = [];

    /// <summary>What those stand for.</summary>
    public DistributionForm Form { get; init; }

    /// <summary>For a chance whose probabilities vary, those. <see cref="Declared"/> is then empty.</summary>
    public Odds? Odds { get; init; }

    /// <summary>The expressions of a chance whose probabilities vary; none for any other constant.</summary>
    public NumberNode[] Varying => Odds is null ? [] : Written;

    /// <summary>Whether its values are a range of integers, which are never listed.</summary>
    public bool IsNumber => Values is IntegerNames;

    /// <summary>What is added to a value's position to give a number's value.</summary>
    public int Offset => (Values as IntegerNames)?.First ?? 0;

    public bool IsBoolean => ReferenceEquals(Values, BooleanValues);

    public bool IsFluent => (Kind & ConstantKinds.Fluent) != 0;

    /// <summary>Whether this is one of a domain's constants, which are listed by <see cref="Index"/>.</summary>
    public bool IsAmong(IReadOnlyList<Constant> constants) => Index < constants.Count && constants[Index] == this;

    /// <summary>The atom that gives it a value, as the paper writes it: <c>Open</c>, <c>~Open</c>, <c>At(b1)=R2</c>.</summary>
    public string AtomText(int value) => !IsBoolean ? $"{this}={Values[value]}" : value == True ? ToString() : $"~{this}";

    public static string NameOf(string family, IReadOnlyList<string> arguments) =>
        arguments.Count == 0 ? family : $"{family}({string.Join(", ", arguments)})";

    public override string ToString() => NameOf(FamilyName, Arguments);
}
