using PbcPlus.Analysis.Histories;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Laws;

namespace PbcPlus.Analysis.Validation;

/// <summary>Looks over a model that was compiled with the LPMLN reading allowed.</summary>
internal sealed class Validator(CompiledWorld model, bool isReachableOnly, CancellationToken cancellationToken)
{
    // Each explanation takes dozens of solver calls.
    private const int MostExplained = 5;

    private readonly Description _description = model.World.Description;

    private string Anywhere => isReachableOnly ? "any reachable state" : "any state";

    private IExplainer Explainer => field ??= model.World.NewExplainer(cancellationToken);

    /// <summary>Compiles the world and looks it over. After a fault, only the laws themselves are looked at.</summary>
    public static IEnumerable<ValidationIssue> Validate(World world, CompileOptions? options, CancellationToken cancellationToken)
    {
        var lenient = options?.WithoutSymmetry() ?? new CompileOptions();
        (lenient.AllowLpMlnReading, lenient.AllowsMistakes) = (true, true);
        var mistakes = world.FindMistakes(cancellationToken);
        if (Array.Exists(mistakes, mistake => !mistake.IsBan))
            return [.. Of(
                IssueKind.Fault, mistakes.Where(mistake => !mistake.IsBan).Select(mistake => mistake.Message)), .. Bans(mistakes)];
        CompiledWorld model;
        int known;
        try
        {
            model = world.Compile(lenient, cancellationToken);
            known = model.Report.Warnings.Count;
            if (world.HasHiddenState)
                _ = PomdpCompiler.Compile(model, lenient, cancellationToken);
        }
        catch (DomainException fault)
        {
            return [new ValidationIssue(IssueKind.Fault, fault.Message), .. Bans(mistakes)];
        }

        return new Validator(model, lenient.ReachableOnly, cancellationToken).Issues(known);
    }

    /// <param name="ofStates">How many of the report's warnings are not about what is observed.</param>
    private IEnumerable<ValidationIssue> Issues(int ofStates)
    {
        var report = model.Report;
        int[] firstAvailable = [.. Enumerable.Range(0, model.Actions.Count).Select(FirstStateWith)];
        return
        [
            .. Of(IssueKind.ConcurrentActions, Concurrent(firstAvailable).Take(1)),
            .. Of(IssueKind.UndeterminedStep, report.Warnings.Take(report.StepWarningCount)),
            .. Of(IssueKind.UndeterminedStart, report.Warnings.Take(ofStates).Skip(report.StepWarningCount).Concat(MissingInitialLaws())),
            .. Of(IssueKind.DeadEnd, DeadEnds()),
            .. Of(IssueKind.ActionNeverAvailable, NeverAvailable(firstAvailable)),
            .. Of(IssueKind.LawNeverFires, model.World.IsMadeOfLaws ? NeverFiring() : []),
            .. Bans(model.World.FindMistakes(cancellationToken)),
            .. Of(IssueKind.EndlessReward, EndlessRewards.In(model, cancellationToken)),
            .. Of(IssueKind.HiddenState, report.Warnings.Skip(ofStates)),
        ];
    }

    private static IEnumerable<ValidationIssue> Of(IssueKind kind, IEnumerable<string> messages) =>
        messages.Select(message => new ValidationIssue(kind, message));

    private static IEnumerable<ValidationIssue> Bans(Mistake[] mistakes) =>
        Of(IssueKind.EffectOnlyForbids, mistakes.Where(mistake => mistake.IsBan).Select(mistake => mistake.Message));

    private bool IsDeadEnd(int state) => model.Mdp.IsDeadEnd(state) && !model.IsEnd(state);

    private int FirstStateWith(int action)
    {
        cancellationToken.ThrowIfCancellationRequested();
        for (var state = 0; state < model.Mdp.StateCount; state++)
        {
            if (model.Mdp.IsAvailable(state, action))
                return state;
        }

        return -1;
    }

    private IEnumerable<string> Concurrent(int[] firstAvailable) => Enumerable.Range(0, firstAvailable.Length)
        .Where(action => firstAvailable[action] >= 0 && HasSeveralOfOneSide(model.Actions[action]))
        .Select(action => $"{model.Actions[action]} can be done in one step in {model.StateAt(firstAvailable[action])}.");

    private bool HasSeveralOfOneSide(Decision step) => model.World.HasSecretMoves
        ? step.By(GameSide.Player).Actions.Count > 1 || step.By(GameSide.Opponent).Actions.Count > 1
        : step.Actions.Count > 1;

    private IEnumerable<string> MissingInitialLaws()
    {
        if (model.States.Count > 1 && !model.World.HasStart)
            yield return $"There is no initial law, so each of the {Plural.Of(model.States.Count, "state")} is as likely a start.";
    }

    private IEnumerable<string> DeadEnds()
    {
        if (model.Report.DeadEndCount == 0)
            yield break;
        var way = ShortestHistories.Find(model, from: null, IsDeadEnd, withinSteps: null, cancellationToken);
        var example = way?.States[^1] ?? model.StateAt(Enumerable.Range(0, model.States.Count).First(IsDeadEnd));
        yield return $"No action is available in {Plural.Of(model.Report.DeadEndCount, "state")}, such as {example}. "
            + (way is null ? "None can be reached from an initial state." : $"The shortest way there: {way}")
            + string.Concat(model.Actions.Take(MostExplained).Select(action => $"\n{Explainer.WhyUnavailable(example, action)}"));
    }

    private IEnumerable<string> NeverAvailable(int[] firstAvailable)
    {
        var used = new HashSet<DomainAction>(model.Actions.Where((_, action) => firstAvailable[action] >= 0)
            .SelectMany(done => done.Actions));
        return _description.Actions.Where(constant => !constant.SaysNotDone).Select(constant => new DomainAction(constant))
            .Where(action => !used.Contains(action))
            .Select((action, i) => $"{action} is not available in {Anywhere}."
                + (i < MostExplained ? $"\n{Explainer.WhyUnavailable(model.StateAt(0), StepWith(action))}" : ""));

        Decision StepWith(DomainAction action) => model.World.HasSecretMoves ? model.Actions.First(pair => pair.Is(action)) : action;
    }

    // A loop over sorts is bound to write some laws that cannot apply, so a line counts as one law.
    private IEnumerable<string> NeverFiring()
    {
        Func<Law[], bool> anyFires = GroundingCost.IsLowForAStep(_description)
            ? new LawFiring(model, cancellationToken).AnyFires
            : new NumberFiring(model, cancellationToken).AnyFires;
        return _description.Laws.Where(LawFiring.CanBeJudged).GroupBy(law => (law.Source, law.Form))
            .Where(line => !anyFires([.. line]))
            .Select(line => (Law.AsWritten(line).Count() == 1 ? "This law does not apply" : "None of the laws from this line applies")
                + $" in {Anywhere}:{Law.List(line, most: 3)}");
    }
}
