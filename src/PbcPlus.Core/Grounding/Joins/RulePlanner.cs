namespace PbcPlus.Core.Grounding;

/// <summary>Plans the joins of one rule, those inside its aggregates and conditional literals too, and checks that it is safe.</summary>
internal sealed class RulePlanner
{
    private readonly NormalRule _rule;
    private readonly RuleStore _output;
    private readonly Workspace _work;
    private readonly HashSet<string> _globals;

    /// <param name="rule">The rule.</param>
    /// <param name="cycle">The rule's strongly connected component among the positive dependencies.</param>
    /// <param name="output">Takes the rules for helper atoms.</param>
    /// <param name="work">The run.</param>
    public RulePlanner(NormalRule rule, int cycle, RuleStore output, Workspace work)
    {
        (_rule, _output, _work) = (rule, output, work);
        Terms = new(work);
        Encoder = new(output, literal =>
            literal.Sign == Sign.Positive && work.Atoms[literal.Atom.Id].Relation is { IsOpen: true } relation && relation.Cycle == cycle);
        _globals = Variables.Global([.. rule.Head, .. rule.Body]);
        _globals.UnionWith(Variables.In(rule.Weight is null ? rule.Probabilities : [rule.Weight]));
        var sets = rule.Head.Concat(rule.Body).Where(literal => literal is not (AtomLiteral or ComparisonLiteral));
        foreach (var variable in _globals.Concat(Variables.InLiterals(sets)))
            Terms.SlotOf(variable);
    }

    public TermCompiler Terms { get; }

    public AggregateEncoder Encoder { get; }

    /// <summary>Whether a literal looks at a set of atoms that still grows.</summary>
    public bool WaitsOnOpenRelation(RuleLiteral literal)
    {
        return literal is ConditionalLiteral conditional ? conditional.Condition.OfType<AtomLiteral>().Any(IsOpen)
            : literal is AggregateLiteral or Implication && literal.Atoms().Any(IsOpen);

        bool IsOpen(AtomLiteral atom) => atom.Sign == Sign.Positive && _work.RelationFor(atom.Predicate).IsOpen;
    }

    /// <summary>Plans the body.</summary>
    /// <param name="trigger">The position of the atom whose new rows set off the join, or -1.</param>
    /// <param name="woken">If given, the join only finds what can be derived, and steps over growing sets wait here for more.</param>
    /// <exception cref="ProgramException">A variable is unsafe.</exception>
    public List<Step> PlanBody(int trigger, Queue<Action>? woken)
    {
        var bound = new HashSet<string>();
        var planner = new JoinPlanner(Terms, bound, _work);
        var steps = planner.Plan(_rule.Body, trigger, literal => PlanSet(literal, bound, woken));
        if (planner.Stuck.Count > 0 || !bound.IsSupersetOf(_globals))
            throw Safety.Error(_rule, planner.Stuck, bound);
        return steps;
    }

    /// <summary>Plans a condition, to run once the global variables have values.</summary>
    public Join PlanCondition(IReadOnlyList<RuleLiteral> condition, IReadOnlyList<Term> outputs, string outputPlace) =>
        PlanCondition(condition, outputs, outputPlace, [.. _globals]);

    /// <summary>Wraps a last step, which sees all global variables, so that it runs again when there are new atoms for it.</summary>
    public WaitingStep Waiting(Step step, Queue<Action> woken) => new(step, SlotsOf(_globals), isTest: false, woken, _work);

    private Join PlanCondition(IReadOnlyList<RuleLiteral> condition, IReadOnlyList<Term> outputs, string outputPlace, HashSet<string> bound)
    {
        var planner = new JoinPlanner(Terms, bound, _work);
        var steps = planner.Plan(condition);
        return planner.Stuck.Count == 0 && outputs.All(term => TermCompiler.IsBound(term, bound))
            ? new([.. steps], _work.Budget)
            : throw Safety.Error(planner.Stuck, outputs.Select(term => (term, outputPlace)), bound, true, _rule.Location);
    }

    private int[] SlotsOf(IEnumerable<string> variables) => [.. variables.Select(Terms.SlotOf)];

    private Step? PlanSet(RuleLiteral literal, HashSet<string> bound, Queue<Action>? woken)
    {
        var (shared, aggregate) = (Variables.Within(literal), literal as AggregateLiteral);
        shared.IntersectWith(_globals);
        if (!bound.IsSupersetOf(shared))
            return null;

        var before = SlotsOf(bound);
        Step? step = aggregate is null ? PlanImplication((Implication)literal, shared) : PlanAggregate(aggregate, shared, bound);
        if (step is null || woken is null || !WaitsOnOpenRelation(literal))
            return step;

        // Under negation an aggregate can hold through atoms that this very rule leads to, so it rules out nothing yet.
        return aggregate is { Sign: not Sign.Positive }
            ? new TruthStep(true)
            : new WaitingStep(step, before, isTest: step is not AggregateStep { Assigns: true }, woken, _work);
    }

    private ImplicationStep PlanImplication(Implication implication, HashSet<string> shared)
    {
        var bound = new HashSet<string>(shared);
        var condition = PlanCondition(implication.Condition, [], "", bound);
        var alternatives = implication.Alternatives.ConvertAll(alternative => PlanCondition(alternative, [], "", [.. bound]));
        return new(new ImplicationGrounding(condition, [.. alternatives], SlotsOf(shared), _work), Encoder, _output);
    }

    private static bool IsSum(AggregateFunction function) => function is AggregateFunction.Sum or AggregateFunction.SumPositive;

    /// <summary>What to say if an element of a sum gives a tuple again; null if its tuple shows that this is meant.</summary>
    private static string? RepeatWarning(AggregateFunction function, AggregateElement element, HashSet<string> shared)
    {
        if (!IsSum(function))
            return null;
        var local = Variables.InLiterals(element.Condition.OfType<AtomLiteral>()).Except(shared);
        var missing = string.Join(",", local.Except(Variables.In(element.Terms)).Where(Variables.IsNamed).Select(Variables.Spelling));
        return missing.Length > 0
            ? $"{missing} is not in the tuple, so equal amounts count once in this sum. To count each, add it: W,{missing} : ..."
            : element.Terms.Length == 1 ? "Equal amounts count once in this sum. To count each, add what tells them apart: W,X : p(X,W)."
            : null;
    }

    /// <summary>The variables that say whose amount an element of a sum reads, and that its tuple leaves out; or null.</summary>
    private AmountOwners? OwnersOf(AggregateFunction function, AggregateElement element, HashSet<string> shared)
    {
        if (!IsSum(function) || element.Terms.IsEmpty)
            return null;
        var readings = Variables.AtomsWith([.. Variables.In(element.Terms[0]).Except(shared)], element.Condition);
        var owners = Variables.InLiterals(readings).Except(shared).Except(Variables.In(element.Terms)).Where(Variables.IsNamed).ToList();
        return owners.Count == 0 ? null : new(string.Join(",", owners.Select(Variables.Spelling)), SlotsOf(owners));
    }

    private AggregateStep? PlanAggregate(AggregateLiteral aggregate, HashSet<string> shared, HashSet<string> bound)
    {
        var (guards, after) = (aggregate.Guards, new HashSet<string>(bound));
        Pattern? target = null;
        var targetGuard = -1;
        for (var i = 0; i < guards.Length && target is null && aggregate.Sign == Sign.Positive; i++)
        {
            if (guards[i].Comparison == ComparisonOperator.Equal && !TermCompiler.IsBound(guards[i].Term, after))
                targetGuard = (target = Terms.TryPattern(guards[i].Term, after)) is null ? -1 : i;
        }

        var bounds = new Expression[guards.Length];
        for (var i = 0; i < bounds.Length; i++)
        {
            if (!TermCompiler.IsBound(guards[i].Term, after))
                return null;
            if (aggregate.Function is not (AggregateFunction.Min or AggregateFunction.Max) && Terms.IsPlainName(guards[i].Term))
                throw Constants.Undefined(guards[i].Term.Name, guards[i].Term.Location ?? _rule.Location);
            bounds[i] = Terms.Compile(guards[i].Term);
        }

        bound.UnionWith(after);
        var conditions = new Join[aggregate.Elements.Length];
        var tuples = new Expression[conditions.Length][];
        for (var i = 0; i < conditions.Length; i++)
        {
            var element = aggregate.Elements[i];
            if (IsSum(aggregate.Function) && element.Terms is [var amount, ..] && Terms.IsPlainName(amount))
                throw Constants.Undefined(amount.Name, amount.Location ?? _rule.Location);
            conditions[i] = PlanCondition(element.Condition, element.Terms, "in an element of an aggregate", [.. shared]);
            tuples[i] = Terms.Compile(element.Terms);
        }

        var grounding = new AggregateGrounding(aggregate.Function, conditions, tuples, SlotsOf(shared), _work)
        {
            RepeatWarnings = Array.ConvertAll([.. aggregate.Elements], element => RepeatWarning(aggregate.Function, element, shared)),
            Owners = Array.ConvertAll([.. aggregate.Elements], element => OwnersOf(aggregate.Function, element, shared)),
            Merges = _output.Merges,
        };
        return new(aggregate, grounding, bounds, target, targetGuard, aggregate.Sign == Sign.Positive ? Encoder : new(_output, _ => false));
    }
}
