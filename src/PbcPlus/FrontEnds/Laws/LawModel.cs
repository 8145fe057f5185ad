using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>A compiled C# domain, with its numbers read as states and decisions. Immutable.</summary>
internal sealed class LawModel(LawWorld world, CompiledWorld compiled, CompileOptions options)
{
    private readonly CompileOptions _plainOptions = options.WithoutSymmetry();
    private LawModel? _plain;

    public LawWorld World => world;

    public bool IsLpMlnReading => _plainOptions.AllowLpMlnReading;

    public CompiledWorld Compiled => compiled;

    public StateTable Table => compiled.States;

    public SparseMdp Mdp => compiled.Mdp;

    public CompileReport Report => compiled.Report;

    public IReadOnlyList<State> States { get; } =
        new ComputedList<State>(compiled.States.Count, number => world.StateOf(compiled.States[number].ToArray()));

    public IReadOnlyList<Decision> Actions => world.Decisions.All;

    public double InitialProbability(int state) => compiled.InitialProbability(state);

    public bool IsEnd(int state) => Mdp.IsDeadEnd(state) && world.IsEnd(Table[state]);

    public int IndexOf(State state) => compiled.Find(world.KeyOf(state, nameof(state)));

    /// <summary>The real states that can be initial, with their probabilities.</summary>
    public IEnumerable<(State State, double Probability)> RealStarts() => compiled is { Classes: not null, RealStarts: { } real }
        ? real.Keys.Zip(real.Probabilities, (key, probability) => (world.StateOf(key), probability)).Where(start => start.probability > 0)
        : compiled.Starts().Select(state => (States[state], InitialProbability(state)));

    public double InitialProbability(State state) => compiled is { Classes: not null, RealStarts: { } real }
        ? real.States.Find(world.KeyOf(state, nameof(state))) is >= 0 and var start ? real.Probabilities[start] : 0
        : IndexOf(state) is >= 0 and var number ? InitialProbability(number) : 0;

    /// <summary>The outcomes of some consecutive actions in a real state.</summary>
    /// <exception cref="ArgumentException">The state was left out.</exception>
    public List<Successor> Outcomes(State state, int firstAction, int actionCount)
    {
        NumberOf(state);
        return compiled.Outcomes(state.Key, firstAction, actionCount);
    }

    /// <summary>The model with every real state by itself, for questions that may tell interchangeable objects apart.</summary>
    /// <param name="from">A state to start from, which the classes may know although the starts cannot reach it; or null.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LimitExceededException">Those states are too many.</exception>
    public LawModel Plain(State? from, CancellationToken cancellationToken)
    {
        try
        {
            return compiled.Classes is null ? this
                : from is not null && NumberOf(from) >= 0
                    ? world.CompileFrom(StartTable.Uniform([from.Key]), _plainOptions, cancellationToken)
                : _plain ??= world.CompileFrom(compiled.RealStarts!, _plainOptions, cancellationToken);
        }
        catch (LimitExceededException limit)
        {
            throw new LimitExceededException(
                "This question may tell interchangeable objects apart, so it is put to every real state.", limit);
        }
    }

    public int NumberOf(State state) => IndexOf(state) is >= 0 and var number
        ? number
        : throw new ArgumentException(
            $"{state} cannot be reached from an initial state, and only reachable states were compiled.", nameof(state));
}
