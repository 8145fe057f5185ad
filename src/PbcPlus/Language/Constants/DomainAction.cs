using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>Something the agent can do. As a formula it says that it is done, and <c>!action</c> that it is not.</summary>
public sealed class DomainAction : Formula, ISelectable<DomainAction>
{
    internal DomainAction(Constant constant)
        : base(new Node(constant, Constant.True))
    {
    }

    private DomainAction(Node selected)
        : base(selected)
    {
    }

    internal Constant Constant => Node.Named;

    private protected override bool IsBooleanConstant => true;

    /// <inheritdoc/>
    public override bool Equals(object? obj) =>
        obj is DomainAction other && (Node.Constant is { } own ? own == other.Node.Constant : other == this);

    /// <inheritdoc/>
    public override int GetHashCode() => Node.Constant?.Index ?? 0;

    DomainAction ISelectable<DomainAction>.Selected(Selection<DomainAction> selection) =>
        new(Notation.IsTrue(selection.Read(member => Notation.Indicator(member.Node))));
}
