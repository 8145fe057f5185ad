using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>One row for each of some members of a component, as linear equations that are far cheaper to sweep than all the rows.</summary>
/// <remarks>This is the partial evaluation of modified policy iteration (Puterman and Shin 1978).</remarks>
internal sealed unsafe class GreedyEquations(ComponentRows component)
{
    private const int MostSweeps = 16;

    // A rate of convergence is steady if it changes by less than this share of its distance from 1.
    private const double SteadyRate = 1e-3;

    private readonly Buffer<int> _members = new();
    private readonly Buffer<Coefficient> _terms = new();
    private readonly Buffer<double> _before = new();

    public Span<int> Members => _members.Span;

    /// <summary>Makes about enough room for the component that is loaded, so that the arrays need not grow step by step.</summary>
    public void Reserve()
    {
        Clear();
        _members.Extend(component.Count);
        _terms.Extend(component.Count + (component.Rows.Count / 4));
        Clear();
    }

    public void Clear()
    {
        _members.Clear();
        _terms.Clear();
    }

    /// <summary>Writes a row of a member that has no weight as an equation for its value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int member, int row)
    {
        ref var shape = ref component.Shapes[component.Rows[row]];
        var successors = component.Rows.Slice(row + 1, shape.Count);
        var probabilities = component.Probabilities.Slice(shape.First, successors.Length);
        var terms = _terms.Extend(1 + successors.Length);
        var (exit, constant) = (1 - component.Discount, shape.ExpectedReward);
        for (var i = 0; i < successors.Length; i++)
        {
            var weight = component.Discount * probabilities[i] * component.Values[successors[i]].Weight;
            terms[1 + i] = new Coefficient { Index = successors[i], Factor = weight };
            exit += weight;
            constant += ((component.Discount * probabilities[i]) - weight) * component.Values[successors[i]].Value;
        }

        var scale = 1 / exit;
        foreach (ref var term in terms[1..])
            term.Factor *= scale;
        terms[0] = new Coefficient { Index = member, Count = successors.Length, Factor = scale * constant };
        _members.Add(member);
    }

    /// <summary>Sweeps the equations. If the changes shrink at a steady rate, it jumps to the limit (Aitken extrapolation).</summary>
    [MethodImpl(Hot.Path)]
    public void Sweep(double enough, bool mayExtrapolate)
    {
        var (change, rate, lastRate) = (0.0, 0.0, 0.0);
        for (var pass = 0; pass < MostSweeps; pass++)
        {
            var before = change;
            change = SweepOnce();
            if (change <= enough)
                return;
            (lastRate, rate) = (rate, change / before);
        }

        if (!(Math.Abs(rate - lastRate) < SteadyRate * (1 - rate)) || !mayExtrapolate)
            return;
        _before.Clear();
        foreach (var member in _members.Span)
            _before.Add(component.Values[member].Value);
        SweepOnce();
        for (var i = 0; i < _members.Count; i++)
        {
            ref var value = ref component.Values[_members[i]].Value;
            value += (value - _before[i]) * rate / (1 - rate);
        }
    }

    /// <summary>Sweeps the equations once, and gives the sum of the changes.</summary>
    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private double SweepOnce()
    {
        var change = 0.0;
        fixed (Coefficient* terms = _terms.Room)
        fixed (WeightedValue* values = component.Values.Room)
        {
            for (Coefficient* term = terms, end = terms + _terms.Count; term < end;)
            {
                var head = term++;
                var value = head->Factor;
                for (var last = term + head->Count; term < last; term++)
                    value += term->Factor * values[term->Index].Value;
                change += Math.Abs(value - values[head->Index].Value);
                values[head->Index].Value = value;
            }
        }

        return change;
    }

    /// <summary>A successor and its share. An equation's first has the member, the count of the others, and the constant.</summary>
    private struct Coefficient
    {
        public int Index;
        public int Count;
        public double Factor;
    }
}
