using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace PbcPlus.Core.Grounding;

/// <summary>A function's name, arity and sign, with the values made from it so far.</summary>
internal sealed class Functor(Predicate signature)
{
    public Predicate Signature { get; } = signature;

    public TupleTable Arguments { get; } = new(signature.Arity);

    public List<int> Values { get; } = [];
}

/// <summary>Gives each symbol one integer, its value, so that joins compare and hash integers only.</summary>
/// <remarks>An even value is twice a small integer. An odd one is a position in the table.</remarks>
internal sealed class SymbolTable
{
    /// <summary>The result of arithmetic that has none, such as <c>1/0</c>.</summary>
    public const int Undefined = -1;

    private readonly Dictionary<Symbol, int> _leaves = [];
    private readonly Dictionary<Predicate, Functor> _functors = [];
    private readonly List<Symbol> _symbols = [];
    private readonly List<Functor?> _functorOf = [];
    private readonly List<int> _rowOf = [];
    private readonly Symbol?[] _smallNumbers = new Symbol?[1024];

    public int Count => _symbols.Count;

    public static bool IsSmall(int value) => (value & 1) == 0;

    public int Number(int number) => number << 1 >> 1 == number ? number << 1 : Leaf(Symbol.Number(number));

    public int Of(Symbol symbol)
    {
        if (symbol.Kind != SymbolKind.Function)
            return symbol.Kind == SymbolKind.Number ? Number(symbol.IntegerValue) : Leaf(symbol);
        var functor = FunctorFor(symbol.Name, symbol.Arguments.Length, symbol.IsNegative);
        return Compound(functor, ArgumentValues(symbol), null);
    }

    public int[] ArgumentValues(Symbol symbol)
    {
        var arguments = new int[symbol.Arguments.Length];
        for (var i = 0; i < arguments.Length; i++)
            arguments[i] = Of(symbol.Arguments[i]);
        return arguments;
    }

    public Functor FunctorFor(string name, int arity, bool isNegative)
    {
        var signature = new Predicate(isNegative, name, arity);
        if (!_functors.TryGetValue(signature, out var functor))
            _functors.Add(signature, functor = new(signature));
        return functor;
    }

    /// <exception cref="ProgramLimitException">The term would be too deep or too large.</exception>
    public int Compound(Functor functor, ReadOnlySpan<int> arguments, SourceLocation? location)
    {
        var row = functor.Arguments.Find(arguments);
        if (row >= 0)
            return functor.Values[row];
        var symbol = SymbolOf(functor.Signature, arguments).WithinLimits(location);
        functor.Values.Add(Append(symbol, functor, functor.Arguments.Add(arguments)));
        return functor.Values[^1];
    }

    public Functor? FunctorOf(int value) => IsSmall(value) || value == Undefined ? null : _functorOf[value >> 1];

    /// <summary>A function's arguments; none for any other value.</summary>
    public ReadOnlySpan<int> ArgumentsOf(int value) => FunctorOf(value) is { } functor ? functor.Arguments[_rowOf[value >> 1]] : [];

    public Symbol SymbolOf(int value)
    {
        if (!IsSmall(value))
            return _symbols[value >> 1];
        var number = value >> 1;
        return (uint)number < (uint)_smallNumbers.Length ? _smallNumbers[number] ??= Symbol.Number(number) : Symbol.Number(number);
    }

    public Symbol SymbolOf(Predicate signature, ReadOnlySpan<int> arguments)
    {
        var symbols = new Symbol[arguments.Length];
        for (var i = 0; i < symbols.Length; i++)
            symbols[i] = SymbolOf(arguments[i]);
        ImmutableArray<Symbol> items = ImmutableCollectionsMarshal.AsImmutableArray(symbols);
        return Symbol.Compound(signature.Name, items, signature.IsNegative);
    }

    public bool TryInteger(int value, out int number)
    {
        number = value >> 1;
        if (IsSmall(value))
            return true;
        if (_symbols[number].Kind != SymbolKind.Number)
            return false;
        number = _symbols[number].IntegerValue;
        return true;
    }

    /// <summary>The order of symbols, except that an integer and a real number of one size are level.</summary>
    public int Compare(int left, int right)
    {
        if (IsSmall(left | right))
            return left.CompareTo(right);
        var (a, b) = (SymbolOf(left), SymbolOf(right));
        return a.IsNumeric && b.IsNumeric ? a.RealValue.CompareTo(b.RealValue) : a.CompareTo(b);
    }

    private int Leaf(Symbol symbol)
    {
        if (!_leaves.TryGetValue(symbol, out var value))
            _leaves.Add(symbol, value = Append(symbol, null, 0));
        return value;
    }

    private int Append(Symbol symbol, Functor? functor, int row)
    {
        _symbols.Add(symbol);
        _functorOf.Add(functor);
        _rowOf.Add(row);
        return (_symbols.Count << 1) - 1;
    }
}
