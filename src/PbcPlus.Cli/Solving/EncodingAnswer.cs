using System.Numerics;
using System.Text.Json;
using PbcPlus.Mdp;

namespace PbcPlus.Cli;

/// <summary>A solved encoding whose states are seen.</summary>
internal sealed class EncodingAnswer(EncodedModel model, MdpPolicy policy, TimeSpan compiling, TimeSpan solving) : PolicyAnswer(policy)
{
    /// <summary>Set if each state stands for a class.</summary>
    private readonly SymmetryReport? _classes = model.Report.Symmetry is { Interchangeable.Count: > 0 } found ? found : null;

    protected override int StateCount => model.Mdp.StateCount;

    protected override IReadOnlyList<(int State, double Probability)> Starts { get; } =
        [.. model.InitialStates.Where(start => start.Value > 0).Select(start => (model.IndexOf(start.Key), start.Value))];

    protected override string StateHeading => _classes is null ? "State" : "One state of the class";

    public override void WriteSummary(TextWriter writer)
    {
        var report = model.Report;
        writer.WriteLine($"{model}");
        if (report.Symmetry is not null)
            writer.WriteLine(report.Symmetry);
        writer.WriteLine($"Compiled in {compiling.TotalSeconds:F2} s, solved in {solving.TotalSeconds:F2} s");
        WriteValues(writer);
        if (report.DeadEndCount > 0)
            writer.WriteLine(
                $"{(_classes is null ? "Dead" : "Classes of dead")} ends: {report.DeadEndCount:N0}, such as {report.DeadEnds[0]}");
        if (report.SolverCalls > 0)
            writer.WriteLine(
                $"Cases left to the general solver: {report.SolverCalls:N0}{(report.SolverCauses.Count > 0 ? ", because of" : "")}");
        foreach (var cause in report.SolverCauses)
            writer.WriteLine($"  {cause}");
    }

    protected override string StateName(int state) => "{" + string.Join(", ", model.TrueFluents(state)) + "}";

    protected override string ActionName(int action) => model.DescribeAction(action);

    protected override IEnumerable<string> ActionAtoms(int action) => model.Actions[action].Select(atom => atom.ToString());

    /// <summary>With symmetry, the action has the start's own names for the objects.</summary>
    protected override int? FirstAction(int state) =>
        Decide(state, step: 0) is null ? null : model.Decide(Policy, model.InitialStates.First(start => start.Value > 0).Key);

    protected override void WriteSize(Utf8JsonWriter json)
    {
        json.WriteStateCounts(model.Report.Symmetry, model.Mdp.StateCount);
        json.WriteNumber("actionCount", model.Mdp.ActionCount);
        json.WriteNumber(_classes is null ? "transitionCount" : "classTransitionCount", model.Mdp.TransitionCount);
    }

    protected override void WriteDetails(Utf8JsonWriter json)
    {
        json.WriteNumber(_classes is null ? "deadEndCount" : "deadEndClassCount", model.Report.DeadEndCount);
        json.WriteNumber("solverCalls", model.Report.SolverCalls);
    }

    protected override void WriteState(Utf8JsonWriter json, int state)
    {
        json.WriteAtoms("atoms", model.States[state]);
        if (_classes is not null)
            json.WriteCount("classSize", _classes.SizeOf(state));
    }

    /// <summary>The mean is over the real states, so a class counts by its share of them.</summary>
    protected override double WeightOf(int state) => _classes is null ? 1
        : Math.Max(Math.Exp(BigInteger.Log(_classes.SizeOf(state)) - BigInteger.Log(_classes.StateCount)), double.Epsilon);
}
