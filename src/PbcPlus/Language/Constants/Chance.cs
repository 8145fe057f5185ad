using PbcPlus.Language.Constants;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>A biased coin. As a formula it says that it came up true, and <c>!chance</c> that it came up false.</summary>
public sealed class Chance : Formula, IChance<bool>, ISelectable<Chance>
{
    internal Chance(Constant constant)
        : base(new Node(constant, Constant.True))
    {
    }

    private Chance(Node selected)
        : base(selected)
    {
    }

    Node IChance<bool>.Node => Node;

    private protected override bool IsBooleanConstant => true;

    /// <summary>It came up with this value.</summary>
    public Formula Is(bool value) => new(value ? Node : Negation);

    Chance ISelectable<Chance>.Selected(Selection<Chance> selection) =>
        new(Notation.IsTrue(selection.Read(member => Notation.Indicator(member.Node))));
}

/// <summary>A random draw among several values.</summary>
/// <typeparam name="T">The type of the values.</typeparam>
public sealed class Chance<T> : Variable<T>, IChance<T>, ISelectable<Chance<T>>
    where T : notnull
{
    // Null where an index selects the chance.
    private readonly TypedConstant<T>? _typed;

    internal Chance(Constant constant, Sort<T> values)
        : base(NumberNode.ValueOf(constant), values) => _typed = new TypedConstant<T>(constant, values);

    private Chance(NumberNode selected, Sort<T> values)
        : base(selected, values)
    {
    }

    /// <summary>The values it can come up with.</summary>
    public Sort<T> Values => Range;

    Node IChance<T>.Node => Position;

    /// <summary>It came up with this value.</summary>
    /// <exception cref="ArgumentException">The value is not one of <see cref="Values"/>.</exception>
    public new Formula Is(T value) => new((_typed?.Is(value) ?? base.Is(value)).Node);

    /// <summary>It came up with one of the values that pass the test, which is run now, once for each value.</summary>
    public new Formula Matches(Func<T, bool> test) => new(_typed?.Matches(test) ?? base.Matches(test).Node);

    Chance<T> ISelectable<Chance<T>>.Selected(Selection<Chance<T>> selection)
    {
        // Each member has a distribution, and so a sort, of its own.
        var values = RangeOf(selection.Members);
        return new(selection.Read(member => member.PositionIn(values, ""), values.Names), values);
    }
}
