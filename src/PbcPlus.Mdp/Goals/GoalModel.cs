namespace PbcPlus.Mdp;

/// <summary>What a goal search is settling at present.</summary>
internal enum SearchPhase
{
    /// <summary>Any policy with the greatest probability. Each step costs 1, so that the search heads for what seems near.</summary>
    Probability,

    /// <summary>The least cost.</summary>
    Cost,
}

/// <summary>A model with goals and a heuristic, whose states are numbered as they are met.</summary>
/// <remarks>It may leave out actions that are of no use for reaching a goal.</remarks>
internal abstract class GoalModel : GenerativeModel<int>
{
    /// <summary>Says what the <see cref="Heuristic"/> is to estimate.</summary>
    public SearchPhase Phase { get; set; }

    /// <summary>Whether every start is sure of a goal. The <see cref="Heuristic"/> need then hold only for sure policies.</summary>
    public bool IsSure { get; set; }

    public abstract int StateCount { get; }

    /// <summary>There are no more states than this.</summary>
    public abstract double MostStates { get; }

    public abstract long Bytes { get; }

    /// <summary>No run costs less. Where steps can gain it is minus infinity, and the <see cref="Heuristic"/> is no bound.</summary>
    public abstract double CostFloor { get; }

    /// <summary>Whether a state is a goal, a dead end or open. Its <see cref="Heuristic"/> may show an open one to be a dead end.</summary>
    public abstract StateKind KindOf(int state);

    /// <summary>For an open state: a guess at the steps to a goal or, in the phase of the cost, an admissible bound on that.</summary>
    public abstract double Heuristic(int state);

    /// <summary>Makes the bound on the cost stronger if a search's work so far justifies that, and says whether it did.</summary>
    public abstract bool TryStrengthenHeuristic(long work);
}
