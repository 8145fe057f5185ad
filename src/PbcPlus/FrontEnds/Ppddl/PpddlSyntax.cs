namespace PbcPlus.FrontEnds.Ppddl;

// A term is an object's number or, complemented, the slot of a variable in a binding.

/// <summary>A predicate or a function.</summary>
internal sealed class Relator(int number, string name, string[][] types)
{
    public int Number => number;

    public string Name => name;

    /// <summary>For each argument, the types that it may have.</summary>
    public string[][] Types => types;

    /// <summary>Whether an effect or a draw at the start sets it.</summary>
    public bool Changes { get; set; }

    /// <summary>For a function, the first place that reads it.</summary>
    public Form? ReadAt { get; set; }
}

/// <summary>A predicate or a function with its terms.</summary>
internal sealed record Mention(Relator Relator, int[] Terms, Form Form);

internal sealed record Parameter(int Slot, string[] Types);

internal abstract record Condition(Form Form)
{
    public sealed record Holds(Mention Atom) : Condition(Atom.Form);

    public sealed record Same(int Left, int Right, Form Form) : Condition(Form);

    public sealed record Comparison(string Operator, Quantity Left, Quantity Right, Form Form) : Condition(Form);

    public sealed record Not(Condition Part, Form Form) : Condition(Form);

    /// <summary>All the parts, or any, for all the values of the parameters, or any.</summary>
    public sealed record Junction(bool IsAll, Parameter[] Parameters, Condition[] Parts, Form Form) : Condition(Form);

    /// <summary>The parts of a plain conjunction.</summary>
    public IEnumerable<Condition> Conjuncts() =>
        this is Junction { IsAll: true, Parameters: [] } all ? all.Parts.SelectMany(part => part.Conjuncts()) : [this];
}

internal abstract record Quantity(Form Form)
{
    public sealed record Fixed(double Value, Form Form) : Quantity(Form);

    public sealed record Lookup(Mention Function) : Quantity(Function.Form);

    public sealed record Calculation(string Operator, Quantity Left, Quantity Right, Form Form) : Quantity(Form);
}

internal abstract record Effect(Form Form)
{
    public sealed record Set(Mention Atom, bool Value) : Effect(Atom.Form);

    /// <summary>All the parts or, with parameters, the one part for all their values.</summary>
    public sealed record All(Parameter[] Parameters, Effect[] Parts, Form Form) : Effect(Form);

    public sealed record When(Condition Condition, Effect Then, Form Form) : Effect(Form);

    public sealed record Lottery(Quantity[] Probabilities, Effect[] Branches, Form Form) : Effect(Form);

    public sealed record Increase(Mention Function, Quantity Amount, Form Form) : Effect(Form);
}

internal sealed record Schema(string Name, Parameter[] Parameters, Condition Precondition, Effect Effect, Form Form);

/// <summary>A domain and a problem, read but not ground.</summary>
internal sealed class PpddlTask(PpddlNames names)
{
    public PpddlNames Names => names;

    public List<Schema> Schemas { get; } = [];

    /// <summary>The initial state, as effects on a state in which nothing holds.</summary>
    public List<Effect> Start { get; } = [];

    /// <summary>The initial values of functions.</summary>
    public List<(Mention Function, double Value)> Values { get; } = [];

    public Condition? Goal { get; set; }

    public Quantity? GoalReward { get; set; }

    /// <summary>What is to be maximised.</summary>
    public Quantity? Metric { get; set; }

    /// <summary>The problem's <c>define</c>.</summary>
    public Form Problem { get; set; } = null!;

    /// <summary>How many variables can be bound at once.</summary>
    public int Slots { get; set; }
}
