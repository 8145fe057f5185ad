namespace PbcPlus.Core.Grounding;

/// <summary>The atoms of one predicate that some rule can derive, in the order they were found.</summary>
internal sealed class Relation(Predicate predicate)
{
    public Predicate Predicate { get; } = predicate;

    public TupleTable Rows { get; } = new(predicate.Arity);

    /// <summary>The atom of each row.</summary>
    public List<int> Atoms { get; } = [];

    /// <summary>Atoms that were named under <c>not</c> before any rule derived them.</summary>
    public TupleTable? Awaited { get; set; }

    public List<int>? AwaitedAtoms { get; set; }

    /// <summary>Whether its rules are being grounded, so that more rows may come.</summary>
    public bool IsOpen { get; set; }

    /// <summary>Its strongly connected component among the positive dependencies.</summary>
    public int Cycle { get; set; }

    /// <summary>Its indexes so far, or null.</summary>
    public List<RelationIndex>? Indexes { get; private set; }

    /// <summary>The index on the parts of a row that these paths lead to.</summary>
    public RelationIndex IndexOn(List<int[]> paths, SymbolTable values)
    {
        foreach (var known in Indexes ??= [])
        {
            if (known.HasPaths(paths))
                return known;
        }

        Indexes.Add(new RelationIndex(Rows, [.. paths], values));
        return Indexes[^1];
    }
}
