using PbcPlus.FrontEnds.Diagnosis;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Analysis.Explanations;

/// <summary>Explains the values within one state.</summary>
internal static class StateExplainer
{
    public static Explanation WhyValue(LawWorld world, Constant fluent, State state)
    {
        world.KeyOf(state, nameof(state));
        var position = world.Description.PositionOf(fluent);
        var subject = $"{fluent.AtomText(state.Values[position])} holds in {state}";
        var text = new ExplanationWriter();
        if (fluent.Kind == ConstantKinds.Regular)
            return text.Say($"{subject}: it is a regular fluent, so its reason lies in the step that led here.", []).Finish();
        Derivation.InState(world.Description, state.Values).Write(position, $"{subject}, given by:", text);
        return text.Finish();
    }
}
