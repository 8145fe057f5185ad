namespace PbcPlus.Mdp;

/// <summary>What a search is after at present.</summary>
internal enum SearchAim
{
    /// <summary>Any policy with the greatest probability. Each step counts 1, so that the search heads for what seems near.</summary>
    Chance,

    /// <summary>The least cost.</summary>
    Cost,
}

/// <summary>What is known of a state before it is expanded.</summary>
internal enum Outlook : byte
{
    Open,
    Goal,

    /// <summary>No goal can be reached, and there is nothing to gain by going on.</summary>
    Lost,
}

/// <summary>A goal problem whose states are numbered as they are met. For one thread at a time.</summary>
internal interface IGoalSpace
{
    int StateCount { get; }

    /// <summary>There are no more states than this.</summary>
    double MostStates { get; }

    long Bytes { get; }

    /// <summary>
    /// No run from any state costs less. Where steps can gain it is minus infinity, and <see cref="Distance"/> is no bound.
    /// </summary>
    double CostFloor { get; }

    /// <summary>An open state may turn out lost when its <see cref="Distance"/> is asked for.</summary>
    Outlook OutlookOf(int state);

    /// <summary>Says what distances are for from now on.</summary>
    void TurnTo(SearchAim aim);

    /// <summary>
    /// For the chance, a guess at the steps from an open state to a goal. For the cost, a bound that no such run is below.
    /// </summary>
    double Distance(int state);

    /// <summary>Adds the outcomes of the actions that may be worth doing, those of one action together.</summary>
    void Expand(int state, Buffer<Branch<int>> branches);
}
