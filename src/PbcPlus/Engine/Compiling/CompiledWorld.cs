using PbcPlus.Engine.States;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>The paper's M(D), from any front end: numbered states, and the process over them. Immutable.</summary>
internal record CompiledWorld(World World, StateTable States, SparseMdp Mdp, CompileReport Report)
{
    /// <summary>What it was compiled under.</summary>
    public CompileOptions Options { get; init; } = new();

    /// <summary>Each state's initial probability; null if all are equally likely.</summary>
    public double[]? Initial { get; init; }

    /// <summary>Finds the state that stands for a real one.</summary>
    public StateMap Map { get; init; } = new IdentityMap(States);

    /// <summary>The real states that it was compiled from, if it was given some.</summary>
    public StartTable? RealStarts { get; init; }

    /// <summary>The number of a real state, or <see cref="StateTable.Missing"/>.</summary>
    public int Find(Span<ulong> key) => Map.Find(key);

    /// <summary>
    /// The outcomes of some consecutive actions in a real state that it has, by action and then in the order of the keys.
    /// </summary>
    public virtual List<Successor> Outcomes(ulong[] key, int firstAction, int actionCount)
    {
        var state = States.Find(key);
        return [.. from action in Enumerable.Range(firstAction, actionCount)
                   from next in Mdp.Transitions(state, action).OrderBy(outcome => outcome.Successor)
                   select new Successor(
                       action, next.Successor == state ? key : States[next.Successor].ToArray(), next.Probability, next.Reward)];
    }

    public double InitialProbability(int state) => Initial?[state] ?? 1.0 / States.Count;

    /// <summary>The states that can be initial.</summary>
    public IEnumerable<int> Starts() => Enumerable.Range(0, States.Count).Where(state => InitialProbability(state) > 0);

    public IReadOnlyList<Decision> Actions => World.Decisions.All;

    public State StateAt(int number) => World.StateOf(States[number].ToArray());

    public bool IsEnd(int state) => Mdp.IsDeadEnd(state) && World.IsEnd(States[state]);

    /// <summary>The number of a state, or of its class; -1 if it was left out as unreachable.</summary>
    public int IndexOf(State state) => Find(World.KeyOf(state, nameof(state)));

    /// <exception cref="ArgumentException">The state was left out.</exception>
    public int NumberOf(State state) => IndexOf(state) is >= 0 and var number ? number
        : throw new ArgumentException(
            $"{state} cannot be reached from an initial state, and only reachable states were compiled.", nameof(state));

    /// <summary>The real states that can be initial, with their probabilities.</summary>
    public virtual IEnumerable<(State State, double Probability)> InitialStates() =>
        Starts().Select(state => (StateAt(state), InitialProbability(state)));

    /// <summary>The first of the likeliest real starts.</summary>
    public virtual ulong[] LikeliestStart() => States[Initial is null ? 0 : Array.IndexOf(Initial, Initial.Max())].ToArray();

    public virtual double InitialProbability(State state) => IndexOf(state) is >= 0 and var number ? InitialProbability(number) : 0;

    /// <summary>The actions that can be done in a real state.</summary>
    /// <exception cref="ArgumentException">The state was left out.</exception>
    public virtual IEnumerable<int> AvailableActions(State state)
    {
        var number = NumberOf(state);
        return Enumerable.Range(0, Mdp.ActionCount).Where(action => Mdp.IsAvailable(number, action));
    }

    /// <summary>The outcomes of some consecutive actions in a real state.</summary>
    /// <exception cref="ArgumentException">The state was left out.</exception>
    public List<Successor> Outcomes(State state, int firstAction, int actionCount)
    {
        NumberOf(state);
        return Outcomes(state.Key, firstAction, actionCount);
    }

    /// <summary>The model with every real state by itself, for questions that may tell interchangeable objects apart.</summary>
    /// <param name="from">A state to start from, which the classes may know although the starts cannot reach it; or null.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LimitExceededException">Those states are too many.</exception>
    public virtual CompiledWorld Unreduced(State? from, CancellationToken cancellationToken) => this;

    public string StateText(int state) => World.StateText(States[state].ToArray());

    public override string ToString() => Mdp.ToString();
}
