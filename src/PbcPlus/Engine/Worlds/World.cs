using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Worlds;

/// <summary>Where all front ends meet: the factored model that every solver, agent and explanation is written against. Immutable.</summary>
internal abstract partial class World
{
    private readonly Lazy<DecisionTable> _decisions;
    private readonly Once<FoundSymmetry> _symmetry;

    protected World()
    {
        _decisions = new(() => new(this));

        // A class keeps only one of the actions that are alike, but a mixed strategy needs them all.
        _symmetry = new(token => HasSecretMoves
            ? new(null, ["No objects are treated as interchangeable in a game with secret moves."])
            : SymmetryFinder.Find(ToLawGraph(token), Layout, ValueCounts, Actions, token));
    }

    /// <summary>The constants, and the laws that are known as laws. A file's own rules are not among those.</summary>
    public abstract Description Description { get; }

    public abstract IStateSet States { get; }

    public KeyLayout Layout => States.Layout;

    public int[] ValueCounts => Array.ConvertAll(Description.Fluents, fluent => fluent.Values.Count);

    /// <summary>The decisions by their numbers. Check how many there are first, as <see cref="StartWork"/> does.</summary>
    public DecisionTable Decisions => _decisions.Value;

    /// <summary>Changes when the source's meaning may have. A saved policy loads where it matches.</summary>
    public abstract ulong Fingerprint { get; }

    /// <summary>Whether the source says where runs start. If it does not, every state is as likely a start.</summary>
    public virtual bool HasStart => Description.HasInitialLaws;

    public bool HasGoal => Description.GoalLaws.Length > 0;

    /// <summary>Whether it is a game: an opponent picks the action in some states, or has secret moves of its own.</summary>
    public bool HasOpponent => Description.Opponent != Node.False || HasSecretMoves;

    /// <inheritdoc cref="Signature.HasSecretMoves"/>
    public bool HasSecretMoves => Description.HasSecretMoves;

    /// <summary>Whether the source says what the agent sees. If it does not, the agent sees the whole state.</summary>
    public virtual bool HasHiddenState => Description.HasHiddenState;

    /// <summary>What the agent sees: the observations, then the visible fluents.</summary>
    public Constant[] Seen => field ??= [.. Description.Observations, .. VisibleFluents];

    /// <summary>The step with what is observed in it.</summary>
    public abstract Sensors Sensors { get; }

    /// <summary>The process with its observations, where the source gives just that. The number of each state is then its key.</summary>
    public virtual Pomdp? AsPomdp => null;

    /// <summary>
    /// Whether the laws of the <see cref="Description"/> are the whole source, so that they alone show what a step can pay.
    /// </summary>
    public virtual bool IsMadeOfLaws => false;

    /// <summary>The most that arriving in a goal pays, where it is plain that no other step can gain; otherwise null.</summary>
    public virtual double? MaxGoalReward => null;

    protected Constant[] VisibleFluents => HasHiddenState ? Description.Visible : Description.Fluents;

    /// <summary>The world of a description that extends this one's.</summary>
    /// <exception cref="DomainException">This kind of world cannot take what was added.</exception>
    public abstract World With(Description extended);

    public State StateOf(ulong[] key) => new(this, key);

    /// <exception cref="ArgumentException">The state is of another world.</exception>
    public ulong[] KeyOf(State state, string parameter) => Guard.NotNull(state, parameter).World == this ? state.Key
        : throw new ArgumentException($"{state} is a state of another domain. Each Build() makes a new one.", parameter);

    /// <summary>The decision to make these action atoms true.</summary>
    public virtual Decision DecisionOf(int[] atoms) => new(Description, atoms);

    public virtual string StateText(ulong[] key) => Description.StateText(States.ValuesOf(key));

    public string ActionText(int action) => Decisions[action].ToString();

    /// <summary>That a constant has a value, as <see cref="StateText"/> says it.</summary>
    public virtual string FactText(Constant constant, int value) => constant.AtomText(value);

    /// <summary>What is seen at one time, given the value of each of <see cref="Seen"/>.</summary>
    public virtual string PerceptText(int[] values) => string.Join(" & ", Seen.Select((seen, i) => seen.AtomText(values[i])));

    /// <summary>The true atoms of a state, as the source spells them.</summary>
    public virtual IEnumerable<string> AtomsOf(State state) => Description.Fluents
        .Where(fluent => !fluent.IsBoolean || state.ValueOf(fluent) == Constant.True)
        .Select(fluent => fluent.AtomText(state.ValueOf(fluent)));

    /// <summary>The same for an action.</summary>
    public virtual IEnumerable<string> AtomsOf(Decision action) => action.Actions.Select(done => done.ToString());

    /// <summary>The values in the state with this key. Derived fluents are worked out only if one is asked for.</summary>
    public Valuation ValuationOf(ulong[] key)
    {
        int[]? values = null;
        return (constant, isNext) => !constant.IsFluent || isNext ? null
            : Layout.FieldOf(Description.PositionOf(constant))?.Read(key)
                ?? (values ??= States.ValuesOf(key))[Description.PositionOf(constant)];
    }

    /// <summary>The values of the fluents and the observations in a wide key.</summary>
    public Valuation ValuationOfObserved(ulong[] wideKey)
    {
        Valuation? inState = null;
        return (constant, isNext) => !constant.IsFluent || isNext ? null
            : Sensors.Wide.FieldOf(Description.WidePositionOf(constant))?.Read(wideKey)
                ?? (inState ??= ValuationOf(Sensors.Narrow(wideKey)))(constant, false);
    }

    /// <summary>For each of a table's states, whether the formula holds there.</summary>
    /// <exception cref="ArgumentException">It is undefined in one, or is about another domain.</exception>
    public virtual bool[] Test(Node formula, StateTable states)
    {
        var holds = new bool[states.Count];
        for (var state = 0; state < holds.Length && formula != Node.False; state++)
        {
            var key = states[state].ToArray();
            holds[state] = formula.Ask(ValuationOf(key), StateOf(key));
        }

        return holds;
    }

    /// <summary>Whether the state has no action by design, and so is no dead end.</summary>
    public virtual bool IsEnd(Span<ulong> key) => Description.End != Node.False && Description.End.Holds(ValuationOf(key.ToArray()));

    /// <summary>Whether the state is an end that is sought.</summary>
    public virtual bool IsGoal(Span<ulong> key) => HasGoal && Description.Goal.Holds(ValuationOf(key.ToArray()));

    /// <summary>Whether the opponent picks the action in the state, to minimise the total.</summary>
    public virtual bool IsOpponentsTurn(Span<ulong> key) => HasOpponent && Description.Opponent.Holds(ValuationOf(key.ToArray()));

    /// <summary>Refuses a game, for work that would take the opponent's decisions for the player's own.</summary>
    /// <exception cref="DomainException">There is an opponent.</exception>
    public void RefuseOpponent(string work, string advice = "Solve the game with Solve, SolveInfinite or SolveGoal.")
    {
        if (HasOpponent)
            throw new DomainException($"This domain has an opponent, which {work} cannot take into account. {advice}");
    }

    /// <exception cref="DomainException">There is no goal.</exception>
    public void RequireGoal()
    {
        if (!HasGoal)
            throw new DomainException("The domain has no goal. Add one with the builder's Goal.");
    }

    /// <summary>
    /// What plainly says something else than was meant. Work that gives answers refuses it, and loading a policy does not.
    /// </summary>
    public virtual Mistake[] FindMistakes(CancellationToken cancellationToken) => [];

    /// <exception cref="DomainException">One of the states is an error.</exception>
    public virtual void RequireSound(StateTable states)
    {
    }

    /// <summary>A front end's last look at the states that were compiled. It returns any further warnings.</summary>
    /// <exception cref="DomainException">The states show a fault in the source.</exception>
    public virtual IEnumerable<string> Review(StateTable states, Budget budget) => [];

    /// <summary>All work on a world starts here, with the limits that it must keep to.</summary>
    /// <param name="options">The limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <param name="isForOneAction">Whether the work can go without a list of the actions, where they are too many.</param>
    /// <exception cref="DomainException">The source plainly says something else than was meant.</exception>
    public Budget StartWork(CompileOptions? options, CancellationToken cancellationToken, bool isForOneAction = false)
    {
        cancellationToken.ThrowIfCancellationRequested();
        options ??= new CompileOptions();
        var budget = new Budget(options, cancellationToken)
        {
            CouldKeepFewerStates = !options.ReachableOnly && !options.UseSymmetry && (HasStart || IsMadeOfLaws),
        };
        budget.ExplainStates = () => AdviseSymmetry(budget);
        if (!(isForOneAction && LeavesActionsUnlisted(options)))
            budget.RequireActions(ActionCount);
        Prepare(budget);
        return budget;
    }

    /// <summary><see cref="StartWork"/> for work that also finds what is observed.</summary>
    public virtual Budget StartObserving(CompileOptions? options, CancellationToken cancellationToken) =>
        StartWork(options, cancellationToken);

    public abstract IStepReviewer NewReviewer(bool acceptsLpMlnReading);

    public abstract IObstacleFinder NewObstacleFinder(CancellationToken cancellationToken);

    public abstract IExplainer NewExplainer(CancellationToken cancellationToken);

    /// <summary>The laws or rules that pay the reward of a transition.</summary>
    public abstract Citation[] RewardCauses(ulong[] key, int action, ulong[] successor);

    /// <summary>Which objects are interchangeable.</summary>
    public FoundSymmetry Symmetry(CancellationToken cancellationToken) => _symmetry.Get(cancellationToken);

    /// <summary>Makes what any work needs, within its limits, and refuses a source that is plainly not as meant.</summary>
    protected abstract void Prepare(Budget budget);

    /// <summary>All that a value depends on, for the search for symmetry.</summary>
    protected abstract LawGraph ToLawGraph(CancellationToken cancellationToken);

    /// <summary>The reward laws that pay something on a transition, with their amounts. None of them may read a draw.</summary>
    protected IEnumerable<(Law Law, double Amount)> Payments(ulong[] key, int action, ulong[] successor)
    {
        var values = Description.ValuationOf(States.ValuesOf(key), Actions[action], States.ValuesOf(successor));
        return Description.Laws.Where(law => law.IsReward && Shorthands.Applies(law).Holds(values))
            .Select(law => (Law: law, Amount: law.Form == LawForm.Reward ? law.Reward : law.Subject.Evaluate(values)))
            .Where(paid => paid.Law.Form == LawForm.Reward || paid.Amount != 0);
    }

    /// <summary>A sentence, without its full stop, for the error that there are too many states; empty if there is no symmetry.</summary>
    protected string AdviseSymmetry(Budget budget) =>
        Symmetry(budget.CancellationToken).Renamings is not { } renamings ? ""
        : $"These objects are interchangeable: {SymmetryReport.Names(renamings.Patterns.Sets)}. " + (budget.Options.UseSymmetry
            ? "But the states to start from are listed one by one before they are merged, and the classes count as states"
            : "From a given start, CompileOptions.UseSymmetry solves one state for all its renamings");
}
