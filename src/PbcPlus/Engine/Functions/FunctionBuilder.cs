using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Functions;

/// <summary>Where a rule holds.</summary>
internal enum RuleScope
{
    /// <summary>In every state. It reads that state alone.</summary>
    State,

    /// <summary>In every step. It reads the state before, the action and the draws, and may read the state after.</summary>
    Step,
}

/// <summary>Collects definite rules, and works out from them each fluent's value as an expression. For one thread at a time.</summary>
/// <remarks>
/// A rule is definite if it gives one fluent one value, firmly or by default, or forbids something. For a fluent that does not depend on
/// itself, Clark's completion of such rules is that expression. Any other fluent is defined by a stratum, and its rules here are ignored.
/// </remarks>
internal sealed class FunctionBuilder
{
    private readonly Signature _signature;

    // Both by PlaceOf. Rules move from the first to the second when they are first needed.
    private readonly Tabulator?[] _causes;
    private readonly Cause?[] _joined;
    private readonly Definition?[] _definitions;
    private readonly ActionSlots _slots;
    private readonly Tabulator[] _constraints;
    private readonly Tabulator[] _faults;

    // These replace each derived or later fluent by what it is computed from. The second takes every fluent to be later.
    private readonly Func<Expr, Expr> _resolveNow;
    private readonly Func<Expr, Expr> _resolveLater;
    private readonly Expr[] _now;
    private readonly Expr[] _next;

    // If a rule about states can put a fluent of the keys out of its range, only that fault shows that the result is no key.
    private bool _keysStayInRange = true;

    /// <param name="signature">The constants.</param>
    /// <param name="layout">The keys; null for those of the regular fluents.</param>
    public FunctionBuilder(Signature signature, KeyLayout? layout)
    {
        _signature = signature;
        var fluents = signature.Fluents;
        (_causes, _joined) = (new Tabulator?[4 * fluents.Length], new Cause?[4 * fluents.Length]);
        _definitions = new Definition?[2 * fluents.Length];
        _slots = new(Builder);
        Layout = layout ?? new KeyLayout(
            [.. Enumerable.Range(0, fluents.Length).Where(i => fluents[i].Kind == ConstantKinds.Regular)],
            Array.ConvertAll(fluents, fluent => fluent.Values.Count));
        (_constraints, _faults, Rewards) = ([new(Builder), new(Builder)], [new(Builder), new(Builder)], new(Builder, adds: true));
        (_now, _next) = ([.. Enumerable.Range(0, fluents.Length).Select(i => Fluent(i, isNext: false))], new Expr[fluents.Length]);
        const Inputs Fluents = Inputs.State | Inputs.Next;
        _resolveNow = new Rewriter(Builder, Fluents, fluent => (fluent.Inputs == Inputs.Next ? _next : _now)[fluent.Index]).Rewrite;
        _resolveLater = new Rewriter(Builder, Fluents, fluent => _next[fluent.Index]).Rewrite;
    }

    public ExprBuilder Builder { get; } = new();

    public KeyLayout Layout { get; }

    public Tabulator Rewards { get; }

    /// <summary>What the actions give the slots of the step that was built.</summary>
    public List<Filling> Fillings => _slots.Fillings;

    public Expr Fluent(int position, bool isNext) => Builder.Fluent(position, _signature.Fluents[position].Values.Count, isNext);

    /// <summary>Has a stratum give some fluents their values, in the place of their rules.</summary>
    /// <param name="scope">Whether it does so in the state that a step starts in, or in the one after.</param>
    /// <param name="stratum">The stratum.</param>
    /// <param name="fluents">The fluents, which must stand together in the order.</param>
    /// <param name="valueOf">The position of a fluent's value.</param>
    public void Define(RuleScope scope, StratumNode stratum, int[] fluents, Func<int, Expr> valueOf)
    {
        var isDerived = Array.TrueForAll(fluents, IsDerivedFromKey);
        foreach (var fluent in fluents)
            _definitions[(2 * fluent) + (int)scope] = new(valueOf(fluent), fluent == fluents[0] ? stratum : null, isDerived);
    }

    /// <summary>Takes the rules that give a fluent the position of a value.</summary>
    public Tabulator Causes(RuleScope scope, int fluent, bool isDefault) => _causes[PlaceOf(scope, fluent, isDefault)] ??= new(Builder);

    /// <summary>Takes the conditions that rule a state or an outcome out.</summary>
    public Tabulator Constraints(RuleScope scope) => _constraints[(int)scope];

    /// <summary>Takes the conditions that are errors in a state or an outcome that is not ruled out.</summary>
    public Tabulator Faults(RuleScope scope) => _faults[(int)scope];

    /// <summary>An expression about a state, over the fluents in its key. Call <see cref="BuildStates"/> first.</summary>
    public Expr InState(Expr expr) => _resolveNow(expr);

    /// <param name="order">The fluents that keys leave out, each after those that it depends on.</param>
    public StateFunction BuildStates(List<int> order)
    {
        var (broken, hasChoices) = (new List<Expr>(), false);
        foreach (var fluent in order)
        {
            if (_definitions[(2 * fluent) + (int)RuleScope.State] is var (value, stratum, _))
            {
                _now[fluent] = InState(value);
                hasChoices |= stratum?.Undecided.IsFalse == false;
                broken.AddRange(stratum is null ? [] : [InState(stratum.Forbidden), InState(stratum.Failed)]);
                continue;
            }

            var (firm, offered) = (InState(fluent, isDefault: false), InState(fluent, isDefault: true));
            _now[fluent] = Builder.If(firm.Applies, firm.Value, offered.Value);
            hasChoices |= !offered.Conflicts.IsFalse;
            broken.Add(firm.HasNoSingleValue(Builder, offered));
        }

        var derivesEverywhere = broken.TrueForAll(condition => condition.IsFalse);
        foreach (var field in Layout.Fields)
        {
            var firm = InState(field.Fluent, isDefault: false);
            _keysStayInRange &= IsInRange(field.Fluent, firm)
                && IsInRange(field.Fluent, Joined(RuleScope.State, field.Fluent, isDefault: true));
            broken.Add(Builder.And(
                firm.Applies, Builder.Or(firm.Conflicts, Builder.Not(Builder.Binary(Operator.Equal, firm.Value, _now[field.Fluent])))));
        }

        broken.AddRange(Conditions(_constraints, RuleScope.State).Select(InState));
        return new StateFunction(Builder, Layout, _now, [.. broken.Where(condition => !condition.IsFalse)])
        {
            DerivesEverywhere = derivesEverywhere,
            HasChoices = hasChoices,
        };
    }

    /// <summary>All that a step must work out, for any action. Call <see cref="BuildStates"/> first.</summary>
    /// <param name="order">All the fluents, each after those that it depends on in the later state.</param>
    /// <param name="offersFor">Each default for a fluent in the later state. It is asked only where two may offer different values.</param>
    /// <param name="alreadyFalse">
    /// Takes the conditions that are false in every state, and so need no check where a step leaves them as they were.
    /// </param>
    public List<StepResult> BuildStep(List<int> order, Func<int, List<Cause>> offersFor, HashSet<Expr> alreadyFalse)
    {
        var results = new List<StepResult>();
        foreach (var fluent in order)
        {
            _next[fluent] = _definitions[(2 * fluent) + (int)RuleScope.Step] is { } definition
                ? NextByStratum(definition, results)
                : NextByRules(fluent, offersFor, results);
            if (Layout.FieldOf(fluent) is { } field)
                results.Add(new(ResultKind.Value, _next[fluent], field));
        }

        foreach (var (rules, kind) in new[] { (_constraints, ResultKind.Forbidden), (_faults, ResultKind.Fault) })
        {
            foreach (var condition in Conditions(rules, RuleScope.State))
            {
                alreadyFalse.Add(InState(condition));
                results.Add(new(kind, _resolveLater(condition)) { IsStateCheck = kind == ResultKind.Forbidden || _keysStayInRange });
            }

            foreach (var (action, (condition, _, _)) in rules[(int)RuleScope.Step].FinishByAction())
            {
                var isPrecondition = kind == ResultKind.Forbidden && (condition.Inputs & Inputs.Next) == 0;
                results.Add(new(isPrecondition ? ResultKind.Precondition : kind, InState(condition)) { Atom = AtomOf(action) });
            }
        }

        foreach (var (action, reward) in Rewards.FinishByAction())
            results.Add(new(ResultKind.Reward, InState(reward.Paid(Builder))) { Atom = AtomOf(action) });
        return results;
    }

    private static int PlaceOf(RuleScope scope, int fluent, bool isDefault) => (4 * fluent) + (2 * (int)scope) + (isDefault ? 1 : 0);

    private static int? AtomOf(Expr action) => action.IsLiteral ? null : action.Index;

    private static IEnumerable<Expr> Conditions(Tabulator[] rules, RuleScope scope) =>
        rules[(int)scope].Finish().Select(cause => cause.Applies);

    /// <summary>Returns a fluent's next value, and adds the ways in which finding it can go wrong.</summary>
    private Expr NextByRules(int fluent, Func<int, List<Cause>> offersFor, List<StepResult> results)
    {
        var (firm, offered) = (InStep(fluent, isDefault: false), InStep(fluent, isDefault: true));
        results.Add(new(ResultKind.Failed, firm.HasNoSingleValue(Builder, offered)) { IsStateCheck = IsDerivedFromKey(fluent) });
        var value = firm.ValueOr(Builder, offered);
        var isContested = Builder.And(Builder.Not(firm.Applies), offered.Conflicts);
        if (isContested.IsFalse)
            return value;

        // An evaluator may read the choice where it is not taken. It must then have nothing to choose from, or its models would count.
        var offers = offersFor(fluent).ConvertAll(offer => offer.Select(InState).When(Builder, isContested));
        var rivals = new RivalDefaults(Builder, offers, label: fluent);
        results.Add(new(ResultKind.Undecided, Builder.If(isContested, rivals.Undecided, Builder.False)));
        return Builder.If(isContested, rivals.Value, value);
    }

    /// <inheritdoc cref="NextByRules"/>
    private Expr NextByStratum(Definition definition, List<StepResult> results)
    {
        if (definition.Stratum is { } stratum)
        {
            results.Add(new(ResultKind.Forbidden, InState(stratum.Forbidden)) { IsStateCheck = definition.IsDerivedFromKey });
            results.Add(new(ResultKind.Failed, InState(stratum.Failed)) { IsStateCheck = definition.IsDerivedFromKey });
            results.Add(new(ResultKind.Undecided, InState(stratum.Undecided)));
        }

        return InState(definition.Value);
    }

    private bool IsInRange(int fluent, Cause cause) =>
        cause.Value.Bounds.Low >= 0 && cause.Value.Bounds.High < _signature.Fluents[fluent].Values.Count;

    private bool IsDerivedFromKey(int fluent) => _signature.Fluents[fluent].Kind == ConstantKinds.Derived && Layout.FieldOf(fluent) is null;

    private Cause Joined(RuleScope scope, int fluent, bool isDefault)
    {
        Builder.CancellationToken.ThrowIfCancellationRequested();
        return _joined[PlaceOf(scope, fluent, isDefault)] ??= Take(scope, fluent, isDefault)?.Join() ?? Cause.None(Builder);
    }

    private Tabulator? Take(RuleScope scope, int fluent, bool isDefault)
    {
        var place = PlaceOf(scope, fluent, isDefault);
        (var taken, _causes[place]) = (_causes[place], null);
        return taken;
    }

    private Cause InState(int fluent, bool isDefault) => Joined(RuleScope.State, fluent, isDefault).Select(InState);

    private Cause InStep(int fluent, bool isDefault) =>
        (_signature is { MaxConcurrentActions: 1, HasSecretMoves: false } && Take(RuleScope.Step, fluent, isDefault) is { } rules
            ? _slots.Join(rules, _signature.Fluents[fluent].Values.Count, _resolveNow)
            : Joined(RuleScope.Step, fluent, isDefault).Select(InState))
        .Join(Builder, Joined(RuleScope.State, fluent, isDefault).Select(_resolveLater));

    /// <summary>A fluent's value by a stratum. Only the first of the stratum's fluents has that too, so that it is checked once.</summary>
    private sealed record Definition(Expr Value, StratumNode? Stratum, bool IsDerivedFromKey);
}
