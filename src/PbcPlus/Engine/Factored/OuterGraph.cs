using System.Runtime.CompilerServices;
using PbcPlus.Core;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Factored;

/// <summary>Lists the outer states that the starts can reach, and the backup of each as a graph of vectors over the inner states.</summary>
/// <remarks>Conditions that read inner fluents rule nothing out here, so some of the states may not really be reachable.</remarks>
internal sealed class OuterGraph
{
    private const int BytesPerTerm = 32;
    private const int BytesPerNode = 128;

    private readonly StepFunction _function;
    private readonly Interpreter _interpreter;
    private readonly Allowance _allowance;
    private readonly Plan[] _plans;
    private readonly Plan _ofState;
    private readonly Expr? _opponent;
    private readonly InnerStep _stay = new();

    // An outer after-state is the bits that are sure, and the outcomes of a lottery.
    private readonly StateTable _afterKeys = new(2);
    private readonly List<VectorNode> _afterStates = [];
    private readonly Dictionary<int[], VectorNode> _mixtures = new(new Sequences<int>());

    // For each action its last step, and the outer bits that this depended on. Neighbouring states mostly agree in those.
    private readonly InnerStep?[] _lastSteps;
    private readonly ulong[] _lastBits;
    private readonly Buffer<NodeTerm> _terms = new();

    public OuterGraph(StepFunction function, Factoring factoring)
    {
        var (split, allowance) = (factoring.Split, factoring.Allowance);
        (_function, _allowance, _interpreter) = (function, allowance, function.NewInterpreter());
        _opponent = factoring.Opponent;
        Tables = new(split, _interpreter, allowance);
        var count = function.Actions.Length;
        (_plans, _lastSteps, _lastBits) = (new Plan[count], new InnerStep?[count], new ulong[count]);
        foreach (var action in split.Actions)
        {
            var plan = new Plan(action, split.Outer, Tables);
            foreach (var number in action.Clauses.Actions)
                _plans[number] = plan;
        }

        _ofState = new(new(factoring.OfState, factoring.Fluents, split.Outer), split.Outer, Tables);
    }

    public TableMaker Tables { get; }

    /// <summary>The keys of the outer states.</summary>
    public StateTable Keys { get; } = new(1);

    /// <summary>Their nodes, by the same numbers.</summary>
    public List<VectorNode> States { get; } = [];

    /// <summary>All the nodes, by their own numbers.</summary>
    public List<VectorNode> Nodes { get; } = [];

    /// <summary>The outer factors of the terms' scaled rewards.</summary>
    public Buffer<double> Scales { get; } = new();

    /// <summary>How many times an after-state was met that had been met before.</summary>
    public long AfterStatesReused { get; private set; }

    /// <summary>The node of an outer state, which is added if it is new.</summary>
    [MethodImpl(Hot.Path)]
    public VectorNode NodeOf(ulong outer)
    {
        var state = Keys.Add([outer]);
        if (state == States.Count)
            States.Add(NewNode(state));
        return States[state];
    }

    public VectorNode NewNode(int state = VectorNode.NoState)
    {
        _allowance.Spend(evaluations: 0, BytesPerNode);
        Nodes.Add(new(Nodes.Count) { State = state });
        return Nodes[^1];
    }

    /// <summary>Expands every state that was added, and all that those lead to, or stops once the allowance is spent.</summary>
    public void Close()
    {
        for (var state = 0; state < States.Count && !_allowance.IsSpent; state++)
            Expand(States[state], Keys[state][0]);
    }

    [MethodImpl(Hot.Path)]
    private void Expand(VectorNode node, ulong key)
    {
        Tables.Load(key);
        node.Sign = _opponent is not null && _interpreter.Holds(_opponent) ? -1 : 1;
        var own = Judge(_ofState);
        node.Own = _ofState.AvailabilitiesUnder(own).Get(_interpreter);
        node.Faults.Add(node.Own);
        var (last, source) = (default(Plan), default(VectorNode));
        _terms.Clear();
        for (var action = 0; own == StepVerdict.Allowed && action < _plans.Length; action++)
        {
            var plan = _plans[action];
            Tables.Do(_function.Atoms[action]);
            if (Judge(plan) is not StepVerdict.Allowed and var verdict)
            {
                if (verdict != StepVerdict.Unavailable)
                    node.Faults.Add(plan.AvailabilitiesUnder(verdict).Get(_interpreter));
                continue;
            }

            if (_lastSteps[action] is not { } step || _lastBits[action] != (key & plan.Steps.Bits))
            {
                step = _lastSteps[action] = plan.Steps.Get(_interpreter);
                _lastBits[action] = key & plan.Steps.Bits;
            }

            if (plan != last || plan.SourceReadsAction)
                source = SourceOf(plan, key, step);
            else if (!source!.IsState)
                AfterStatesReused++;
            last = plan;
            var reward = 0.0;
            foreach (var term in plan.Rewards)
                reward += term.Evaluate(_interpreter);
            _terms.Add(new(reward, source, step, action, Scales.Count));
            foreach (var scale in plan.Scales)
                Scales.Add(scale.Evaluate(_interpreter));
            _allowance.Spend(plan.Scales.Length, 2 * sizeof(double) * plan.Scales.Length);
        }

        node.Terms = _terms.ToArray();
        _allowance.Spend(_plans.Length + _terms.Count, BytesPerTerm * _terms.Count);
    }

    [MethodImpl(Hot.Path)]
    private StepVerdict Judge(Plan plan)
    {
        var verdict = 0;
        foreach (var condition in plan.Conditions)
        {
            if (verdict < (int)condition.Verdict)
                verdict = Math.Max(verdict, (int)Bits.Truncate(condition.Evaluate(_interpreter)));
        }

        return (StepVerdict)verdict;
    }

    [MethodImpl(Hot.Path)]
    private VectorNode SourceOf(Plan plan, ulong key, InnerStep step)
    {
        var sure = key & plan.Kept;
        foreach (var value in plan.Sure)
            sure |= value.Place(value.Evaluate(_interpreter));
        return plan.HasSharedDraws ? MixtureOf(plan, sure, step.Allowed!) : AfterStateOf(plan.Branches[0].Outer, sure);
    }

    [MethodImpl(Hot.Path)]
    private VectorNode AfterStateOf(Lottery? lottery, ulong sure)
    {
        var outcomes = lottery?.Resolve(_interpreter);
        if (outcomes is null || outcomes.Bits.Length == 1)
            return NodeOf(sure | (outcomes?.Bits[0] ?? 0));
        var after = _afterKeys.Add([sure, ((ulong)lottery!.Number << 32) | (uint)outcomes.Number]);
        if (after < _afterStates.Count)
        {
            AfterStatesReused++;
            return _afterStates[after];
        }

        var terms = new NodeTerm[outcomes.Bits.Length];
        for (var i = 0; i < terms.Length; i++)
            terms[i] = new(outcomes.Probabilities[i], NodeOf(sure | outcomes.Bits[i]), _stay);
        _afterStates.Add(NewExpectation(terms));
        return _afterStates[after];
    }

    /// <summary>The expectation over the shared draws, each case of which has its own outer outcomes and its own inner move.</summary>
    [MethodImpl(Hot.Path)]
    private VectorNode MixtureOf(Plan plan, ulong sure, Availability allowed)
    {
        var (terms, count) = (new NodeTerm[plan.Branches.Length], 0);
        foreach (var branch in plan.Branches)
        {
            var probability = 1.0;
            foreach (var factor in branch.Probability)
                probability *= Math.Max(0, factor.Evaluate(_interpreter));
            if (!(probability > 0))
                continue;
            var step = branch.Steps!.Get(_interpreter);
            step.Listed!.Guards.Add(allowed);
            terms[count++] = new(probability, AfterStateOf(branch.Outer, sure), step);
        }

        terms = count == terms.Length ? terms : terms.AsSpan(0, count).ToArray();
        _allowance.Spend(evaluations: 2 * plan.Branches.Length, bytes: 0);
        return plan.HasVaryingOdds ? NewExpectation(terms) : SharedExpectation(terms);
    }

    private VectorNode SharedExpectation(NodeTerm[] terms)
    {
        var identity = new int[4 * terms.Length];
        for (var i = 0; i < terms.Length; i++)
        {
            var weight = BitConverter.DoubleToInt64Bits(terms[i].Weight);
            (identity[4 * i], identity[(4 * i) + 1]) = ((int)weight, (int)(weight >> 32));
            (identity[(4 * i) + 2], identity[(4 * i) + 3]) = (terms[i].Source.Number, terms[i].Step.Listed!.Number);
        }

        if (!_mixtures.TryGetValue(identity, out var mixture))
            return _mixtures[identity] = NewExpectation(terms);
        AfterStatesReused++;
        return mixture;
    }

    private VectorNode NewExpectation(NodeTerm[] terms)
    {
        _allowance.Spend(evaluations: terms.Length, BytesPerTerm * terms.Length);
        var node = NewNode();
        node.Terms = terms;
        return node;
    }

    /// <summary>One joint case of an action's shared draws.</summary>
    /// <param name="Probability">The factors of its probability.</param>
    /// <param name="Outer">The outer values that are drawn, if any are.</param>
    /// <param name="Steps">The inner moves; null if no draw is shared, and the action's own steps have them.</param>
    private sealed record BranchPlan(List<ExprFactor> Probability, Lottery? Outer, Memo<InnerStep>? Steps);

    /// <summary>A <see cref="SplitAction"/> that is ready to be asked in one outer state after another.</summary>
    private sealed class Plan
    {
        private readonly SplitAction _action;
        private readonly TableMaker _tables;
        private readonly Memo<Availability>?[] _availabilities = new Memo<Availability>?[(int)StepVerdict.NotAState + 1];

        public Plan(SplitAction action, ulong outer, TableMaker tables)
        {
            (_action, _tables, HasSharedDraws) = (action, tables, action.SharedDraws != 0);
            (Conditions, Rewards, Sure) = ([.. action.OuterConditions], [.. action.OuterRewards], [.. action.OuterSure]);
            Kept = outer & ~Clause.FieldsOf(action.Clauses.Values);
            Scales = [.. action.ScaledRewards.ConvertAll(reward => reward.Scale)];
            Steps = tables.StepsOf(action);
            Branches = new BranchPlan[(int)action.CaseCount(action.SharedDraws)];
            for (var i = 0; i < Branches.Length; i++)
            {
                var branch = action.BranchAt(i);
                var lottery = branch.OuterDrawn.Count == 0 ? null : tables.LotteryOf(branch.OuterDrawn);
                Branches[i] = new(branch.Probability, lottery, HasSharedDraws ? tables.StepsOf(branch) : null);
            }

            SourceReadsAction = HasSharedDraws || action.OuterSure.Exists(value => value.Expr.ReadsAction)
                || Array.Exists(Branches[0].Outer?.Parameters ?? [], parameter => parameter.ReadsAction);
        }

        public Clause[] Conditions { get; }

        public Clause[] Rewards { get; }

        public Clause[] Scales { get; }

        public Clause[] Sure { get; }

        /// <summary>The outer bits that it never changes.</summary>
        public ulong Kept { get; }

        public Memo<InnerStep> Steps { get; }

        public BranchPlan[] Branches { get; }

        public bool HasSharedDraws { get; }

        /// <summary>Whether the odds of its branches vary, so that two of its mixtures are seldom the same.</summary>
        public bool HasVaryingOdds => (_action.SharedDraws & _action.VaryingDraws) != 0;

        /// <summary>Whether the members of a family can lead to different nodes from one outer state.</summary>
        public bool SourceReadsAction { get; }

        public Memo<Availability> AvailabilitiesUnder(StepVerdict outer) =>
            _availabilities[(int)outer] ??= _tables.AvailabilitiesOf(_action, outer);
    }
}
