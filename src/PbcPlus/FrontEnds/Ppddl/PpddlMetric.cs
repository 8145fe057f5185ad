namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>What the metric makes of a step, of reaching the goal, and of a change to a function: all as rewards.</summary>
internal sealed class PpddlMetric
{
    private readonly Dictionary<GroundFact, double> _weights = [];
    private readonly GroundFacts _facts;

    /// <exception cref="Core.ProgramException">The metric is not a weighted sum.</exception>
    public PpddlMetric(PpddlTask task, GroundFacts facts)
    {
        (_facts, IsGiven) = (facts, task.Metric is not null);
        if (task.Metric is null)
            (PerStep, GoalRewardWeight) = (-1, 1);
        else
            Add(task.Metric, 1);
        if (task.Metric is { } metric && PerStep == 0 && AtGoal == 0 && !_weights.Keys.Any(fact => fact.Relator.Changes)
            && task.Names.Functions.Values.FirstOrDefault(function => function.Changes) is { } other)
        {
            facts.Names.Warn(metric.Form, $"No effect changes what the metric counts, so every action is free. Is {other.Name} meant?");
        }

        AtGoal += task.GoalReward is null ? 0 : GoalRewardWeight * facts.Require(task.GoalReward);
    }

    public bool IsGiven { get; }

    public double PerStep { get; private set; }

    public double AtGoal { get; private set; }

    private double GoalRewardWeight { get; set; }

    /// <summary>What adding 1 to a function is worth, under the present binding.</summary>
    public double WeightOf(Mention function) => _facts.Find(function) is { } fact ? _weights.GetValueOrDefault(fact) : 0;

    private static bool IsFixed(Quantity quantity) => quantity switch
    {
        Quantity.Lookup { Function.Relator: var function } => !function.Changes && !PpddlFormulaParser.BuiltIn.Contains(function.Name),
        Quantity.Calculation calculation => IsFixed(calculation.Left) && IsFixed(calculation.Right),
        _ => true,
    };

    private void Add(Quantity quantity, double weight)
    {
        switch (quantity)
        {
            case var _ when IsFixed(quantity):
                break;
            case Quantity.Lookup { Function: var function } when double.IsFinite(weight):
                _weights[_facts.Add(function)] = WeightOf(function) + weight;
                PerStep += function.Relator.Name == "total-time" ? weight : 0;
                AtGoal += function.Relator.Name is "goal-achieved" or "goal-probability" ? weight : 0;
                GoalRewardWeight += function.Relator.Name == "reward" ? weight : 0;
                break;
            case Quantity.Calculation { Operator: "+" or "-" } sum:
                Add(sum.Left, weight);
                Add(sum.Right, sum.Operator == "+" ? weight : -weight);
                break;
            case Quantity.Calculation { Operator: "*" } product when IsFixed(product.Left):
                Add(product.Right, weight * _facts.Require(product.Left));
                break;
            case Quantity.Calculation scaled when IsFixed(scaled.Right):
                Add(scaled.Left, scaled.Operator == "*" ? weight * _facts.Require(scaled.Right) : weight / _facts.Require(scaled.Right));
                break;
            default:
                throw quantity.Form.Error("The metric must be a sum of functions, each times a finite number.");
        }
    }
}
