using System.Text.Json;

namespace PbcPlus.Cli;

/// <summary>Prints a goal policy's figures.</summary>
internal sealed class ReachAnswer(Policy policy, double goalReward)
{
    private readonly GoalReport _report = policy.Goal!;

    private bool IsMerged => policy.Symmetry?.Interchangeable.Count > 0;

    public void Write(Utf8JsonWriter json)
    {
        Number("probability", _report.Probability);
        Number("lowerBound", _report.MinProbability);
        Number("upperBound", _report.MaxProbability);
        Number("expectedCost", _report.ExpectedCost);
        Number("costLowerBound", _report.MinExpectedCost);
        Number("costUpperBound", _report.MaxExpectedCost);
        Number("goalReward", goalReward);
        json.WriteStateCounts(policy.Symmetry, _report.StateCount);
        if (IsMerged)
            json.WriteNumber("metClassCount", _report.StateCount);
        json.WriteBoolean("converged", policy.Status == SolveStatus.Converged);

        void Number(string name, double value)
        {
            if (double.IsFinite(value))
                json.WriteNumber(name, value);
            else
                json.WriteNull(name);
        }
    }

    public void Write(TextWriter writer, TimeSpan time, CancellationToken cancellationToken)
    {
        writer.WriteLine($"Probability    {Figure(_report.Probability, _report.MinProbability, _report.MaxProbability)}");
        if (!double.IsNaN(_report.ExpectedCost))
            writer.WriteLine($"Expected cost  {Figure(_report.ExpectedCost, _report.MinExpectedCost, _report.MaxExpectedCost)}");
        if (goalReward != 0 && !double.IsNaN(_report.ExpectedCost))
            writer.WriteLine($"Goal reward    {Formats.Number(goalReward, 9)}, which is taken off the cost on arrival");
        writer.WriteLine($"{(IsMerged ? "Classes met" : "States"),-15}{_report.StateCount:N0}, in {time.TotalSeconds:F2} s");
        writer.WriteLine(policy.Symmetry is null ? "" : $"{policy.Symmetry}\n");
        writer.WriteLine(policy.ExplainGoal(null, cancellationToken));
    }

    private string Figure(double estimate, double low, double high) => Formats.Number(estimate, 9)
        + (policy.Status == SolveStatus.Converged ? "" : $" (the best is from {Formats.Number(low, 9)} to {Formats.Number(high, 9)})");
}
