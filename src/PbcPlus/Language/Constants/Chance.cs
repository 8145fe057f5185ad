using PbcPlus.Language.Constants;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>A biased coin. As a formula it says that it came up true, and <c>!chance</c> that it came up false.</summary>
public sealed class Chance : Formula, IChance<bool>
{
    internal Chance(Constant constant)
        : base(new Node(constant, Constant.True))
    {
    }

    Node IChance<bool>.Node => Node;

    private protected override bool IsBooleanConstant => true;

    /// <summary>It came up with this value.</summary>
    public Formula Is(bool value) => new(value ? Node : Negation);
}

/// <summary>A random draw among several values.</summary>
/// <typeparam name="T">The type of the values.</typeparam>
public sealed class Chance<T> : Variable<T>, IChance<T>
    where T : notnull
{
    private readonly TypedConstant<T> _typed;

    internal Chance(Constant constant, Sort<T> values)
        : base(NumberNode.ValueOf(constant), values) => _typed = new TypedConstant<T>(constant, values);

    /// <summary>The values it can come up with.</summary>
    public Sort<T> Values => _typed.Values;

    Node IChance<T>.Node => Position;

    /// <summary>It came up with this value.</summary>
    /// <exception cref="ArgumentException">The value is not one of <see cref="Values"/>.</exception>
    public new Formula Is(T value) => new(_typed.Is(value).Node);

    /// <summary>It came up with one of the values that pass the test, which is run now, once for each value.</summary>
    public new Formula Matches(Func<T, bool> test) => new(_typed.Matches(test));

    /// <inheritdoc/>
    public override string ToString() => _typed.Constant.ToString();
}
