namespace PbcPlus.Core;

/// <summary>The atoms that are true in one stable model. An immutable snapshot.</summary>
public sealed class StableModel
{
    private readonly ulong[] _bits;
    private readonly int _atomCount;

    internal StableModel(ulong[] bits, int atomCount)
    {
        _bits = bits;
        _atomCount = atomCount;
    }

    /// <summary>The true atoms, helper atoms included, by rising number.</summary>
    public IEnumerable<Atom> Atoms => Enumerable.Range(0, _atomCount).Select(id => new Atom(id)).Where(Contains);

    /// <summary>Whether the atom is true.</summary>
    /// <exception cref="ArgumentException">The atom is not one of the program's.</exception>
    public bool Contains(Atom atom) => (uint)atom.Id < (uint)_atomCount
        ? ((_bits[atom.Id >> 6] >> atom.Id) & 1) != 0
        : throw new ArgumentException($"{atom} is not an atom of this program, which has {_atomCount}.", nameof(atom));

    internal bool Satisfies(Literal literal) => Contains(literal.Atom) != (literal.Sign == Sign.Not);

    /// <inheritdoc/>
    public override string ToString() => $"{{{string.Join(", ", Atoms)}}}";
}
