using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Formulas;

/// <summary>A kind of handle that can stand for whichever member of its family an index selects.</summary>
internal interface ISelectable<TMember>
{
    TMember Selected(Selection<TMember> selection);
}

/// <summary>An expression for one argument of a family.</summary>
/// <param name="Position">Where its value stands in the argument's sort. It is out of range if the sort lacks the value.</param>
/// <param name="Count">The size of that sort.</param>
/// <param name="Written">Prints as the expression was written, and evaluates to the value that a message shows.</param>
internal sealed record FamilyIndex(NumberNode Position, int Count, NumberNode Written)
{
    public bool IsFixed => Position.Connective == Connective.Literal;
}

/// <summary>The member of a family that some expressions select. It is undefined where one of them is outside its sort.</summary>
/// <remarks>Each index is one <see cref="Connective.Select"/>, so a row that a fixed index rules out is never mentioned.</remarks>
internal sealed class Selection<TMember>(string family, TMember[] members, FamilyIndex[] indices)
{
    public TMember[] Members => members;

    /// <summary>The selected member's value.</summary>
    public NumberNode Read(Func<TMember, NumberNode> valueOf, IReadOnlyList<string>? labels = null)
    {
        object[] shown = [family + "[", .. Notation.Listed(Array.ConvertAll(indices, index => index.Written)), "]"];
        var isInside = Node.All(indices.Select(index => Notation.IsWithin(index.Position, new Interval(0, index.Count - 1))));
        var value = Notation.Guarded(isInside, Among(0, 0), ["it needs ", .. shown, ", which is outside the family"])
            .Shown(Precedence.Primary, shown);
        return labels is null ? value : value.Labelled(labels);

        NumberNode Among(int axis, int row)
        {
            if (axis == indices.Length)
                return valueOf(members[row]);
            var (position, count, _) = indices[axis];
            if (indices[axis].IsFixed)
                return Among(axis + 1, (row * count) + (int)position.Bounds.Low);

            // A member that the index cannot reach is left out, so that no law seems to depend on it.
            var first = (int)Math.Clamp(position.Bounds.Low, 0, count - 1);
            var last = (int)Math.Clamp(position.Bounds.High, 0, count - 1);
            var options = new NumberNode[last + 1];
            for (var i = last; i >= 0; i--)
                options[i] = i < first ? options[first] : Among(axis + 1, (row * count) + i);
            return Select(position, options);
        }
    }
}
