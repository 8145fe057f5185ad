using System.Runtime.CompilerServices;
using PbcPlus.Analysis.Explanations;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Formats.Pictures;
using PbcPlus.Formats.Policies;
using PbcPlus.Formats.Viewer;
using PbcPlus.Language.Formulas;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>What to do in each state at each step, and what that is worth. Immutable, so threads may share it.</summary>
/// <remarks>
/// Steps count from 0. A value looks forward from its step: that step's reward counts in full, the next one's is discounted once.
/// A state that the policy does not know throws <see cref="ArgumentException"/>, and a step past its horizon
/// <see cref="ArgumentOutOfRangeException"/>.
/// </remarks>
public sealed class Policy
{
    // The decisions that the tables number.
    private readonly Decision[] _decisions;
    private readonly Lazy<Dictionary<int, Decision>> _stops;

    internal Policy(Domain domain, PolicyTables tables)
    {
        (Domain, Tables) = (domain, tables);
        _decisions = tables.ActionValue is null
            ? Array.ConvertAll(tables.Actions, domain.World.DecisionOf)
            : [.. domain.World.Decisions.All];
        _stops = new(FindStops);
        States = new ComputedList<State>(tables.States.Count, number => domain.World.StateOf(tables.States[number].ToArray()));
    }

    /// <summary>The domain that it is for.</summary>
    public Domain Domain { get; }

    /// <summary>The states that it knows. Each is made when it is read.</summary>
    /// <remarks>
    /// A searched goal policy lists one of each set that differ only in what no longer matters, and one with a
    /// <see cref="Symmetry"/> lists one of each class. They know them all.
    /// </remarks>
    public IReadOnlyList<State> States { get; }

    /// <summary>The symmetry that was asked for or that the solver chose to use, with counts of what the policy keeps; or null.</summary>
    public SymmetryReport? Symmetry => Tables.Symmetry;

    /// <summary>How many steps there are; null for no end.</summary>
    public int? Horizon => Tables.Horizon;

    /// <summary>What a reward is worth for each step that it lies ahead.</summary>
    public double Discount => Tables.Discount;

    /// <summary>Whether it is for the average reward. Each of its values is then a gain: the long-run mean reward of a step.</summary>
    public bool IsAverage => Tables.Objective.IsAverage;

    /// <summary>Whether it decides at random in some state. <c>Decide</c> throws there.</summary>
    public bool IsRandomized => Tables.IsRandomized;

    /// <summary>
    /// The expected total reward from the start, under the initial distribution; or the gain, if it <see cref="IsAverage"/>.
    /// </summary>
    public double ExpectedValue => Bounds.Value;

    /// <summary>The <see cref="ExpectedValue"/>, with bounds on what the policy earns and, if it was solved for, on the optimum.</summary>
    public BoundedValue Bounds => Tables.Result.Value;

    /// <summary>Why solving stopped. With a horizon it has always converged; a learnt policy never claims to have.</summary>
    public SolveStatus Status => Tables.Accuracy.Status;

    /// <summary>No finite value is further than this from what the policy earns, nor, if it was solved for, from the optimum.</summary>
    /// <remarks>It is infinite when no bound was proved. With a horizon it is 0: the values are exact up to rounding.</remarks>
    public double ErrorBound => Tables.Accuracy.ErrorBound;

    /// <summary>How many sweeps, rounds of policy improvement, or episodes of learning it took. With a horizon, that horizon.</summary>
    public int Iterations => (int)Tables.Accuracy.Iterations;

    /// <summary>For a policy from <c>SolveGoal</c>, its chance and its cost with their bounds; otherwise null.</summary>
    /// <remarks>
    /// Such a policy's values are minus its expected costs, and it gives up wherever it has nothing to do short of an end.
    /// </remarks>
    public GoalReport? Goal => Tables.Goal;

    /// <summary>What is doubtful about laws that were solved with no <see cref="Model"/>, under the LPMLN reading.</summary>
    /// <remarks>They are not saved.</remarks>
    public IReadOnlyList<string> Warnings => Array.AsReadOnly(Tables.Warnings);

    /// <summary>What the solver found in the laws, and which method it chose.</summary>
    public SolveReport Report => Tables.Report;

    internal PolicyTables Tables { get; }

    /// <summary>By their numbers, what it decides where an episode ends, and wherever a caller's rule has no action.</summary>
    internal Dictionary<int, Decision> Stops => _stops.Value;

    /// <summary>Whether it has a decision for the state. It lacks those left out as unreachable, or never met while learning.</summary>
    public bool Knows(State state) => Tables.Find(KeyOf(state)) != StateTable.Missing;

    /// <summary>The decision. Of equally good ones, a solver takes the first in <see cref="Model.Actions"/> that earns the value.</summary>
    /// <exception cref="InvalidOperationException">
    /// The state's value is infinite or undefined, so no decision is best; or the policy decides at random there.
    /// </exception>
    public Decision Decide(State state, int step = 0)
    {
        var (table, number) = (Tables.TableOf(step), NumberOf(state));
        return Tables.HasNoBestAction(number)
            ? throw new InvalidOperationException(Tables.WhyNoBestAction(state.Key))
            : DecisionOf(Tables.ChoiceIn(state.Key, number, table), number);
    }

    /// <summary>Each decision that the policy may make, with its probability. Unless it decides at random, there is one.</summary>
    /// <exception cref="InvalidOperationException">The state's value is infinite or undefined, so no decision is best.</exception>
    public IReadOnlyDictionary<Decision, double> DecisionProbabilities(State state, int step = 0) =>
        Tables.ActionsIn(KeyOf(state), step) is { Length: > 1 } mixture && !Tables.HasNoBestAction(NumberOf(state))
            ? mixture.ToDictionary(each => Domain.World.Decisions[each.Action], each => each.Probability)
            : new Dictionary<Decision, double> { [Decide(state, step)] = 1 };

    /// <summary>In a game with secret moves, each move that one side may make, with its probability: that side's mixed strategy.</summary>
    /// <exception cref="InvalidOperationException">The game has no secret moves, or the state has no finite value.</exception>
    public IReadOnlyDictionary<Decision, double> DecisionProbabilities(State state, GameSide side, int step = 0) =>
        !Domain.World.HasSecretMoves
        ? throw new InvalidOperationException("Only one side moves in each state of this domain, so leave the side out.")
        : DecisionProbabilities(state, step).GroupBy(pair => pair.Key.By(side), pair => pair.Value)
            .ToDictionary(move => move.Key, move => Math.Min(1, move.Sum()));

    /// <summary>The expected total reward from this state and step on; or the gain, if it <see cref="IsAverage"/>.</summary>
    public double Value(State state, int step = 0) => Tables.ValuesAt(step)[NumberOf(state)];

    /// <summary>The values of all the <see cref="States"/> at a step, in their order.</summary>
    public IReadOnlyList<double> Values(int step = 0)
    {
        var values = Tables.ValuesAt(step);
        return new ComputedList<double>(values.Count, state => values[state]);
    }

    /// <summary>Each available decision's Q-value: the expected total reward of making it now and then following the policy.</summary>
    /// <remarks>
    /// A learnt or searched policy leaves out the decisions that it has no estimate for. To a goal policy, one that lowers the chance
    /// of success is worth minus infinity, but in a game, or if costs do not count, the value is that chance itself. To an average-reward
    /// policy, a decision is worth the state's gain plus what making it once adds to the total of the whole run, and one that changes the
    /// gain is worth an infinity.
    /// </remarks>
    public IReadOnlyDictionary<Decision, double> ActionValues(State state, int step = 0) =>
        Tables.ActionValues.In(KeyOf(state), step).ToDictionary(found => Domain.World.Decisions[found.Action], found => found.Value);

    /// <summary>
    /// The state's bias, up to a constant. Of two states with the same gain, a run from one earns the difference more in total.
    /// </summary>
    /// <exception cref="InvalidOperationException">It is not an average-reward policy.</exception>
    public double RelativeValue(State state) => Tables is AverageTables average ? average.RelativeValues[NumberOf(state)]
        : throw new InvalidOperationException("Only a policy for the average reward has relative values. Ask this one for its Value.");

    /// <summary>The probability that a goal policy reaches a goal from this state.</summary>
    /// <exception cref="InvalidOperationException">It is not a goal policy.</exception>
    public double GoalProbability(State state) => GoalTables.Probabilities[NumberOf(state)];

    /// <summary>
    /// What a goal policy does in a state and why not something else, how its runs fail, or why the goal is out of reach.
    /// </summary>
    /// <param name="state">The state; by default the likeliest start.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InvalidOperationException">It is not a goal policy.</exception>
    public Explanation ExplainGoal(State? state = null, CancellationToken cancellationToken = default) =>
        new GoalExplainer(GoalTables, cancellationToken).Explain(KeyOrStart(state, cancellationToken));

    /// <summary>Draws the states that a goal policy can lead to, with its decisions. Nothing is compiled.</summary>
    /// <param name="around">The state to begin with; by default the likeliest start.</param>
    /// <param name="options">The size.</param>
    /// <exception cref="InvalidOperationException">It is not a goal policy.</exception>
    public Picture DrawGoal(State? around = null, PictureOptions? options = null) =>
        new(PolicySketcher.Draw(GoalTables, KeyOrStart(around, CancellationToken.None), options ?? new PictureOptions()));

    /// <summary>Loads a policy that <see cref="Save(string)"/> wrote, in this or an earlier release. Nothing is compiled.</summary>
    /// <param name="domain">A domain with the constants and laws that the policy was found for.</param>
    /// <param name="path">The file.</param>
    /// <exception cref="PolicyFileException">The file is not an intact policy for this domain. The problem says why.</exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static Policy Load(Domain domain, string path) =>
        new(Guard.NotNull(domain), PolicyReader.Read(Envelope.Read(Guard.NotNull(path)), domain.World));

    /// <summary>Loads a policy from a stream, which need not seek. It is left open, just after the policy's last byte.</summary>
    /// <param name="domain">A domain with the constants and laws that the policy was found for.</param>
    /// <param name="stream">What <see cref="Save(Stream)"/> wrote.</param>
    /// <exception cref="PolicyFileException">The bytes are not an intact policy for this domain. The problem says why.</exception>
    public static Policy Load(Domain domain, Stream stream)
    {
        Guard.NotNull(domain);
        return new Policy(domain, PolicyReader.Read(Envelope.Read(Guard.NotNull(stream), "The policy data"), domain.World));
    }

    /// <summary>Saves the decisions and values. The file is replaced in one step, so a failure leaves the old one as it was.</summary>
    /// <remarks>It keeps the file's mode, and writes through a symbolic link: on .NET Standard in place, so not in one step.</remarks>
    /// <exception cref="IOException">The file cannot be written, or it holds something other than a saved policy.</exception>
    public void Save(string path) => Envelope.Write(Guard.NotNull(path), PolicyWriter.Write(Tables));

    /// <summary>Saves the decisions and values to a stream, which need not seek and is left open.</summary>
    public void Save(Stream stream) => Envelope.Write(Guard.NotNull(stream), PolicyWriter.Write(Tables));

    /// <summary>Writes every state's decisions and values as JSON, for people and other programs. It cannot be loaded.</summary>
    public void WriteJson(TextWriter writer) => PolicyJson.Write(Tables, Guard.NotNull(writer));

    /// <summary>A web page for exploring the policy. It needs no network and no other file. Nothing is compiled.</summary>
    /// <param name="around">The state that the page opens with; by default the likeliest start, or else the first.</param>
    /// <param name="options">The title and the size.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public string ToHtml(State? around = null, ViewerOptions? options = null, CancellationToken cancellationToken = default)
    {
        var start = KeyOrStart(around, cancellationToken);
        Tables.NumberOf(start);
        return PolicyPage.Write(Tables, start, options ?? new ViewerOptions(), cancellationToken);
    }

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"{States.Count:N0} {(Tables.Map.Interchangeable.Length == 0 ? "" : "classes of ")}states, ")
        + (Tables.Objective.SeeksGoal ? $"{Goal}: {Status}"
            : Horizon is not null ? FormattableString.Invariant($"discount {Discount:G12}, horizon {Horizon:N0}")
            : IsAverage ? FormattableString.Invariant($"average reward: {Status}, error at most {ErrorBound:G2}")
            : FormattableString.Invariant($"discount {Discount:G12}: {Status}, error at most {ErrorBound:G2}")
                + (Status is SolveStatus.Unbounded or SolveStatus.Undefined ? $"\n{Tables.EndlessAdvice}" : ""))
        + string.Concat(Warnings.Select(warning => $"\nWarning: {warning}"));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Decision DecisionOf(int choice, int state) =>
        choice != Bellman.NoAction ? _decisions[choice] : Stops.TryGetValue(state, out var stop) ? stop
            : Tables.Objective.SeeksGoal ? Decision.GivingUp : Decision.DeadEnd;

    internal ulong[] KeyOf(State state) => Domain.World.KeyOf(state, nameof(state));

    private GoalTables GoalTables => Tables as GoalTables
        ?? throw new InvalidOperationException("This policy was not found by SolveGoal, so it knows nothing of a goal.");

    private ulong[] KeyOrStart(State? state, CancellationToken cancellationToken) =>
        state is null ? Tables.LikeliestStart(cancellationToken) : KeyOf(state);

    private Dictionary<int, Decision> FindStops()
    {
        var (stops, world) = (new Dictionary<int, Decision>(), Tables.World);
        var finder = Tables.IsEvaluated ? Tables.NewFinder() : null;
        var canEnd = Domain.Description.End != Node.False;

        // A solver has no action in a state at every step or at none, but a rule may give up at any.
        foreach (var choices in Tables.Choices.Take(finder is not null ? int.MaxValue : canEnd ? 1 : 0))
        {
            for (var state = 0; state < States.Count; state++)
            {
                if (choices[state] != Bellman.NoAction || stops.ContainsKey(state))
                    continue;
                if (canEnd && world.IsEnd(Tables.States[state]))
                    stops[state] = Decision.End;
                else if (finder is not null)
                    stops[state] = finder.IsAnyAvailable(States[state].Key, world.Actions.Length) ? Decision.GivingUp : Decision.DeadEnd;
            }
        }

        return stops;
    }

    private int NumberOf(State state) => Tables.NumberOf(KeyOf(state));
}
