using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Checks that an encoding's step for m=1 stands for every step of every horizon, as compiling takes for granted.</summary>
/// <remarks>
/// Whatever could make a late step special is refused on sight: a large constant, or arithmetic other than adding. The rest shows itself
/// within a few steps, so the skeleton is grounded for those horizons, and each shape must occur at all steps or in all states.
/// </remarks>
internal static class UniformSteps
{
    /// <summary>The steps or states at which a shape may occur: from the first of two numbers to m plus the second.</summary>
    private static readonly (int First, int Last) All = (0, 0), ButLast = (0, -1), ButFirst = (1, 0);

    /// <exception cref="ProgramException">The steps differ, look further than one step, or cannot be followed.</exception>
    public static void Require(TimedProgram step, CancellationToken cancellationToken)
    {
        var live = new LiveRules(step.Grounded, cancellationToken);
        var steps = new StepArguments(live, cancellationToken);
        if (steps.Rules.Find(steps.HidesStep) is { } hiding)
            throw UnlikeSteps.Hidden(hiding.Location);

        var instances = Ground(new Skeleton(steps, live), cancellationToken);
        var found = new List<ShapeAtStep>();
        for (var horizon = 0; horizon <= steps.Horizon; horizon++)
            found.AddRange(new StepShapes([.. instances[horizon]], horizon, cancellationToken).Found);

        // A chance differs where the rules that read it do, so those are blamed first.
        foreach (var same in found.GroupBy(one => one.Shape).OrderBy(same => IsChance(same.First().Rule)).ThenBy(same => same.Key.Number))
            Require(same.Key, same.First().Rule, same.ToLookup(one => one.Horizon, one => one.Step), steps.Horizon);
        RequireNoOverrun(step, cancellationToken);
    }

    private static ILookup<int, StepInstance> Ground(Skeleton skeleton, CancellationToken cancellationToken)
    {
        try
        {
            return skeleton.Ground(cancellationToken);
        }
        catch (ProgramException)
        {
            throw UnlikeSteps.CannotFollow();
        }
    }

    private static bool IsChance(FlatRule rule) => rule.Derived.Any(atom => !AtomNames.IsTimed(atom.Name) && !Skeleton.IsReward(atom));

    private static void Require(StepShape shape, FlatRule rule, ILookup<int, int> steps, int longest)
    {
        var (scope, horizons) = (shape.Scope, Enumerable.Range(0, longest + 1).ToList());
        var isReward = rule.Derived.Any(Skeleton.IsReward);
        var repeats = steps[1].Count(step => step == steps[1].First());
        var isUniform = scope switch
        {
            StepScope.Step => Fits(ButLast),

            // A reward that knows no step is paid in each. One that picks out a single step, such as the last, must not be.
            StepScope.None => horizons.TrueForAll(m => steps[m].Count() == m * steps[1].Count()) || (!shape.BindsStep && IsOnce()),
            _ when isReward => Fits(ButLast) || Fits(ButFirst),
            _ => Fits(All) || Fits(ButFirst) || IsOnce() || (Fits(ButLast) && !rule.Derived.Any(atom => AtomNames.IsTimed(atom.Name))),
        };
        if (isUniform)
            return;
        if (isReward && scope == StepScope.State && Fits(All))
            throw UnlikeSteps.PaysEveryState(rule.Location);
        throw UnlikeSteps.Differ(Example(scope, steps), rule.Location);

        // Instances of a reward or a weight add up, so their number matters too.
        bool Fits((int First, int Last) range) => horizons.TrueForAll(m =>
            steps[m].Distinct().OrderBy(step => step).SequenceEqual(Enumerable.Range(range.First, m + range.Last - range.First + 1))
            && (!(isReward || rule.IsWeighted) || steps[m].GroupBy(step => step).All(same => same.Count() == repeats)));

        // Only where all states are listed, or at the start of every horizon.
        bool IsOnce() => horizons.TrueForAll(m => steps[m].All(step => step == 0) && steps[m].Count() == steps[0].Count())
            || (!isReward && steps.All(horizon => horizon.Key == 0));
    }

    private static string Example(StepScope scope, ILookup<int, int> steps)
    {
        var shown =
            steps.Where(horizon => horizon.Key > 0).OrderBy(horizon => horizon.Key < 3).ThenBy(horizon => horizon.Key).FirstOrDefault();
        if (shown is null || scope == StepScope.None)
            return "does not apply once in each step";
        var at = shown.Distinct().OrderBy(step => step).ToList();
        return at.Count >= shown.Key + (scope == StepScope.State ? 1 : 0)
            ? "depends on the number of steps, m"
            : FormattableString.Invariant($"does not treat all steps alike: with m={shown.Key}, step {at[0]} differs from others");
    }

    /// <summary>
    /// Rules without <c>astep(I)</c> run on past the last step. That is harmless unless a reward or a constraint sees it.
    /// </summary>
    private static void RequireNoOverrun(TimedProgram step, CancellationToken cancellationToken)
    {
        var late = step.Atoms(AtomNames.Fluent, at => at > 1).Concat(step.Atoms(AtomNames.Action, at => at > 0)).ToList();
        if (late.Count == 0)
            return;
        var rules = step.Rules.Rules;
        var ofFluents = step.Rules.RulesAfter(step.Atoms(AtomNames.Fluent, _ => true));
        var suspects = new SortedSet<int>(step.Rules.RulesAfter(late).Where(index => rules[index].Head is [var head]
            ? step.NameOf(head)?.Name == "utility"
            : rules[index].Head.IsEmpty && ofFluents.Contains(index)));
        var builder = new GroundProgramBuilder(step.Rules.Keeping(index => !suspects.Contains(index)));
        var applies = suspects.Select(index => (Rule: index, Atom: builder.NameBody(rules[index]))).ToList();
        builder.AddConstraint([.. applies.Select(suspect => suspect.Atom.Not)]);
        if (new StableModelSolver(builder.Build()).Solve(null, cancellationToken) is { } model)
            throw UnlikeSteps.Overrun(step.Grounded.LocationOf(applies.Find(suspect => model.Contains(suspect.Atom)).Rule));
    }
}
