namespace PbcPlus.Core.Grounding;

/// <summary>The state of one run of the grounder over a database.</summary>
internal sealed class Workspace(Database database, GroundingBudget budget)
{
    private readonly Dictionary<Predicate, Relation> _helpers = [];

    public Database Database { get; } = database;

    public SymbolTable Values { get; } = database.Values;

    public AtomTable Atoms { get; } = database.Atoms;

    public GroundingBudget Budget { get; } = budget;

    /// <summary>A recursive join sees only the atoms derived up to this stamp, so that it finds each instance once.</summary>
    public int Now { get; set; }

    /// <summary>The row that a recursive join starts from.</summary>
    public int TriggerRow { get; set; }

    /// <summary>Whether open relations have all their rows, though rules for them are still being written.</summary>
    public bool IsSaturated { get; set; }

    /// <summary>If set, each look-up in an open relation asks that this hear of later rows.</summary>
    public IRowListener? Listener { get; set; }

    /// <summary>The first division of integers that rounded a fraction down to 0.</summary>
    public Term? LostFraction { get; set; }

    public Relation RelationFor(Predicate predicate)
    {
        var relations = predicate.IsHelper ? _helpers : Database.Relations;
        if (!relations.TryGetValue(predicate, out var relation))
            relations.Add(predicate, relation = new(predicate));
        return relation;
    }
}
