using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>Something the agent can do. As a formula it says that it is done, and <c>!action</c> that it is not.</summary>
public sealed class DomainAction : Formula
{
    internal DomainAction(Constant constant)
        : base(new Node(constant, Constant.True))
    {
    }

    internal Constant Constant => Node.Constant!;

    private protected override bool IsBooleanConstant => true;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is DomainAction other && other.Constant == Constant;

    /// <inheritdoc/>
    public override int GetHashCode() => Constant.Index;
}
