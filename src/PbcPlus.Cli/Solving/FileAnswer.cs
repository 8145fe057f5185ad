using System.Text.Json;
using PbcPlus.Mdp;

namespace PbcPlus.Cli;

/// <summary>A solved <c>.pomdp</c> file whose states are seen. Its JSON has the keys of one whose states are not.</summary>
internal sealed class FileAnswer(Pomdp pomdp, MdpPolicy policy, TimeSpan reading, TimeSpan solving) : PolicyAnswer(policy)
{
    protected override int StateCount => pomdp.StateCount;

    protected override IReadOnlyList<(int State, double Probability)> Starts { get; } =
        [.. pomdp.Start.Index().Where(start => start.Item > 0)];

    public override void WriteSummary(TextWriter writer)
    {
        writer.WriteLine($"{pomdp}, with every state seen");
        writer.WriteLine($"Read in {reading.TotalSeconds:F2} s, solved in {solving.TotalSeconds:F2} s");
        WriteValues(writer);
    }

    protected override string StateName(int state) => pomdp.StateNames[state];

    protected override string ActionName(int action) => pomdp.ActionNames[action];

    protected override IEnumerable<string> ActionAtoms(int action) => [ActionName(action)];

    protected override void WriteSize(Utf8JsonWriter json)
    {
        json.WriteNumber("stateCount", pomdp.StateCount);
        json.WriteNumber("actionCount", pomdp.ActionCount);
        json.WriteNumber("observationCount", pomdp.ObservationCount);
        json.WriteNumber("transitionCount", pomdp.TransitionCount);
    }

    protected override void WriteDetails(Utf8JsonWriter json)
    {
        var endless = Policy as StationaryPolicy;
        WriteValue(json, "lowerBound", ExpectedValue - (endless?.ErrorBound ?? 0));
        WriteValue(json, "upperBound", ExpectedValue + (endless?.ErrorBound ?? 0));
        json.WriteBoolean("converged", endless is null or { Status: SolveStatus.Converged });
        json.WriteNumber("deadEndCount", 0);
        json.WriteNumber("solverCalls", 0);
    }

    protected override void WriteState(Utf8JsonWriter json, int state) => json.WriteTexts("atoms", [StateName(state)]);
}
