using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;
using static PbcPlus.Formats.Policies.JsonText;

namespace PbcPlus.Formats.Policies;

/// <summary>Writes a policy as JSON, a state to a line, as docs/policy-format.md describes.</summary>
internal static class PolicyJson
{
    public static void Write(PolicyTables tables, TextWriter writer)
    {
        var (signature, fields) = (tables.World.Description, tables.World.Layout.Fields);
        var fluents = Array.ConvertAll(fields, field => signature.Fluents[field.Fluent]);
        var decisionTexts = Array.ConvertAll(tables.Actions, done => List(done.Select(action => Text($"{signature.Actions[action]}"))));

        writer.Write("{\n");
        Member("format", "1");
        Member("fingerprint", Text(StableHash.Text(tables.World.Fingerprint)));
        Member("horizon", ValueText.Of(tables.Horizon));
        Member("discount", Exact(tables.Discount));
        Member("status", Text($"{tables.Accuracy.Status}"));
        Member("errorBound", Exact(tables.Accuracy.ErrorBound));
        Member("expectedValue", Exact(tables.Result.Value.Value));
        foreach (var measure in tables.Measures.Where(measure => measure.FromStart.HasValue))
            Member(measure.Name, Exact(measure.FromStart!.Value));
        if (tables.Objective.IsAverage)
            Member("average", "true");
        if (tables.Objective.SeeksGoal)
            Member("giveUpCost", tables.Objective.Criterion.GiveUpCost is { } price ? Exact(price) : "null");
        if (tables.Map.Interchangeable is { Length: > 0 } sets)
            Member("interchangeable", List(sets.Select(set => List(set.Select(Text)))));
        Member("fluents", List(fluents.Select(fluent => Text($"{fluent}"))));
        writer.Write("  \"states\": [");
        var steps = Enumerable.Range(0, tables.Choices.Length);
        for (var state = 0; state < tables.States.Count; state++)
        {
            writer.Write(state == 0 ? "\n    {\"state\": " : ",\n    {\"state\": ");
            writer.Write(List(fields.Select((field, i) =>
                tables.Map.Fixes(state, field) ? Value(fluents[i], field.Read(tables.States[state])) : "null")));
            writer.Write(", \"decisions\": ");
            writer.Write(List(steps.Select(step => Choice(tables.Choices[step], state, decisionTexts))));
            writer.Write(", \"values\": ");
            writer.Write(List(steps.Select(step => Exact(tables.Values[step][state]))));
            foreach (var measure in tables.Measures)
                writer.Write($", \"{measure.Name}\": {Exact(measure.Values[state])}");
            if (tables.World.IsOpponentsTurn(tables.States[state]))
                writer.Write(", \"opponentDecides\": true");
            writer.Write('}');
        }

        writer.Write("\n  ]\n}\n");

        void Member(string name, string value) => writer.Write($"  \"{name}\": {value},\n");
    }

    private static string Choice(ActionTable choices, int state, string[] decisionTexts)
    {
        if (choices.MixtureAt(state) is not { } mixture)
            return choices[state] == Bellman.NoAction ? "null" : decisionTexts[choices[state]];
        var decisions = mixture.Select(each => decisionTexts[each.Action]);
        var probabilities = mixture.Select(each => Exact(each.Probability));
        return $"{{\"mixture\": {List(decisions)}, \"probabilities\": {List(probabilities)}}}";
    }

    private static string Value(Constant fluent, int value) => fluent.IsBoolean ? fluent.Values[value] : Text(fluent.Values[value]);

    private static string List(IEnumerable<string> items) => $"[{string.Join(", ", items)}]";
}
