using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using PbcPlus.Language.Constants;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>A part of the state, whatever its type of value.</summary>
/// <remarks>Only this library implements it.</remarks>
public interface IFluent
{
    internal Constant Constant { get; }

    internal LawBook Book { get; }
}

/// <summary>A part of the state, with the type of its values.</summary>
/// <typeparam name="T"><c>bool</c> for a <see cref="Fluent"/>, <c>int</c> for a <see cref="NumberFluent"/>, or any other.</typeparam>
public interface IFluent<T> : IFluent
{
    /// <summary>The fluent has this value.</summary>
    /// <exception cref="ArgumentException">The fluent does not take the value.</exception>
    [SuppressMessage("Naming", "CA1716", Justification = "Every fluent has a method of this name, and only this library implements it.")]
    FluentFormula Is(T value);

    internal int PositionOf(T value);
}

/// <summary>A part of the state that is true or false. As a formula it says that it is true, and <c>!fluent</c> that it is false.</summary>
public sealed class Fluent : FluentFormula, IFluent<bool>, ISelectable<Fluent>
{
    private readonly LawBook _book;

    internal Fluent(Constant constant, LawBook book)
        : this(new Node(constant, Constant.True), book)
    {
    }

    private Fluent(Node node, LawBook book)
        : base(node) => _book = book;

    /// <summary>It is true as the step ends. Printed with a prime.</summary>
    public FluentFormula Next => new(Notation.IsTrue(Notation.Next(Value)));

    Constant IFluent.Constant => Node.Named;

    LawBook IFluent.Book => Book;

    private LawBook Book => _book.ForHandleOf(Node.Named);

    private NumberNode Value => field ??= (Node as NumberNode)?.Left ?? NumberNode.ValueOf(Node.Named);

    private protected override bool IsBooleanConstant => true;

    /// <summary>The fluent has this value.</summary>
    public FluentFormula Is(bool value) => new(value ? Node : Negation);

    /// <summary>Adds the law that the fluent keeps its value unless something causes another, to the builder that declared it.</summary>
    /// <exception cref="ArgumentException">The fluent is derived.</exception>
    /// <exception cref="InvalidOperationException">That builder has built a domain with the fluent.</exception>
    public Fluent Inertial([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddInertia(Node.Named, new LawSource(file, line));
        return this;
    }

    /// <summary>Adds the law that the fluent has this value unless something causes another, to the builder that declared it.</summary>
    /// <exception cref="InvalidOperationException">That builder has built a domain with the fluent.</exception>
    public Fluent Default(bool value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.Add(new Law(LawForm.Default, new LawSource(file, line)) { Subject = Is(value).Node });
        return this;
    }

    /// <summary>Adds the law that the agent always sees the fluent, from the start. It then sees no fluent that is not so marked.</summary>
    /// <exception cref="InvalidOperationException">The builder that declared the fluent has built a domain with it.</exception>
    public Fluent Visible([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddVisibility(Node.Named, new LawSource(file, line));
        return this;
    }

    int IFluent<bool>.PositionOf(bool value) => value ? Constant.True : Constant.False;

    Fluent ISelectable<Fluent>.Selected(Selection<Fluent> selection) => new(Notation.IsTrue(selection.Read(member => member.Value)), _book);
}

/// <summary>A part of the state that has one of several values.</summary>
/// <typeparam name="T">The type of the values.</typeparam>
public sealed class Fluent<T> : Variable<T>, IFluent<T>, ISelectable<Fluent<T>>
    where T : notnull
{
    // Null where an index selects the fluent.
    private readonly TypedConstant<T>? _typed;
    private readonly LawBook _book;

    internal Fluent(Constant constant, Sort<T> values, LawBook book)
        : base(NumberNode.ValueOf(constant), values)
    {
        _typed = new TypedConstant<T>(constant, values);
        _book = book;
    }

    private Fluent(NumberNode selected, Sort<T> values, LawBook book)
        : base(selected, values) => _book = book;

    /// <summary>The values it can have.</summary>
    public Sort<T> Values => Range;

    /// <summary>Its value as the step ends. Printed with a prime.</summary>
    public Variable<T> Next => new(Notation.Next(Position), Values);

    Constant IFluent.Constant => Position.Named;

    LawBook IFluent.Book => Book;

    private LawBook Book => _book.ForHandleOf(Position.Named);

    /// <summary>The fluent has this value.</summary>
    /// <exception cref="ArgumentException">The value is not one of <see cref="Values"/>.</exception>
    public new FluentFormula Is(T value) => _typed?.Is(value) ?? base.Is(value);

    /// <summary>The fluent has one of the values that pass the test, which is run now, once for each value.</summary>
    public new FluentFormula Matches(Func<T, bool> test) => _typed is null ? base.Matches(test) : new(_typed.Matches(test));

    /// <inheritdoc cref="Fluent.Inertial"/>
    public Fluent<T> Inertial([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddInertia(Position.Named, new LawSource(file, line));
        return this;
    }

    /// <inheritdoc cref="Fluent.Default"/>
    public Fluent<T> Default(T value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.Add(new Law(LawForm.Default, new LawSource(file, line)) { Subject = Is(value).Node });
        return this;
    }

    /// <inheritdoc cref="Fluent.Visible"/>
    public Fluent<T> Visible([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddVisibility(Position.Named, new LawSource(file, line));
        return this;
    }

    int IFluent<T>.PositionOf(T value) => Values.PositionOf(value, Position.Named.FamilyName, nameof(value));

    Fluent<T> ISelectable<Fluent<T>>.Selected(Selection<Fluent<T>> selection) =>
        new(selection.Read(member => member.Position, Values.Names), Values, _book);
}
