using System.Runtime.CompilerServices;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Mdp;

namespace PbcPlus.Formats.Policies;

/// <summary>
/// Reads the body of a policy file, which docs/policy-format.md describes. No count is trusted beyond the bytes that remain.
/// </summary>
internal static class PolicyReader
{
    /// <summary>Checks that the policy is for this world, and of the kind that the caller loads.</summary>
    public static void ReadFingerprint(BodyReader body, World world, bool isForBeliefs)
    {
        var fingerprint = StableHash.Text(world.Fingerprint);
        if (StableHash.Text(body.ReadWord()) is var savedFor && savedFor != fingerprint && savedFor != EarlierFingerprint(world))
        {
            throw new PolicyFileException(PolicyFileProblem.DomainChanged, $"{body.Source} was saved for a domain with other constants or "
                + $"laws: its fingerprint is {savedFor}, and this domain's is {fingerprint}. Solve and save again.");
        }

        if (isForBeliefs != (body.Version == BeliefFile.Version))
        {
            throw new PolicyFileException(PolicyFileProblem.NotAPolicy, isForBeliefs
                ? $"{body.Source} is a policy that sees the whole state. Load it with Policy.Load."
                : $"{body.Source} is a policy for hidden state. Load it with BeliefPolicy.Load.");
        }
    }

    public static PolicyTables Read(BodyReader body, World world)
    {
        ReadFingerprint(body, world, isForBeliefs: false);
        var horizon = body.Read() is var steps and not PolicyWriter.NoHorizon ? steps : (int?)null;
        var (discount, expectedValue) = (body.ReadDouble(), body.ReadDouble());
        var accuracy = new Accuracy(PolicyWriter.Statuses[body.ReadBelow(PolicyWriter.Statuses.Length)], body.ReadDouble(), body.Read());
        if (horizon < 0 || discount is not (>= 0 and <= 1) || accuracy is not { ErrorBound: >= 0, Iterations: >= 0 })
            throw body.Damaged("its horizon, discount or error bound is impossible");

        var renamings = body.Version == 3 ? SymmetrySection.Read(body, world) : null;
        var hasGoal = renamings is null ? body.Version == 2 : body.ReadBelow(2) == 1;
        var realStart = renamings is not null && hasGoal ? StateListReader.Read(body, world)[0].ToArray() : null;
        var states = StateListReader.Read(body, world);
        var decisions = ReadDecisions(body, world.Signature);
        var kept = body.ReadCount(((long)states.Count * (BodyWriter.WidthFor(decisions.Length + 1) + 1)) + 64);
        if (kept != (horizon ?? 1) && (kept != 1 || horizon == 0))
            throw body.Damaged("its steps do not match its horizon");
        var row = new int[states.Count];
        var choices = Enumerable.Range(0, kept).Select(_ => ReadChoices(body, row, decisions.Length + 1)).ToArray();
        if (renamings is not null)
            (states, decisions) = (SymmetrySection.Canonize(body, world, renamings, states, decisions, choices), world.Actions);
        var classes = renamings is null ? null : new StateClasses(renamings, states);
        var tables = new PolicyTables
        {
            World = world,
            States = states,
            Actions = decisions,
            Choices = choices,
            Values = [.. Enumerable.Range(0, horizon is null ? 1 : kept + 1).Select(_ => ReadValues(body, row))],
            Horizon = horizon,
            Discount = discount,
            Accuracy = accuracy,
            ExpectedValue = new(expectedValue),
            Classes = classes,
            Symmetry = classes is null ? null : new SymmetryReport(classes, states.Count, []),
            Goal = !hasGoal ? null
                : horizon is null ? GoalSection.Read(body, world, states, ReadValues(body, row)) with { RealStart = realStart }
                : throw body.Damaged("it has both a goal and a horizon"),
        };
        if (tables.Goal?.Partial is null && Enumerable.Range(0, states.Count).Any(state => states.Find(states[state]) != state))
            throw body.Damaged("it lists a state twice");
        if (realStart is not null && (tables.Goal!.Partial is not null || tables.Find(realStart) == StateTable.Missing))
            throw body.Damaged("it does not know its own start");
        return body.BitsLeft == 0 ? tables : throw body.Damaged("it holds more than a policy");
    }

    public static int[][] ReadDecisions(BodyReader body, Signature signature)
    {
        var decisions = new int[body.ReadCount(32)][];
        for (var i = 0; i < decisions.Length; i++)
        {
            var actions = new int[body.ReadBelow(Math.Min(signature.MaxConcurrentActions, signature.Actions.Length) + 1)];
            for (var j = 0; j < actions.Length; j++)
                actions[j] = body.ReadBelow(signature.Actions.Length);
            decisions[i] = actions.Length > 0 || signature.AllowDoingNothing
                ? [.. actions.Distinct().OrderBy(position => position)]
                : throw body.Damaged("it does nothing where that is not allowed");
        }

        var distinct = decisions.Select(actions => string.Join(",", actions)).Distinct();
        return distinct.Count() == decisions.Length ? decisions : throw body.Damaged("it lists a decision twice");
    }

    private static string? EarlierFingerprint(World world) =>
        world.Signature is Description { EarlierReading: { } earlier } ? StableHash.Text(LawFingerprint.Of(earlier())) : null;

    [MethodImpl(Hot.Path)]
    private static ActionTable ReadChoices(BodyReader body, int[] row, int decisionCount)
    {
        body.ReadPacked(decisionCount, row);
        for (var state = 0; state < row.Length; state++)
            row[state] += Bellman.NoAction;
        var choices = new ActionTable(row.Length, decisionCount - 1);
        choices.Set(0, row);
        return choices;
    }

    private static ValueTable ReadValues(BodyReader body, int[] row)
    {
        var distinct = ReadDoubles(body, body.ReadCount(64));
        if (distinct.Length == 0)
            return new ValueTable(ReadDoubles(body, row.Length));
        body.ReadPacked(distinct.Length, row);
        return new ValueTable(distinct, row);
    }

    [MethodImpl(Hot.Path)]
    private static double[] ReadDoubles(BodyReader body, int count)
    {
        var numbers = new double[count];
        for (var i = 0; i < numbers.Length; i++)
            numbers[i] = body.ReadDouble();
        return numbers;
    }
}
