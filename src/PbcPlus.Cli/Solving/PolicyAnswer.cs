using System.Numerics;
using System.Text.Json;
using PbcPlus.Mdp;

namespace PbcPlus.Cli;

/// <summary>A solved encoding, as JSON or for people.</summary>
internal sealed class PolicyAnswer(EncodedModel model, MdpPolicy policy, TimeSpan compiling, TimeSpan solving)
{
    /// <summary>Set if each state stands for a class.</summary>
    private readonly SymmetryReport? _classes = model.Report.Symmetry is { Interchangeable.Count: > 0 } found ? found : null;

    /// <param name="json">Where the members go.</param>
    /// <param name="states">The states to list; null for none.</param>
    public void Write(Utf8JsonWriter json, IEnumerable<int>? states)
    {
        var (least, mean, most) = Values();
        json.WriteStateCounts(model.Report.Symmetry, model.Mdp.StateCount);
        json.WriteNumber("actionCount", model.Mdp.ActionCount);
        json.WriteNumber(_classes is null ? "transitionCount" : "classTransitionCount", model.Mdp.TransitionCount);
        if (model.InitialStates.Count > 0)
            WriteValue(json, "value", ExpectedValue());
        WriteValue(json, "minValue", least);
        WriteValue(json, "meanValue", mean);
        WriteValue(json, "maxValue", most);
        json.WriteNumber(_classes is null ? "deadEndCount" : "deadEndClassCount", model.Report.DeadEndCount);
        json.WriteNumber("solverCalls", model.Report.SolverCalls);
        if (policy is StationaryPolicy endless)
            WriteValue(json, "errorBound", endless.ErrorBound);
        if (states is null)
            return;

        json.WriteStartArray("states");
        foreach (var state in states)
        {
            json.WriteStartObject();
            json.WriteAtoms("atoms", model.States[state]);
            if (_classes is not null)
                json.WriteCount("classSize", _classes.SizeOf(state));
            WriteValue(json, "value", policy.Value(state));
            if (policy.Decide(state) is { } action)
                json.WriteAtoms("action", model.Actions[action]);
            else
                json.WriteNull("action");
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    public void WriteSummary(TextWriter writer)
    {
        var (least, mean, most) = Values();
        var (report, which) = (model.Report, double.IsFinite(mean) ? "" : "finite one ");
        writer.WriteLine($"{model}");
        if (report.Symmetry is not null)
            writer.WriteLine(report.Symmetry);
        writer.WriteLine($"Compiled in {compiling.TotalSeconds:F2} s, solved in {solving.TotalSeconds:F2} s");
        writer.WriteLine($"Values from {Formats.Number(least)} to {Formats.Number(most)}, mean {Formats.Number(mean)}"
            + (policy is StationaryPolicy endless ? $", each {which}within {Formats.Number(endless.ErrorBound, 2)}" : ""));
        if (model.InitialStates.Count > 0)
            WriteStart(writer);
        if (report.DeadEndCount > 0)
            writer.WriteLine(
                $"{(_classes is null ? "Dead" : "Classes of dead")} ends: {report.DeadEndCount:N0}, such as {report.DeadEnds[0]}");
        if (report.SolverCalls > 0)
            writer.WriteLine(
                $"Cases left to the general solver: {report.SolverCalls:N0}{(report.SolverCauses.Count > 0 ? ", because of" : "")}");
        foreach (var cause in report.SolverCauses)
            writer.WriteLine($"  {cause}");
    }

    /// <summary>Writes a table for each run of steps over which these states keep their actions.</summary>
    public void WritePolicy(TextWriter writer, List<int> states, CancellationToken cancellationToken)
    {
        var steps = (policy as FiniteHorizonPolicy)?.Horizon ?? 1;
        var names = states.ConvertAll(state => "{" + string.Join(", ", model.TrueFluents(state)) + "}");
        for (int first = 0, end; first < steps; first = end)
        {
            cancellationToken.ThrowIfCancellationRequested();
            for (end = first + 1; end < steps && states.TrueForAll(state => policy.Decide(state, end) == policy.Decide(state, first));)
                end++;
            writer.WriteLine(policy is StationaryPolicy ? "\nEvery step"
                : end == first + 1 ? $"\nStep {first}"
                : $"\nSteps {first} to {end - 1}, with the values at step {first}");
            var heading = _classes is null ? "State" : "One state of the class";
            writer.WriteTable(["Action", "Value", heading], [.. states.Select((state, row) => new[]
            {
                policy.Decide(state, first) is { } action ? model.DescribeAction(action) : "(dead end)",
                Formats.Number(policy.Value(state, first)),
                names[row],
            })]);
        }
    }

    // JSON has no number for the values of a policy that gains or loses without end.
    public static void WriteValue(Utf8JsonWriter json, string name, double value)
    {
        if (double.IsFinite(value))
            json.WriteNumber(name, value);
        else
            json.WriteString(name, Formats.Number(value));
    }

    private double ExpectedValue() =>
        model.InitialStates.Where(start => start.Value > 0).Sum(start => start.Value * policy.Value(model.IndexOf(start.Key)));

    private void WriteStart(TextWriter writer)
    {
        var (starts, value) = (model.InitialStates, Formats.Number(ExpectedValue()));
        writer.WriteLine(starts.Count > 1 ? $"Expected value {value}, from {starts.Count:N0} initial states"
            : model.Decide(policy, starts[0].Key) is { } action ? $"Value {value} from the initial state, by {model.DescribeAction(action)}"
            : $"Value {value} from the initial state, which is a dead end");
    }

    /// <summary>The mean is over the real states, so a class counts by its share of them.</summary>
    private (double Least, double Mean, double Most) Values()
    {
        var (least, total, most) = (double.PositiveInfinity, 0.0, double.NegativeInfinity);
        var (all, count) = (_classes is null ? 0 : BigInteger.Log(_classes.StateCount), 0.0);
        for (var state = 0; state < model.Mdp.StateCount; state++)
        {
            var (value, weight) = (policy.Value(state), _classes is null ? 1 : Math.Exp(BigInteger.Log(_classes.SizeOf(state)) - all));
            weight = Math.Max(weight, double.Epsilon);
            (least, total, count, most) = (Math.Min(least, value), total + (weight * value), count + weight, Math.Max(most, value));
        }

        return (least, total / count, most);
    }
}
