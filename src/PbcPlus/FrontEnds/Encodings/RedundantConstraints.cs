using PbcPlus.Core;
using PbcPlus.Engine.Steps;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Removes the constraints that only restate a group or a count. For n atoms those can take n² space.</summary>
internal static class RedundantConstraints
{
    /// <summary>A program that has the same stable models once the groups are kept to, but for nameless atoms that nothing reads.</summary>
    public static GroundProgram Remove(TimedProgram source, Group[] groups)
    {
        var (program, exclusions) = (new GroundProgram(source.AtomCount, source.Rules.Rules), source.Exclusions);
        var groupOf = Group.ByAtom(groups, program.AtomCount);
        var counted = new HashSet<int[]>(exclusions.BannedCountByCount, new Sequences<int>());
        var builder = new GroundProgramBuilder(
            program.Keeping(i => exclusions.BanOf(program.Rules[i]) is not { } ban || !IsRedundant(ban)));
        foreach (var atoms in exclusions.BannedCountByCount.Where(atoms => GroupOf(atoms) is null))
            builder.AddCardinalityRule([], 2, Array.ConvertAll(atoms, atom => (Literal)new Atom(atom)));
        return WithoutUnreadCounts(builder.Build(), source);

        Group? GroupOf(int[] atoms) =>
            groupOf[atoms[0]] is { } group && Array.TrueForAll(atoms, atom => groupOf[atom] == group) ? group : null;

        bool IsRedundant(CountWindow ban) => ban.Least >= 2
            ? GroupOf(ban.Atoms) is not null || counted.Contains(ban.Atoms)
            : ban.Most == 0 && GroupOf(ban.Atoms) is { IsOptional: false } group && group.Atoms.Length == ban.Atoms.Length;
    }

    private static GroundProgram WithoutUnreadCounts(GroundProgram program, TimedProgram source)
    {
        var isRead = new bool[program.AtomCount];
        foreach (var rule in program.Rules)
        {
            foreach (var literal in rule.Body)
                isRead[literal.Atom.Id] = true;
        }

        return program.Keeping(index => program.Rules[index] is not { IsChoice: false, Weights.IsEmpty: false, Head: [var count] }
            || isRead[count.Id] || source.NameOf(count) is not null || source.Grounded.LogWeights.ContainsKey(count.Id));
    }
}
