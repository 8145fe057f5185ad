using System.Collections.Concurrent;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>Some states, each with its probability of being the first.</summary>
internal sealed record StartTable(StateTable States, double[] Probabilities)
{
    public IEnumerable<ulong[]> Keys => Enumerable.Range(0, States.Count).Select(state => States[state].ToArray());

    /// <summary>The keys, the likeliest first.</summary>
    public IEnumerable<ulong[]> ByLikelihood =>
        Enumerable.Range(0, States.Count).OrderByDescending(state => Probabilities[state]).Select(state => States[state].ToArray());

    public static StartTable Uniform(StateTable states) => new(states, [.. Enumerable.Repeat(1.0 / states.Count, states.Count)]);

    /// <summary>The distinct ones of some keys, of which there is at least one.</summary>
    public static StartTable Uniform(IReadOnlyList<ulong[]> keys)
    {
        var states = new StateTable(keys[0].Length);
        foreach (var key in keys)
            states.Add(key);
        return Uniform(states);
    }
}

/// <summary>The paper's M(D), from any front end: numbered states, and the process over them. Immutable.</summary>
internal sealed record CompiledWorld(World World, StateTable States, SparseMdp Mdp, CompileReport Report)
{
    private readonly ConcurrentQueue<SuccessorFinder> _idle = new();

    /// <summary>Each state's initial probability; null if all are equally likely.</summary>
    public double[]? Initial { get; init; }

    /// <summary>Set if each state stands for its class. The process then has one of each set of actions that are alike in it.</summary>
    public StateClasses? Classes { get; init; }

    /// <summary>The real states that it was compiled from, if it was given some.</summary>
    public StartTable? RealStarts { get; init; }

    /// <summary>The number of a real state, or <see cref="StateTable.Missing"/>.</summary>
    public int Find(Span<ulong> key) => Classes is null ? States.Find(key) : Classes.Find(key);

    /// <summary>
    /// The outcomes of some consecutive actions in a real state that it has, by action and then in the order of the keys.
    /// </summary>
    public List<Successor> Outcomes(ulong[] key, int firstAction, int actionCount)
    {
        if (Classes is not null)
        {
            var finder =
                _idle.TryDequeue(out var idle) ? idle : World.NewSuccessorFinder(new(CompileOptions.Passed, CancellationToken.None));
            var found = finder.Find(key, firstAction, actionCount);
            _idle.Enqueue(finder);
            return found;
        }

        var state = States.Find(key);
        return [.. from action in Enumerable.Range(firstAction, actionCount)
                   from next in Mdp.Transitions(state, action).OrderBy(outcome => outcome.Successor)
                   select new Successor(
                       action, next.Successor == state ? key : States[next.Successor].ToArray(), next.Probability, next.Reward)];
    }

    public double InitialProbability(int state) => Initial?[state] ?? 1.0 / States.Count;

    /// <summary>The states that can be initial.</summary>
    public IEnumerable<int> Starts() => Enumerable.Range(0, States.Count).Where(state => InitialProbability(state) > 0);

    public string StateText(int state) => World.StateText(States[state].ToArray());

    public override string ToString() => Classes is null ? Mdp.ToString() : FormattableString.Invariant(
        $"{Report.Symmetry!.StateCount:N0} states in {States.Count:N0} classes, {Mdp.ActionCount:N0} actions, ")
        + FormattableString.Invariant($"{Mdp.TransitionCount:N0} transitions between classes");
}
