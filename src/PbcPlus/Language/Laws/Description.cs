using PbcPlus.Core;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Laws;

/// <summary>A finished action description, what the paper calls D: a signature and its laws. Immutable.</summary>
internal sealed class Description : Signature
{
    public Description(Constant[] constants, Law[] laws, int maxConcurrentActions, bool allowDoingNothing, bool keepsObservations = false)
        : base(constants, maxConcurrentActions, allowDoingNothing, keepsObservations)
    {
        Written = laws;
        Visible = [.. Array.FindAll(laws, law => law.Form == LawForm.Visible).Select(law => law.Target!).Distinct().OrderBy(PositionOf)];
        if (HasHiddenState)
            laws = Array.FindAll(laws, law => law.Form != LawForm.Visible && (keepsObservations || !law.Subject.HasObservation));
        if (Array.FindAll(laws, law => law.Form == LawForm.OpponentsAction) is [_, ..] secret)
        {
            GiveToOpponent(Array.ConvertAll(secret, law => law.Target!));
            laws = Array.FindAll(laws, law => law.Form != LawForm.OpponentsAction);
        }

        if (Array.Exists(laws, law => law.HasIndex))
            laws = IndexedLaws.Expand(laws, isConcurrent: maxConcurrentActions > 1 || HasSecretMoves);
        Laws = laws;
        var (isBasic, ends, initial, statics) = (true, new List<Law>(), new List<Law>(), new List<Law>());
        foreach (var law in laws)
        {
            isBasic &= Shorthands.IsBasic(law);
            RewardsReadDraws |= law.IsReward && ((law.Subject.Mentions | law.Before.Mentions) & ConstantKinds.Chance) != 0;
            if (law.IsEnding)
                ends.Add(law);
            else if (law.Form == LawForm.Initially)
                initial.Add(law);
            else if (law.IsStatic)
                statics.Add(law);
        }

        (BasicLaws, InitialLaws, End) = (isBasic ? laws : Shorthands.Expand(laws), [.. initial], Node.Any(ends.Select(law => law.Subject)));
        GoalLaws = [.. ends.Where(law => law.Form == LawForm.Goal)];
        Goal = Node.Any(GoalLaws.Select(law => law.Subject));
        Opponent = Node.Any(Array.FindAll(laws, law => law.Form == LawForm.OpponentDecides).Select(law => law.Subject));
        StateLaws = isBasic ? [.. statics] : Array.FindAll(BasicLaws, law => law.IsAboutAState);
        Faults = isBasic ? [] : Array.FindAll(BasicLaws, law => law.Form == LawForm.Fault);
        Phases = Phases.Of(this, BasicLaws);
    }

    /// <summary>All the caller's laws.</summary>
    public Law[] Written { get; }

    /// <summary>
    /// Those that a step follows, with their <see cref="IndexedLaws">indices</see> written out. Those for observations are among them only
    /// if these are kept.
    /// </summary>
    public Law[] Laws { get; }

    /// <summary>The fluents that are marked as seen.</summary>
    public Constant[] Visible { get; }

    /// <summary>Whether the laws say what the agent sees. If they do not, it sees the whole state.</summary>
    public bool HasHiddenState => Observations.Length + Visible.Length > 0;

    /// <summary>The same with their <see cref="Shorthands"/> rewritten.</summary>
    public Law[] BasicLaws { get; }

    /// <summary>Those of the basic laws that are about one state.</summary>
    public Law[] StateLaws { get; }

    public Law[] InitialLaws { get; }

    /// <summary>Those of the basic laws that say what is an error. One with no <c>after</c> is about a state.</summary>
    public Law[] Faults { get; }

    /// <summary>The order within a step; null unless some probability reads another draw or the next state.</summary>
    public Phases? Phases { get; }

    /// <summary>Holds in the states where an episode ends.</summary>
    public Node End { get; }

    public Law[] GoalLaws { get; }

    /// <summary>Holds in the ends that are goals.</summary>
    public Node Goal { get; }

    /// <summary>Holds in the states where the opponent picks the action.</summary>
    public Node Opponent { get; }

    public bool RewardsReadDraws { get; }

    public bool HasInitialLaws => InitialLaws.Length > 0;

    /// <summary>
    /// Something in the files behind the laws that is plainly not as meant. It is refused where answers are worked out, and not on
    /// reading, so that a stored policy still loads.
    /// </summary>
    public ProgramWarning? Mistake { get; init; }

    /// <summary>The same steps with the rewards that an earlier release read from the files. Its policies load too.</summary>
    public Func<Description>? EarlierReading { get; init; }

    /// <summary>The fluents that the initial laws leave free on purpose. They change no answer, so the fingerprint ignores them.</summary>
    public Constant[] MayStartAnywhere { get; init; } = [];

    /// <summary>Probabilities that take the place of the declared ones. The constants stay, so that their handles still serve.</summary>
    public IReadOnlyDictionary<Constant, double[]> Learnt { get; init; } = new Dictionary<Constant, double[]>();

    /// <summary>Those of a chance's values; none if they vary, or it is no chance.</summary>
    public double[] ProbabilitiesOf(Constant constant) => Learnt.GetValueOrDefault(constant) ?? constant.Declared;

    /// <summary>Whether the constant can have the value, as far as its own probabilities tell.</summary>
    public bool IsPossible(Constant constant, int value) => ProbabilitiesOf(constant) is var all && (all.Length == 0 || all[value] > 0);

    /// <summary>The same laws with other probabilities for some chances.</summary>
    public Description With(IEnumerable<KeyValuePair<Constant, double[]>> probabilities)
    {
        var learnt = new Dictionary<Constant, double[]>(Learnt);
        foreach (var (chance, own) in probabilities)
            learnt[chance] = own;
        return Like(Written, learnt);
    }

    /// <summary>The same with one more law.</summary>
    public Description With(Law law) => Like([.. Written, law], Learnt);

    /// <summary>The same with each observation as one more fluent, which no law reads.</summary>
    public Description WithObservations() => Like(Written, Learnt, keepsObservations: true);

    /// <summary>Why a state, or a step, is an error, with the laws; null if it is none.</summary>
    public string? FindFault(Valuation values, bool ofState) =>
        Array.Find(Faults, law => law.IsAboutAState == ofState && (ofState ? law.Condition : law.Before).Holds(values)) is { } fault
            ? $"{fault.Subject.WhyUndefined(values)}.{Law.List([ofState ? fault : Shorthands.AsApplied(fault, values)])}"
            : null;

    private Description Like(Law[] laws, IReadOnlyDictionary<Constant, double[]> learnt, bool keepsObservations = false) =>
        new(Constants, laws, MaxConcurrentActions, AllowDoingNothing, keepsObservations)
        {
            Learnt = learnt,
            MayStartAnywhere = MayStartAnywhere,
            Mistake = Mistake,
        };
}
