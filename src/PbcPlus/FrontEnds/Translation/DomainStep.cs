using PbcPlus.Engine.Steps;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>A domain's D_1. Immutable.</summary>
internal sealed class DomainStep
{
    /// <summary>The caller has checked that the actions are few enough to list.</summary>
    public DomainStep(Description description)
    {
        var translator = new Translator(description);
        var before = translator.AddFirstState(isSubject: false);
        var actions = translator.AddActions();
        var draws = translator.AddDraws(description.Chances);
        var after = translator.AddNextState(before);
        var rewards = translator.AddRewards(before, after);
        Translated = translator.Finish(after);
        Program = new StepProgram
        {
            Program = Translated.Program,
            Before = before,
            After = after,
            ActionAtoms = actions,
            Actions = ActionSets.List(description),
            Draws = draws,
            Rewards = rewards,
        };
    }

    public Translated Translated { get; }

    public StepProgram Program { get; }
}
