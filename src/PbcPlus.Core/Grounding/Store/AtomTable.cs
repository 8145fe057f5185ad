namespace PbcPlus.Core.Grounding;

/// <summary>What grounding knows of an atom, a literal or an aggregate in every stable model.</summary>
internal enum Truth : byte
{
    Open,
    True,
    False,
}

/// <summary>The atoms met so far, helpers included, before they get their final numbers.</summary>
internal sealed class AtomTable
{
    private Entry[] _entries = new Entry[64];

    public int Count { get; private set; }

    /// <summary>How many rows all relations have had added. It is the next row's stamp.</summary>
    public int Clock { get; private set; }

    /// <summary>If set, takes each atom that is newly derived.</summary>
    public List<int>? Fresh { get; set; }

    public ref Entry this[int atom] => ref _entries[atom];

    public Truth TruthOf(Literal literal)
    {
        var truth = _entries[literal.Atom.Id].Truth;
        return truth == Truth.Open || literal.Sign != Sign.Not ? truth : truth == Truth.True ? Truth.False : Truth.True;
    }

    /// <summary>An atom of no relation.</summary>
    public int NewHelper(GroundingBudget budget)
    {
        budget.RequireRoom(Count + 1, "atoms");
        if (Count == _entries.Length)
            Array.Resize(ref _entries, Count * 2);
        _entries[Count] = default;
        return Count++;
    }

    /// <summary>The atom of a row, which is added if it is new.</summary>
    public int Derive(Relation relation, ReadOnlySpan<int> arguments, GroundingBudget budget)
    {
        var row = relation.Rows.Add(arguments);
        if (row < relation.Atoms.Count)
            return relation.Atoms[row];
        var awaited = relation.Awaited?.Find(arguments) ?? -1;
        var atom = awaited >= 0 ? relation.AwaitedAtoms![awaited] : NewHelper(budget);
        relation.Atoms.Add(atom);
        Fresh?.Add(atom);
        ref var entry = ref _entries[atom];
        (entry.Relation, entry.Row, entry.Stamp) = (relation, row, Clock++);
        return atom;
    }

    /// <summary>The atom that a row will have if it is ever derived.</summary>
    public int Await(Relation relation, ReadOnlySpan<int> arguments, GroundingBudget budget)
    {
        var row = (relation.Awaited ??= new(arguments.Length)).Add(arguments);
        if (row == (relation.AwaitedAtoms ??= []).Count)
            relation.AwaitedAtoms.Add(NewHelper(budget));
        return relation.AwaitedAtoms[row];
    }

    /// <summary>Forgets the newest atoms, whose relations must be forgotten too.</summary>
    public void Truncate(int count)
    {
        Array.Clear(_entries, count, Count - count);
        Count = count;
    }

    internal struct Entry
    {
        public Relation? Relation;

        /// <summary>The rule that made it a fact.</summary>
        public SourceLocation? Origin;
        public int Row;

        /// <summary>When it was derived.</summary>
        public int Stamp;
        public Truth Truth;
    }
}
