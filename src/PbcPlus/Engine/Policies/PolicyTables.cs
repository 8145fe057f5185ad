using System.Runtime.CompilerServices;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>A policy by numbers, for any world, whether it was solved, learnt or loaded. Immutable.</summary>
internal sealed class PolicyTables
{
    private readonly Lazy<OpenStates?> _openStates;

    public PolicyTables() => _openStates = new(() => OpenStates.Of(World!, States!));

    public required World World { get; init; }

    public required StateTable States { get; init; }

    /// <summary>
    /// The actions that <see cref="Choices"/> numbers, each as the positions of its atoms. A file lists only those it uses.
    /// </summary>
    public required int[][] Actions { get; init; }

    /// <summary>For each step that was kept, each state's action. With no horizon, one table serves every step.</summary>
    public required ActionTable[] Choices { get; init; }

    /// <summary>Each state's value at those steps and, with a horizon, at the one after.</summary>
    public required ValueTable[] Values { get; init; }

    public required int? Horizon { get; init; }

    public required double Discount { get; init; }

    public required Accuracy Accuracy { get; init; }

    /// <summary>The expected total reward under the initial distribution.</summary>
    public required Lazy<double> ExpectedValue { get; init; }

    /// <summary>By the numbers of state, the world's action and step; null to look one step ahead by the world's laws.</summary>
    public Func<int, int, int, double?>? ActionValue { get; init; }

    public OpenStates? OpenStates => _openStates.Value;

    public static PolicyTables Of(MdpPolicy solved, CompiledWorld model)
    {
        var finite = solved as FiniteHorizonPolicy;
        var steps = Enumerable.Range(0, finite?.KeptSteps ?? 1);
        return new PolicyTables
        {
            World = model.World,
            States = model.States,
            Actions = model.World.Actions,
            Choices = [.. steps.Select(solved.ActionsAt)],
            Values = [new(solved.ValuesAt(0)), .. finite is null ? [] : steps.Select(step => new ValueTable(solved.ValuesAfter(step)))],
            Horizon = finite?.Horizon,
            Discount = solved.Discount,
            Accuracy = solved is StationaryPolicy endless
                ? new Accuracy(endless.Status, endless.ErrorBound, endless.Iterations)
                : new Accuracy(SolveStatus.Converged, 0, finite!.Horizon),
            ExpectedValue = new(() => model.Starts().Sum(state => model.InitialProbability(state) * solved.Value(state))),
            ActionValue = solved.ActionValue,
        };
    }

    /// <summary>The position in <see cref="Choices"/> and <see cref="Values"/> of a caller's step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int TableOf(int step) => (uint)step < (uint)Choices.Length ? step : TableOfOther(step);

    public ValueTable ValuesAt(int step) => Values[step == Horizon && step == Choices.Length ? step : TableOf(step)];

    public ValueTable ValuesAfter(int step) => Values[TableOf(step) + (Horizon is null ? 0 : 1)];

    /// <exception cref="ArgumentException">The policy does not know the state.</exception>
    public int NumberOf(ulong[] state) =>
        States.Find(state) is var number and not StateTable.Missing ? number : throw new ArgumentException(Lacks(state), nameof(state));

    public string Lacks(ulong[] state) =>
        $"The policy does not know {World.StateText(state)}: only reachable states were compiled, or learning never acted there.";

    /// <summary>For each of the world's actions that is available, what doing it and then following the policy is worth.</summary>
    public IEnumerable<(int Action, double Value)> ActionValues(ulong[] state, int step)
    {
        var (number, later) = (NumberOf(state), ValuesAfter(step));
        return ActionValue is null
            ? LookAhead(state, later)
            : from action in Enumerable.Range(0, World.Actions.Length)
              let value = ActionValue(number, action, step)
              where value.HasValue
              select (action, value.Value);
    }

    private IEnumerable<(int Action, double Value)> LookAhead(ulong[] state, ValueTable later)
    {
        var budget = new Budget(CompileOptions.Passed, CancellationToken.None);
        return World.NewSuccessorFinder(budget).Find(state, 0, World.Actions.Length).GroupBy(next => next.Action)
            .Where(row => row.All(next => States.Find(next.Key) != StateTable.Missing))
            .Select(row => (row.Key, row.Sum(next => next.Probability * (next.Reward + (Discount * later[States.Find(next.Key)])))));
    }

    private int TableOfOther(int step) => Horizon is { } horizon
        ? FiniteHorizonPolicy.RequireStep(step, Choices.Length, horizon)
        : step >= 0 ? 0 : throw new ArgumentOutOfRangeException(nameof(step), step, "Steps count from 0.");
}
