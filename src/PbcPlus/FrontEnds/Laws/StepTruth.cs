using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Laws;

internal static class StepTruth
{
    /// <summary>Whether a formula over fluents and actions is true when this decision is made in this state.</summary>
    public static bool Holds(Node formula, State state, Decision action) =>
        formula.Holds((constant, value) => ValueOf(constant, state, action) == value);

    /// <summary>The reward laws that a transition meets.</summary>
    public static Law[] RewardLaws(State state, Decision action, State successor) => Array.FindAll(state.Owner.Description.Laws,
        law => law.Form == LawForm.Reward && Holds(law.Before, state, action) && Holds(law.Condition, successor, action));

    private static int ValueOf(Constant constant, State state, Decision action)
    {
        if (constant.IsFluent)
        {
            var position = state.Owner.Description.PositionOf(constant);
            return state.Owner.Layout.FieldOf(position) is { } stored ? stored.Read(state.Key) : state.Values[position];
        }

        for (var i = 0; i < action.Actions.Count; i++)
        {
            if (action.Actions[i].Constant == constant)
                return Constant.True;
        }

        return Constant.False;
    }
}
