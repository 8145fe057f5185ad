using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Factored;

/// <summary>Remembers one item for each combination of some parameters' values. For one thread.</summary>
/// <param name="parameters">All that an item depends on.</param>
/// <param name="make">Makes the item for the interpreter's state and action.</param>
internal sealed class Memo<T>(ExprParameter[] parameters, Func<Interpreter, T> make)
    where T : class
{
    private readonly StateTable _numbers = new(Math.Max(1, parameters.Length));
    private readonly ulong[] _values = new ulong[Math.Max(1, parameters.Length)];
    private readonly List<T> _items = [];

    /// <summary>The bits of a key that its items depend on.</summary>
    public ulong Bits { get; } = BitsOf(parameters);

    public T this[int number] => _items[number];

    /// <summary>How many items it has. They are numbered in the order in which they were made.</summary>
    public int Count => _items.Count;

    /// <summary>The item for the interpreter's state and action.</summary>
    [MethodImpl(Hot.Path)]
    public T Get(Interpreter interpreter)
    {
        for (var i = 0; i < parameters.Length; i++)
            _values[i] = (ulong)BitConverter.DoubleToInt64Bits(parameters[i].Evaluate(interpreter));
        var number = _numbers.Add(_values);
        if (number == _items.Count)
            _items.Add(make(interpreter));
        return _items[number];
    }

    /// <summary>Orders two combinations by their values, the first parameter slowest.</summary>
    public int Compare(int one, int other)
    {
        var at = 0;
        while (at < _values.Length - 1 && _numbers[one][at] == _numbers[other][at])
            at++;
        return BitConverter.Int64BitsToDouble((long)_numbers[one][at]).CompareTo(BitConverter.Int64BitsToDouble((long)_numbers[other][at]));
    }

    private static ulong BitsOf(ExprParameter[] parameters)
    {
        var bits = 0UL;
        foreach (var parameter in parameters)
            bits |= parameter.Bits;
        return bits;
    }
}
