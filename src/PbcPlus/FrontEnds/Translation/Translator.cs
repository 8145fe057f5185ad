using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>A grouped program that knows which law each rule came from.</summary>
/// <param name="Program">The program.</param>
/// <param name="LawOfRule">
/// For each rule, its law; null for one that is built in, or that only restates what holds of the earlier state.
/// </param>
/// <param name="Subject">The fluents of the state that the laws decide.</param>
internal sealed record Translated(GroupedProgram Program, Law?[] LawOfRule, Group[] Subject);

/// <summary>Writes parts of the paper's Tr(D,m) as one ground program.</summary>
/// <remarks>An action is one atom, whose absence is the value false. Exactly-one is left to the groups.</remarks>
internal sealed class Translator(Description description)
{
    private readonly List<Group> _groups = [];
    private readonly List<Law?> _lawOfRule = [];
    private readonly Group?[] _given = new Group?[description.Constants.Length];

    public GroundProgramBuilder Builder { get; } = new();

    /// <summary>A formula over the fluents of one state, and over whatever else <paramref name="given"/> has a group for.</summary>
    public static GroundFormula Ground(Node formula, Description description, Group[] state, Group?[]? given = null) =>
        formula.Fold<GroundFormula>((node, parts) => node.Connective switch
        {
            Connective.Atom => GroundAtom(
                node.Constant!.IsFluent ? state[description.PositionOf(node.Constant)] : given![node.Constant.Index]!, node.Number),
            Connective.Not => GroundFormula.Not(parts[0]),
            Connective.And => GroundFormula.All(parts),
            Connective.Or => GroundFormula.Any(parts),
            Connective.Choice => GroundFormula.Choice(parts[0]),
            Connective.AtLeast => GroundFormula.AtLeast(node.Number, parts),
            _ => GroundFormula.Not(GroundFormula.AtLeast(Math.Min(node.Number, parts.Length) + 1, parts)),
        });

    /// <summary>A state whose regular fluents are free, under the static laws.</summary>
    /// <param name="isSubject">Whether its rules are to be traced back to their laws.</param>
    public Group[] AddFirstState(bool isSubject)
    {
        var state = NewState();
        for (var fluent = 0; fluent < state.Length; fluent++)
        {
            if (description.Fluents[fluent].Kind == ConstantKinds.Regular)
                Builder.AddChoice(state[fluent].Atoms);
        }

        foreach (var law in description.Laws.Where(law => law.IsStatic))
            AddLaw(law, state, state, isSubject);
        return state;
    }

    public Atom[] AddActions() => Array.ConvertAll(description.Actions, action =>
    {
        var atom = Builder.NewAtom();
        Builder.AddChoice([atom]);
        _given[action.Index] = new Group([atom], isOptional: true);
        return atom;
    });

    public Draw[] AddDraws(Constant[] chances) => Array.ConvertAll(chances, chance =>
    {
        var values = _given[chance.Index] = NewGroup(chance);
        Builder.AddChoice(values.Atoms);
        return new Draw(values, chance.Probabilities, IsInitial: chance.Kind == ConstantKinds.InitialChance);
    });

    /// <summary>The state a step after another, once the actions and the draws are added.</summary>
    public Group[] AddNextState(Group[] before)
    {
        var after = NewState();
        foreach (var law in description.Laws.Where(law => law.IsCausal))
            AddLaw(law, before, after, isSubject: true);
        return after;
    }

    public AtomAmount[] AddRewards(Group[] before, Group[] after) =>
        Array.ConvertAll(Array.FindAll(description.Laws, law => law.Form == LawForm.Reward), law =>
        {
            var earned = Builder.NewAtom();
            Builder.AddRule(GroundFormula.Of(earned), BodyOf(law, before, after));
            return new AtomAmount(earned, law.Reward);
        });

    /// <summary>The initial laws, once the initial draws are added.</summary>
    public void AddInitialLaws(Group[] state)
    {
        foreach (var law in description.Laws.Where(law => law.Form == LawForm.Initially))
            AddLaw(law, state, state, isSubject: true);
    }

    public Translated Finish(Group[] subject)
    {
        Credit(null);
        return new Translated(new GroupedProgram(Builder.Build(), [.. _groups]), [.. _lawOfRule], subject);
    }

    private static GroundFormula GroundAtom(Group values, int value) =>
        values.AtomOf(value) is { } atom ? GroundFormula.Of(atom) : GroundFormula.Not(GroundFormula.Of(values.Atoms[0]));

    private Group[] NewState() => Array.ConvertAll(description.Fluents, NewGroup);

    private Group NewGroup(Constant constant)
    {
        _groups.Add(new Group([.. constant.Values.Select(_ => Builder.NewAtom())]));
        return _groups[^1];
    }

    private GroundFormula BodyOf(Law law, Group[] before, Group[] after) =>
        GroundFormula.All(Ground(law.Condition, description, after, _given), Ground(law.Before, description, before, _given));

    private void AddLaw(Law law, Group[] before, Group[] after, bool isSubject)
    {
        Credit(null);
        Builder.AddRule(Ground(law.Head, description, after), BodyOf(law, before, after));
        Credit(isSubject ? law : null);
    }

    private void Credit(Law? law)
    {
        while (_lawOfRule.Count < Builder.RuleCount)
            _lawOfRule.Add(law);
    }
}
