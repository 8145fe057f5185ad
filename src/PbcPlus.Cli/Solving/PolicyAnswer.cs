using System.Text.Json;
using PbcPlus.Mdp;

namespace PbcPlus.Cli;

/// <summary>A solved MDP, as JSON or for people. A subclass knows where it came from, and so the names and the starts.</summary>
internal abstract class PolicyAnswer(MdpPolicy policy)
{
    protected MdpPolicy Policy => policy;

    protected abstract int StateCount { get; }

    /// <summary>The states that a run may start in, if they are known, each with its positive probability.</summary>
    protected abstract IReadOnlyList<(int State, double Probability)> Starts { get; }

    protected virtual string StateHeading => "State";

    protected double ExpectedValue => Starts.Sum(start => start.Probability * policy.Value(start.State));

    /// <summary>Says which of these states, or else of the starts, or else of all, has no finite value. Null if none.</summary>
    public string? Unbounded(IEnumerable<int>? chosen)
    {
        var asked = chosen ?? (Starts.Count > 0 ? Starts.Select(start => start.State) : Enumerable.Range(0, StateCount));
        return asked.Where(state => !double.IsFinite(policy.Value(state))).Select(state =>
        {
            var total = policy.Value(state) switch { > 0 => "grows without end", < 0 => "falls without end", _ => "has no limit" };
            return $"With no horizon and no discount, {StateName(state)} has no finite value: its total reward {total}.";
        }).FirstOrDefault();
    }

    /// <param name="json">Where the members go.</param>
    /// <param name="states">The states to list; null for none.</param>
    public void Write(Utf8JsonWriter json, IEnumerable<int>? states)
    {
        var (least, mean, most) = Values();
        WriteSize(json);
        if (Starts.Count > 0)
            WriteValue(json, "value", ExpectedValue);
        WriteValue(json, "minValue", least);
        WriteValue(json, "meanValue", mean);
        WriteValue(json, "maxValue", most);
        WriteDetails(json);
        if (policy is StationaryPolicy endless)
            WriteValue(json, "errorBound", endless.ErrorBound);
        if (states is null)
            return;

        json.WriteStartArray("states");
        foreach (var state in states)
        {
            json.WriteStartObject();
            WriteState(json, state);
            WriteValue(json, "value", policy.Value(state));
            if (Decide(state, step: 0) is { } action)
                json.WriteTexts("action", ActionAtoms(action));
            else
                json.WriteNull("action");
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    public abstract void WriteSummary(TextWriter writer);

    /// <summary>Writes a table for each run of steps over which these states keep their actions.</summary>
    public void WritePolicy(TextWriter writer, List<int> states, CancellationToken cancellationToken)
    {
        var steps = (policy as FiniteHorizonPolicy)?.Horizon ?? 1;
        var names = states.ConvertAll(StateName);
        for (int first = 0, end; first < steps; first = end)
        {
            cancellationToken.ThrowIfCancellationRequested();
            for (end = first + 1; end < steps && states.TrueForAll(state => Decide(state, end) == Decide(state, first));)
                end++;
            writer.WriteLine(policy is StationaryPolicy ? "\nEvery step"
                : end == first + 1 ? $"\nStep {first}"
                : $"\nSteps {first} to {end - 1}, with the values at step {first}");
            writer.WriteTable(["Action", "Value", StateHeading], [.. states.Select((state, row) => new[]
            {
                Decide(state, first) is { } action ? ActionName(action) : double.IsFinite(policy.Value(state)) ? "(dead end)" : "(no best)",
                Formats.Number(policy.Value(state, first)),
                names[row],
            })]);
        }
    }

    // JSON has no number for the values of a policy that gains or loses without end.
    protected static void WriteValue(Utf8JsonWriter json, string name, double value)
    {
        if (double.IsFinite(value))
            json.WriteNumber(name, value);
        else
            json.WriteString(name, Formats.Number(value));
    }

    protected abstract string StateName(int state);

    protected abstract string ActionName(int action);

    protected abstract IEnumerable<string> ActionAtoms(int action);

    protected abstract void WriteSize(Utf8JsonWriter json);

    protected abstract void WriteDetails(Utf8JsonWriter json);

    protected abstract void WriteState(Utf8JsonWriter json, int state);

    /// <summary>How much a state counts for in the mean value, beside the others.</summary>
    protected virtual double WeightOf(int state) => 1;

    /// <summary>Writes the range of the values, and the value from the start.</summary>
    protected void WriteValues(TextWriter writer)
    {
        var (least, mean, most) = Values();
        var (value, which) = (Formats.Number(ExpectedValue), double.IsFinite(mean) ? "" : "finite one ");
        writer.WriteLine($"Values from {Formats.Number(least)} to {Formats.Number(most)}, mean {Formats.Number(mean)}"
            + (policy is StationaryPolicy endless ? $", each {which}within {Formats.Number(endless.ErrorBound, 2)}" : ""));
        if (Starts.Count > 1)
        {
            writer.WriteLine($"Expected value {value}, from {Starts.Count:N0} initial states");
        }
        else if (Starts is [var (state, _)])
        {
            writer.WriteLine($"Value {value} from the initial state" + (FirstAction(state) is { } action ? $", by {ActionName(action)}"
                : double.IsFinite(ExpectedValue) ? ", which is a dead end"
                : ""));
        }
    }

    /// <summary>The action for the only start, which this state stands for.</summary>
    protected virtual int? FirstAction(int state) => Decide(state, step: 0);

    /// <summary>Where the total is not finite, it cannot tell a good action from a bad one.</summary>
    protected int? Decide(int state, int step) => double.IsFinite(policy.Value(state, step)) ? policy.Decide(state, step) : null;

    private (double Least, double Mean, double Most) Values()
    {
        var (least, total, count, most) = (double.PositiveInfinity, 0.0, 0.0, double.NegativeInfinity);
        for (var state = 0; state < StateCount; state++)
        {
            var (value, weight) = (policy.Value(state), WeightOf(state));
            (least, total, count, most) = (Math.Min(least, value), total + (weight * value), count + weight, Math.Max(most, value));
        }

        return (least, total / count, most);
    }
}
