using System.Runtime.CompilerServices;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Formats.Policies;

/// <summary>Collects the parts of a saved policy for states, in any format, and makes its tables once they are checked.</summary>
/// <remarks>No count is trusted beyond the bytes that remain.</remarks>
internal sealed class PolicyReader(World world, MdpObjective objective, SolveResult result, StateTable states)
{
    private readonly int[] _row = new int[states.Count];
    private int[][] _decisions = [];
    private ActionTable[] _choices = [];
    private ValueTable[] _values = [];

    public MdpObjective Objective { get; set; } = objective;

    public SolveResult Result { get; set; } = result;

    public Renamings? Renamings { get; init; }

    public PartialStates? Partial { get; set; }

    public GoalPart? Goal { get; set; }

    public ValueTable? RelativeValues { get; set; }

    public static PolicyTables Read(PolicyFile file, World world)
    {
        file.RequireFit(world, isForBeliefs: false);
        var parts = file.HasSections ? ReadSections(file, world) : EarlierFormats.ReadForStates(file, world);
        file.RequireAllRead();
        return parts.ToTables(file);
    }

    /// <summary>Reads the decisions, the choice among them in each state at each step, and the values.</summary>
    public void ReadSteps(BodyReader decisions, BodyReader choices, BodyReader values)
    {
        _decisions = SharedSections.ReadDecisions(decisions, world.Description);
        var horizon = Objective.Horizon;
        var kept = choices.ReadCount((long)states.Count * BodyWriter.WidthFor(_decisions.Length + 1));
        if (kept > values.BitsLeft / 64 || (kept != (horizon ?? 1) && (kept != 1 || horizon == 0)))
            throw choices.Damaged("its steps do not match its horizon");
        _choices = [.. Enumerable.Range(0, kept).Select(_ => ReadChoices(choices))];
        _values = [.. Enumerable.Range(0, horizon is null ? 1 : kept + 1).Select(_ => ReadValues(values))];
    }

    public ValueTable ReadValues(BodyReader body)
    {
        var distinct = body.ReadDoubles(body.ReadCount(64));
        if (distinct.Length == 0)
            return new ValueTable(body.ReadDoubles(_row.Length));
        body.ReadPacked(distinct.Length, _row);
        return new ValueTable(distinct, _row);
    }

    private static PolicyReader ReadSections(PolicyFile file, World world)
    {
        var (objective, result) = (SharedSections.ReadObjective(file), SharedSections.ReadResult(file));
        var states = StateListSection.Read(file[SectionTags.States], world);
        var parts = new PolicyReader(world, objective, result, states)
        {
            Renamings = file.Has(SectionTags.Symmetry) ? SymmetrySection.Read(file[SectionTags.Symmetry], world) : null,
            Partial = file.Has(SectionTags.Masks) ? MaskSection.Read(file[SectionTags.Masks], world, states) : null,
        };
        parts.ReadSteps(file[SectionTags.Decisions], file[SectionTags.Choices], file[SectionTags.Values]);
        if (file.Has(SectionTags.Mixtures))
            MixtureSection.Read(file[SectionTags.Mixtures], parts._choices, states.Count, parts._decisions.Length);
        if (objective.IsAverage)
            parts.RelativeValues = parts.ReadValues(file[SectionTags.RelativeValues]);
        if (objective.SeeksGoal)
        {
            var goal = file[SectionTags.Goal];
            parts.Goal = new(
                parts.ReadValues(goal), goal.ReadBounded(), goal.ReadBelow(int.MaxValue), StateListSection.Read(goal, world)[0].ToArray());
        }

        return parts;
    }

    [MethodImpl(Hot.Path)]
    private ActionTable ReadChoices(BodyReader body)
    {
        var row = _row;
        body.ReadPacked(_decisions.Length + 1, row);
        for (var state = 0; state < row.Length; state++)
            row[state] += Bellman.NoAction;
        var choices = new ActionTable(row.Length, _decisions.Length);
        choices.Set(0, row);
        return choices;
    }

    private PolicyTables ToTables(PolicyFile file)
    {
        var map = MapStates(file.Body);
        var tables = new PolicyTables(world, map, Objective, Result)
        {
            Actions = Renamings is null ? _decisions : world.Actions,
            Choices = _choices,
            Values = _values,
            Symmetry = Renamings is null ? null : new SymmetryReport(map, []),
            IsEvaluated = file.Has(SectionTags.Evaluated),
        };
        if (RelativeValues is not null)
            return new AverageTables(tables, RelativeValues);
        if (Goal is not { } goal)
            return tables;
        if (goal.Probability is not { Lower: >= 0, Upper: <= 1, Value: >= 0 and <= 1 }
            || Enumerable.Range(0, states.Count).Any(state => goal.Probabilities[state] is not (>= 0 and <= 1)))
        {
            throw file.Body.Damaged("a probability in it is impossible");
        }

        return map.Find(goal.Start) != StateTable.Missing
            ? new GoalTables(tables, goal.Probabilities, goal.Probability, goal.StatesSeen, goal.Start)
            : throw file.Body.Damaged("it does not know its own start");
    }

    /// <summary>Under a symmetry, this also renames the choices to fit this release's representatives.</summary>
    private StateMap MapStates(BodyReader body)
    {
        if (Partial is not null)
            return Renamings is null ? Partial : throw body.Damaged("it has both masks and a symmetry");
        if (Renamings is not null)
            return new StateClasses(Renamings, SymmetrySection.Canonize(body, world, Renamings, states, _decisions, _choices));
        for (var state = 0; state < states.Count; state++)
        {
            if (states.Find(states[state]) != state)
                throw body.Damaged("it lists a state twice");
        }

        return new IdentityMap(states);
    }

    /// <summary>What <see cref="GoalTables"/> has besides the rest.</summary>
    internal sealed record GoalPart(ValueTable Probabilities, BoundedValue Probability, int StatesSeen, ulong[] Start);
}
