using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>Reads conditions, effects and numbers, and resolves their names.</summary>
/// <param name="task">Has the names, and is told how many variables there are.</param>
/// <param name="declaresFunctions">Whether the domain has <c>:functions</c>. If not, using one declares it.</param>
internal sealed class PpddlFormulaParser(PpddlTask task, bool declaresFunctions)
{
    /// <summary>The functions that need no declaration.</summary>
    public static string[] BuiltIn => ["reward", "total-cost", "total-time", "goal-achieved", "goal-probability"];

    private readonly PpddlNames _names = task.Names;

    // The variables in scope, by slot.
    private readonly List<(string Name, string[] Types)> _variables = [];

    /// <summary>Whether the effects being read are those of <c>:init</c>.</summary>
    public bool IsInStart { get; set; }

    /// <summary>The probabilities so far. Only at the end is it known whether they read a function that changes.</summary>
    public List<Quantity> Probabilities { get; } = [];

    /// <summary>The functions that were declared by their use, each with its first place.</summary>
    public List<Mention> UndeclaredFunctions { get; } = [];

    /// <summary>The first condition or effect that reads <c>reward</c>.</summary>
    public Form? RewardReadAt { get; private set; }

    /// <summary>Reads something with the variables of a list in scope.</summary>
    public T Within<T>(Form? list, Func<Parameter[], T> read) =>
        list?.Word is null ? Within(list?.Items ?? [], read) : throw list.Error("Expected a list of variables in parentheses.");

    /// <inheritdoc cref="Within{T}(Form, Func{Parameter[], T})"/>
    public T Within<T>(List<Form> variables, Func<Parameter[], T> read)
    {
        var (first, typed) = (_variables.Count, PpddlNames.Typed(variables));
        foreach (var (name, types) in typed)
        {
            if (name.Word is not ['?', _, ..] || SlotOf(name.Word) >= first)
                throw name.Error(
                    name.Word is ['?', _, ..] ? $"{name} is in this list twice." : $"Expected a variable such as ?x, but found {name}.");
            if (_variables.Count == FormReader.MostDepth)
                throw new ProgramLimitException(
                    null, FormReader.MostDepth, $"More than {FormReader.MostDepth} variables are in scope.", name.Location);
            _variables.Add((name.Word, _names.TypesNamed(types)));
        }

        task.Slots = Math.Max(task.Slots, _variables.Count);
        var result = read([.. Enumerable.Range(first, typed.Count).Select(slot => new Parameter(slot, _variables[slot].Types))]);
        _variables.RemoveRange(first, typed.Count);
        return result;
    }

    public Condition ConditionOf(Form form)
    {
        var parts = form.Rest;
        switch (form.Word is null ? form.Head : "")
        {
            case "and" or "or":
            case null when form.Items.Count == 0:
                return new Condition.Junction(form.Head != "or", [], [.. parts.Select(ConditionOf)], form);
            case "not":
                return new Condition.Not(ConditionOf(form.Operands(1, "(not CONDITION)")[0]), form);
            case "imply":
                form.Operands(2, "(imply CONDITION CONDITION)");
                return new Condition.Junction(false, [], [new Condition.Not(ConditionOf(parts[0]), form), ConditionOf(parts[1])], form);
            case "forall" or "exists":
                return Within(form.Operands(2, $"({form.Head} (VARIABLES) CONDITION)")[0],
                    parameters => new Condition.Junction(form.Head == "forall", parameters, [ConditionOf(parts[1])], form));
            case "=" when form.Operands(2, "(= A B)").TrueForAll(IsTerm):
                return new Condition.Same(TermOf(parts[0], null), TermOf(parts[1], null), form);
            case "=" or "<" or "<=" or ">" or ">=":
                form.Operands(2, $"({form.Head} NUMBER NUMBER)");
                return new Condition.Comparison(form.Head!, QuantityOf(parts[0]), QuantityOf(parts[1]), form);
            default:
                return new Condition.Holds(AtomOf(form, "a condition"));
        }
    }

    public Effect EffectOf(Form form, bool changes = true)
    {
        var parts = form.Rest;
        switch (form.Word is null && !_names.Predicates.ContainsKey(form.Head ?? "") ? form.Head : "")
        {
            case "and":
            case null when form.Items.Count == 0:
                return new Effect.All([], [.. parts.Select(part => EffectOf(part, changes))], form);
            case "forall":
                return Within(form.Operands(2, "(forall (VARIABLES) EFFECT)")[0],
                    parameters => new Effect.All(parameters, [EffectOf(parts[1], changes)], form));
            case "when" when changes:
                return new Effect.When(ConditionOf(form.Operands(2, "(when CONDITION EFFECT)")[0]), EffectOf(parts[1]), form);
            case "probabilistic" when parts.Count == 0 || parts.Count % 2 == 1:
                throw form.Error("Expected (probabilistic PROBABILITY EFFECT PROBABILITY EFFECT …). Join several effects with (and …).");
            case "probabilistic":
                Quantity[] odds = [.. parts.Where((_, i) => i % 2 == 0).Select(QuantityOf)];
                Probabilities.AddRange(odds);
                return new Effect.Lottery(odds, [.. parts.Where((_, i) => i % 2 == 1).Select(part => EffectOf(part))], form);
            case "increase" or "decrease" or "assign" or "scale-up" or "scale-down":
                return IsInStart ? throw form.Error($"{form} cannot stand in :init.") : UpdateOf(form);
            case "=" when IsInStart:
                var (function, value) = InitialValueOf(form);
                function.Relator.Changes = true;
                return new Effect.Update(UpdateKind.Initial, function, value, form);
            case "oneof":
                throw form.Error("oneof gives no probabilities. Write (probabilistic 1/2 EFFECT 1/2 EFFECT).");
            default:
                var isDenied = form.Word is null && form.Head == "not";
                var atom = AtomOf(isDenied ? form.Operands(1, "(not ATOM)")[0] : form, isDenied ? "an atom" : "an effect");
                if (atom.Relator.IsDerived)
                    throw form.Error($"{atom.Relator.Name} is derived, so it cannot be set. Set what it follows from.");
                atom.Relator.Changes |= changes;
                return new Effect.Set(atom, !isDenied);
        }
    }

    public (Mention Function, Quantity.Fixed Value) InitialValueOf(Form form)
    {
        var parts = form.Operands(2, "(= (FUNCTION …) NUMBER)");
        return (FunctionOf(parts[0]), QuantityOf(parts[1]) as Quantity.Fixed ?? throw parts[1].Error("Expected a number."));
    }

    public Quantity QuantityOf(Form form) => QuantityOf(form, isMetric: false);

    public Quantity QuantityOf(Form form, bool isMetric)
    {
        if (form.Word is [(>= '0' and <= '9') or '.' or '-' or '+', ..] word)
        {
            return new Quantity.Fixed(
                Fraction.Parse(word) ?? throw form.Error($"{form} is not a number. Write one like 3, 0.25 or 1/4."), form);
        }

        if (form.Head is not ("+" or "-" or "*" or "/"))
            return Read(FunctionOf(form), isMetric);
        var parts = form.Rest.ConvertAll(part => QuantityOf(part, isMetric));
        return parts.Count == 1 && form.Head == "-" ? Negative(parts[0])
            : parts.Count == 2 || (parts.Count > 2 && form.Head is "+" or "*") ? new Quantity.Calculation(form.Head, [.. parts], form)
            : throw form.Error($"Expected ({form.Head} NUMBER NUMBER).");
    }

    public Mention FunctionOf(Form form)
    {
        var name = (form.Items.FirstOrDefault() ?? form).Name("a number or a function");
        if (!_names.Functions.TryGetValue(name, out var function))
        {
            if (declaresFunctions && !BuiltIn.Contains(name))
                throw PpddlNames.Unknown(form, "function", ":functions", _names.Functions.Keys);
            function = _names.Functions[name] =
                new Relator(_names.Functions.Count, name, [.. form.Rest.Select(_ => _names.TypesNamed([]))]);
            if (!BuiltIn.Contains(name))
                UndeclaredFunctions.Add(new(function, [], form));
        }

        return Apply(function, form);
    }

    public static Quantity Negative(Quantity quantity) =>
        new Quantity.Calculation("*", [new Quantity.Fixed(-Fraction.One, quantity.Form), quantity], quantity.Form);

    private Quantity.Lookup Read(Mention function, bool isMetric)
    {
        if (!isMetric && function.Relator.Name == "reward")
            RewardReadAt ??= function.Form;
        function.Relator.IsCounted |= isMetric;
        function.Relator.IsRead |= !isMetric;
        return new(function);
    }

    private Effect.Update UpdateOf(Form form)
    {
        var parts = form.Operands(2, $"({form.Head} (FUNCTION) AMOUNT)");
        var (function, amount) = (FunctionOf(parts[0]), QuantityOf(parts[1]));
        function.Relator.Changes = true;
        if (form.Head is "increase" or "decrease")
            return new(UpdateKind.Increase, function, form.Head == "increase" ? amount : Negative(amount), form);
        if (BuiltIn.Contains(function.Relator.Name))
            throw form.Error($"{function.Relator.Name} adds up over a run, so an effect can only increase or decrease it.");
        function.Relator.IsAssigned = true;
        if (form.Head != "assign")
            amount = new Quantity.Calculation(form.Head == "scale-up" ? "*" : "/", [Read(function, isMetric: false), amount], form);
        return new(UpdateKind.Assign, function, amount, form);
    }

    private bool IsTerm(Form form) => form.Word is { } word && !_names.Functions.ContainsKey(word)
        && (Fraction.Parse(word) is null || _names.Objects.Contains(word));

    private Mention AtomOf(Form form, string what) => _names.Predicates.TryGetValue(form.Head ?? "", out var predicate)
        ? Apply(predicate, form)
        : throw (form.Head is null or ['?' or ':',
            ..] or "and" or "or" or "not" or "imply" or "exists" or "forall" or "when" or "probabilistic" or "="
            ? form.Error($"Expected {what}, but found {form}.")
            : PpddlNames.Unknown(form, "predicate", ":predicates", _names.Predicates.Keys));

    private Mention Apply(Relator relator, Form form) => form.Rest is var terms && terms.Count == relator.Types.Length
        ? new Mention(relator, [.. terms.Select((term, i) => TermOf(term, relator.Types[i]))], form)
        : throw form.Error($"{relator.Name} takes {Plural.Of(relator.Types.Length, "argument")}, and has {terms.Count} here.");

    private int TermOf(Form form, string[]? types)
    {
        if (form.Word is not ['?', ..])
            return _names.Use(form, types);
        var slot = SlotOf(form.Word);
        if (slot < 0)
            throw form.Error($"{form} is not a parameter, and no forall or exists introduces it.");
        if (types is not null)
            _names.CheckVariable(form, _variables[slot].Types, types);
        return ~slot;
    }

    /// <summary>The innermost variable of this name, or -1.</summary>
    private int SlotOf(string name) => _variables.FindLastIndex(variable => variable.Name == name);
}
