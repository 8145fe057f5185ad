namespace PbcPlus.Mdp;

/// <summary>What is known of a state before it is expanded.</summary>
internal enum Prospect : byte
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

    long Bytes { get; }

    /// <summary>No run from any state costs less. Where steps can gain it is minus infinity, and <see cref="LeastCost"/> is no bound.</summary>
    double CostFloor { get; }

    Prospect ProspectOf(int state);

    /// <summary>A guess at the number of steps from an open state to a goal, which may be too high or too low.</summary>
    double Distance(int state);

    /// <summary>No run from this open state to a goal costs less.</summary>
    double LeastCost(int state);

    /// <summary>Adds the outcomes of the actions that may be worth doing, those of one action together.</summary>
    void Expand(int state, Buffer<Branch<int>> branches);
}
