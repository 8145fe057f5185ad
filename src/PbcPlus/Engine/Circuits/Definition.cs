namespace PbcPlus.Engine.Circuits;

/// <summary>The first int of a definition, and of an instruction on a routine.</summary>
internal enum GateKind
{
    /// <summary>An or of ands. Then: the number of terms, and for each its length and its wires.</summary>
    Sum,

    /// <summary>
    /// Whether the true wires weigh enough. Then: their number, the bound, and each wire with its weight. Longs take two ints.
    /// </summary>
    Threshold,

    /// <summary>A least fixpoint. Then: the number of variables, and a definition for each.</summary>
    Fixpoint,

    /// <summary>
    /// A well-founded model. Then: the number of variables, and definitions of the lower bounds followed by the upper ones.
    /// </summary>
    Alternation,
}

/// <summary>Writes the definition of one gate, folding constants as it goes. Reused from gate to gate.</summary>
internal sealed class Definition
{
    private readonly Buffer<int> _code = new();
    private int _termStart;
    private bool _termIsFalse;
    private bool _isTrue;

    public Span<int> Code => _code.Span;

    /// <summary>The wire that the definition comes down to, if it needs no gate.</summary>
    public int? AsWire => Code switch
    {
        [(int)GateKind.Sum, 0] => Wire.False,
        [(int)GateKind.Sum, 1, 1, var only] => only,
        _ => null,
    };

    /// <summary>
    /// Adds the positions of the wires in the sum or threshold that starts at <paramref name="at"/>, and returns its end.
    /// </summary>
    public static int FindWires(Span<int> code, int at, Buffer<int> positions)
    {
        var (isSum, count) = (code[at] == (int)GateKind.Sum, code[at + 1]);
        at += isSum ? 2 : 4;
        for (; count > 0; count--)
        {
            for (var wires = isSum ? code[at++] : 1; wires > 0; wires--)
                positions.Add(at++);
            at += isSum ? 0 : 2;
        }

        return at;
    }

    public void StartSum()
    {
        _code.Clear();
        _code.AddRange([(int)GateKind.Sum, 0]);
        _isTrue = false;
    }

    public void StartTerm()
    {
        _termStart = _code.Count;
        _code.Add(0);
        _termIsFalse = _isTrue;
    }

    public void And(int wire)
    {
        if (wire == Wire.False)
            _termIsFalse = true;
        else if (wire != Wire.True)
            _code.Add(wire);
    }

    public void EndTerm()
    {
        var length = _termIsFalse ? -1 : Tidy(_code.Span[(_termStart + 1)..]);
        _isTrue |= length == 0;
        _code[_termStart] = length;
        _code.Truncate(length > 0 ? _termStart + 1 + length : _termStart);
        _code[1] += length > 0 ? 1 : 0;
    }

    public void AddTerm(params Span<int> wires)
    {
        StartTerm();
        foreach (var wire in wires)
            And(wire);
        EndTerm();
    }

    public void EndSum()
    {
        if (!_isTrue && !(Code is [_, 2, 1, var first, 1, var second] && first == Wire.Not(second)))
            return;
        _code.Truncate(1);
        _code.AddRange([1, 1, Wire.True]);
    }

    public void SetThreshold(Span<int> wires, Span<long> weights, long bound)
    {
        var (total, least) = (0L, long.MaxValue);
        for (var i = 0; i < wires.Length; i++)
        {
            if (wires[i] == Wire.True)
                bound -= weights[i];
            else if (wires[i] != Wire.False)
                (total, least) = (total + weights[i], Math.Min(least, weights[i]));
        }

        if (bound > least && bound <= total - least)
        {
            WriteThreshold(wires, weights, bound);
            return;
        }

        // No wire is needed, or any one will do, or all are needed, or not even that is enough.
        StartSum();
        if (bound <= 0)
        {
            AddTerm();
        }
        else if (bound <= total)
        {
            var open = Array.FindAll(wires.ToArray(), wire => wire is not (Wire.False or Wire.True));
            if (bound > least)
                AddTerm(open);
            else
                Array.ForEach(open, wire => AddTerm(wire));
        }

        EndSum();
    }

    /// <summary>Sorts a term and drops repeats. Returns its new length, or -1 if it holds a wire and its negation.</summary>
    private static int Tidy(Span<int> term)
    {
        const int LongestSorted = 32;
        if (term.Length > LongestSorted)
            return term.Length;
        var length = 0;
        foreach (var wire in term)
        {
            var at = length;
            while (at > 0 && term[at - 1] >> 1 > wire >> 1)
                at--;
            if (at > 0 && term[at - 1] == Wire.Not(wire))
                return -1;
            if (at > 0 && term[at - 1] == wire)
                continue;
            for (var i = length++; i > at; i--)
                term[i] = term[i - 1];
            term[at] = wire;
        }

        return length;
    }

    private void WriteThreshold(Span<int> wires, Span<long> weights, long bound)
    {
        _code.Clear();
        _code.AddRange([(int)GateKind.Threshold, 0, (int)bound, (int)(bound >> 32)]);
        for (var i = 0; i < wires.Length; i++)
        {
            if (wires[i] is Wire.False or Wire.True)
                continue;
            var weight = Math.Min(weights[i], bound);
            _code.AddRange([wires[i], (int)weight, (int)(weight >> 32)]);
            _code[1]++;
        }
    }
}
