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
    FluentFormula Is(T value);

    internal int PositionOf(T value);
}

/// <summary>A part of the state that is true or false. As a formula it says that it is true, and <c>!fluent</c> that it is false.</summary>
public sealed class Fluent : FluentFormula, IFluent<bool>
{
    private readonly LawBook _book;

    internal Fluent(Constant constant, LawBook book)
        : base(new Node(constant, Constant.True)) => _book = book;

    /// <summary>It is true as the step ends. Printed with a prime.</summary>
    public FluentFormula Next => new(Notation.IsTrue(NumberNode.ValueOf(Node.Constant!, isNext: true)));

    Constant IFluent.Constant => Node.Constant!;

    LawBook IFluent.Book => Book;

    private LawBook Book => _book.ForHandleOf(Node.Constant!);

    private protected override bool IsBooleanConstant => true;

    /// <summary>The fluent has this value.</summary>
    public FluentFormula Is(bool value) => new(value ? Node : Negation);

    /// <summary>Adds the law that the fluent keeps its value unless something causes another, to the builder that declared it.</summary>
    /// <exception cref="ArgumentException">The fluent is derived.</exception>
    /// <exception cref="InvalidOperationException">That builder has built a domain with the fluent.</exception>
    public Fluent Inertial([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddInertia(Node.Constant!, new LawSource(file, line));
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
        Book.AddVisibility(Node.Constant!, new LawSource(file, line));
        return this;
    }

    int IFluent<bool>.PositionOf(bool value) => value ? Constant.True : Constant.False;
}

/// <summary>A part of the state that has one of several values.</summary>
/// <typeparam name="T">The type of the values.</typeparam>
public sealed class Fluent<T> : Variable<T>, IFluent<T>
    where T : notnull
{
    private readonly TypedConstant<T> _typed;
    private readonly LawBook _book;

    internal Fluent(Constant constant, Sort<T> values, LawBook book)
        : base(NumberNode.ValueOf(constant), values)
    {
        _typed = new TypedConstant<T>(constant, values);
        _book = book;
    }

    /// <summary>The values it can have.</summary>
    public Sort<T> Values => _typed.Values;

    /// <summary>Its value as the step ends. Printed with a prime.</summary>
    public Variable<T> Next => new(NumberNode.ValueOf(_typed.Constant, isNext: true), Values);

    Constant IFluent.Constant => _typed.Constant;

    LawBook IFluent.Book => Book;

    private LawBook Book => _book.ForHandleOf(_typed.Constant);

    /// <summary>The fluent has this value.</summary>
    /// <exception cref="ArgumentException">The value is not one of <see cref="Values"/>.</exception>
    public new FluentFormula Is(T value) => _typed.Is(value);

    /// <summary>The fluent has one of the values that pass the test, which is run now, once for each value.</summary>
    public new FluentFormula Matches(Func<T, bool> test) => new(_typed.Matches(test));

    /// <inheritdoc cref="Fluent.Inertial"/>
    public Fluent<T> Inertial([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddInertia(_typed.Constant, new LawSource(file, line));
        return this;
    }

    /// <inheritdoc cref="Fluent.Default"/>
    public Fluent<T> Default(T value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.Add(new Law(LawForm.Default, new LawSource(file, line)) { Subject = _typed.Is(value).Node });
        return this;
    }

    /// <inheritdoc cref="Fluent.Visible"/>
    public Fluent<T> Visible([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        Book.AddVisibility(_typed.Constant, new LawSource(file, line));
        return this;
    }

    /// <inheritdoc/>
    public override string ToString() => _typed.Constant.ToString();

    int IFluent<T>.PositionOf(T value) => Values.PositionOf(value, _typed.Constant.FamilyName, nameof(value));
}
