using System.Diagnostics.CodeAnalysis;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Analysis.Histories;

/// <summary>
/// A statement about one step. It poses as a Boolean constant, so that a timed formula is a <see cref="Node"/> over these.
/// </summary>
/// <remarks>It says either that a formula holds, or that the decision made is the one that a rule chooses in the state.</remarks>
internal sealed class StepFact : Constant
{
    private readonly object _name;

    [SetsRequiredMembers]
    private StepFact(int step, object name)
    {
        Step = step >= 0 ? step : throw new ArgumentOutOfRangeException(nameof(step), step, "Steps count from 0.");
        (_name, FamilyName, Arguments, Values) = (name, "", [], BooleanValues);
    }

    public int Step { get; }

    public Node? Formula { get; private init; }

    public Func<State, Decision>? Rule { get; private init; }

    /// <summary>The rule's choice, if that is the same in every state.</summary>
    public Decision? Decision => _name as Decision;

    /// <summary>The state that the formula spells out, if it does.</summary>
    public State? State => _name as State;

    /// <summary>Whether it speaks of the step's action or chance, and not just of the state that the step starts in.</summary>
    public bool IsDuringStep => Formula is null || (Formula.Mentions & (ConstantKinds.Action | ConstantKinds.Chance)) != 0;

    public bool MentionsChance => ((Formula?.Mentions ?? 0) & (ConstantKinds.Chance | ConstantKinds.InitialChance)) != 0;

    public static Node Of(Node formula, int step, object name) => new(new StepFact(step, name) { Formula = formula }, True);

    public static Node Of(Func<State, Decision> rule, int step, object name) => new(new StepFact(step, name) { Rule = rule }, True);

    public static IEnumerable<StepFact> In(Node timed) => timed.Constants().Cast<StepFact>();

    public override string ToString() =>
        _name is Node { Parts.Length: > 0 } or PbcPlus.Decision { Actions.Count: > 1 }
            ? $"{ValueText.Of(Step)}:({_name})"
            : $"{ValueText.Of(Step)}:{_name}";
}
