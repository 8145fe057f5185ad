using PbcPlus.Core;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>A domain's D_0, and what can be asked of single states. Threads may share it.</summary>
internal sealed class DomainStates
{
    public DomainStates(Description description)
    {
        Description = description;
        var translator = new Translator(description);
        Translated = translator.Finish(translator.AddFirstState(isSubject: true));
        var isFree = Array.ConvertAll(description.Fluents, fluent => fluent.Kind == ConstantKinds.Regular);
        Space = new StateSpace(new StateProgram(Translated.Program, Translated.Subject, isFree));
        Set = new GroundStateSet(Space);
    }

    public Description Description { get; }

    public Translated Translated { get; }

    public StateSpace Space { get; }

    public IStateSet Set { get; }

    public KeyLayout Layout => Set.Layout;

    public string TextOf(ulong[] key) => Description.StateText(Set.ValuesOf(key));

    /// <summary>For each of a table's states, whether the formula holds there.</summary>
    public bool[] Test(Node formula, StateTable states)
    {
        var builder = new GroundProgramBuilder(Space.Program.Rules);
        var holds = builder.NewAtom();
        builder.AddRule(GroundFormula.Of(holds), Translator.Ground(formula, Description, Space.Fluents));
        return StateReader.Test(Space, Space.Program with { Rules = builder.Build() }, holds, states);
    }
}
