using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Constants;

/// <summary>Turns a caller's values into the atoms of a multi-valued constant.</summary>
/// <remarks>Each atom is made once, since a loop over values may ask for it millions of times.</remarks>
internal sealed class TypedConstant<T>(Constant constant, Sort<T> values)
    where T : notnull
{
    private FluentFormula?[]? _atoms;

    public Constant Constant => constant;

    public Sort<T> Values => values;

    public FluentFormula Is(T value) => At(values.PositionOf(value, constant.FamilyName, nameof(value)));

    public Node Matches(Func<T, bool> test)
    {
        Guard.NotNull(test);
        const int MostOnStack = 4096;
        var passing = values.Count <= MostOnStack ? stackalloc int[values.Count] : new int[values.Count];
        var count = 0;
        for (var position = 0; position < values.Count; position++)
        {
            if (test(values[position]))
                passing[count++] = position;
        }

        var atoms = new Node[count];
        for (var i = 0; i < count; i++)
            atoms[i] = At(passing[i]).Node;
        return new Node(Connective.Or, atoms);
    }

    private FluentFormula At(int position) => (_atoms ??= new FluentFormula?[values.Count])[position] ??= new(new Node(constant, position));
}
