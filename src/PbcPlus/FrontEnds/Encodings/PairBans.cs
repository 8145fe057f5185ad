using PbcPlus.Core;
using PbcPlus.Engine.Steps;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Shortens the constraints that ban a literal with most values of a fluent, one by one, to a list of the exceptions.</summary>
/// <remarks>A precondition such as "only from a neighbouring place" grounds to n² such pairs, and has only some n exceptions.</remarks>
internal static class PairBans
{
    private const int FewestValues = 8;

    /// <summary>The same program, given that each group has exactly one value.</summary>
    public static GroundProgramBuilder Shorten(GroundProgram program, IEnumerable<Group> groups)
    {
        var groupOf = Group.ByAtom(groups.Where(group => !group.IsOptional && group.Atoms.Length >= FewestValues), program.AtomCount);
        var bans = new Dictionary<BanKey, HashSet<int>>();
        foreach (var rule in program.Rules)
        {
            if (KeyOf(rule, out var value) is { } key)
                (bans.GetValueOrDefault(key) ?? (bans[key] = [])).Add(value.Id);
        }

        var builder = new GroundProgramBuilder(program.Keeping(index => KeyOf(program.Rules[index], out _) is not { } key || !IsLong(key)));
        foreach (var key in bans.Keys.Where(IsLong))
        {
            var exceptions = Array.FindAll(key.Group.Atoms, atom => !bans[key].Contains(atom.Id));
            builder.AddConstraint([key.Other, .. Array.ConvertAll(exceptions, atom => atom.Not)]);
        }

        return builder;

        bool IsLong(BanKey key) => 2 * bans[key].Count > key.Group.Atoms.Length;

        Group? GroupOf(Literal literal) => literal.Sign == Sign.Positive ? groupOf[literal.Atom.Id] : null;

        BanKey? KeyOf(GroundRule rule, out Atom value)
        {
            value = default;
            if (rule is not { Head.IsEmpty: true, IsChoice: false, Weights.IsEmpty: true, Body: [var tested, var other] })
                return null;
            if (GroupOf(tested) is null)
                (tested, other) = (other, tested);
            value = tested.Atom;
            return GroupOf(tested) is { } group ? new(other, group) : null;
        }
    }

    /// <summary>A literal, and a group with some of whose values it is banned.</summary>
    private sealed record BanKey(Literal Other, Group Group);
}
