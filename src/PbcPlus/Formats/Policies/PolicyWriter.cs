using System.Runtime.CompilerServices;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Formats.Policies;

/// <summary>Writes the sections of a policy for states, which docs/policy-format.md describes.</summary>
internal static class PolicyWriter
{
    /// <param name="tables">The policy.</param>
    /// <param name="fluents">The fluents that are to identify a state, by position; null for those in the keys.</param>
    public static List<ArraySegment<byte>> Write(PolicyTables tables, int[]? fluents = null)
    {
        var world = tables.World;
        var body = SharedSections.Start(world, tables.Objective, tables.Result);
        if (tables.IsEvaluated)
            body.BeginSection(SectionTags.Evaluated);
        body.BeginSection(SectionTags.States);
        StateListSection.Write(body, world, tables.States, fluents);
        if (tables.Map is StateClasses classes)
            SymmetrySection.Write(body, classes.Renamings.Patterns);
        if (tables.Map is PartialStates partial)
            MaskSection.Write(body, partial, world);

        var numbers = WriteDecisions(body, tables, out var width);
        body.BeginSection(SectionTags.Choices);
        body.Write(tables.Choices.Length);
        foreach (var choices in tables.Choices)
            WriteChoices(body, choices, tables.States.Count, numbers, width);
        if (tables.IsRandomized)
            MixtureSection.Write(body, tables.Choices, tables.States.Count, decision => numbers[decision - ActionTable.Mixed]);
        body.BeginSection(SectionTags.Values);
        foreach (var values in tables.Values)
            WriteValues(body, values);

        if (tables is AverageTables average)
        {
            body.BeginSection(SectionTags.RelativeValues);
            WriteValues(body, average.RelativeValues);
        }

        if (tables is GoalTables goal)
        {
            body.BeginSection(SectionTags.Goal);
            WriteValues(body, goal.Probabilities);
            body.Write(goal.Probability);
            body.Write(goal.Goal.StateCount);
            StateListSection.Write(body, world, StartTable.Uniform([goal.Start]).States, fluents);
        }

        return body.Finish();
    }

    /// <summary>Lists the decisions that are ever made, and returns the file's number for each of the policy's.</summary>
    /// <remarks>The numbers are indexed from <see cref="ActionTable.Mixed"/>. That and no action both have the number 0.</remarks>
    private static int[] WriteDecisions(BodyWriter body, PolicyTables tables, out int width)
    {
        var (isMade, stateCount) = (new bool[tables.Actions.Length - ActionTable.Mixed], tables.States.Count);
        foreach (var choices in tables.Choices)
        {
            for (var state = 0; state < stateCount; state++)
                isMade[choices[state] - ActionTable.Mixed] = true;
            for (var state = 0; choices.HasMixtures && state < stateCount; state++)
            {
                foreach (var each in choices.MixtureAt(state) ?? [])
                    isMade[each.Action - ActionTable.Mixed] = true;
            }
        }

        var (numbers, made) = (new int[isMade.Length], new List<int[]>());
        for (var decision = 0; decision < tables.Actions.Length; decision++)
        {
            if (!isMade[decision - ActionTable.Mixed])
                continue;
            made.Add(tables.Actions[decision]);
            numbers[decision - ActionTable.Mixed] = made.Count;
        }

        SharedSections.WriteDecisions(body, [.. made]);
        width = BodyWriter.WidthFor(made.Count + 1);
        return numbers;
    }

    [MethodImpl(Hot.Path)]
    private static void WriteChoices(BodyWriter body, ActionTable choices, int stateCount, int[] numbers, int width)
    {
        for (var state = 0; state < stateCount; state++)
            body.Write(numbers[choices[state] - ActionTable.Mixed], width);
        body.Align();
    }

    /// <summary>Where at most half of the values are distinct, and those are at most some millions, lists them once.</summary>
    [MethodImpl(Hot.Path)]
    private static void WriteValues(BodyWriter body, ValueTable values)
    {
        var (places, distinct, most) = (new Dictionary<ulong, int>(), new List<double>(), Math.Min(values.Count / 2, 1 << 23));
        for (var state = 0; state < values.Count && distinct.Count <= most; state++)
        {
            if (places.TryAdd(BodyWriter.BitsOf(values[state]), distinct.Count))
                distinct.Add(values[state]);
        }

        if (distinct.Count > most)
        {
            body.Write(0);
            for (var state = 0; state < values.Count; state++)
                body.Write(values[state]);
            return;
        }

        var width = BodyWriter.WidthFor(distinct.Count);
        body.Write(distinct.Count);
        distinct.ForEach(body.Write);
        for (var state = 0; state < values.Count; state++)
            body.Write(places[BodyWriter.BitsOf(values[state])], width);
        body.Align();
    }
}
