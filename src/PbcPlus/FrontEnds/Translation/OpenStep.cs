using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>What a law pays where an atom is true.</summary>
internal sealed record LawReward(AtomAmount Reward, Law Law);

/// <summary>A domain's D_1, with its actions and draws left open, and any formula of a law at hand. Immutable.</summary>
internal sealed class OpenStep
{
    private readonly Description _description;
    private readonly Translator _translator;

    /// <param name="description">The domain.</param>
    /// <param name="withSuccessor">If not, there is only what comes before the step, whether or not it can be taken.</param>
    /// <param name="around">The one state and action to translate for; null for all.</param>
    /// <param name="cancellationToken">Stops the translation.</param>
    public OpenStep(Description description, bool withSuccessor, Surroundings? around, CancellationToken cancellationToken)
    {
        (_description, _translator) = (description, new Translator(description, around, cancellationToken));
        Before = _translator.AddFirstState(isSubject: false);
        Actions = _translator.AddActions();
        Draws = _translator.AddDraws(description.Chances);
        After = withSuccessor ? _translator.AddNextState(Before) : Before;
        Rewards = withSuccessor ? _translator.AddRewards(Before, After) : [];
        Fault = withSuccessor ? _translator.AddFaults(Before, After) : null;
        Translated = _translator.Finish(After);
    }

    public Translated Translated { get; }

    public Group[] Before { get; }

    /// <summary>With no successor, the same as <see cref="Before"/>.</summary>
    public Group[] After { get; }

    public Atom[] Actions { get; }

    public Draw[] Draws { get; }

    public List<LawReward> Rewards { get; }

    public Atom? Fault { get; }

    /// <summary>
    /// The step from the state with these values, under the actions at these positions, where some draws have these values. Its size
    /// depends only on the ranges of the other draws.
    /// </summary>
    public static OpenStep Around(Description description, int[] values, int[] done, DrawValue[] drawn, CancellationToken cancellationToken)
    {
        var before = description.ValuationOf(values, done);
        var chances = drawn.ToDictionary(one => description.Chances[one.Draw], one => one.Value);
        return new Surroundings((constant, isNext) => chances.TryGetValue(constant, out var value) ? value : before(constant, isNext))
            .Translate(around => new OpenStep(description, withSuccessor: true, around, cancellationToken));
    }

    public StepProgram ToProgram(int[][] actions) => new()
    {
        Program = Translated.Program,
        Before = Before,
        After = After,
        ActionAtoms = Actions,
        Actions = actions,
        Draws = Draws,
        Rewards = [.. Rewards.Select(paid => paid.Reward)],
        NotAState = Fault,
    };

    /// <summary>The literals that select a state and the actions at these positions, and allow only the draws that can come up.</summary>
    public List<Literal> Assume(KeyLayout layout, ulong[] key, int[] done) =>
    [
        .. layout.Assume(key, Before),
        .. Actions.Select((atom, position) => Array.IndexOf(done, position) >= 0 ? atom : atom.Not),
        .. Draw.Possible(Draws),
    ];

    /// <summary>The values in one of its stable models.</summary>
    public Valuation ValuationIn(StableModel model) => (constant, isNext) =>
        (constant.IsFluent ? (isNext ? After : Before)[_description.PositionOf(constant)] : _translator.GroupOf(constant)).ValueIn(model);

    /// <summary>Grounds formulas about one of its two states, for a builder that has this program's atoms.</summary>
    public GroundInstances In(Group[] state, GroundProgramBuilder builder) => _translator.In(state, After, builder);
}
