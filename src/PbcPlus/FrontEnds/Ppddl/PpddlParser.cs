using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>Reads a domain and a problem from the top forms of some files. Sections may come in any order.</summary>
internal sealed class PpddlParser
{
    private static readonly string[] DomainSections =
        [":requirements", ":types", ":constants", ":predicates", ":functions", ":derived", ":action"];

    private static readonly string[] ProblemSections =
        [":domain", ":requirements", ":objects", ":init", ":goal", ":goal-reward", ":metric", ":length"];

    private readonly PpddlNames _names;
    private readonly PpddlTask _task;
    private readonly PpddlFormulaParser _formulas;
    private readonly ILookup<string, Form> _domain;
    private readonly ILookup<string, Form> _problem;

    private PpddlParser(Form domain, Form problem, IReadOnlyDictionary<string, string> mended)
    {
        _names = new PpddlNames(mended);
        (_domain, _problem) = (SectionsOf(domain, DomainSections), SectionsOf(problem, ProblemSections));
        _task = new PpddlTask(_names) { Problem = problem };
        _formulas = new PpddlFormulaParser(_task, _domain.Contains(":functions"));
        if (Only(":domain")?.Operands(1, "(:domain NAME)")[0] is { } named && named.Word != NameOf(domain))
            _names.Warn(named, $"The problem is for the domain {named}, and the one given is {NameOf(domain)}.");
    }

    /// <param name="files">The domain's file and the problem's, or one with both.</param>
    /// <param name="mended">For some misspelt objects, the names to read in their place.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ProgramException">The files are not one domain and one problem in PPDDL.</exception>
    public static PpddlTask Parse(SourceText[] files, IReadOnlyDictionary<string, string> mended, CancellationToken cancellationToken)
    {
        var forms = files.Select(file => FormReader.Read(file, cancellationToken)).ToList();
        foreach (var form in forms.SelectMany(all => all))
        {
            if (form is not { Head: "define", Items: [_, { Head: "domain" or "problem", Items: [_, { Word: not null }] }, ..] })
            {
                throw form.Error($"Expected (define (domain NAME) …) or (define (problem NAME) …), but found {form}."
                    + (form.Head is [':', ..] ? " Is there a ) too many before it?" : ""));
            }
        }

        var domain = One("domain", forms);
        var parser = new PpddlParser(domain, One("problem", Enumerable.Reverse(forms)), mended);

        // A problem's file may bring its own copy of the domain. If that differs, either could be the one meant.
        var copies = forms[^1].FindAll(form => form != domain && form.Items[1].Head == "domain");
        if (copies.Find(form => !TextsOf(form).SetEquals(TextsOf(domain))) is { } copy)
        {
            parser._names.Refuse(copy,
                $"This domain differs from the one in {files[0].Name}. To use it, give this file alone. To use the other, delete it here.");
        }

        return parser.Read();

        static HashSet<string> TextsOf(Form definition) => [.. definition.Items.Skip(2).Select(part => string.Join(" ", part.Words()))];

        Form One(string kind, IEnumerable<List<Form>> preferred) =>
            preferred.Select(all => all.FindAll(form => form.Items[1].Head == kind)).FirstOrDefault(found => found.Count > 0) switch
            {
                [var only] => only,
                [_, var second, ..] => throw second.Error($"This is a second {kind}. Give each a file of its own."),
                _ => throw new ProgramException(
                    $"There is no (define ({kind} NAME) …) in {string.Join(" or ", files.Select(file => file.Name))}.",
                        new(files[^1].Name, 1)),
            };
    }

    private static string NameOf(Form definition) => definition.Items[1].Items[1].Word!;

    private static ILookup<string, Form> SectionsOf(Form definition, string[] known) => definition.Items.Skip(2).ToLookup(section =>
        section.Word is null && known.Contains(section.Head) ? section.Head!
        : throw section.Error(
            section.Head is ":durative-action" or ":axiom" or ":constraints" or ":horizon" or ":observations"
            ? $"{section.Head} is not part of PPDDL 1.0."
            : $"Expected one of {string.Join(" ", known)} in parentheses, but found {section}."));

    private Form? Only(string name) => _problem[name].Skip(1).FirstOrDefault() is { } second
        ? throw second.Error($"The problem already has a {name}.")
        : _problem[name].FirstOrDefault();

    private PpddlTask Read()
    {
        foreach (var types in _domain[":types"])
            _names.DeclareTypes(types.Rest);
        foreach (var objects in _domain[":constants"].Concat(_problem[":objects"]))
            _names.DeclareObjects(objects.Rest);
        foreach (var predicate in _domain[":predicates"].SelectMany(section => section.Rest))
            _names.Declare(_names.Predicates, predicate);
        foreach (var (function, types) in _domain[":functions"].SelectMany(section => PpddlNames.Typed(section.Rest)))
        {
            _names.Declare(_names.Functions,
                types is [] or [{ Word: "number" }] ? function : throw types[0].Error("A function's value must be a number."));
        }

        foreach (var rule in _domain[":derived"])
            DeclareDerived(rule);
        foreach (var rule in _domain[":derived"])
            _task.Axioms.AddRange(AxiomsOf(rule));
        PpddlAxioms.RequireStratified(_task);
        var taken = new HashSet<string>();
        foreach (var action in _domain[":action"])
            _task.Schemas.Add(SchemaOf(action, taken));
        _formulas.IsInStart = true;
        foreach (var fact in _problem[":init"].SelectMany(section => section.Rest))
            AddToStart(fact);
        _task.Goal = Only(":goal") is { } goal
            ? _formulas.ConditionOf(goal.Operands(1, "(:goal CONDITION). Join several with (and …)")[0])
            : null;
        _task.GoalReward = Only(":goal-reward") is { } reward ? _formulas.QuantityOf(reward.Operands(1, "(:goal-reward NUMBER)")[0]) : null;
        _task.Metric = Only(":metric") is { } metric ? MetricOf(metric) : ImpliedMetric();
        CheckFunctions();
        _names.Undeclared.Judge(_names, _task.Problem);
        return _task;
    }

    private void DeclareDerived(Form rule)
    {
        var head = rule.Operands(2, "(:derived (PREDICATE VARIABLES) CONDITION)")[0];
        if (head.Head is { } name && !_names.Predicates.ContainsKey(name)
            && _names.Predicates.Values.Any(other => !other.IsDerived && UndeclaredObjects.AreClose(name, other.Name)))
            throw PpddlNames.Unknown(head, "predicate", ":predicates", _names.Predicates.Keys);
        var predicate = _names.Declare(_names.Predicates, head);
        (predicate.IsDerived, predicate.Changes) = (true, true);
    }

    private List<Schema> AxiomsOf(Form rule)
    {
        var (head, body) = (rule.Items[1], rule.Items[2]);
        return _formulas.Within(head.Rest, parameters =>
        {
            var atom = new Mention(_names.Predicates[head.Head!], Array.ConvertAll(parameters, parameter => ~parameter.Slot), head);
            return PpddlAxioms.Split(atom, parameters, _formulas.ConditionOf(body), rule).ToList();
        });
    }

    /// <summary>Under <c>:rewards</c> or <c>:mdp</c> the reward is maximised, unless the files give none.</summary>
    private Quantity.Lookup? ImpliedMetric()
    {
        var flag = _domain[":requirements"].Concat(_problem[":requirements"]).SelectMany(section => section.Rest)
            .FirstOrDefault(requirement => requirement.Word is ":rewards" or ":mdp");
        var reward = _names.Functions.GetValueOrDefault("reward");
        if (flag is null || reward is { Types.Length: > 0 } || (reward?.Changes != true && _task.GoalReward is null))
            return null;
        reward ??= _names.Functions["reward"] = new Relator(_names.Functions.Count, "reward", []);
        _task.MetricIsImplied = true;
        return new(new Mention(reward, [], flag));
    }

    private void CheckFunctions()
    {
        if (_formulas.RewardReadAt is { } read && _names.Functions["reward"].Changes)
            throw read.Error("reward is no part of the state, so only the metric can read it. Keep the amount in a function of its own.");
        if (_formulas.Probabilities.Find(probability => probability.Varies) is { } varying)
            throw varying.Form.Error("A probability cannot read a function that changes. Write a when for each of its values.");
        if (_task.GoalReward is { Varies: true } reward)
            throw reward.Form.Error("The goal's reward cannot read a function that changes. Count that function in the :metric.");
        foreach (var (function, _, place) in _formulas.UndeclaredFunctions)
        {
            // One that is changed to no purpose, or counted although it has no value, is misspelt.
            var isIdle = function.Changes ? !function.IsRead && !function.IsCounted
                : function.IsCounted && !_task.Values.Exists(value => value.Function.Relator == function);
            if (isIdle)
                _names.Refuse(place, PpddlNames.Unknown(place, "function", ":functions", _names.Functions.Keys).Reason);
            _names.Warn(place, $"There is no :functions, and {function.Name} is taken for one.");
        }
    }

    private Schema SchemaOf(Form form, HashSet<string> taken)
    {
        var name = form.Items.Count > 1 ? form.Items[1].Name("the action's name") : throw form.Error("The action needs a name.");
        var parts = new Dictionary<string, Form>();
        for (var i = 2; i < form.Items.Count; i += 2)
        {
            var key = form.Items[i];
            if (key.Word is not (":parameters" or ":precondition" or ":effect"))
                throw key.Error($"Expected :parameters, :precondition or :effect, but found {key}.");
            if (i + 1 == form.Items.Count || form.Items[i + 1].Word is [':', ..] || !parts.TryAdd(key.Word, form.Items[i + 1]))
                throw key.Error(parts.ContainsKey(key.Word) ? $"{name} already has {key}." : $"Expected something after {key}.");
        }

        var own = name;
        for (var copy = taken.Count; !taken.Add(own); copy++)
            own = FormattableString.Invariant($"{name}-{copy + 1}");
        if (own != name)
            _names.Warn(form, $"There is already an action {name}. This one is called {own}.");
        return _formulas.Within(parts.GetValueOrDefault(":parameters"), parameters => new Schema(
            own, parameters,
            parts.TryGetValue(":precondition", out var condition)
                ? _formulas.ConditionOf(condition)
                : new Condition.Junction(true, [], [], form),
            parts.TryGetValue(":effect", out var effect) ? _formulas.EffectOf(effect) : new Effect.All([], [], form), form));
    }

    private void AddToStart(Form fact)
    {
        if (fact is { Word: null, Head: "and" })
        {
            fact.Rest.ForEach(AddToStart);
        }
        else if (fact.Head != "=")
        {
            _task.Start.Add(_formulas.EffectOf(fact, changes: false));
        }
        else
        {
            _task.Values.Add(_formulas.InitialValueOf(fact));
        }
    }

    private Quantity MetricOf(Form metric)
    {
        var parts = metric.Operands(2, "(:metric minimize (total-cost)), (:metric maximize (reward)) or the like");
        var quantity = _formulas.QuantityOf(parts[1], isMetric: true);
        return parts[0].Word == "maximize" ? quantity
            : parts[0].Word == "minimize" ? PpddlFormulaParser.Negative(quantity)
            : throw parts[0].Error($"Expected minimize or maximize, but found {parts[0]}.");
    }
}
