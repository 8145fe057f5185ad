using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>Where a node's values are kept.</summary>
internal enum Home
{
    /// <summary>In the arrays of values that a sweep reads and writes.</summary>
    Values,

    /// <summary>In one further array, which all threads share.</summary>
    Shared,

    /// <summary>With a thread, for only as long as it works on one range of inner states.</summary>
    Scratch,
}

/// <summary>A vector that a backup works out, with an entry for each inner state or each inner after-state.</summary>
/// <remarks>The node of an outer state is the best of its terms. Any other is an expectation: the weighted sum of its terms.</remarks>
internal sealed class VectorNode(int number)
{
    public const int NoState = -1;

    public int Number => number;

    /// <summary>The number of its outer state, or <see cref="NoState"/>.</summary>
    public int State { get; init; } = NoState;

    public bool IsState => State != NoState;

    /// <summary>1 if it is the greatest of its terms, and -1 if it is the least, as it is where the opponent decides.</summary>
    public int Sign { get; set; } = 1;

    public NodeTerm[] Terms { get; set; } = [];

    /// <summary>For an outer state, the inner ones with which it is a state and no end.</summary>
    public Availability? Own { get; set; }

    /// <summary>For an outer state, all that may be faulty with some inner one.</summary>
    public List<Availability> Faults => field ??= [];

    public int Length { get; set; }

    public Home Home { get; set; }

    /// <summary>Where its first entry is in its home.</summary>
    public long Offset { get; set; }
}

/// <summary>In a state's node an action, and in an expectation an outcome.</summary>
/// <param name="Weight">The part of the reward that reads no inner fluent, or the probability.</param>
/// <param name="Source">The vector that the inner move is applied to.</param>
/// <param name="Step">What it does to the inner fluents.</param>
/// <param name="Action">The action's number.</param>
/// <param name="FirstScale">Where <see cref="OuterGraph.Scales"/> has the factors for the step's scaled rewards.</param>
internal readonly record struct NodeTerm(double Weight, VectorNode Source, InnerStep Step, int Action = 0, int FirstScale = 0);

/// <summary>What an action or an outcome means for the inner fluents. Many terms share one.</summary>
internal sealed class InnerStep(Availability? allowed = null, InnerRewards? rewards = null, InnerMove? listed = null)
{
    /// <summary>Null in an expectation, which is worked out for every inner state.</summary>
    public Availability? Allowed => allowed;

    public InnerRewards? Rewards => rewards;

    /// <summary>Further rewards, which each term multiplies by factors of its own.</summary>
    public InnerRewards[] Scaled { get; init; } = [];

    /// <summary>How the inner fluents change; null if they do not.</summary>
    public InnerMove? Listed => listed;

    /// <summary>The same in its final form, or null.</summary>
    public VectorMove? Move { get; set; }

    /// <summary>The first inner state for which it is worked out.</summary>
    public int First { get; private set; }

    /// <summary>The one after the last.</summary>
    public int End { get; private set; }

    /// <summary>Where the move is a shift or none, how far it goes.</summary>
    public int Offset { get; private set; }

    /// <summary>Whether its source can be read where it lies, with nothing to work out first.</summary>
    public bool IsPlain { get; private set; }

    /// <summary>Whether it has inner rewards, or holes in its range.</summary>
    public bool Pays { get; private set; }

    /// <summary>The same step for a source to which the move has been applied already.</summary>
    public InnerStep Moved => field ??= new(allowed, rewards) { Scaled = Scaled };

    /// <summary>Works out its range, once its tables are final. All its sources must have this length.</summary>
    [MethodImpl(Hot.Path)]
    public void Prepare(int sourceLength)
    {
        var isShift = Move is null or Shift;
        Offset = (Move as Shift)?.Offset ?? 0;
        First = Math.Max(allowed?.First ?? 0, -Offset);
        End = Math.Min(allowed?.End ?? int.MaxValue, isShift ? sourceLength - Offset : int.MaxValue);
        Pays = allowed?.Holes is not null || rewards?.Values is not null || Scaled.Length > 0;
        IsPlain = isShift && !Pays;
    }
}
