using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Constants;

/// <summary>Turns a caller's values into the atoms of a multi-valued constant.</summary>
internal sealed class TypedConstant<T>(Constant constant, Sort<T> values)
    where T : notnull
{
    public Constant Constant => constant;

    public Sort<T> Values => values;

    public Node Is(T value) => new(constant, values.PositionOf(value, constant.FamilyName, nameof(value)));

    public Node Matches(Func<T, bool> test)
    {
        Guard.NotNull(test);
        return new Node(Connective.Or,
            [.. Enumerable.Range(0, values.Count).Where(i => test(values[i])).Select(i => new Node(constant, i))]);
    }
}
