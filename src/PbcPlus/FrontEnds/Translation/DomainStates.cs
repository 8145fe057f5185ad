using PbcPlus.Core;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>A domain's states, as a function where the static laws are one and as D_0 otherwise. Threads may share it.</summary>
internal sealed class DomainStates
{
    // So many keys are tried in less time than it takes to make a circuit.
    private const int FewKeys = 1 << 10;

    private readonly Once<Translated> _translated;
    private readonly Once<StateSpace> _space;
    private readonly LawCompiler _laws;
    private readonly Lazy<StateTest?> _end;
    private readonly Lazy<StateTest?> _goal;
    private readonly Lazy<StateTest?> _opponent;

    public DomainStates(Description description, CancellationToken cancellationToken)
    {
        (Description, _laws) = (description, new LawCompiler(description));
        _translated = new(token => Translate(around: null, token));
        Function = _laws.ToStates(cancellationToken);
        IsCheapToGround = GroundingCost.IsLow(description, description.StateLaws);
        _space = new(MakeSpace);
        (_end, _goal) = (new(() => TestOf(description.End)), new(() => TestOf(description.Goal)));
        _opponent = new(() => TestOf(description.Opponent));
        Set = Function is null ? new GroundStateSet(_space.Get(cancellationToken))
            : Function.Broken.Length > 0 && Function.Layout.KeyCount > FewKeys && IsCheapToGround ? new ListedByCircuit(Function, _space)
            : Function;
    }

    public Description Description { get; }

    public StateFunction? Function { get; }

    public IStateSet Set { get; }

    public KeyLayout Layout => Set.Layout;

    /// <summary>Whether D_0 is not much larger than the static laws as they are written.</summary>
    public bool IsCheapToGround { get; }

    /// <summary>D_0, with every value of every number.</summary>
    /// <exception cref="LimitExceededException">That is too large.</exception>
    public Translated Translated => _translated.Value;

    /// <inheritdoc cref="Translated"/>
    public StateSpace Space => _space.Value;

    /// <inheritdoc cref="Translated"/>
    public StateSpace SpaceUnder(CancellationToken cancellationToken) => _space.Get(cancellationToken);

    public string TextOf(ulong[] key) => Description.StateText(Set.ValuesOf(key));

    /// <summary>The values in the state with this key. Derived fluents are worked out only if one is asked for.</summary>
    public Valuation ValuationOf(ulong[] key)
    {
        int[]? values = null;
        return (constant, isNext) => !constant.IsFluent || isNext ? null
            : Layout.FieldOf(Description.PositionOf(constant))?.Read(key)
            ?? (values ??= Set.ValuesOf(key))[Description.PositionOf(constant)];
    }

    public bool IsEnd(Span<ulong> key) => Holds(Description.End, _end, key);

    public bool IsGoal(Span<ulong> key) => Holds(Description.Goal, _goal, key);

    public bool IsOpponentsTurn(Span<ulong> key) => Holds(Description.Opponent, _opponent, key);

    /// <summary>D_0, good at least for the states whose regular fluents have these values.</summary>
    public Translated TranslatedAround(IReadOnlyDictionary<int, int> regular) => IsCheapToGround
        ? Translated
        : new Surroundings((fluent, _) => regular[Description.PositionOf(fluent)]).Translate(around => Translate(around, default));

    /// <summary>
    /// Gives formulas about a state as expressions for <see cref="Function"/>, to one thread at a time. Null if there is none.
    /// </summary>
    public T? Lower<T>(Func<Func<Node, Expr>, T> work)
        where T : class
    {
        lock (_laws)
            return Function is null ? null : work(_laws.InState);
    }

    /// <summary>For each of a table's states, whether the formula holds there.</summary>
    /// <exception cref="ArgumentException">It is undefined in one, or is about another domain.</exception>
    public bool[] Test(Node formula, StateTable states)
    {
        if (formula.FindOutside(Description.Constants) is { } foreign)
            Description.PositionOf(foreign);
        if (formula.IsPartial && Array.IndexOf(Evaluate(formula.UndefinedWhen(), states), true) is >= 0 and var undefined)
            formula.Ask(ValuationOf(states[undefined].ToArray()), TextOf(states[undefined].ToArray()));
        return Evaluate(formula, states);
    }

    /// <exception cref="DomainException">A static law is undefined in the state, or gives a value out of range.</exception>
    public ulong[] RequireSound(ulong[] key) =>
        Description.FindFault(ValuationOf(key), ofState: true) is { } fault ? throw new DomainException($"In {TextOf(key)}, {fault}") : key;

    /// <inheritdoc cref="RequireSound(ulong[])"/>
    public void RequireSound(StateTable states)
    {
        var isFaulty = Node.Any(Description.Faults.Where(law => law.IsAboutAState).Select(law => law.Condition));
        if (isFaulty != Node.False && Array.IndexOf(Evaluate(isFaulty, states), true) is >= 0 and var faulty)
            RequireSound(states[faulty].ToArray());
    }

    private StateSpace MakeSpace(CancellationToken cancellationToken)
    {
        var (program, _, fluents) = _translated.Get(cancellationToken);
        var isFree = Array.ConvertAll(Description.Fluents, fluent => fluent.Kind == ConstantKinds.Regular);
        return Function is not null
            ? new StateSpace(program, fluents, Function.Layout)
            : new StateSpace(program, fluents, isFree, cancellationToken);
    }

    private Translated Translate(Surroundings? around, CancellationToken cancellationToken)
    {
        var translator = new Translator(Description, around, cancellationToken);
        return translator.Finish(translator.AddFirstState(isSubject: true));
    }

    private StateTest? TestOf(Node formula) => Lower(lower => Function!.TestOf(lower(formula)));

    private bool Holds(Node formula, Lazy<StateTest?> test, Span<ulong> key) =>
        formula != Node.False && (test.Value?.Holds(key) ?? formula.Holds(ValuationOf(key.ToArray())));

    private bool[] Evaluate(Node formula, StateTable states)
    {
        if (TestOf(formula) is { } test)
            return test.HoldsIn(states);
        var builder = new GroundProgramBuilder(Space.Program.Rules);
        var holds = builder.NewAtom();
        var instances = new GroundInstances(
            builder, (fluent, _) => Space.Fluents[Description.PositionOf(fluent)], new InstanceCounter(InstanceCounter.ForSearch));
        builder.AddRule(GroundFormula.Of(holds), instances.Of(formula));
        return StateReader.Test(Space, Space.Program with { Rules = builder.Build() }, holds, states);
    }

    /// <summary>Constraints prune faster on circuits, and the solver stands by for those that are hard.</summary>
    private sealed class ListedByCircuit(StateFunction function, Once<StateSpace> space) : IStateSet
    {
        public KeyLayout Layout => function.Layout;

        public int[] ValuesOf(Span<ulong> key) => function.ValuesOf(key);

        public List<ulong[]> Complete(IReadOnlyDictionary<int, int> values) => function.Complete(values);

        public Listing List(Budget budget) => StateLister.List(space.Get(budget.CancellationToken), budget);
    }
}
