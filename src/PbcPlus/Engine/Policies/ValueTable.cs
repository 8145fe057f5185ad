using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Policies;

/// <summary>A value for each state. Immutable.</summary>
internal class ValueTable
{
    private readonly double[] _values;
    private readonly ushort[]? _positions;

    /// <summary>A table of each state's own value. It keeps the array.</summary>
    public ValueTable(double[] values) => _values = values;

    /// <summary>A table of states that share values. Where those are few, it takes a quarter of the memory.</summary>
    [MethodImpl(Hot.Path)]
    public ValueTable(double[] distinct, int[] positions)
    {
        if (distinct.Length > ushort.MaxValue)
        {
            _values = Array.ConvertAll(positions, position => distinct[position]);
            return;
        }

        var narrow = new ushort[positions.Length];
        for (var state = 0; state < narrow.Length; state++)
            narrow[state] = (ushort)positions[state];
        (_values, _positions) = (distinct, narrow);
    }

    /// <summary>For a table that works its values out when they are asked for.</summary>
    protected ValueTable() => _values = [];

    public virtual int Count => _positions?.Length ?? _values.Length;

    public virtual double this[int state] => _values[_positions is null ? state : _positions[state]];
}
