namespace PbcPlus.Core.Grounding;

/// <summary>A distinct tuple of an aggregate: its first term, and the conjunctions under which it counts.</summary>
internal sealed class GroundElement(int value)
{
    public int Value { get; } = value;

    /// <summary>Null if it always counts.</summary>
    public List<Literal[]>? Conditions { get; set; } = [];

    /// <summary>Its weight in a sum or a count.</summary>
    public long Weight { get; set; }

    /// <summary>The literal that holds when it counts, once there is one.</summary>
    public Literal? Name { get; set; }

    /// <summary>Its instances, if the tuple leaves out whose amount it is.</summary>
    public Merge? Merge { get; set; }
}

/// <summary>The tuples of one instance of an aggregate, and the values that it can take.</summary>
/// <remarks>Every bound is put in terms of one test, "the value reaches v", which for <c>#min</c> means reaching down.</remarks>
internal sealed class GroundAggregate
{
    private const long Unreachable = long.MaxValue / 4;

    private readonly Workspace _work;

    /// <summary>1 for <c>#max</c>, -1 for <c>#min</c>, 0 for a sum or a count.</summary>
    private readonly int _direction;
    private readonly long _fixedSum;
    private readonly long _lowestSum;
    private readonly long _highestSum;
    private readonly int _fixedExtreme;
    private readonly int _furthestExtreme;

    public GroundAggregate(AggregateFunction function, List<GroundElement> elements, Workspace work)
    {
        _work = work;
        _direction = function switch { AggregateFunction.Max => 1, AggregateFunction.Min => -1, _ => 0 };
        if (_direction != 0)
        {
            _fixedExtreme = work.Values.Of(_direction > 0 ? Symbol.Infimum : Symbol.Supremum);
            foreach (var element in elements)
                _fixedExtreme = element.Conditions is null && Passes(element.Value, _fixedExtreme, true) ? element.Value : _fixedExtreme;
            _furthestExtreme = _fixedExtreme;
            foreach (var element in elements)
            {
                if (Passes(element.Value, _fixedExtreme, strictly: true))
                    Open.Add(element);
                _furthestExtreme = Passes(element.Value, _furthestExtreme, strictly: true) ? element.Value : _furthestExtreme;
            }

            return;
        }

        if (function != AggregateFunction.Count)
            RequireAnAmount(function, elements);
        foreach (var element in elements)
        {
            var weight = element.Weight = function == AggregateFunction.Count ? 1 : WeightOf(element.Value, function);
            if (element.Conditions is null)
                _fixedSum += weight;
            else if (weight != 0)
                Open.Add(element);
            _lowestSum += element.Conditions is null || weight < 0 ? weight : 0;
            _highestSum += element.Conditions is null || weight > 0 ? weight : 0;
        }
    }

    /// <summary>The tuples that may or may not count, and can change the value.</summary>
    public List<GroundElement> Open { get; } = [];

    /// <summary>The thresholds made so far, by comparison and value.</summary>
    public Dictionary<long, WeightConstraint> Thresholds => field ??= [];

    /// <summary>The comparison, with "greater" meaning "reaches further".</summary>
    public ComparisonOperator Oriented(ComparisonOperator comparison) => _direction < 0 ? comparison.Mirrored() : comparison;

    /// <summary>Whether the value meets a bound, given by an oriented comparison. An open answer may in fact be settled.</summary>
    public Truth Meets(ComparisonOperator comparison, int value)
    {
        switch (comparison)
        {
            case ComparisonOperator.GreaterOrEqual or ComparisonOperator.Greater:
                var strictly = comparison == ComparisonOperator.Greater;
                if (_direction != 0 && Passes(_fixedExtreme, value, strictly))
                    return Truth.True;
                if (_direction != 0)
                    return Passes(_furthestExtreme, value, strictly) ? Truth.Open : Truth.False;
                var needed = SumThatPasses(value, strictly);
                return _lowestSum >= needed ? Truth.True : _highestSum >= needed ? Truth.Open : Truth.False;
            case ComparisonOperator.Equal:
                var (lower, upper) = (Meets(ComparisonOperator.GreaterOrEqual, value), Meets(ComparisonOperator.LessOrEqual, value));
                return lower == Truth.False || upper == Truth.False ? Truth.False : lower == upper ? lower : Truth.Open;
            default:
                return Meets(comparison.Opposite(), value) switch { Truth.True => Truth.False, Truth.False => Truth.True, _ => Truth.Open };
        }
    }

    /// <summary>An oriented inequality as weights, of any sign, on the open tuples, which must add up to the bound.</summary>
    public long[] AsSum(ComparisonOperator comparison, int value, out long bound)
    {
        var isUpper = comparison is ComparisonOperator.Less or ComparisonOperator.LessOrEqual;
        var strictly = comparison is ComparisonOperator.Greater or ComparisonOperator.LessOrEqual;
        _work.Budget.Step(Open.Count);
        var weights = new long[Open.Count];
        for (var i = 0; i < weights.Length; i++)
            weights[i] = (isUpper ? -1 : 1) * (_direction == 0 ? Open[i].Weight : Passes(Open[i].Value, value, strictly) ? 1 : 0);
        bound = _direction == 0 ? SumThatPasses(value, strictly) - _fixedSum : 1;
        bound = isUpper ? 1 - bound : bound;
        return weights;
    }

    /// <summary>Each value that some choice of the open tuples gives.</summary>
    public List<int> PossibleValues()
    {
        var values = new List<int>();
        var seen = new HashSet<int>();
        if (_direction != 0)
        {
            values.Add(_fixedExtreme);
            foreach (var element in Open)
            {
                if (seen.Add(element.Value))
                    values.Add(element.Value);
            }

            return values;
        }

        if (_lowestSum < int.MinValue || _highestSum > int.MaxValue)
            throw new ProgramException("Integer overflow in a sum: integers run from -2147483648 to 2147483647.", _work.Budget.Location);
        values.Add((int)_fixedSum);
        seen.Add((int)_fixedSum);
        foreach (var element in Open)
        {
            var known = values.Count;
            _work.Budget.Step(known);
            _work.Budget.RequireRoom(known, "values of one sum");
            for (var i = 0; i < known; i++)
            {
                if (seen.Add((int)(values[i] + element.Weight)))
                    values.Add((int)(values[i] + element.Weight));
            }
        }

        for (var i = 0; i < values.Count; i++)
            values[i] = _work.Values.Number(values[i]);
        return values;
    }

    private bool Passes(int value, int bound, bool strictly) =>
        _direction * Math.Sign(_work.Values.Compare(value, bound)) >= (strictly ? 1 : 0);

    private long SumThatPasses(int value, bool strictly)
    {
        if (_work.Values.TryInteger(value, out var number))
            return strictly ? number + 1L : number;
        var symbol = _work.Values.SymbolOf(value);
        if (!symbol.IsNumeric)
            return symbol.Kind == SymbolKind.Infimum ? -Unreachable : Unreachable;
        return (long)Math.Clamp(strictly ? Math.Floor(symbol.RealValue) + 1 : Math.Ceiling(symbol.RealValue), -Unreachable, Unreachable);
    }

    /// <summary>Leaving out the names among some numbers may be meant. With no number at all, the tuple is the wrong way round.</summary>
    private void RequireAnAmount(AggregateFunction function, List<GroundElement> elements)
    {
        if (elements.Count == 0 || _work.Listener is not null || elements.Exists(element => _work.Values.SymbolOf(element.Value).IsNumeric))
            return;
        throw new ProgramException(
            $"{function.Spelling()} adds up the first terms of its tuples, and none is a number: one is "
            + $"{_work.Values.SymbolOf(elements[0].Value)}. Put the amount first. If that names a constant, give it a value.",
            _work.Budget.Location);
    }

    private int WeightOf(int value, AggregateFunction function)
    {
        if (_work.Values.TryInteger(value, out var weight))
            return function == AggregateFunction.SumPositive ? Math.Max(weight, 0) : weight;
        var (symbol, location) = (_work.Values.SymbolOf(value), _work.Budget.Location);
        if (symbol.Kind == SymbolKind.Real)
            throw new ProgramException($"Real numbers in {function.Spelling()} are not supported, and one weight is {symbol}.", location);
        _work.Budget.Warn($"{location} sum", $"{function.Spelling()} leaves out {symbol}, which is not an integer.", location);
        return 0;
    }
}
