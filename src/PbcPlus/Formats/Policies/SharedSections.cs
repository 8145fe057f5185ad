using PbcPlus.Core;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;
using PbcPlus.Mdp;

namespace PbcPlus.Formats.Policies;

/// <summary>Writes and reads what policies for states and for beliefs both have: the objective, the result and the decisions.</summary>
internal static class SharedSections
{
    private const int NoHorizon = -1;

    /// <summary>What an objective counts, by its code in a file.</summary>
    internal enum CriterionCode
    {
        TotalReward,
        GoalProbability,
        GoalProbabilityThenCost,
        CostWithGivingUp,
        AverageReward,
    }

    /// <summary>The statuses, by their codes in a file.</summary>
    public static SolveStatus[] Statuses =>
    [
        SolveStatus.Converged, SolveStatus.Unbounded, SolveStatus.Undefined, SolveStatus.PrecisionLimit, SolveStatus.IterationLimit,
        SolveStatus.TimeLimit, SolveStatus.MemoryLimit, SolveStatus.StateLimit, SolveStatus.Learnt,
    ];

    /// <summary>Starts a body with the sections that say what the policy is for and how solving ended.</summary>
    public static BodyWriter Start(World world, MdpObjective objective, SolveResult result)
    {
        var (body, criterion) = (new BodyWriter(), objective.Criterion);
        body.BeginSection(SectionTags.Domain);
        body.Write(world.Fingerprint);

        body.BeginSection(SectionTags.Objective);
        body.Write(objective.Horizon ?? NoHorizon);
        body.Write(objective.Discount);
        body.Write((int)(criterion.IsAverage ? CriterionCode.AverageReward
            : !criterion.SeeksGoal ? CriterionCode.TotalReward
            : criterion.GiveUpCost is not null ? CriterionCode.CostWithGivingUp
            : criterion.CountsCost ? CriterionCode.GoalProbabilityThenCost
            : CriterionCode.GoalProbability));
        body.Write(criterion.GiveUpCost ?? 0);

        body.BeginSection(SectionTags.Result);
        body.Write(Array.IndexOf(Statuses, result.Accuracy.Status));
        body.Write(result.Accuracy.ErrorBound);
        body.Write((ulong)result.Accuracy.Iterations);
        body.Write(result.Value);
        return body;
    }

    public static MdpObjective ReadObjective(PolicyFile file)
    {
        var body = file[SectionTags.Objective];
        var steps = ReadHorizonAndDiscount(body);
        var code = (CriterionCode)body.Read();
        return code is >= 0 and <= CriterionCode.AverageReward
            ? WithCriterion(body, steps, code, body.ReadDouble())
            : throw file.NeedsNewerRelease(FormattableString.Invariant($"the criterion {(int)code}"));
    }

    public static MdpObjective ReadHorizonAndDiscount(BodyReader body)
    {
        var (horizon, discount) = (body.Read(), body.ReadDouble());
        return horizon >= NoHorizon && discount is >= 0 and <= 1
            ? new(horizon == NoHorizon ? null : horizon, discount)
            : throw body.Damaged("its horizon or discount is impossible");
    }

    public static MdpObjective WithCriterion(BodyReader body, MdpObjective steps, CriterionCode code, double giveUpCost)
    {
        if (giveUpCost is not (>= 0 and < double.PositiveInfinity))
            throw body.Damaged("the price in it is impossible");
        if (code == CriterionCode.TotalReward)
            return steps;
        var isAverage = code == CriterionCode.AverageReward;
        if (steps is not { Horizon: null, Discount: 1 })
            throw body.Damaged($"it has both {(isAverage ? "an average" : "a goal")} and a horizon or a discount");
        return isAverage ? MdpObjective.Average
            : MdpObjective.Goal(new(code != CriterionCode.GoalProbability, code == CriterionCode.CostWithGivingUp ? giveUpCost : null));
    }

    public static SolveResult ReadResult(PolicyFile file)
    {
        var body = file[SectionTags.Result];
        var code = body.Read();
        return (uint)code < (uint)Statuses.Length
            ? Checked(body, new(new Accuracy(Statuses[code], body.ReadDouble(), (long)body.ReadWord()), body.ReadBounded()))
            : throw file.NeedsNewerRelease(FormattableString.Invariant($"the status {code}"));
    }

    public static SolveResult Checked(BodyReader body, SolveResult result) =>
        result.Accuracy is { ErrorBound: >= 0, Iterations: >= 0 } ? result : throw body.Damaged("its bounds are impossible");

    /// <summary>Writes each decision as the positions of its actions.</summary>
    public static void WriteDecisions(BodyWriter body, int[][] decisions)
    {
        body.BeginSection(SectionTags.Decisions);
        body.Write(decisions.Length);
        foreach (var actions in decisions)
        {
            body.Write(actions.Length);
            foreach (var action in actions)
                body.Write(action);
        }
    }

    public static int[][] ReadDecisions(BodyReader body, Signature signature)
    {
        var decisions = new int[body.ReadCount(32)][];
        for (var i = 0; i < decisions.Length; i++)
        {
            var actions = new int[body.ReadBelow(signature.Actions.Length + 1)];
            for (var j = 0; j < actions.Length; j++)
                actions[j] = body.ReadBelow(signature.Actions.Length);
            decisions[i] = actions.Length < 2 ? actions : [.. actions.Distinct().OrderBy(position => position)];
            if (signature.SettingAgainst(decisions[i]) is { } setting)
                throw body.Damaged($"it has a decision that {setting} rules out");
        }

        var distinct = new HashSet<int[]>(decisions, new Sequences<int>());
        return distinct.Count == decisions.Length ? decisions : throw body.Damaged("it lists a decision twice");
    }
}
