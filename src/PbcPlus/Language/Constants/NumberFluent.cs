using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus;

/// <summary>A part of the state that is an integer within a range. As a <see cref="Number"/> it is its value.</summary>
public sealed class NumberFluent : Number, IFluent<int>, ISelectable<NumberFluent>
{
    private readonly LawBook _book;

    internal NumberFluent(Constant constant, LawBook book)
        : this(NumberNode.ValueOf(constant), book)
    {
    }

    private NumberFluent(NumberNode value, LawBook book)
        : base(value) => _book = book;

    /// <summary>Its value as the step ends, for rewards and effects. Printed with a prime.</summary>
    public Number Next => new(Notation.Next(Node));

    Constant IFluent.Constant => Constant;

    LawBook IFluent.Book => Book;

    internal Constant Constant => Node.Named;

    private LawBook Book => _book.ForHandleOf(Constant);

    /// <summary>The fluent has this value.</summary>
    /// <exception cref="ArgumentException">The value is outside its range.</exception>
    public FluentFormula Is(int value) => PositionOf(value) is var position && Node.Constant is { } constant
        ? new(new Node(constant, position))
        : base.Is(value);

    /// <inheritdoc cref="Fluent.Inertial"/>
    public NumberFluent Inertial([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddInertia(Constant, new LawSource(file, line));
        return this;
    }

    /// <inheritdoc cref="Fluent.Default"/>
    public NumberFluent Default(int value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.Add(new Law(LawForm.Default, new LawSource(file, line)) { Subject = Is(value).Node });
        return this;
    }

    /// <inheritdoc cref="Fluent.Visible"/>
    public NumberFluent Visible([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddVisibility(Constant, new LawSource(file, line));
        return this;
    }

    /// <summary>Adds the law that a value beyond the range counts as the nearest within it, where it would otherwise be an error.</summary>
    /// <exception cref="InvalidOperationException">The builder that declared the fluent has built a domain with it.</exception>
    public NumberFluent Clamped([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.Add(new Law(LawForm.Clamped, new LawSource(file, line)) { Subject = Node });
        return this;
    }

    int IFluent<int>.PositionOf(int value) => PositionOf(value);

    NumberFluent ISelectable<NumberFluent>.Selected(Selection<NumberFluent> selection) => new(selection.Read(member => member.Node), _book);

    private int PositionOf(int value) => Node.Bounds.Contains(value)
        ? value - (int)Node.Bounds.Low
        : throw new ArgumentException(
            $"{this} does not take {ValueText.Of(value)}: it takes {ValueText.Of((int)Node.Bounds.Low)} to "
                + $"{ValueText.Of((int)Node.Bounds.High)}.",
            nameof(value));
}
