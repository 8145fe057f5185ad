using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using static PbcPlus.Engine.Relaxing.RelaxedGraph;

namespace PbcPlus.Engine.Relaxing;

/// <summary>The delete relaxation (Bonet and Geffner, 2001) of a step function's all-outcomes determinisation. Immutable.</summary>
/// <remarks>A fluent keeps every value that it ever had, and any draw can be chosen. What cannot happen here never can.</remarks>
internal sealed class Relaxation
{
    // Past this many branches of one fluent's next value, the rest is taken whole.
    private const int MostBranches = 1 << 10;
    private const int MostRewardsListed = 64;
    private const int SmallGraph = 1000;
    private const int LeastStatesPerNode = 100;

    private readonly RelaxedValues _values;
    private readonly Dictionary<int, int> _anyValue = [];

    /// <param name="function">The step. Its expressions must give every outcome.</param>
    /// <param name="valueCounts">For each fluent, how many values it has.</param>
    /// <param name="maxGoalReward">The most that arriving in a goal pays, if no other step can gain.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Relaxation(StepFunction function, int[] valueCounts, double? maxGoalReward, CancellationToken cancellationToken)
    {
        (Function, Graph) = (function, new RelaxedGraph(function.Layout, valueCounts));
        _values = new RelaxedValues(Graph);
        (Goal, End, Gain) = (_values.When(new(function.Goal, true)), _values.When(new(function.End, true)), Graph.NewOr());
        Actions = new RelaxedAction[function.Actions.Length];
        for (var action = 0; action < Actions.Length; action++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Actions[action] = Relax(action, maxGoalReward);
            MostReward = Math.Max(MostReward, Actions[action].MostReward);
        }

        Graph.Finish();
        MaxGoalReward = MostReward <= 0 ? 0 : maxGoalReward;
    }

    public StepFunction Function { get; }

    public RelaxedGraph Graph { get; }

    public RelaxedAction[] Actions { get; }

    public int Goal { get; }

    public int End { get; }

    /// <summary>The node of a step that pays more than 0.</summary>
    public int Gain { get; }

    /// <summary>No step pays more.</summary>
    public double MostReward { get; } = double.NegativeInfinity;

    /// <summary>Whether measuring it for each state may pay. It does not where it is large, and the states are hardly more.</summary>
    public bool IsWorthwhile => Graph.Count <= SmallGraph || Function.Layout.KeyCount > (double)LeastStatesPerNode * Graph.Count;

    /// <summary>The most that a whole run can gain; null if that is not known.</summary>
    public double? MaxGoalReward { get; }

    private RelaxedAction Relax(int action, double? maxGoalReward)
    {
        var own = Function.Actions[action];
        _values.Do(Function.Atoms[action]);
        var requirements = new List<Requirement>();
        foreach (var precondition in own.Preconditions)
            new Requirement(precondition, false).Split(requirements);
        var needs = requirements.ConvertAll(_values.When);
        var available = Graph.All([.. needs]);
        var most = 0.0;
        foreach (var part in own.Parts)
            most += _values.Of(part.Reward) is [.., var greatest] ? greatest.Value : part.Reward.Bounds.High;
        var cost = most <= 0 ? -most : LeastCost(own, maxGoalReward ?? 0);
        var steps = new Dictionary<int, int>();
        foreach (var part in available == Never ? [] : own.Parts)
        {
            foreach (var value in part.Values)
            {
                var branches = MostBranches;
                if (Graph.FirstFacts[value.Field.Fluent] != Never)
                    AddEffects(value.Field.Fluent, value.Expr, Always, StepWhen, ref branches);
            }

            if (most > 0 && part.Reward.Bounds.High > 0)
                Graph.Link(StepWhen(WhenPositive(part.Reward)), Gain);
        }

        return new RelaxedAction([.. requirements], [.. needs], available, cost, most);

        int StepWhen(int condition) =>
            steps.TryGetValue(condition, out var step) ? step : steps[condition] = Graph.All([available, condition], action);
    }

    private int WhenPositive(Expr reward) =>
        _values.Of(reward) is { } paid ? Graph.Any(paid.FindAll(each => each.Value > 0).ConvertAll(each => each.Node)) : Always;

    /// <summary>Links the facts that a next value can bring about. Keeping the present value brings about none.</summary>
    private void AddEffects(int fluent, Expr next, int when, Func<int, int> stepWhen, ref int branches)
    {
        if (when == Never || (next.Kind == ExprKind.Fluent && next.Index == fluent))
            return;
        if (next.Kind is ExprKind.If or ExprKind.Switch && !next.IsDeep && branches-- > 0 && _values.Affords(16))
        {
            foreach (var branch in _values.BranchesOf(next))
                AddEffects(fluent, branch.Then, Graph.And(when, branch.Node), stepWhen, ref branches);
        }
        else if (_values.Of(next) is { } values && _values.Affords(values.Count))
        {
            foreach (var each in values)
            {
                if (each.Value >= 0 && each.Value < Graph.ValueCounts[fluent])
                    Graph.Link(stepWhen(Graph.And(when, each.Node)), Graph.FirstFacts[fluent] + (int)each.Value);
            }
        }
        else
        {
            Graph.Link(stepWhen(when), AnyValueOf(fluent));
        }
    }

    private int AnyValueOf(int fluent)
    {
        if (_anyValue.TryGetValue(fluent, out var node))
            return node;
        node = _anyValue[fluent] = Graph.NewOr();
        for (var value = 0; value < Graph.ValueCounts[fluent]; value++)
            Graph.Link(node, Graph.FirstFacts[fluent] + value);
        return node;
    }

    /// <summary>The least that an action which can gain costs, with the goal reward left out.</summary>
    private double LeastCost(ActionFunction own, double maxGoalReward)
    {
        double[] totals = [0];
        foreach (var part in own.Parts)
        {
            if (_values.Of(part.Reward) is not { } amounts || amounts.Count * totals.Length is 0 or > MostRewardsListed)
                return 0;
            var sums = new double[totals.Length * amounts.Count];
            for (var i = 0; i < sums.Length; i++)
                sums[i] = totals[i / amounts.Count] + amounts[i % amounts.Count].Value;
            totals = sums;
        }

        // A step that gains must be the one that arrives.
        var least = double.PositiveInfinity;
        foreach (var total in totals)
            least = Math.Min(least, total > 0 ? maxGoalReward - total : -total);
        return Math.Max(0, least);
    }
}

/// <summary>An action of a <see cref="Relaxation"/>.</summary>
/// <param name="Requirements">What it needs to be available.</param>
/// <param name="Needs">The node of each.</param>
/// <param name="Available">The node of them all.</param>
/// <param name="Cost">No step of it costs less, the goal reward aside.</param>
/// <param name="MostReward">No step of it pays more.</param>
internal sealed record RelaxedAction(Requirement[] Requirements, int[] Needs, int Available, double Cost, double MostReward);
