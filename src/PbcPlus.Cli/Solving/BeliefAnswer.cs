using System.Text.Json;
using PbcPlus.Mdp;

namespace PbcPlus.Cli;

/// <summary>A solved POMDP, as JSON or for people.</summary>
/// <param name="policy">Its policy.</param>
/// <param name="model">The encoding that it came from; null for a <c>.pomdp</c> file.</param>
/// <param name="preparing">How long reading and compiling took.</param>
/// <param name="solving">How long solving took.</param>
internal sealed class BeliefAnswer(PomdpPolicy policy, EncodedModel? model, TimeSpan preparing, TimeSpan solving)
{
    private const int MostLines = 16;
    private const int MostDepth = 3;

    private readonly Pomdp _pomdp = policy.Pomdp;

    public PomdpPolicy Policy => policy;

    /// <param name="json">Where the members go.</param>
    /// <param name="states">The states to list, if they can be the start; null for none.</param>
    public void Write(Utf8JsonWriter json, IEnumerable<int>? states)
    {
        json.WriteNumber("stateCount", _pomdp.StateCount);
        json.WriteNumber("actionCount", _pomdp.ActionCount);
        json.WriteNumber("observationCount", _pomdp.ObservationCount);
        json.WriteNumber("transitionCount", model?.Mdp.TransitionCount ?? _pomdp.TransitionCount);
        json.WriteNumber("value", policy.LowerBound);
        json.WriteNumber("lowerBound", policy.LowerBound);
        json.WriteNumber("upperBound", policy.UpperBound);
        json.WriteBoolean("converged", policy.Status == SolveStatus.Converged);
        json.WriteNumber("minValue", policy.Starts.Min(start => start.Value));
        json.WriteNumber("meanValue", policy.LowerBound);
        json.WriteNumber("maxValue", policy.Starts.Max(start => start.Value));
        json.WriteNumber("deadEndCount", model?.Report.DeadEndCount ?? 0);
        json.WriteNumber("solverCalls", model?.Report.SolverCalls ?? 0);
        json.WriteNumber("errorBound", policy.UpperBound - policy.LowerBound);
        if (states is null)
            return;

        json.WriteStartArray("states");
        foreach (var start in StartsAmong(states))
        {
            json.WriteStartObject();
            WriteNames(json, "atoms", model?.States, _pomdp.StateNames, start.State);
            json.WriteNumber("value", start.Value);
            if (start.Action is { } action)
                WriteNames(json, "action", model?.Actions, _pomdp.ActionNames, action);
            else
                json.WriteNull("action");
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    public void WriteSummary(TextWriter writer)
    {
        writer.WriteLine(_pomdp);
        writer.WriteLine(
            $"{(model is null ? "Read" : "Compiled")} in {preparing.TotalSeconds:F2} s, solved in {solving.TotalSeconds:F2} s");
        var (lower, upper) = (Formats.Number(policy.LowerBound), Formats.Number(policy.UpperBound));
        writer.WriteLine($"Value {lower} from the initial belief{(lower == upper ? "" : $"; no policy earns more than {upper}")}");
        if (model?.Report is { DeadEndCount: > 0 } report)
            writer.WriteLine($"Dead ends: {report.DeadEndCount:N0}, such as {report.DeadEnds[0]}");
    }

    /// <summary>Writes the first steps as a tree, or a table of the starts if some were chosen or the agent can tell them apart.</summary>
    public void WritePolicy(TextWriter writer, IEnumerable<int>? chosen, int most, CancellationToken cancellationToken)
    {
        if (chosen is null && policy.Starts.Select(start => start.Action).OfType<int>().Distinct().Count() <= 1)
        {
            writer.WriteLine("\nThe first steps, with what is observed before each");
            foreach (var line in FirstSteps(cancellationToken))
                writer.WriteLine(line);
            return;
        }

        writer.WriteLine("\nThe first step, and what the policy earns, by the true start");
        var starts = StartsAmong(chosen ?? Enumerable.Range(0, _pomdp.StateCount)).ToList();
        writer.WriteTable(["Action", "Value", "State"], [.. starts.Take(most)
            .Select(start => new[] { NameOf(start.Action), Formats.Number(start.Value), _pomdp.StateNames[start.State] })]);
        if (starts.Count > most)
            writer.WriteLine($"\nThese are the first {most} starts. Show them all with --all.");
    }

    private static void WriteNames(
        Utf8JsonWriter json, string key, IReadOnlyList<IReadOnlyList<Symbol>>? atoms, IReadOnlyList<string> names, int number) =>
        json.WriteTexts(key, atoms?[number].Select(atom => atom.ToString()) ?? [names[number]]);

    private IEnumerable<PomdpStart> StartsAmong(IEnumerable<int> states) => policy.Starts.IntersectBy(states, start => start.State);

    private string NameOf(int? action) => action is { } done ? _pomdp.ActionNames[done] : "(dead end)";

    /// <summary>The deepest whole tree that is short enough, or else the start of one step's.</summary>
    private List<string> FirstSteps(CancellationToken cancellationToken)
    {
        var agent = new PomdpAgent(policy);
        int[] observations = [.. Enumerable.Range(0, _pomdp.ObservationCount)
            .OrderBy(observation => model is null ? "" : _pomdp.ObservationNames[observation], StringComparer.Ordinal)];
        for (var depth = Math.Min(MostDepth, (policy.Horizon ?? int.MaxValue) - 1); ; depth--)
        {
            var lines = Tree([], depth).Take(MostLines + 1).ToList();
            if (lines.Count <= MostLines || depth == 1)
                return lines.Count <= MostLines ? lines : [.. lines[..MostLines], "  …"];
        }

        IEnumerable<string> Tree(List<(int Action, int Observation)> path, int depth)
        {
            cancellationToken.ThrowIfCancellationRequested();
            agent.Reset();
            if (!path.TrueForAll(step => agent.TryUpdate(step.Action, step.Observation)))
                yield break;
            var action = agent.Decide(path.Count);
            yield return new string(' ', 2 * path.Count) + (path is [.., var last] ? $"{_pomdp.ObservationNames[last.Observation]}: " : "")
                + NameOf(action);
            if (action is null || path.Count == depth)
                yield break;
            foreach (var line in observations.SelectMany(observation => Tree([.. path, (action.Value, observation)], depth)))
                yield return line;
        }
    }
}
