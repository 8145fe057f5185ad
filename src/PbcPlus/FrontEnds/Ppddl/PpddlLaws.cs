using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>Writes a PPDDL task as causal laws, each with the line that it comes from.</summary>
/// <remarks>
/// An atom that can change is an inertial Boolean fluent, a function that changes and is read an inertial number, and a derived atom a
/// statically determined fluent. All else is folded away. Saved policies depend on the fingerprint of these laws, so the same files must
/// always give the same ones.
/// </remarks>
internal sealed class PpddlLaws
{
    private readonly List<Constant> _constants = [];
    private readonly List<Law> _laws = [];
    private readonly Dictionary<GroundFact, List<Node>> _additions = [];
    private readonly GroundFacts _facts;
    private readonly PpddlEffects _effects;

    // For each inertial atom, the share of its predicate's fluents that hold at the start.
    private readonly List<double> _commonness = [];

    /// <param name="ground">The task.</param>
    /// <param name="metric">Its metric.</param>
    /// <param name="ranges">For each numeric fluent, a range that it never leaves.</param>
    /// <param name="paysGoalReward">Whether the goal's reward becomes a law.</param>
    public PpddlLaws(GroundTask ground, PpddlMetric metric, Interval[] ranges, bool paysGoalReward)
    {
        var (task, source) = (ground.Task, ground.Task.Problem.Source);
        _facts = ground.Facts;
        _effects = new PpddlEffects(_facts, ground.Numbers, metric, _constants);
        DeclareAtoms(ground.Atoms, source);
        ground.Numbers.Values = [.. ground.NumericFluents.Select((fact, i) => DeclareNumber(fact, ranges[i], source))];
        PpddlAxioms.Varying(ground, _effects).ForEach(fact => DeclareBoolean(ConstantKinds.Derived, fact));
        _laws.AddRange(PpddlAxioms.Laws(ground, _effects));
        var actions = ground.Actions.GroupBy(action => action.Schema.Name)
            .SelectMany(same => DeclareActions(same.First().Schema, same.Select(action => action.Objects))).ToList();
        foreach (var (schema, objects, action) in actions)
            AddEffects(schema, objects, action);
        AddStart(ground);
        if (metric.PerStep != 0)
            _laws.Add(new Law(LawForm.Reward, (task.Metric?.Form ?? task.Problem).Source) { Reward = metric.PerStep });
        if (task.Goal is not null)
            AddGoal(task, paysGoalReward ? metric.AtGoal : 0);

        // A domain needs some action, and doing nothing reaches nothing.
        Description = new Description([.. _constants], [.. _laws], maxConcurrentActions: 1, allowDoingNothing: actions.Count == 0);
    }

    public Description Description { get; }

    private Constant Declare(ConstantKinds kind, string name, int[] objects, IntegerNames? range = null)
    {
        _constants.Add(new Constant
        {
            Index = _constants.Count,
            Kind = kind,
            FamilyName = name,
            Arguments = Array.ConvertAll(objects, one => _facts.Names.Objects[one]),
            ArgumentObjects = _ => Array.ConvertAll(objects, _facts.Names.MemberOf),
            Values = range ?? Constant.BooleanValues,
        });
        return _constants[^1];
    }

    private void DeclareBoolean(ConstantKinds kind, GroundFact fact)
    {
        var fluent = Declare(kind, fact.Relator.Name, fact.Objects);
        fact.Literals = [new Node(fluent, Constant.False), new Node(fluent, Constant.True)];
    }

    private void DeclareAtoms(List<GroundFact> atoms, LawSource source)
    {
        foreach (var family in atoms.GroupBy(fact => fact.Relator))
        {
            var commonness = (family.Count(fact => fact.IsGiven) + 1.0) / (family.Count() + 1);
            foreach (var fact in family)
            {
                DeclareBoolean(ConstantKinds.Regular, fact);
                _laws.AddRange(fact.Literals!.Select(literal => new Law(LawForm.Inertial, source) { Subject = literal }));
                _commonness.Add(commonness);
            }
        }
    }

    /// <summary>No reachable step leaves the range. Clamping keeps the steps from unreachable states from being errors.</summary>
    private NumberNode DeclareNumber(GroundFact fact, Interval range, LawSource source)
    {
        var fluent = Declare(ConstantKinds.Regular, fact.Relator.Name, fact.Objects, new IntegerNames((int)range.Low, (int)range.High));
        var value = NumberNode.ValueOf(fluent);
        _laws.Add(new Law(LawForm.Inertial, source) { Subject = new Assignment(fluent, value).ToNode() });
        _laws.Add(new Law(LawForm.Clamped, source) { Subject = value });
        return value;
    }

    /// <summary>
    /// Each part of a precondition is a law, the one that most often fails first, since that one finds the action in a state.
    /// </summary>
    private IEnumerable<(Schema Schema, int[] Objects, Node Action)> DeclareActions(Schema schema, IEnumerable<int[]> instances)
    {
        Condition[] conjuncts = [.. schema.Precondition.Conjuncts()];
        foreach (var objects in instances)
        {
            objects.CopyTo(_facts.Binding, 0);
            var bans = Array.ConvertAll(conjuncts, part => (When: _effects.FormulaOf(part, truth: false), part.Form.Source));
            if (Array.Exists(bans, ban => ban.When == Node.True))
                continue;
            var action = new Node(Declare(ConstantKinds.Action, schema.Name, objects), Constant.True);
            foreach (var (when, source) in bans.Where(ban => ban.When != Node.False).OrderBy(ban => ChanceOfPassing(ban.When)))
                _laws.Add(new Law(LawForm.Nonexecutable, source) { Action = action, IfClause = when });
            yield return (schema, objects, action);
        }
    }

    private double ChanceOfPassing(Node ban) =>
        ban is { Constant: { Kind: ConstantKinds.Regular } fluent, Number: Constant.False } ? _commonness[fluent.Index] : 2;

    private void AddEffects(Schema schema, int[] objects, Node action)
    {
        objects.CopyTo(_facts.Binding, 0);
        var happenings = _effects.Flatten(schema, [schema.Effect]);
        _additions.Clear();
        foreach (var one in happenings)
        {
            if (one.Value)
                (_additions.GetValueOrDefault(one.Fact!) ?? (_additions[one.Fact!] = new(1))).Add(one.When);
        }

        foreach (var (when, fact, value, source, law) in happenings)
        {
            if (law is not null)
            {
                _laws.Add(law.IsReward
                    ? law with { AfterClause = Node.And(action, when) }
                    : law with { Action = action, IfClause = when == Node.True ? null : when });
                continue;
            }

            // An atom that is both added and deleted is added.
            var condition = value || !_additions.TryGetValue(fact!, out var additions)
                ? when
                : Node.All(when, Node.Unless(Node.Any(additions)));
            if (condition != Node.False)
            {
                _laws.Add(new Law(LawForm.Causes, source)
                {
                    Action = action,
                    Subject = fact!.Literals![value ? 1 : 0],
                    IfClause = condition == Node.True ? null : condition,
                });
            }
        }
    }

    private void AddStart(GroundTask ground)
    {
        var task = ground.Task;

        // The starts are listed one by one, which takes far longer than seeing that they are too many.
        var starts = _effects.CountOutcomes(new Effect.All([], [.. task.Start], task.Problem));
        _facts.Spend((long)Math.Min(1e18, GroundFacts.Keeping * starts),
            task.Start.LastOrDefault(effect => effect is not Effect.Set)?.Form ?? task.Problem);
        var additions = _effects.Flatten(null, task.Start).Where(one => one.Value || one.Law is not null).ToLookup(one => one.Fact);
        foreach (var fact in ground.NumericFluents)
            AddInitialValue(fact, ground.Numbers.Values[fact.Position!.Value].Constant!, [.. additions[fact]]);
        foreach (var fact in ground.Atoms)
        {
            var holds = Node.Any(additions[fact].Select(one => one.When));
            var source = additions.Contains(fact) ? additions[fact].First().Source : task.Problem.Source;
            foreach (var (literal, when) in new[] { (fact.Literals![1], holds), (fact.Literals[0], Node.Unless(holds)) })
            {
                if (when != Node.False)
                    _laws.Add(new Law(LawForm.Initially, source) { Subject = literal, IfClause = when == Node.True ? null : when });
            }
        }

        if (ground.Atoms.Count + ground.NumericFluents.Count == 0)
            _laws.Add(new Law(LawForm.Initially, task.Problem.Source) { Subject = Node.True });
    }

    private void AddInitialValue(GroundFact fact, Constant fluent, List<Happening> drawn)
    {
        var first = fact.InitialValues[0];
        if (drawn.Count == 0)
        {
            var value = new Node(fluent, (int)first.Value.Numerator - fluent.Offset);
            _laws.Add(new Law(LawForm.Initially, first.Form.Source) { Subject = value });
            return;
        }

        // Each condition is a conjunction of draws. They cover every start once if they exclude each other and their chances sum to 1.
        _facts.Spend((long)drawn.Count * drawn.Count, first.Form);
        var draws = drawn.ConvertAll(one => one.When.Chain(Connective.And).ToList());
        var total = draws.Sum(all => all.Aggregate(1.0, (product, draw) => product * draw.Constant!.Declared[draw.Number]));
        var overlap = draws.Where((some, i) => draws.Take(i).Any(others =>
            !some.Exists(x => others.Exists(y => x.Constant == y.Constant && x.Number != y.Number)))).Any();
        if (overlap || fact.InitialValues.Count > drawn.Count || Math.Abs(total - 1) > 1e-12)
            throw fact.ChangedAt!.Error($"Every outcome of :init must give {_facts.TextOf(fact)} exactly one value.");
        _laws.AddRange(drawn.Select(one => one.Law! with { IfClause = one.When == Node.True ? null : one.When }));
    }

    private void AddGoal(PpddlTask task, double reward)
    {
        var (goal, source) = (_effects.FormulaOf(task.Goal!), task.Goal!.Form.Source);
        if (goal == Node.False)
        {
            var hopeless = task.Goal.Conjuncts().First(part => _effects.FormulaOf(part) == Node.False);
            _facts.Names.Warn(
                hopeless.Form, "No action that can be done brings this part of the goal about, so the goal cannot be reached.");
        }

        _laws.Add(new Law(LawForm.Goal, source) { Subject = goal });
        if (reward != 0)
            _laws.Add(new Law(LawForm.Reward, task.GoalReward?.Form.Source ?? source) { Reward = reward, IfClause = goal });
    }
}
