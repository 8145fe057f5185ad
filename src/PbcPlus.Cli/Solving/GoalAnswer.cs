using System.Text.Json;

namespace PbcPlus.Cli;

/// <summary>A policy for a goal, with its chance and its cost.</summary>
internal sealed class GoalAnswer(Policy policy) : PolicyAnswer(policy)
{
    private readonly GoalReport _report = policy.Goal!;

    public override Model? Model => null;

    private double GoalReward => Domain.Source.GoalReward;

    /// <summary>A time limit asks for the answer so far. Without one, a limit is a failure, as in the other commands.</summary>
    public override void Judge(SolveJob job)
    {
        if (Policy.Status.IsUnfinished() && job.TimeLimit is null && !job.IsLoading)
        {
            throw new UnfinishedException($"The search stopped after {_report.StateCount:N0} states, at {_report}. "
                + $"Raise {(Policy.Status == SolveStatus.MemoryLimit ? "--max-bytes" : "--max-states")}.");
        }

        if (Policy.Status.IsUnfinished())
            job.Warn("The search stopped early, so a better policy may lie within the bounds.");
        else if (Policy.Status == SolveStatus.PrecisionLimit)
            job.Warn($"Rounding keeps the answer from being proved closer than {Formats.Number(Policy.ErrorBound, 2)}.");
        else if (Policy.Status != SolveStatus.Converged && Domain.HasOpponent)
            job.Warn("A side can keep a run going round a cycle that pays or costs, so some states have no finite cost.");
        else if (Policy.Status != SolveStatus.Converged)
            job.Warn("Rewards can be collected again and again on the way, so no policy is the cheapest.");
    }

    /// <summary>Where the chance comes first, it is an answer even if the cost is not finite.</summary>
    public override Exception? Failure(SolveJob job, Questions questions) =>
        _report.GiveUpCost is not null && double.IsNegativeInfinity(_report.ExpectedCost)
            && job.Parsed.CommandResult.Command.Name != "reach"
            ? new UnboundedException("The total reward grows without end. Give a horizon, or a discount below 1.")
            : null;

    public override void WriteSummary(Utf8JsonWriter json)
    {
        Number("probability", _report.Probability);
        Number("lowerBound", _report.MinProbability);
        Number("upperBound", _report.MaxProbability);
        Number("expectedCost", _report.ExpectedCost);
        Number("costLowerBound", _report.MinExpectedCost);
        Number("costUpperBound", _report.MaxExpectedCost);
        Number("value", 0 - _report.ExpectedCost);
        Number("goalReward", GoalReward);
        json.WriteStateCounts(Policy.Symmetry, _report.StateCount);
        if (Classes is not null)
            json.WriteNumber("metClassCount", _report.StateCount);
        json.WriteBoolean("converged", Policy.Status == SolveStatus.Converged);

        void Number(string name, double value)
        {
            if (double.IsFinite(value))
                json.WriteNumber(name, value);
            else
                json.WriteNull(name);
        }
    }

    public override void WriteSummary(SolveJob job, TextWriter writer)
    {
        writer.WriteLine($"Probability    {Figure(_report.Probability, _report.MinProbability, _report.MaxProbability)}");
        if (_report.GiveUpCost == 0)
            writer.WriteLine(
                $"Value          {Figure(0 - _report.ExpectedCost, 0 - _report.MaxExpectedCost, 0 - _report.MinExpectedCost)}");
        if (!double.IsNaN(_report.ExpectedCost))
            writer.WriteLine($"Expected cost  {Figure(_report.ExpectedCost, _report.MinExpectedCost, _report.MaxExpectedCost)}");
        if (GoalReward != 0 && !double.IsNaN(_report.ExpectedCost))
            writer.WriteLine($"Goal reward    {Formats.Number(GoalReward, 9)}, which is taken off the cost on arrival");
        writer.WriteLine($"{(Classes is null ? "States" : "Classes met"),-15}{_report.StateCount:N0}, in {job.Elapsed.TotalSeconds:F2} s");
        writer.WriteLine(Policy.Symmetry is null ? "" : $"{Policy.Symmetry}\n");
        writer.WriteLine(Policy.ExplainGoal(null, job.CancellationToken));
    }

    private string Figure(double estimate, double low, double high) => Formats.Number(estimate, 9)
        + (Policy.Status == SolveStatus.Converged ? "" : $" (the best is from {Formats.Number(low, 9)} to {Formats.Number(high, 9)})");
}
