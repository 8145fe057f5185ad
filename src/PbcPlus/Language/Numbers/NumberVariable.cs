using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Numbers;

/// <summary>A number where a variable is asked for. Its values may be very many, so they are listed only if that is needed.</summary>
internal sealed class NumberVariable(Number number) : Variable<int>(Counted(number.Node, number.Node.Bounds.Low), range: null)
{
    public Number Number => number;

    internal override Sort<int> Range => field ??= Sort.Between(checked((int)Node.Bounds.Low), checked((int)Node.Bounds.High));

    private NumberNode Node => number.Node;

    internal override NumberNode PositionIn(Sort<int> sort, object owner) => IsCounted(sort)
        ? Counted(Node, sort[0]).Labelled(new IntegerNames(sort[0], sort[^1]))
        : base.PositionIn(sort, owner);

    internal override FamilyIndex IndexIn(Sort<int> sort, object owner) => number.AsIndex is { } index
        ? new NumberVariable(new(index)).IndexIn(sort, owner)
        : new(IsCounted(sort) ? Counted(Node, sort[0]) : PositionIn(sort, owner), sort.Count, Node);

    private static NumberNode Counted(NumberNode value, double first) =>
        first == 0 ? value : NumberNode.Binary(Operator.Subtract, value, NumberNode.Literal(first)).Shown(value.Precedence, value);

    private bool IsCounted(Sort<int> sort) => !IsFixed && Sort.IsConsecutive(sort);
}
