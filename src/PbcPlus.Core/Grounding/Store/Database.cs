namespace PbcPlus.Core.Grounding;

/// <summary>What a grounding leaves behind, so that atoms can be named and later constraints can be grounded against them.</summary>
internal sealed class Database
{
    public SymbolTable Values { get; } = new();

    public AtomTable Atoms { get; } = new();

    /// <summary>The relations of the program's own predicates.</summary>
    public Dictionary<Predicate, Relation> Relations { get; } = [];

    public Dictionary<string, int> Constants { get; } = new(StringComparer.Ordinal);
}
