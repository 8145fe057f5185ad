using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>Collects the constants and causal laws of a world. Not safe for use by several threads.</summary>
/// <remarks>
/// A law is registered by its first call, with the caller's file and line. A name used twice, a constant of another domain, or a
/// law that pBC+ does not allow throws <see cref="ArgumentException"/> at once, and leaves the builder as it was before that law.
/// </remarks>
public sealed partial class DomainBuilder
{
    private readonly LawBook _book;
    private readonly List<Constant> _mayStartAnywhere = [];
    private readonly Domain? _original;

    /// <summary>Starts an empty domain.</summary>
    public DomainBuilder() => _book = new LawBook([], []);

    /// <summary>Starts from a domain's constants, laws and settings, to add more. That domain does not change.</summary>
    /// <remarks>The handles of its constants serve for the new domain too.</remarks>
    public DomainBuilder(Domain original)
    {
        var description = Guard.NotNull(original).Description;
        (_book, _original) = (new LawBook(description.Constants, description.Written), original);
        _mayStartAnywhere.AddRange(description.MayStartAnywhere);
        MaxConcurrentActions = description.MaxConcurrentActions;
        AllowDoingNothing = description.AllowDoingNothing;
    }

    /// <summary>How many actions can be done in one step; with secret moves, by each side. By default 1.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is not positive.</exception>
    public int MaxConcurrentActions
    {
        get;
        set => field = value > 0
            ? value
            : throw new ArgumentOutOfRangeException(nameof(value), value, "At least one action must fit in a step.");
    } = 1;

    /// <summary>Whether a step may pass with no action done; with secret moves, whether each side may do none. By default true.</summary>
    public bool AllowDoingNothing { get; set; } = true;

    /// <summary>Starts the law <c>A causes F if G</c>: <c>Doing(push).Causes(open).If(!locked)</c>.</summary>
    public ActionEffects Doing(DomainAction action, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        Doing(Guard.NotNull(action).Node, new LawSource(file, line));

    /// <summary>Starts a law about every action of a family: <c>Doing(order).Increases(stock, order.Argument())</c>.</summary>
    public ActionEffects Doing(Family<DomainAction> actions, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        Doing(actions.AnyDone(), new LawSource(file, line));

    /// <summary>
    /// Adds the law that a step, whatever is done, gives the fluent this value, worked out from the state that it starts in.
    /// </summary>
    public LawClauses Sets(NumberFluent fluent, Number value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(Add(LawForm.Sets, ActionEffects.Effect(fluent, value), file, line));

    /// <summary>Adds the law that a step, whatever is done, gives the fluent the value that a variable has as it starts.</summary>
    public LawClauses Sets<T>(Fluent<T> fluent, Variable<T> value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        where T : notnull => new(Add(LawForm.Sets, Guard.NotNull(fluent).SameAs(Guard.NotNull(value)).Node, file, line));

    /// <summary>Adds the law that a step adds this to the fluent. All the increases and decreases that apply in a step add up.</summary>
    public LawClauses Increases(NumberFluent fluent, Number amount, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(Add(LawForm.Increases, ActionEffects.Effect(fluent, amount), file, line));

    /// <summary>Adds the law that a step takes this from the fluent. All the increases and decreases that apply in a step add up.</summary>
    public LawClauses Decreases(NumberFluent fluent, Number amount, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(Add(LawForm.Decreases, ActionEffects.Effect(fluent, amount), file, line));

    /// <summary>Adds the law <c>caused F if G after H</c>. With no <c>After</c> it is static, and holds within every state.</summary>
    public LawClauses Caused(FluentFormula effect, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(Add(LawForm.Caused, Guard.NotNull(effect).Node, file, line));

    /// <summary>Adds the law <c>default F if G after H</c>: like <see cref="Caused"/>, but it gives way to any other cause.</summary>
    public LawClauses Default(FluentFormula effect, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(Add(LawForm.Default, Guard.NotNull(effect).Node, file, line));

    /// <summary>Adds the law that a fluent keeps its value unless something causes another.</summary>
    public void Inertial(IFluent fluent, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        _book.AddInertia(Guard.NotNull(fluent).Constant, new(file, line));

    /// <summary>Adds the law that this holds in every state. An action that would surely break it is unavailable.</summary>
    public void Constraint(FluentFormula formula, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        Add(LawForm.Constraint, Guard.NotNull(formula).Node, file, line);

    /// <summary>Adds the law <c>nonexecutable A if G</c>: the action is unavailable where the condition holds.</summary>
    public LawCondition Nonexecutable(DomainAction action, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(_book.Add(new Law(LawForm.Nonexecutable, new(file, line)) { Action = Guard.NotNull(action).Node }));

    /// <summary>Adds that law for every action of a family. The condition may read the action's argument.</summary>
    public LawCondition Nonexecutable(Family<DomainAction> actions, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(_book.Add(new Law(LawForm.Nonexecutable, new(file, line)) { Action = actions.AnyDone() }));

    /// <summary>Adds the law that no step is like this: a formula about the state that it starts in, the action and the draws.</summary>
    /// <remarks>
    /// With <see cref="LawClauses.If"/>, only the steps that lead to such a state. An action that is left no step is unavailable.
    /// </remarks>
    public LawClauses Forbid(Formula step, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(_book.Add(new Law(LawForm.Forbid, new(file, line)) { AfterClause = Guard.NotNull(step).Node }));

    /// <summary>Adds the law that an episode is over where this holds: nothing more is done or earned, and that is no dead end.</summary>
    public void Ends(FluentFormula condition, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        Add(LawForm.Ends, Guard.NotNull(condition).Node, file, line);

    /// <summary>Adds the law that an episode ends in success where this holds. Of several goals, any one will do.</summary>
    /// <remarks>
    /// <see cref="Domain.SolveGoal"/> seeks it, and takes negative rewards for costs. Other solvers count rewards alone, and throw
    /// <see cref="DomainException"/> where those lead away from the goal.
    /// </remarks>
    public void Goal(FluentFormula condition, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        Add(LawForm.Goal, Guard.NotNull(condition).Node, file, line);

    /// <summary>Adds the law that where this holds, an opponent picks the action. Of several such laws, any one will do.</summary>
    /// <remarks>
    /// The opponent sees the state, and minimises the same total that we maximise. Rewards and values are always ours, and one policy
    /// plays both sides.
    /// </remarks>
    public void OpponentDecides(FluentFormula condition, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        Add(LawForm.OpponentDecides, Guard.NotNull(condition).Node, file, line);

    /// <summary>Adds the law <c>initially F if G</c>. The condition may mention fluents and <c>InitialChance</c> constants.</summary>
    public LawCondition Initially(FluentFormula formula, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(Add(LawForm.Initially, Guard.NotNull(formula).Node, file, line));

    /// <summary>Adds the law that all of these hold at first, such as a family of Boolean fluents.</summary>
    public LawCondition Initially(
        IEnumerable<FluentFormula> formulas, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        Initially(Formula.All(formulas), file, line);

    /// <summary>Says that the initial laws leave these fluents free on purpose, so that each of their values is as likely.</summary>
    /// <remarks>It is needed only where there are initial laws, and only for fluents that the agent sees.</remarks>
    public void StartsAnywhere(params IFluent[] fluents) => StartsAnywhere(Guard.NotNull(fluents).AsEnumerable());

    /// <inheritdoc cref="StartsAnywhere(IFluent[])"/>
    public void StartsAnywhere(IEnumerable<IFluent> fluents)
    {
        var constants = Guard.NotNull(fluents).Select(fluent => Guard.NotNull(fluent).Constant).ToList();
        if (constants.Find(constant => !constant.IsAmong(_book.Constants)) is { } foreign)
            throw new ArgumentException($"{foreign} is a fluent of another domain.", nameof(fluents));
        if (constants.Find(constant => constant.Kind != ConstantKinds.Regular || constant.IsObservation) is { } other)
            throw new ArgumentException($"{other} is not a regular fluent, so it has no first value of its own.", nameof(fluents));
        _mayStartAnywhere.AddRange(constants);
    }

    /// <summary>
    /// Adds the law <c>reward v if F after G</c>: a step earns the amount when F holds of the state it reaches, and G of the state
    /// it leaves, the action done and the draws. With neither clause, every step earns it. The rewards of different laws add up.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The amount is NaN or infinite.</exception>
    public LawClauses Reward(double amount, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) => double.IsFinite(amount)
        ? new(_book.Add(new Law(LawForm.Reward, new(file, line)) { Reward = amount }))
        : throw new ArgumentOutOfRangeException(nameof(amount), amount, "A reward must be finite. To forbid an action, use Nonexecutable.");

    /// <summary>
    /// Adds a reward whose amount is worked out from the state that the step leaves, the action, the draws, and any <c>Next</c>.
    /// </summary>
    /// <remarks>A transition carries the mean over the draws that lead to its successor. A simulator pays the amount drawn.</remarks>
    public LawClauses Reward(Amount amount, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        new(Add(LawForm.RewardAmount, Amount.NodeOf(amount), file, line));

    /// <summary>An immutable snapshot of the domain so far. The builder can go on being used.</summary>
    /// <exception cref="DomainException">A law is unfinished, or no action at all is allowed.</exception>
    public Domain Build()
    {
        var (constants, laws, original) = (_book.Constants.ToArray(), _book.FinishedLaws(), _original?.Description);
        var (atOnce, allowsNothing) = (MaxConcurrentActions, AllowDoingNothing);
        var description = new Description(constants, laws, atOnce, allowsNothing)
        {
            Learnt = original?.Learnt ?? new Dictionary<Constant, double[]>(),
            Mistake = original?.Mistake,
            EarlierReading = original?.EarlierReading is { } earlier
                ? () => new(constants, [.. earlier().Written, .. laws.Skip(original.Written.Length)], atOnce, allowsNothing)
                : null,
            MayStartAnywhere = [.. _mayStartAnywhere],
        };
        RequireMoves(description);
        return _original is null ? new(description) : new(_original.World.With(description), _original.Source);
    }

    private ActionEffects Doing(Node action, LawSource source) =>
        new(_book.Add(new Law(LawForm.Causes, source) { Action = action }, isFinished: false));

    private LawDraft Add(LawForm form, Node subject, string file, int line) =>
        _book.Add(new Law(form, new(file, line)) { Subject = subject });
}
