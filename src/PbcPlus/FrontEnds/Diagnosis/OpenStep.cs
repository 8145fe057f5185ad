using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>D_1 with its state, actions and draws left open, and any formula of a law at hand. Immutable.</summary>
internal sealed class OpenStep
{
    private readonly Description _description;
    private readonly Group?[] _given;

    /// <param name="description">The domain.</param>
    /// <param name="withSuccessor">If not, there is only what comes before the step, whether or not it can be taken.</param>
    public OpenStep(Description description, bool withSuccessor)
    {
        (_description, _given) = (description, new Group?[description.Constants.Length]);
        var translator = new Translator(description);
        Before = translator.AddFirstState(isSubject: false);
        Actions = translator.AddActions();
        Draws = translator.AddDraws(description.Chances);
        After = withSuccessor ? translator.AddNextState(Before) : Before;
        Translated = translator.Finish(After);
        for (var i = 0; i < Actions.Length; i++)
            _given[description.Actions[i].Index] = new Group([Actions[i]], isOptional: true);
        for (var i = 0; i < Draws.Length; i++)
            _given[description.Chances[i].Index] = Draws[i].Values;
    }

    public Translated Translated { get; }

    public Group[] Before { get; }

    /// <summary>With no successor, the same as <see cref="Before"/>.</summary>
    public Group[] After { get; }

    public Atom[] Actions { get; }

    public Draw[] Draws { get; }

    /// <summary>The values of an action, of a chance, or of a fluent before the step.</summary>
    public Group GroupBefore(Constant constant) => constant.IsFluent ? Before[_description.PositionOf(constant)] : _given[constant.Index]!;

    public GroundFormula Ground(Node formula, Group[] state) => Translator.Ground(formula, _description, state, _given);
}
