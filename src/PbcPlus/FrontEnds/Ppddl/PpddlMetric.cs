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
            && task.Names.Functions.Values.FirstOrDefault(function => function is { Changes: true, IsRead: false }) is { } other)
        {
            facts.Names.Refuse(metric.Form, $"No effect changes what the metric counts, so every action would be free. {Advice(other)}");
        }

        AtGoal += task.GoalReward is null ? 0 : GoalRewardWeight * facts.Require(task.GoalReward).Rounded;
    }

    public bool IsGiven { get; }

    public double PerStep { get; private set; }

    public double AtGoal { get; private set; }

    private double GoalRewardWeight { get; set; }

    /// <summary>What adding 1 to a function is worth, under the present binding.</summary>
    public double WeightOf(Mention function) => _facts.Find(function) is { } fact ? _weights.GetValueOrDefault(fact) : 0;

    /// <summary>What to write about a function that effects add to, but the metric leaves out.</summary>
    public static string Advice(Relator function) =>
        $"To count {function.Name}, write (:metric {(function.Name == "reward" ? "maximize" : "minimize")} ({function.Name}"
        + $"{(function.Types.Length == 0 ? "" : " …")})). To count the actions, write (:metric minimize (total-time)).";

    private static bool IsFixed(Quantity quantity) => quantity switch
    {
        Quantity.Lookup { Function.Relator: var function } => !function.Changes && !PpddlFormulaParser.BuiltIn.Contains(function.Name),
        Quantity.Calculation calculation => Array.TrueForAll(calculation.Parts, IsFixed),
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
                for (var i = 0; i < sum.Parts.Length; i++)
                    Add(sum.Parts[i], i == 0 || sum.Operator == "+" ? weight : -weight);
                break;
            case Quantity.Calculation { Operator: "*" } product when Array.FindAll(product.Parts, part => !IsFixed(part)) is [var counted]:
                Add(counted, product.Parts.Where(IsFixed).Aggregate(weight, (all, factor) => all * _facts.Require(factor).Rounded));
                break;
            case Quantity.Calculation { Operator: "/", Parts: [var counted, var divisor] } when IsFixed(divisor):
                Add(counted, weight / _facts.Require(divisor).Rounded);
                break;
            default:
                throw quantity.Form.Error("The metric must be a sum of functions, each times a finite number.");
        }
    }
}
