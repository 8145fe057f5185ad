using PbcPlus.Core;
using PbcPlus.Engine.Propagation;
using PbcPlus.Engine.Steps;
using static PbcPlus.Engine.Propagation.NormalProgram;

namespace PbcPlus.Engine.Transitions;

/// <summary>
/// A step program as a normal program from the bits of one key to the bits of the next, with an atom for each way to fail.
/// </summary>
internal sealed class StepRules
{
    private readonly Normalizer _rules;

    public StepRules(StepProgram step, KeyLayout layout, CancellationToken cancellationToken)
    {
        var draws = Array.ConvertAll(step.Draws, draw => draw.Values);
        _rules = new Normalizer(
            step.ActionsAreVetted ? WithoutActionConstraints(step) : step.Program,
            [.. layout.AtomsIn(step.Before), .. step.ActionAtoms, .. draws.SelectMany(draw => draw.Atoms)],
            [.. layout.GroupsIn(step.Before), .. draws],
            cancellationToken);
        BitsBefore = KeyRules.Decode(_rules, layout, step.Before);

        var later = step.After.Concat(step.Draws.Where(draw => !draw.IsInitial).Select(draw => draw.Values));
        var isLater = new Strata(Program).Downstream(later.SelectMany(group => group.Atoms).Select(atom => atom.Id));
        bool IsLater(int[] body) => Array.Exists(body, literal => isLater[AtomOf(literal)]);
        Unavailable = Program.Any(_rules.Constraints.Concat(_rules.NoValue).Concat(_rules.TwoValues).Where(body => !IsLater(body)));
        Broken = Program.Any(_rules.Constraints.Where(IsLater));
        NoValue = Program.Any(_rules.NoValue.Where(IsLater));
        TwoValues = Program.Any(_rules.TwoValues.Where(IsLater));
        NotAState = step.NotAState?.Id ?? Program.NewAtom();
        BitsAfter = KeyRules.Encode(Program, layout, step.After);

        Strata = new Strata(Program);
        OpenAtoms = Strata.OpenAtoms();
        Results = [
            Unavailable, Broken, NoValue, TwoValues, NotAState, .. layout.AtomsIn(step.After).Select(atom => atom.Id),
            .. step.Rewards.Concat(step.Weights).Select(amount => amount.Atom.Id)];
    }

    public NormalProgram Program => _rules.Program;

    public Strata Strata { get; }

    public int[] BitsBefore { get; }

    public int[] BitsAfter { get; }

    /// <summary>Something fails that depends on neither the successor nor this step's draws.</summary>
    public int Unavailable { get; }

    /// <summary>Any other constraint fails.</summary>
    public int Broken { get; }

    public int NoValue { get; }

    public int TwoValues { get; }

    public int NotAState { get; }

    public int[] OpenAtoms { get; }

    /// <summary>With <see cref="OpenAtoms"/>, all that must be decided for an outcome to be known.</summary>
    public int[] Results { get; }

    public int InputFor(Atom atom) => _rules.InputFor(atom);

    /// <summary>A file that allows one action at a time has such a constraint for each pair of them.</summary>
    private static GroupedProgram WithoutActionConstraints(StepProgram step)
    {
        var (program, actions) = (step.Program.Rules, step.ActionAtoms.ToHashSet());
        var kept = program.Rules.Where(rule => !rule.Head.IsEmpty || !rule.Body.All(literal => actions.Contains(literal.Atom)));
        return new(new GroundProgram(program.AtomCount, [.. kept]), step.Program.Groups);
    }
}
