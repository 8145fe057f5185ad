using PbcPlus.Core;

namespace PbcPlus.Engine.Steps;

/// <summary>Ground rules, and disjoint groups that their stable models must also keep to.</summary>
/// <remarks>The groups are kept apart from the rules because the fast path reasons with them.</remarks>
internal sealed record GroupedProgram(GroundProgram Rules, Group[] Groups)
{
    /// <summary>The rules, with each group as constraints.</summary>
    public GroundProgramBuilder ToBuilder()
    {
        var builder = new GroundProgramBuilder(Rules);
        foreach (var group in Groups)
            Constrain(builder, group);
        return builder;
    }

    public StableModelSolver NewSolver(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return ToSolver();
    }

    public StableModelSolver ToSolver() => new(ToBuilder().Build());

    public static void Constrain(GroundProgramBuilder builder, Group group)
    {
        if (!group.IsOptional)
            builder.AddConstraint(Array.ConvertAll(group.Atoms, atom => atom.Not));
        if (group.Atoms.Length == 2)
            builder.AddConstraint(group.Atoms[0], group.Atoms[1]);
        else if (group.Atoms.Length > 2)
            builder.AddCardinalityRule([], 2, Array.ConvertAll(group.Atoms, atom => (Literal)atom));
    }
}
