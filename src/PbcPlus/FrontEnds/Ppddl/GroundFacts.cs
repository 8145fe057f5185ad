using PbcPlus.Core;
using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>A ground atom or a ground function, and what is known of it.</summary>
internal sealed class GroundFact(Relator relator, int[] objects)
{
    public Relator Relator => relator;

    public int[] Objects => objects;

    /// <summary>Whether it can come to hold.</summary>
    public bool IsReached { get; set; }

    /// <summary>Whether it holds at the start, whatever is drawn.</summary>
    public bool IsGiven { get; set; }

    /// <summary>Whether some action that can be done deletes it.</summary>
    public bool IsDeleted { get; set; }

    /// <summary>A function's initial value.</summary>
    public double? Value { get; set; }

    /// <summary>If it has become a fluent, the formulas that it is false and that it is true.</summary>
    public Node[]? Literals { get; set; }
}

/// <summary>The ground facts of a task, the objects that its variables stand for at present, and the work done on them.</summary>
internal sealed class GroundFacts
{
    /// <summary>The steps that keeping something counts for.</summary>
    public const int Keeping = 20;

    public const int Unbound = -1;

    private readonly Dictionary<Relator, (Dictionary<int[], GroundFact> Facts, int[] Probe)> _tables = [];
    private readonly PpddlOptions _options;
    private readonly CancellationToken _cancellationToken;
    private long _steps;

    public GroundFacts(PpddlTask task, PpddlOptions options, CancellationToken cancellationToken)
    {
        (Names, _options, _cancellationToken, Binding) = (task.Names, options, cancellationToken, new int[task.Slots]);
        foreach (var (function, value) in task.Values)
        {
            var fact = Add(function);
            fact.Value = fact.Value is { } other && other != value
                ? throw function.Form.Error($"{TextOf(function)} already has another value.")
                : value;
        }
    }

    public static IEqualityComparer<int[]> SameObjects { get; } = new Sequences<int>();

    public PpddlNames Names { get; }

    /// <summary>For each slot, its object.</summary>
    public int[] Binding { get; }

    public int ObjectOf(int term) => term >= 0 ? term : Binding[~term];

    /// <exception cref="ProgramLimitException">That is more than the options allow.</exception>
    public void Spend(long steps, Form place)
    {
        _cancellationToken.ThrowIfCancellationRequested();
        if ((_steps += steps) > _options.MaxSteps)
            throw Exceeded(nameof(_options.MaxSteps), _options.MaxSteps, "steps", place);
    }

    public static ProgramLimitException Exceeded(string option, long limit, string what, Form place) => new(
        $"{nameof(PpddlOptions)}.{option}", limit,
        FormattableString.Invariant($"Grounding takes more than {limit:N0} {what}, the limit set by {nameof(PpddlOptions)}.{option}."),
            place.Location);

    /// <summary>The fact under the present binding; null if it was never added.</summary>
    public GroundFact? Find(Mention mention)
    {
        if (!_tables.TryGetValue(mention.Relator, out var table))
            return null;
        for (var i = 0; i < table.Probe.Length; i++)
            table.Probe[i] = ObjectOf(mention.Terms[i]);
        return table.Facts.GetValueOrDefault(table.Probe);
    }

    public GroundFact Add(Mention mention)
    {
        if (Find(mention) is { } known)
            return known;
        Spend(3 * Keeping, mention.Form);
        if (!_tables.TryGetValue(mention.Relator, out var table))
            table = _tables[mention.Relator] = (new(SameObjects), new int[mention.Terms.Length]);
        var objects = Array.ConvertAll(mention.Terms, ObjectOf);
        return table.Facts[objects] = new GroundFact(mention.Relator, objects);
    }

    /// <summary>Binds the parameters to each choice of objects in turn, for as long as the visit says to go on.</summary>
    public bool ForAll(Parameter[] parameters, Form place, Func<bool> visit, int first = 0)
    {
        if (first == parameters.Length)
            return visit();
        foreach (var member in Names.MembersOf(parameters[first].Types))
        {
            Spend(1, place);
            Binding[parameters[first].Slot] = member;
            if (!ForAll(parameters, place, visit, first + 1))
                return false;
        }

        return true;
    }

    /// <summary>
    /// The truth of a condition that no action can change; null for any other. One that reads an undefined value is false.
    /// </summary>
    public bool? Settled(Condition condition) => condition switch
    {
        Condition.Same same => ObjectOf(same.Left) == ObjectOf(same.Right),
        Condition.Comparison test => ValueOf(test.Left) is var left && ValueOf(test.Right) is var right
            && test.Operator switch
            {
                "=" => left == right,
                "<" => left < right,
                "<=" => left <= right,
                ">" => left > right,
                _ => left >= right
            },
        Condition.Holds { Atom.Relator.Changes: false } holds => Find(holds.Atom)?.IsReached == true,
        _ => null,
    };

    /// <summary>A number under the present binding; NaN if it is undefined.</summary>
    public double ValueOf(Quantity quantity) => quantity switch
    {
        Quantity.Lookup lookup => Find(lookup.Function)?.Value ?? double.NaN,
        Quantity.Calculation sum when ValueOf(sum.Left) is var left && ValueOf(sum.Right) is var right =>
            sum.Operator switch
            {
                "+" => left + right,
                "-" => left - right,
                "*" => left * right,
                _ => right == 0 ? double.NaN : left / right
            },
        _ => ((Quantity.Fixed)quantity).Value,
    };

    /// <exception cref="ProgramException">It is undefined.</exception>
    public double Require(Quantity quantity)
    {
        if (ValueOf(quantity) is var value && double.IsFinite(value))
            return value;
        if (quantity is Quantity.Calculation calculation)
            _ = (Require(calculation.Left), Require(calculation.Right));
        throw quantity.Form.Error(
            quantity is Quantity.Lookup lookup ? $"{TextOf(lookup.Function)} has no value in :init." : "This is not a finite number.");
    }

    private string TextOf(Mention mention) =>
        $"({string.Join(" ", mention.Terms.Select(term => Names.Objects[ObjectOf(term)]).Prepend(mention.Relator.Name))})";
}
