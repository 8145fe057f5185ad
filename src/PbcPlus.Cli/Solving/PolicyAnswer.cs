using System.Text.Json;

namespace PbcPlus.Cli;

/// <summary>A policy for an agent that sees its state, as a table of decisions and values.</summary>
internal abstract class PolicyAnswer(Policy policy) : Answer
{
    public Policy Policy => policy;

    public override Objective Objective => policy.IsAverage ? Objective.Average : new(policy.Horizon ?? 0, policy.Discount);

    public override IReadOnlyList<State> States => policy.States;

    public override Domain Domain => policy.Domain;

    /// <summary>Set if each state stands for a class.</summary>
    protected SymmetryReport? Classes => policy.Symmetry is { Interchangeable.Count: > 0 } found ? found : null;

    public override void Save(string path) => policy.Save(path);

    public override void WriteStates(Utf8JsonWriter json, IReadOnlyList<State> states)
    {
        json.WriteStartArray("states");
        foreach (var (index, state) in states.Index())
        {
            json.WriteStartObject();
            WriteState(json, state, policy.Value(state), Decide(state, step: 0));
            if (policy.Goal is not null)
                json.WriteNumber("probability", policy.GoalProbability(state));
            if (Domain.HasOpponent)
                json.WriteBoolean("opponentDecides", state.IsOpponentsTurn);
            if (policy.IsAverage)
                WriteValue(json, "relativeValue", policy.RelativeValue(state));
            if (Classes is not null && ReferenceEquals(states, policy.States))
                json.WriteCount("classSize", Classes.SizeOf(index));
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>Writes a table for each run of steps over which the states shown keep their actions.</summary>
    public override void WritePolicy(SolveJob job, Questions questions, bool isAsked)
    {
        var (writer, shown) = (job.Terminal.Out, questions.States.Take(questions.MostShown).ToList());
        if (shown.Count == 0)
            writer.WriteLine("\nNo state fits --where.");
        var (names, steps) = (shown.ConvertAll(state => state.ToString()), shown.Count == 0 ? 0 : policy.Horizon ?? 1);
        for (int first = 0, end; first < steps; first = end)
        {
            job.CancellationToken.ThrowIfCancellationRequested();
            for (end = first + 1; end < steps && shown.TrueForAll(state => Decide(state, end) == Decide(state, first));)
                end++;
            writer.WriteLine(policy.Horizon is null ? "\nEvery step"
                : end == first + 1 ? $"\nStep {first}"
                : $"\nSteps {first} to {end - 1}, with the values at step {first}");
            writer.WriteTable(
                ["Action", "Value", Classes is null ? "State" : "One state of the class"],
                [.. shown.Select(
                    (state, row) => new[] { TextOf(state, first), Formats.Number(policy.Value(state, first)), names[row] })]);
        }

        if (questions.States.Count > shown.Count)
            writer.WriteLine($"\nThese are the first {shown.Count} states. Choose others with --where, or show them all with --all.");
        if (!questions.AsksWhy)
            ExplainOneObstacle(job, shown);
    }

    /// <summary>Null where the total is not finite, and so cannot tell a good action from a bad one.</summary>
    protected Decision? Decide(State state, int step) =>
        policy.Goal is not null || double.IsFinite(policy.Value(state, step)) ? policy.Decide(state, step) : null;

    private string TextOf(State state, int step) => Decide(state, step) is not { } decision ? "(no best)"
        : decision.IsDeadEnd || decision.IsEnd || decision.IsGivingUp ? $"({decision})"
        : state.IsOpponentsTurn ? $"{decision} (opponent)"
        : $"{decision}";

    /// <summary>
    /// In an encoding, an effect that clashes with another makes its action unavailable. That is easy to miss, so one case is shown.
    /// </summary>
    private void ExplainOneObstacle(SolveJob job, List<State> shown)
    {
        if (Model is null || Domain.Source.Format != DomainFormat.LpMln)
            return;
        var reasons = from state in shown
                      where !state.IsEnd
                      from action in Model.Actions.Except(Model.AvailableActions(state))
                      select Domain.WhyUnavailable(state, action, job.CancellationToken);
        if (reasons.FirstOrDefault() is { } reason)
            job.Terminal.Out.WriteLine($"\n{reason}\nAsk about any unavailable action with --why ACTION.");
    }
}
