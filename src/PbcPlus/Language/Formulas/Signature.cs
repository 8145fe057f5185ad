namespace PbcPlus.Language.Formulas;

/// <summary>A world's constants, and how many actions fit in a step. Immutable.</summary>
internal class Signature
{
    private const int MostShownInFull = 8;
    private const int NoPosition = -1;

    private readonly int[] _positions;

    /// <param name="constants">The constants.</param>
    /// <param name="maxConcurrentActions">How many actions fit in a step.</param>
    /// <param name="allowDoingNothing">Whether none need be done.</param>
    /// <param name="keepsObservations">Whether the observations count as fluents, after the real ones.</param>
    public Signature(Constant[] constants, int maxConcurrentActions, bool allowDoingNothing, bool keepsObservations = false)
    {
        Constants = constants;
        MaxConcurrentActions = maxConcurrentActions;
        AllowDoingNothing = allowDoingNothing;
        _positions = new int[constants.Length];
        Fluents = Number(ConstantKinds.Fluent);
        Observations = Array.FindAll(constants, constant => constant.IsObservation);
        for (var i = 0; i < Observations.Length; i++)
            _positions[Observations[i].Index] = keepsObservations ? Fluents.Length + i : NoPosition;
        Fluents = keepsObservations ? [.. Fluents, .. Observations] : Fluents;
        Actions = Number(ConstantKinds.Action);
        Chances = Number(ConstantKinds.Chance);
        InitialChances = Number(ConstantKinds.InitialChance);
        Sides = [new int[Actions.Length]];
        for (var i = 0; i < Actions.Length; i++)
            Sides[0][i] = i;

        Constant[] Number(ConstantKinds kinds)
        {
            var members = Array.FindAll(constants, constant => (constant.Kind & kinds) != 0 && !constant.IsObservation);
            for (var i = 0; i < members.Length; i++)
                _positions[members[i].Index] = i;
            return members;
        }
    }

    public Constant[] Constants { get; }

    /// <summary>How many actions each of the <see cref="Sides"/> may do in a step.</summary>
    public int MaxConcurrentActions { get; }

    /// <summary>Whether each of the <see cref="Sides"/> may do none.</summary>
    public bool AllowDoingNothing { get; }

    /// <summary>The rising positions of our actions and then, if it has any of its own, of the opponent's.</summary>
    public int[][] Sides { get; private set; }

    /// <summary>Whether both sides move in every step, each without seeing the other's move.</summary>
    public bool HasSecretMoves => Sides.Length > 1;

    public Constant[] Fluents { get; }

    public Constant[] Observations { get; }

    public Constant[] Actions { get; }

    public Constant[] Chances { get; }

    public Constant[] InitialChances { get; }

    /// <summary>A constant's position among the fluents, the actions or the chances, whichever it is one of.</summary>
    /// <exception cref="ArgumentException">It belongs to another domain, or is an observation that has no place here.</exception>
    public int PositionOf(Constant constant) =>
        constant.IsAmong(Constants) && _positions[constant.Index] is var position and not NoPosition ? position : throw Foreign(constant);

    /// <summary>The position of a fluent or an observation, where the observations are numbered after the fluents.</summary>
    /// <exception cref="ArgumentException">It belongs to another domain.</exception>
    public int WidePositionOf(Constant constant) => constant.IsAmong(Constants) && _positions[constant.Index] == NoPosition
        ? Fluents.Length + Array.IndexOf(Observations, constant)
        : PositionOf(constant);

    /// <summary>Whether an action is one of those that the opponent picks in secret.</summary>
    public bool IsOpponents(Constant action) => HasSecretMoves && Array.BinarySearch(Sides[1], PositionOf(action)) >= 0;

    /// <summary>The name of the setting that rules out doing the actions at these positions in one step; null if none does.</summary>
    public string? SettingAgainst(int[] done)
    {
        var theirs = HasSecretMoves ? done.Count(action => IsOpponents(Actions[action])) : 0;
        var ours = done.Length - theirs;
        return !AllowDoingNothing && (ours == 0 || (HasSecretMoves && theirs == 0)) ? nameof(AllowDoingNothing)
            : Math.Max(ours, theirs) > MaxConcurrentActions ? nameof(MaxConcurrentActions)
            : null;
    }

    /// <summary>The values of a state's fluents, of the actions and of the next state's fluents, as far as each is given.</summary>
    public Valuation ValuationOf(int[]? values, int[]? done = null, int[]? next = null) => (constant, isNext) =>
        constant.IsFluent ? (isNext ? next : values)?[PositionOf(constant)]
        : constant.Kind == ConstantKinds.Action && done is not null ? Array.IndexOf(done, PositionOf(constant)) >= 0 ? Constant.True
        : Constant.False
        : null;

    /// <summary>The state with these values, as the paper writes it. A large one leaves out what is false.</summary>
    public string StateText(IReadOnlyList<int> values)
    {
        var shown = Enumerable.Range(0, Fluents.Length).Where(i => IsShown(i, values[i]));
        return "{" + string.Join(", ", shown.Select(i => Fluents[i].AtomText(values[i]))) + "}";
    }

    public bool IsShown(int fluent, int value) =>
        !Fluents[fluent].IsObservation && (Fluents.Length <= MostShownInFull || !Fluents[fluent].IsBoolean || value == Constant.True);

    /// <summary>The actions at these positions, done in one step.</summary>
    public string ActionText(IReadOnlyList<int> done) => string.Join(" & ", done.Select(i => Actions[i]));

    /// <summary>For a constructor, which must call it at most once.</summary>
    protected void GiveToOpponent(Constant[] actions)
    {
        var theirs = new HashSet<Constant>(actions);
        Sides = [Array.FindAll(Sides[0], i => !theirs.Contains(Actions[i])), Array.FindAll(Sides[0], i => theirs.Contains(Actions[i]))];
    }

    private ArgumentException Foreign(Constant constant) => new(constant.IsAmong(Constants)
        ? $"{constant} is an observation, so it is no part of a state. Read it from a Percept, or ask a Belief."
        : $"{constant} is not a constant of this domain.");
}
