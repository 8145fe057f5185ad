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

    /// <summary>For a predicate, whether <c>:derived</c> defines it.</summary>
    public bool IsDerived { get; set; }

    /// <summary>For a function, whether a condition or an effect reads it.</summary>
    public bool IsRead { get; set; }

    /// <summary>For a function, whether the metric reads it.</summary>
    public bool IsCounted { get; set; }

    /// <summary>For a function, whether an effect replaces its value.</summary>
    public bool IsAssigned { get; set; }

    /// <summary>Whether it is a function that the state must hold. Any other that changes only adds up a cost or a reward.</summary>
    public bool IsState => Changes && (IsRead || (IsAssigned && IsCounted));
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
    /// <summary>Whether it reads a function that changes. Ask only once the whole task is read.</summary>
    public virtual bool Varies => false;

    public sealed record Fixed(Fraction Value, Form Form) : Quantity(Form);

    public sealed record Lookup(Mention Function) : Quantity(Function.Form)
    {
        public override bool Varies => Function.Relator.Changes;
    }

    /// <summary>The operator applied to two or more parts, from the left.</summary>
    public sealed record Calculation(string Operator, Quantity[] Parts, Form Form) : Quantity(Form)
    {
        private bool? _varies;

        public override bool Varies => _varies ??= Array.Exists(Parts, part => part.Varies);
    }
}

internal enum UpdateKind
{
    Increase,
    Assign,

    /// <summary>A value within a <c>probabilistic</c> or a <c>forall</c> of <c>:init</c>.</summary>
    Initial,
}

internal abstract record Effect(Form Form)
{
    public sealed record Set(Mention Atom, bool Value) : Effect(Atom.Form);

    /// <summary>All the parts or, with parameters, the one part for all their values.</summary>
    public sealed record All(Parameter[] Parameters, Effect[] Parts, Form Form) : Effect(Form);

    public sealed record When(Condition Condition, Effect Then, Form Form) : Effect(Form);

    public sealed record Lottery(Quantity[] Probabilities, Effect[] Branches, Form Form) : Effect(Form);

    public sealed record Update(UpdateKind Kind, Mention Function, Quantity Amount, Form Form) : Effect(Form);
}

internal sealed record Schema(string Name, Parameter[] Parameters, Condition Precondition, Effect Effect, Form Form);

/// <summary>A domain and a problem, read but not ground.</summary>
internal sealed class PpddlTask(PpddlNames names)
{
    public PpddlNames Names => names;

    public List<Schema> Schemas { get; } = [];

    /// <summary>The rules of <c>:derived</c>, each with its body as the precondition and its head as the effect.</summary>
    public List<Schema> Axioms { get; } = [];

    /// <summary>The initial state, as effects on a state in which nothing holds.</summary>
    public List<Effect> Start { get; } = [];

    /// <summary>The initial values of functions.</summary>
    public List<(Mention Function, Quantity.Fixed Value)> Values { get; } = [];

    public Condition? Goal { get; set; }

    public Quantity? GoalReward { get; set; }

    /// <summary>What is to be maximised; null if each action costs 1.</summary>
    public Quantity? Metric { get; set; }

    /// <summary>Whether the metric is the one that <c>:rewards</c> implies.</summary>
    public bool MetricIsImplied { get; set; }

    /// <summary>The problem's <c>define</c>.</summary>
    public Form Problem { get; set; } = null!;

    /// <summary>How many variables can be bound at once.</summary>
    public int Slots { get; set; }
}
