using PbcPlus.Core;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Rules;

/// <summary>What an atom depends on, besides the state before the step and the action.</summary>
[Flags]
internal enum Dependence : byte
{
    None = 0,

    /// <summary>The state after the step, or a draw that is made in the step.</summary>
    Outcome = 1,

    /// <summary>A stratum that may have several stable models.</summary>
    Search = 2,
}

/// <summary>There is no stable model where all these conditions hold.</summary>
internal sealed record Failure(List<Expr> Conditions, Dependence Dependence);

/// <summary>Computes the atoms of a ground program as expressions of its inputs, stratum by stratum. For one thread.</summary>
/// <remarks>
/// A group that is a stratum by itself becomes one multi-valued variable, so that the rules which test it can become tables. That variable
/// is a placeholder until <see cref="Resolve"/> puts its definition in its place.
/// </remarks>
internal sealed class RuleLowering
{
    private readonly ExprBuilder _builder;
    private readonly RuleGraph _graph;
    private readonly Dependence[] _dependence;
    private readonly Dictionary<Expr, Expr> _definitions = [];
    private readonly Dictionary<int, int> _positionOf = [];
    private readonly RangeSearch _ranges = new();
    private readonly Rewriter _resolver;
    private int _placeholders;

    /// <param name="builder">Makes the expressions.</param>
    /// <param name="program">The rules and groups.</param>
    /// <param name="layout">The keys, whose fluents are inputs.</param>
    /// <param name="fluents">The fluents of the state that the program starts from.</param>
    /// <param name="inputs">The other atoms that will be set in <see cref="Atoms"/>. They must keep to the program's groups.</param>
    public RuleLowering(ExprBuilder builder, GroupedProgram program, KeyLayout layout, Group[] fluents, Group[] inputs)
    {
        _builder = builder;
        var inputSetOf = Group.ByAtom([.. layout.GroupsIn(fluents), .. inputs], program.Rules.AtomCount);
        var isInput = Array.ConvertAll(inputSetOf, set => set is not null);
        var rules = new InputRules(program.Rules, isInput).Rewrite(builder.CancellationToken);
        Predicate<Atom> supplied = atom => isInput[atom.Id];
        _graph = new RuleGraph(
            rules, [.. program.Groups.Where(group => !Array.TrueForAll(group.Atoms, supplied))], supplied, builder.CancellationToken);
        _dependence = new Dependence[rules.AtomCount];
        Atoms = new AtomExprs(builder, rules.AtomCount);
        _resolver = new Rewriter(builder, Inputs.State | Inputs.Next, variable => _definitions.GetValueOrDefault(variable, variable));
        foreach (var fluent in fluents)
            _positionOf[fluent.Atoms[0].Id] = _placeholders++;
        foreach (var field in layout.Fields)
            Atoms.Set(fluents[field.Fluent], builder.Fluent(field.Fluent, fluents[field.Fluent].ValueCount, isNext: false));
    }

    public AtomExprs Atoms { get; }

    /// <summary>The ways in which the program can have no stable model.</summary>
    public List<Failure> Failures { get; } = [];

    /// <inheritdoc cref="RuleGraph.Guesses"/>
    public List<Atom> Guesses => _graph.Guesses;

    /// <summary>The conditions under which a stratum needs the solver.</summary>
    public List<Expr> Undecided { get; } = [];

    /// <summary>Set where at most one action variable is true at a time, to keep each action's effects apart.</summary>
    public ActionSlots? Slots { get; init; }

    /// <summary>Marks the atoms of a group as depending on the outcome of the step.</summary>
    public void MarkOutcome(Group group) => Array.ForEach(group.Atoms, atom => _dependence[atom.Id] = Dependence.Outcome);

    /// <summary>Computes these atoms, and all that decides how many stable models there are. Set the inputs first.</summary>
    public void Lower(IEnumerable<Group> wanted)
    {
        foreach (var stratum in Needed(wanted))
        {
            _builder.CancellationToken.ThrowIfCancellationRequested();
            var dependence = DependenceOf(stratum);
            if (IsDefinition(stratum))
                Atoms.Define(stratum.Atoms[0], stratum.Rules);
            else if (stratum is not { IsRecursive: false, Groups: [var group] } || !TryDefine(group, stratum.Rules, dependence))
                dependence = AddNode(stratum, dependence);
            stratum.Atoms.ForEach(atom => _dependence[atom.Id] = dependence);
        }

        foreach (var constraint in _graph.Constraints)
        {
            _builder.CancellationToken.ThrowIfCancellationRequested();
            if (Atoms.BodyOf(constraint) is var conditions && !IsContradiction(constraint) && !FitsNoValue(conditions))
                Fail(conditions, DependenceOf(constraint));
        }
    }

    public Dependence DependenceOf(Atom atom) => _dependence[atom.Id];

    /// <summary>The expression over the inputs alone.</summary>
    public Expr Resolve(Expr expr) => _resolver.Rewrite(expr);

    private static bool IsDefinition(RuleStratum stratum) =>
        stratum is { IsRecursive: false, Groups: [] } && !stratum.Rules.Exists(rule => rule.IsChoice);

    private void Fail(List<Expr> conditions, Dependence dependence)
    {
        if (!conditions.Exists(condition => condition.IsFalse))
            Failures.Add(new(conditions, dependence));
    }

    /// <summary>Whether the body is a formula and its negation, which no longer shows once an atom is inlined.</summary>
    private bool IsContradiction(GroundRule rule) =>
        rule is { Weights.IsEmpty: true, Body: [var first, var second] } && Atoms.Of(first) == _builder.Not(Atoms.Of(second));

    /// <summary>Whether the conditions read one variable, and fail for each of its values. Such a constraint restates a group.</summary>
    private bool FitsNoValue(List<Expr> conditions)
    {
        if (conditions is not [{ OnlyVariable: { Kind: ExprKind.Fluent or ExprKind.Draw } variable }, ..]
            || conditions.Exists(condition => condition.OnlyVariable != variable))
            return false;
        var fails = _builder.Not(_builder.All(conditions));
        return fails.IsLiteral ? !fails.IsFalse : !_ranges.WhereFalse(fails).Any();
    }

    /// <summary>The strata, without the definitions that nothing reads.</summary>
    private List<RuleStratum> Needed(IEnumerable<Group> wanted)
    {
        var isRead = new bool[_dependence.Length];
        foreach (var set in wanted)
            Array.ForEach(set.Atoms, atom => isRead[atom.Id] = true);
        Action<GroundRule> read = rule =>
        {
            foreach (var literal in rule.Body)
                isRead[literal.Atom.Id] = true;
        };
        _graph.Constraints.ForEach(read);
        var needed = new List<RuleStratum>();
        for (var i = _graph.Strata.Count - 1; i >= 0; i--)
        {
            var stratum = _graph.Strata[i];
            if (IsDefinition(stratum) && !isRead[stratum.Atoms[0].Id])
                continue;
            stratum.Rules.ForEach(read);
            needed.Add(stratum);
        }

        needed.Reverse();
        return needed;
    }

    private Dependence DependenceOf(RuleStratum stratum)
    {
        var dependence = Dependence.None;
        foreach (var atom in stratum.Atoms)
            dependence |= _dependence[atom.Id];
        foreach (var rule in stratum.Rules)
            dependence |= DependenceOf(rule);
        return dependence;
    }

    private Dependence DependenceOf(GroundRule rule)
    {
        var dependence = Dependence.None;
        foreach (var literal in rule.Body)
            dependence |= _dependence[literal.Atom.Id];
        return dependence;
    }

    /// <summary>Computes a group as one variable, unless its choices may leave the value open.</summary>
    /// <remarks>Where a group must have exactly one value, a choice rule is a default, which gives way to a forced value.</remarks>
    private bool TryDefine(Group group, List<GroundRule> rules, Dependence dependence)
    {
        var (firm, offered) = (CauseOf(isChoice: false), CauseOf(isChoice: true));
        var isOpen = _builder.And(_builder.Not(firm.Applies), group.IsOptional ? offered.Applies : offered.Conflicts);
        if (!isOpen.IsFalse)
            return false;
        Fail([group.IsOptional ? firm.Conflicts : firm.HasNoSingleValue(_builder, offered)], dependence);
        Define(group, group.IsOptional ? firm.Paid(_builder) : firm.ValueOr(_builder, offered), dependence);
        return true;

        Cause CauseOf(bool isChoice)
        {
            // A slot hides what its fillings read, so only what is known to depend on the outcome gets any.
            var table = ValueRules.Tabulate(group, rules.FindAll(rule => rule.IsChoice == isChoice), Atoms, _builder);
            return Slots is not null && dependence.HasFlag(Dependence.Outcome)
                ? Slots.Join(table, group.ValueCount, Resolve)
                : table.Join();
        }
    }

    private void Define(Group group, Expr value, Dependence dependence)
    {
        var position = _positionOf.TryGetValue(group.Atoms[0].Id, out var fluent) ? fluent : _placeholders++;
        var isNext = dependence != Dependence.None || (value.Inputs & ~Inputs.State) != 0;
        var variable = _builder.Fluent(position, group.ValueCount, isNext);
        _definitions[variable] = Resolve(value);
        Atoms.Set(group, variable);
    }

    /// <summary>Computes a stratum with recursion or choices, and returns what its atoms then depend on.</summary>
    private Dependence AddNode(RuleStratum stratum, Dependence dependence)
    {
        var own = new HashSet<int>(stratum.Atoms.ConvertAll(atom => atom.Id));

        // The groups that choices read can show that only one value is offered at a time, as with inertia.
        var read = stratum.Rules.Where(rule => rule.IsChoice).SelectMany(rule => rule.Body.Select(Atoms.ValueOf)).OfType<ValueAtom>();
        var node = new StratumNode(
            _builder, stratum.Rules, stratum.Groups.Union(read.Select(value => value.Group)),
            atom => own.Contains(atom.Id) ? null : Atoms[atom], atom => atom.Id);
        dependence |= node.Undecided.IsFalse ? Dependence.None : Dependence.Search;
        if (!node.Undecided.IsFalse)
            Undecided.Add(node.Undecided);
        Fail([node.Forbidden], dependence);
        Fail([node.Failed], dependence);
        stratum.Atoms.ForEach(atom => Atoms[atom] = node.Holds(atom));
        stratum.Groups.ForEach(group => Define(group, Atoms.ValueOf(group), dependence));
        return dependence;
    }
}
