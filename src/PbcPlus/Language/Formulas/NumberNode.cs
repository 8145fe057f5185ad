using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Formulas;

/// <summary>How tightly a printed expression binds.</summary>
internal enum Precedence
{
    Comparison,
    Sum,
    Product,
    Primary,
}

/// <summary>A number, or a comparison of two, without the types that guard its use. Immutable.</summary>
/// <remarks>Its connective and parts say what it means. <see cref="Notation"/> builds the rest of the language from these few.</remarks>
internal sealed class NumberNode : Node
{
    private NumberNode(Connective connective, Node[] parts, int code = 0)
        : base(connective, parts, code)
    {
    }

    private NumberNode(Connective connective, Constant constant, int number, bool isNext)
        : base(connective, constant, number, isNext)
    {
    }

    public Interval Bounds { get; private init; }

    public bool IsInteger { get; private init; } = true;

    public Operator Operator => (Operator)Number;

    /// <summary>A lookup's entries, by its part's value from 0.</summary>
    public double[] Table { get; private init; } = [];

    /// <summary>The actions of a <see cref="Connective.Member"/>.</summary>
    public Constant[] Members { get; private init; } = [];

    /// <summary>How it was written: strings and nodes, to be printed in turn. For an undefined value, the reason.</summary>
    public object[] Pieces { get; private set; } = [];

    /// <summary>Whether the fluents in its <see cref="Pieces"/> stand for those after the step.</summary>
    public bool HasLaterPieces { get; private set; }

    public Precedence Precedence { get; private set; } = Precedence.Primary;

    /// <summary>Where the number is a position in a sort, the values' names.</summary>
    public IReadOnlyList<string>? Labels { get; private set; }

    /// <summary>Whether it reads many constants, as a sum does, and has far fewer values than they have combinations.</summary>
    public bool IsAggregate { get; private set; }

    /// <summary>Whether it is a quotient whose writer said that the fraction is to be dropped. That changes no value.</summary>
    public bool IsRoundedOnPurpose { get; private set; }

    public bool IsComparison => Connective == Connective.Binary && Operator.IsComparison();

    /// <summary>Whether it is <see cref="Left"/> where its first part holds, and undefined elsewhere.</summary>
    public bool IsGuard => Connective == Connective.Conditional && Right.Connective == Connective.Undefined;

    public NumberNode Left => (NumberNode)Parts[^2];

    public NumberNode Right => (NumberNode)Parts[^1];

    public static NumberNode Literal(double value) => new(Connective.Literal, [])
    {
        Bounds = Interval.Point(value + 0.0),
        IsInteger = IsWhole(value),
        Pieces = [ValueText.Of(value + 0.0)],
    };

    /// <summary>The value of a number, or the position of any other constant's value.</summary>
    public static NumberNode ValueOf(Constant constant, bool isNext = false) => new(Connective.Value, constant, 0, isNext)
    {
        Bounds = new Interval(constant.Offset, constant.Offset + (constant.Values.Count - 1)),
        Pieces = [constant + (isNext ? "'" : "")],
        Labels = constant.IsNumber ? null : constant.Values,
    };

    /// <summary>Which of a family's actions is done: 0 for none, its position from 1, or one more than the last for several.</summary>
    public static NumberNode MemberOf(Constant[] actions) =>
        new(Connective.Member, actions[0], actions.Length, isNext: false)
        {
            Bounds = new Interval(0, actions.Length + 1),
            Members = actions
        };

    public static NumberNode Binary(Operator op, NumberNode left, NumberNode right)
    {
        // An integer divisor is 0, which gives 0, or at least 1 away from it.
        var bounds = op == Operator.Divide && right.IsInteger && right.Bounds.Contains(0)
            ? Interval.Of(Operator.Multiply, left.Bounds, new Interval(right.Bounds.Low < 0 ? -1 : 0, 1))
            : Interval.Of(op, left.Bounds, right.Bounds);
        var isInteger = op.IsComparison() || (op != Operator.Divide && left.IsInteger && right.IsInteger);
        return new(Connective.Binary, [left, right], (int)op)
        {
            Bounds = bounds,
            IsInteger = isInteger && bounds.Magnitude <= Operators.LargestInteger,
        };
    }

    /// <summary>A comparison, or <see cref="Node.True"/> or <see cref="Node.False"/> where the bounds settle it.</summary>
    public static Node Compare(Operator op, NumberNode left, NumberNode right) =>
        Binary(op, left, right) is var test && !test.Bounds.IsPoint ? test : test.Bounds.Low == 1 ? True : False;

    public static NumberNode Conditional(Node condition, NumberNode then, NumberNode otherwise) =>
        new(Connective.Conditional, [condition, then, otherwise])
        {
            Bounds = then.Bounds.Hull(otherwise.Bounds),
            IsInteger = then.IsInteger && otherwise.IsInteger,
        };

    /// <summary>An entry of a table that is not empty. An index outside it reads the nearest.</summary>
    public static NumberNode Lookup(double[] table, NumberNode index, Interval bounds, bool isInteger) =>
        new(Connective.Lookup, [index]) { Table = table, Bounds = bounds, IsInteger = isInteger };

    /// <inheritdoc cref="Lookup(double[], NumberNode, Interval, bool)"/>
    public static NumberNode Lookup(double[] table, NumberNode index) =>
        Lookup(table, index, new Interval(table.Min(), table.Max()), Array.TrueForAll(table, IsWhole));

    /// <summary>The option at a position from 0. There is at least one, and all are integers.</summary>
    public static NumberNode Select(NumberNode position, NumberNode[] options) =>
        new(Connective.Select, [position, .. options]) { Bounds = BoundsOf(options), IsAggregate = true };

    /// <summary>Bounds on all of one or more numbers.</summary>
    public static Interval BoundsOf(NumberNode[] numbers)
    {
        var bounds = numbers[0].Bounds;
        foreach (var number in numbers)
            bounds = bounds.Hull(number.Bounds);
        return bounds;
    }

    /// <summary>Which part of a <see cref="Connective.Select"/> is chosen by this position.</summary>
    public int PartAt(double position) => 1 + (int)Math.Clamp(position, 0, Parts.Length - 2);

    /// <summary>No value, for a reason whose nodes are printed as their values. Evaluators go on with the stand-in.</summary>
    public static NumberNode Undefined(double standIn, params object[] reason) =>
        new(Connective.Undefined, []) { Bounds = Interval.Point(standIn), IsInteger = IsWhole(standIn), Pieces = reason };

    public static bool IsWhole(double value) => Math.Abs(value) <= Operators.LargestInteger && value == Math.Floor(value);

    /// <summary>The same number, printed as these pieces.</summary>
    public NumberNode Shown(Precedence precedence, params object[] pieces)
    {
        var copy = Copy();
        (copy.Precedence, copy.Pieces) = (precedence, pieces);
        return copy;
    }

    public NumberNode Labelled(IReadOnlyList<string> labels)
    {
        var copy = Copy();
        copy.Labels = labels;
        return copy;
    }

    public NumberNode AsAggregate()
    {
        var copy = Copy();
        copy.IsAggregate = true;
        return copy;
    }

    public NumberNode RoundedOnPurpose()
    {
        var copy = Copy();
        copy.IsRoundedOnPurpose = true;
        return copy;
    }

    /// <summary>This node over its parts as they are after the step.</summary>
    public NumberNode Later(Node[] parts)
    {
        var later = (NumberNode)With(parts);
        later.HasLaterPieces = true;
        return later;
    }

    public override Node With(Node[] parts) => new NumberNode(Connective, parts, Number)
    {
        Bounds = Bounds,
        IsInteger = IsInteger,
        Table = Table,
        Labels = Labels,
        IsAggregate = IsAggregate,
        Precedence = Precedence,
        Pieces = Pieces,
        HasLaterPieces = HasLaterPieces,
    };

    private NumberNode Copy() => (NumberNode)MemberwiseClone();
}
