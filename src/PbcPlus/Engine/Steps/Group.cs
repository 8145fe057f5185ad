using PbcPlus.Core;

namespace PbcPlus.Engine.Steps;

/// <summary>Atoms of which exactly one is true, or at most one if the group is optional: the values of one constant.</summary>
/// <remarks>Values are numbered in the atoms' order. In an optional group, value 0 is "none of them" and the atoms follow.</remarks>
internal sealed class Group(Atom[] atoms, bool isOptional = false)
{
    public Atom[] Atoms => atoms;

    public bool IsOptional => isOptional;

    /// <summary>The value that the first atom stands for.</summary>
    public int FirstValue => isOptional ? 1 : 0;

    public int ValueCount => atoms.Length + FirstValue;

    public Atom? AtomOf(int value) => value < FirstValue ? null : atoms[value - FirstValue];

    public int ValueIn(StableModel model) => Math.Max(0, Array.FindIndex(atoms, model.Contains) + FirstValue);

    /// <summary>Adds the literals that give the constant this value, in a program that keeps to the group.</summary>
    public void Assume(int value, List<Literal> assumptions)
    {
        if (AtomOf(value) is { } atom)
            assumptions.Add(atom);
        else
            assumptions.AddRange(atoms.Select(other => other.Not));
    }

    /// <summary>The literals that give some of these constants, by position, their values.</summary>
    public static List<Literal> Assume(Group[] constants, IReadOnlyDictionary<int, int> values)
    {
        var assumptions = new List<Literal>();
        foreach (var (position, value) in values)
            constants[position].Assume(value, assumptions);
        return assumptions;
    }
}
