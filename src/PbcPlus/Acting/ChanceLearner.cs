using PbcPlus.Analysis.Learning;
using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>
/// Learns a domain's probabilities from what happened: mark the unknown chances, add steps, and estimate as often as you like.
/// </summary>
/// <remarks>
/// The draws need not be seen. A state may be of any domain with the same fluents, such as one that was learnt. A call that throws adds
/// nothing, and a fault in the laws throws <see cref="DomainException"/> at the step that shows it. Not safe for several threads.
/// The package PbcPlus.Logs adds <c>ReadLog</c>, for files in CSV or JSON Lines.
/// </remarks>
public sealed class ChanceLearner
{
    private readonly Domain _domain;
    private readonly CompileOptions _options;
    private readonly Unknowns _unknowns;
    private readonly Counts _counts = new();
    private (TraceLaws Laws, StepTally Tally)? _prepared;
    private long _stepsAdded;

    /// <summary>A learner with no unknown and no step yet.</summary>
    /// <param name="domain">The domain. Its probabilities are the first guess at the unknown ones, and stand for the others.</param>
    /// <param name="options">The limits on one step's outcomes, on the starts that are listed, and on bytes.</param>
    public ChanceLearner(Domain domain, CompileOptions? options = null)
    {
        _domain = Guard.NotNull(domain);
        _unknowns = new(LawWorld.Of(domain.World, "learn chances").Description);
        _options = options?.Copy() ?? new CompileOptions();
        _options.AllowLpMlnReading = false;
    }

    internal long MaxBytes => _options.MaxBytes;

    private (TraceLaws Laws, StepTally Tally) Prepared => _prepared ??= Prepare();

    /// <summary>Marks a chance as one to learn.</summary>
    /// <param name="chance">The chance.</param>
    /// <param name="priorWeight">How many draws the domain's own probabilities count for. With none, the data alone decide.</param>
    /// <exception cref="ArgumentException">Its probability is an expression, or it is marked already.</exception>
    /// <exception cref="InvalidOperationException">Steps have been added already.</exception>
    public ChanceLearner Unknown<T>(IChance<T> chance, double priorWeight = 0) =>
        Mark([Guard.NotNull(chance).Node], priorWeight, nameof(chance));

    /// <summary>Marks some chances, such as a family, as having the same probabilities, which are to be learnt.</summary>
    /// <param name="chances">The chances. They are still drawn independently.</param>
    /// <param name="priorWeight">How many draws the mean of the domain's own probabilities counts for.</param>
    /// <inheritdoc cref="Unknown" path="/exception"/>
    public ChanceLearner Shared<T>(IEnumerable<IChance<T>> chances, double priorWeight = 0) =>
        Mark([.. Guard.NotNull(chances).Select(chance => Guard.NotNull(chance).Node)], priorWeight, nameof(chances));

    /// <summary>Adds a step whose states are both known.</summary>
    /// <param name="state">The state before it.</param>
    /// <param name="action">What was done.</param>
    /// <param name="successor">The state after it.</param>
    /// <param name="seen">The values of any observations, such as a <see cref="Percept"/>.</param>
    public void Add(State state, Decision action, State successor, FluentFormula? seen = null)
    {
        var (before, after) = (ValuesOf(Guard.NotNull(state), Formula.True), ValuesOf(Guard.NotNull(successor), seen ?? Formula.True));
        Record("", recorder => recorder.AddStep(before, NumberOf(action), after, _stepsAdded + 1));
        _stepsAdded++;
    }

    /// <summary>Adds a simulated run. With hidden state, only what the agent did and saw is used.</summary>
    public void Add(Episode episode)
    {
        if (_domain.HasHiddenState)
            Add(Guard.NotNull(episode).Actions, step => ValuesOf(null, episode.Seen[step]), isWhole: false);
        else
            Add(Guard.NotNull(episode).Actions, step => ValuesOf(episode.States[step], Formula.True), isWhole: true);
    }

    /// <summary>Adds an episode from its start, of which only some values were seen.</summary>
    /// <param name="actions">What was done.</param>
    /// <param name="seen">
    /// For the start and after each step, the values of any fluents and observations: <c>beep &amp; at.Is(3)</c>, or <c>Formula.True</c>.
    /// </param>
    /// <exception cref="ArgumentException">There is not one more of those than of the actions, or one gives no values.</exception>
    public void Add(IReadOnlyList<Decision> actions, IReadOnlyList<FluentFormula> seen)
    {
        if (Guard.NotNull(seen).Count != Guard.NotNull(actions).Count + 1)
            throw new ArgumentException("Say what was seen at the start and after each action, if only Formula.True.", nameof(seen));
        Add(actions, step => ValuesOf(null, Guard.NotNull(seen[step], nameof(seen))), isWhole: false);
    }

    /// <summary>Finds the probabilities under which all the steps so far are likeliest. More can be added afterwards.</summary>
    /// <param name="options">The intervals' confidence, limits and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public ChanceReport Estimate(ChanceOptions? options = null, CancellationToken cancellationToken = default) => new(
        _unknowns, ChanceLikelihood.Of(_unknowns.Parameters, _prepared?.Laws.Polynomials.All ?? [], _counts, cancellationToken), _counts,
        options ?? new ChanceOptions());

    /// <summary>Adds what an action records, or nothing if it throws. The package PbcPlus.Logs adds its steps by this.</summary>
    internal void Record(string source, Action<TraceRecorder> record) =>
        new TraceRecorder(Prepared.Laws, Prepared.Tally, source).Into(_counts, record);

    private (TraceLaws, StepTally) Prepare()
    {
        var laws = new TraceLaws(_unknowns, _options);
        return (laws, new StepTally(laws));
    }

    private ChanceLearner Mark(Node[] chances, double priorWeight, string argument)
    {
        if (_counts.Steps + _counts.ImpossibleCount + _counts.Episodes.Count + _counts.Factors.Count > 0)
            throw new InvalidOperationException(
                "Mark all the unknown chances before adding a step: steps are kept only as what they say of those.");
        _unknowns.Add(chances, priorWeight, argument);
        _prepared = null;
        return this;
    }

    private void Add(IReadOnlyList<Decision> actions, Func<int, int[]> seenAt, bool isWhole)
    {
        Record("", recorder =>
        {
            var first = seenAt(0);
            first.AsSpan(_domain.Description.Fluents.Length).Fill(StepLikelihood.NotSeen);
            var episode = recorder.Begin(first, isWhole, _stepsAdded + 1);
            for (var step = 0; step < actions.Count; step++)
                recorder.Continue(episode, NumberOf(actions[step]), seenAt(step + 1), _stepsAdded + step + 1);
            recorder.End(episode);
        });
        _stepsAdded += actions.Count;
    }

    private int NumberOf(Decision action) => Prepared.Laws.World.Decisions.NumberOf(action)
        ?? throw new ArgumentException($"The decision {action} is never allowed in this domain.", nameof(action));

    /// <summary>A value for each fluent and observation, as far as a state and some facts give them.</summary>
    private int[] ValuesOf(State? state, FluentFormula facts)
    {
        var description = Prepared.Laws.World.Observing.Description;
        var values = Array.ConvertAll(description.Fluents, fluent =>
            state is null || fluent.IsObservation ? StepLikelihood.NotSeen : state.ValueOf(fluent));
        foreach (var (fluent, value) in facts.Node == Node.True ? [] : StateFacts.Given(description, [facts]))
        {
            values[fluent] = values[fluent] == StepLikelihood.NotSeen || values[fluent] == value
                ? value
                : throw new ArgumentException($"{description.Fluents[fluent].AtomText(value)} was seen, but does not hold in {state}.");
        }

        return values;
    }
}
