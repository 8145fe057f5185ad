using System.Numerics;
using System.Text.Json;

namespace PbcPlus.Cli;

/// <summary>A policy with the greatest expected total reward, or average reward, from each state.</summary>
/// <param name="policy">The policy.</param>
/// <param name="model">What it was solved on; null if it was loaded, or found without a model.</param>
internal sealed class StateAnswer(Policy policy, Model? model) : PolicyAnswer(policy)
{
    public override Model? Model => model;

    /// <summary>Whether the text says what the solver found in the laws, as the JSON does.</summary>
    public bool ShowsReport { get; init; }

    /// <summary>The states that a run may start in; none if the domain names no start.</summary>
    private IReadOnlyList<State> Starts { get; set; } = [];

    public override void Judge(SolveJob job)
    {
        if (Domain.HasStart)
            Starts = [.. Domain.InitialStates(job.Compiling, job.CancellationToken).Select(start => start.Key)];
        var bound = Formats.Number(Policy.ErrorBound, 2);
        if (Policy.Status == SolveStatus.IterationLimit)
            throw new UnfinishedException($"After {Policy.Iterations:N0} sweeps the values may be off by {bound}. Raise --max-iterations.");
        if (Policy.Status == SolveStatus.PrecisionLimit)
            job.Warn($"Rounding keeps the values from being proved closer than {bound}.");
    }

    /// <summary>The states asked about are those that the user chose, or else the starts, or else all.</summary>
    public override Exception? Failure(SolveJob job, Questions questions)
    {
        if (Policy.Status == SolveStatus.Converged)
            return null;
        var asked = questions.IsChoice || Starts.Count == 0 ? questions.States : Starts;
        if (asked.FirstOrDefault(state => !double.IsFinite(Policy.Value(state))) is { } endless)
        {
            var total = Policy.Value(endless) switch { > 0 => "grows without end", < 0 => "falls without end", _ => "has no limit" };
            return new UnboundedException($"With no horizon and no discount, {endless} has no finite value: its total reward {total}. "
                + "Give a horizon, or a discount below 1."
                + (Domain.HasOpponent ? "" : " For the best mean reward of a step, give --average in place of both."));
        }

        if (Policy.Status is SolveStatus.Unbounded or SolveStatus.Undefined)
            job.Warn("With no horizon and no discount, some other states have no finite value.");
        return null;
    }

    public override void WriteSummary(Utf8JsonWriter json)
    {
        json.WriteStateCounts(Policy.Symmetry, Policy.States.Count);
        if (model is not null)
        {
            json.WriteNumber("actionCount", model.Actions.Count);
            json.WriteNumber(Classes is null ? "transitionCount" : "classTransitionCount", model.TransitionCount);
            json.WriteNumber(Classes is null ? "deadEndCount" : "deadEndClassCount", model.Report.DeadEndCount);
            json.WriteNumber("solverCalls", model.Report.SolverCalls);
        }

        if (Domain.Source.Format == DomainFormat.Pomdp)
            json.WriteNumber("observationCount", Domain.MultiValuedFluent(Domain.HasHiddenState ? "Observation" : "State").Values.Count);
        if (Domain.HasStart)
        {
            WriteValue(json, "value", Policy.ExpectedValue);
            WriteValue(json, "lowerBound", Policy.ExpectedValue - Policy.ErrorBound);
            WriteValue(json, "upperBound", Policy.ExpectedValue + Policy.ErrorBound);
        }

        var (least, mean, most) = Range();
        WriteValue(json, "minValue", least);
        WriteValue(json, "meanValue", mean);
        WriteValue(json, "maxValue", most);
        if (Policy.Report.Findings.Count > 0)
            json.WriteTexts("report", Policy.Report.Findings);
        if (Policy.IsAverage)
            json.WriteBoolean("average", true);
        json.WriteBoolean("converged", Policy.Status == SolveStatus.Converged);
        if (Policy.Horizon is null)
            WriteValue(json, "errorBound", Policy.ErrorBound);
    }

    public override void WriteSummary(SolveJob job, TextWriter writer)
    {
        writer.WriteLine($"{model?.ToString() ?? Policy.ToString()}{(Domain.HasHiddenState ? ", with every state seen" : "")}");
        if (Policy.Symmetry is not null)
            writer.WriteLine(Policy.Symmetry);
        if (model is not null)
            writer.WriteLine($"Compiled in {job.Times.Preparing.TotalSeconds:F2} s, solved in {job.Times.Solving.TotalSeconds:F2} s");
        foreach (var finding in ShowsReport ? Policy.Report.Findings : [])
            writer.WriteLine(finding);
        WriteValues(writer);
        if (model?.Report is not { } report)
            return;
        if (report.DeadEndCount > 0)
            writer.WriteLine(
                $"{(Classes is null ? "Dead" : "Classes of dead")} ends: {report.DeadEndCount:N0}, such as {report.DeadEnds[0]}");
        if (report.SolverCalls > 0)
            writer.WriteLine(
                $"Cases left to the general solver: {report.SolverCalls:N0}{(report.SolverCauses.Count > 0 ? ", because of" : "")}");
        foreach (var cause in report.SolverCauses)
            writer.WriteLine($"  {cause}");
    }

    /// <summary>Writes the range of the values, and the value from the start.</summary>
    private void WriteValues(TextWriter writer)
    {
        var (least, mean, most) = Range();
        var which = double.IsFinite(mean) ? "" : "finite one ";
        writer.WriteLine($"{(Policy.IsAverage ? "Mean rewards of a step" : "Values")} "
            + $"from {Formats.Number(least)} to {Formats.Number(most)}, mean {Formats.Number(mean)}"
            + (Policy.Horizon is null ? $", each {which}within {Formats.Number(Policy.ErrorBound, 2)}" : ""));
        if (Starts.Count > 1)
        {
            writer.WriteLine($"Expected value {Formats.Number(Policy.ExpectedValue)}, from {Starts.Count:N0} initial states");
        }
        else if (Starts is [var start])
        {
            writer.WriteLine($"Value {Formats.Number(Policy.ExpectedValue)} from the initial state" + Decide(start, step: 0) switch
            {
                null => "",
                { IsDeadEnd: true } => ", which is a dead end",
                { IsEnd: true } => ", which is an end",
                var action => $", by {action}",
            });
        }
    }

    /// <summary>The mean is over the real states, so a class counts by its share of them.</summary>
    private (double Least, double Mean, double Most) Range()
    {
        var (least, most, total, count) = (double.PositiveInfinity, double.NegativeInfinity, 0.0, 0.0);
        var (values, classes) = (Policy.Values(), Classes);
        for (var state = 0; state < values.Count; state++)
        {
            var weight = classes is null ? 1
                : Math.Max(Math.Exp(BigInteger.Log(classes.SizeOf(state)) - BigInteger.Log(classes.StateCount)), double.Epsilon);
            least = Math.Min(least, values[state]);
            most = Math.Max(most, values[state]);
            total += weight * values[state];
            count += weight;
        }

        return (least, total / count, most);
    }
}
