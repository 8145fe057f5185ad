using PbcPlus.Core;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Formats.Export;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>A world, as a <see cref="DomainBuilder"/> built it or as a file describes it. Immutable, so threads may share it.</summary>
public sealed partial class Domain
{
    internal Domain(World world, DomainSource? source = null)
    {
        if (world.HasOpponent && world.HasHiddenState)
        {
            throw new DomainException("A domain cannot have both an opponent and hidden state: in a game, both sides see the whole state. "
                + "Leave out the observations and the Visible laws, or script the opponent by laws in place of OpponentDecides.");
        }

        (World, Source) = (world, source ?? new(DomainFormat.Laws));
    }

    internal Domain(Description laws)
        : this(new LawWorld(laws))
    {
    }

    internal World World { get; }

    internal Description Description => World.Description;

    /// <inheritdoc cref="World.AssumedStart"/>
    internal Dictionary<int, int?> AssumedStart => field ??= World.AssumedStart();

    internal SmallWorldAudit Audit => field ??= new(World);

    /// <summary>The language that it was written in, and what its files say beside its laws.</summary>
    public DomainSource Source { get; }

    /// <summary>Whether it says where runs start. If it does not, every state is as likely a start.</summary>
    public bool HasStart => World.HasStart;

    /// <summary>Whether it has a <c>Goal</c> law.</summary>
    public bool HasGoal => World.HasGoal;

    /// <summary>Whether it has an <c>OpponentDecides</c> law, and so is a game.</summary>
    public bool HasOpponent => World.HasOpponent;

    /// <summary>Whether it has an observation or a <c>Visible</c> fluent, and so hides all else from the agent.</summary>
    public bool HasHiddenState => World.HasHiddenState;

    /// <summary>The state with these values: <c>State(open, at.Is(Room.Hall))</c>.</summary>
    /// <remarks>A regular Boolean fluent that is not mentioned is false. Derived fluents follow from the others.</remarks>
    /// <exception cref="ArgumentException">
    /// A fact does not give one fluent one value, a multi-valued regular fluent gets none, or the static laws allow no such state.
    /// </exception>
    public State State(params FluentFormula[] facts) => State(Guard.NotNull(facts).AsEnumerable());

    /// <inheritdoc cref="State(FluentFormula[])"/>
    public State State(IEnumerable<FluentFormula> facts) =>
        World.StateOf(StateFacts.KeyOf(World, Guard.NotNull(facts), fallback: null));

    /// <summary>The states that a run can start in, each with its probability, without compiling the domain.</summary>
    /// <param name="options">The limit on states, and whether to accept the LPMLN reading.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">There is no initial state.</exception>
    /// <exception cref="LimitExceededException">There are more than the options allow.</exception>
    public IReadOnlyList<KeyValuePair<State, double>> InitialStates(
        CompileOptions? options = null, CancellationToken cancellationToken = default)
    {
        var starts = World.ListStarts(World.StartWork(options, cancellationToken));
        return [.. starts.Keys.Zip(starts.Probabilities, (key, weight) => KeyValuePair.Create(World.StateOf(key), weight))
            .Where(start => start.Value > 0)];
    }

    /// <summary>Finds the states and the transitions.</summary>
    /// <param name="options">Which states to keep, limits, threads, progress and logging.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">
    /// There is no state or no initial state, or a step does not have exactly one outcome for each chance. Or the state is hidden, and
    /// <see cref="CompileOptions.AllVisible"/> is not set.
    /// </exception>
    /// <exception cref="LimitExceededException">The domain is larger than the options allow.</exception>
    public Model Compile(CompileOptions? options = null, CancellationToken cancellationToken = default) =>
        new(this, SeenWhole(options).Compile(options, cancellationToken));

    /// <summary>Finds the states that some actions can lead to from given ones, and the transitions.</summary>
    /// <param name="starts">The states. They take the place of the initial laws, and each is as likely as another.</param>
    /// <param name="options">Symmetry, limits, threads, progress and logging.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">There is no state, or one is of another domain.</exception>
    /// <inheritdoc cref="Compile" path="/exception"/>
    public Model CompileFrom(IEnumerable<State> starts, CompileOptions? options = null, CancellationToken cancellationToken = default)
    {
        var keys = Guard.NotNull(starts).Select(state => World.KeyOf(state, nameof(starts))).ToList();
        return keys.Count > 0
            ? new(this, SeenWhole(options).CompileFrom(StartTable.Uniform(keys), options, cancellationToken))
            : throw new ArgumentException("There must be a state to start from.", nameof(starts));
    }

    /// <summary>Finds the states, the transitions and what is observed in each, for an agent that does not see the whole state.</summary>
    /// <remarks>In a domain with no observation and no <c>Visible</c> fluent, it sees every fluent.</remarks>
    /// <param name="options">Which states to keep, limits, threads, progress and logging.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">
    /// There is no state or no initial state, a step does not have exactly one outcome for each chance, or symmetry is asked for.
    /// </exception>
    /// <exception cref="LimitExceededException">The domain is larger than the options allow.</exception>
    public HiddenModel CompileHidden(CompileOptions? options = null, CancellationToken cancellationToken = default)
    {
        World.RefuseOpponent(nameof(CompileHidden), "In a game, both sides see the whole state, so call Compile.");
        options ??= new CompileOptions();
        PomdpCompiler.RequireRealStates(options);
        return new(this, PomdpCompiler.Compile(World.Compile(options, cancellationToken), options, cancellationToken));
    }

    /// <summary>The ways that a decision can turn out in one state, without compiling the domain; none if it is unavailable.</summary>
    /// <param name="state">The state.</param>
    /// <param name="action">The decision.</param>
    /// <param name="options">The limits, and whether to accept the LPMLN reading.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">The step does not have exactly one outcome for each chance.</exception>
    public IReadOnlyList<Transition> Transitions(
        State state, Decision action, CompileOptions? options = null, CancellationToken cancellationToken = default)
    {
        var key = World.KeyOf(state, nameof(state));
        var budget = World.StartWork(options, cancellationToken, isForOneAction: true);
        var finder = World.NewSuccessorFinder(budget);
        var found = World.LeavesActionsUnlisted(budget.Options)
            ? World.AtomsIfAllowed(action) is { } atoms ? finder.FindUnlisted(key, atoms) : []
            : World.Decisions.NumberOf(action) is { } number ? finder.Find(key, number, 1) : [];
        return found.ConvertAll(next => new Transition(World.StateOf(next.Key), next.Probability, next.Reward));
    }

    /// <summary>What can be done in one state, without compiling the domain; nothing at all in a dead end.</summary>
    /// <param name="state">The state.</param>
    /// <param name="options">The limits, and whether to accept the LPMLN reading.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DomainException">A step does not have exactly one outcome for each chance.</exception>
    public IReadOnlyList<Decision> AvailableActions(
        State state, CompileOptions? options = null, CancellationToken cancellationToken = default)
    {
        var key = World.KeyOf(state, nameof(state));
        var finder = World.NewSuccessorFinder(World.StartWork(options, cancellationToken));
        return [.. finder.Find(key, 0, World.Actions.Length).Select(found => World.Decisions[found.Action]).Distinct()];
    }

    /// <summary>A minimal set of laws that leave the domain no state at all; null if it has one.</summary>
    public Explanation? WhyNoStates(CancellationToken cancellationToken = default) => World.WhyNoStates(cancellationToken);

    /// <summary>Writes the domain as the text of an <c>.lpmln</c> file: Tr(D,m), in the convention of pbcplus2mdp.</summary>
    /// <remarks>
    /// The constant <c>m</c> is the number of steps. The initial laws and chances take part only when the constant <c>init</c> is 1,
    /// because they would otherwise rule out states.
    /// </remarks>
    /// <exception cref="DomainException">The domain has an opponent, which the format cannot say.</exception>
    public void WriteLpMln(TextWriter writer) => EncodingWriter.Write(Exported(), Guard.NotNull(writer));

    /// <summary>The program that <see cref="WriteLpMln"/> writes.</summary>
    public LogicProgram ToLogicProgram() => EncodingWriter.ToProgram(Exported());

    /// <summary>Sixteen hexadecimal digits that change when the constants or laws do. A saved policy loads where they match.</summary>
    /// <remarks>It is the same in every process, runtime and release. The order of the laws, and where they stand, play no part.</remarks>
    public string Fingerprint => field ??= StableHash.Text(World.Fingerprint);

    /// <summary>The laws, a line each.</summary>
    public override string ToString() => string.Join("\n", Description.Written.Select(law => law.ToString()).Distinct());

    /// <summary>The world, for work that takes the agent to see the whole state.</summary>
    /// <exception cref="DomainException">The laws say that it does not, and the caller has not asked for that.</exception>
    internal World SeenWhole(CompileOptions? options) => !HasHiddenState || options?.AllVisible == true
        ? World
        : throw new DomainException(
            $"The agent sees only {string.Join(", ", World.Seen.Select(constant => constant.FamilyName).Distinct())}, but this would let "
            + "it see the whole state. Use CompileHidden or a BeliefPlanner, or if that is meant, set CompileOptions.AllVisible.");

    private Description Exported()
    {
        World.RefuseOpponent("an .lpmln file", "Write the domain without OpponentDecides, and add that law after reading it back.");
        return LawWorld.Of(World, "be written out as laws").Observing.Description;
    }
}
