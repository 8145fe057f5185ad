using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Expressions;

/// <summary>Rules that differ only in the values that they test and give, which a table can stand for.</summary>
/// <param name="action">The action atom that they all need, or true.</param>
/// <param name="rest">What else they all need.</param>
/// <param name="computed">The value that they all give, or null if each gives its own literal.</param>
/// <param name="variables">The variables that each tests.</param>
internal sealed class RuleGroup(Expr action, Expr rest, Expr? computed, Expr[] variables)
{
    private const double MostEntries = 1 << 26;
    private const int LeastDenseShare = 32;
    private const int AlwaysDense = 256;

    // A table of values holds each plus 1, so that the entries that no rule fills stay 0.
    private const int Conflict = -1;

    // For each rule and variable: the value, or the complement of a position in _sets.
    private readonly Buffer<int> _tests = new();
    private readonly Buffer<double> _values = new();
    private readonly List<Expr> _sets = [];

    public Expr Action => action;

    public Expr Rest => rest;

    public Expr? Computed => computed;

    public Expr[] Variables => variables;

    public int Count => _values.Count;

    /// <summary>Adds a rule, with a test for each variable: an equality with a literal, or a lookup in a <see cref="ValueSet"/>.</summary>
    [MethodImpl(Hot.Path)]
    public void Add(List<Expr> tests, double value)
    {
        foreach (var test in tests)
        {
            _tests.Add(test.Kind == ExprKind.Binary ? (int)test.B.Bounds.Low : ~_sets.Count);
            if (test.Kind != ExprKind.Binary)
                _sets.Add(test);
        }

        _values.Add(value);
    }

    /// <summary>The one value that a rule demands of a variable, or null.</summary>
    public int? ValueTested(int rule, int variable) => _tests[(rule * variables.Length) + variable] is >= 0 and var value ? value : null;

    public Expr TestOf(ExprBuilder builder, int rule, int variable) =>
        _tests[(rule * variables.Length) + variable] is var test && test >= 0 ? builder.Is(variables[variable], test) : _sets[~test];

    public Expr ValueOf(ExprBuilder builder, int rule) => computed ?? builder.Literal(_values[rule]);

    /// <summary>The rules as one table or, where they are too few or too wide for that, one by one. The action is left out.</summary>
    public IEnumerable<Cause> ToCauses(ExprBuilder builder, bool adds)
    {
        // A test that all the rules share is no dimension of the table.
        var columns = Enumerable.Range(0, variables.Length).ToLookup(Varies);
        var condition = builder.All([rest, .. columns[false].Select(variable => TestOf(builder, 0, variable))]);
        int[] dimensions = [.. columns[true]];
        var (size, entries) =
            (dimensions.Aggregate(1.0, (product, variable) => product * (variables[variable].Bounds.High + 1)), Entries(dimensions));
        if (Count > 2 && size <= Operators.LargestInteger && entries <= MostEntries)
            return [Tabulate(builder, dimensions, size <= Math.Min(MostEntries, Math.Max(AlwaysDense, LeastDenseShare * entries))
                ? (int)size : 0, adds).When(builder, condition)];
        return Enumerable.Range(0, Count).Select(rule => new Cause(
            builder.All([condition, .. dimensions.Select(variable => TestOf(builder, rule, variable))]), ValueOf(builder, rule),
                builder.False));
    }

    private bool Varies(int variable)
    {
        var first = _tests[variable];
        for (var at = variable; at < _tests.Count; at += variables.Length)
        {
            if (_tests[at] != first && (first >= 0 || _tests[at] >= 0 || _sets[~first] != _sets[~_tests[at]]))
                return true;
        }

        return false;
    }

    private ValueSet SetAt(int test) => (ValueSet)_sets[~test].Table!;

    private double Entries(int[] dimensions) => _sets.Count == 0 ? Count : Enumerable.Range(0, Count).Sum(rule => dimensions.Aggregate(
        1.0, (product, variable) => product * (_tests[(rule * variables.Length) + variable] is < 0 and var set ? SetAt(set).Count : 1)));

    private Cause Tabulate(ExprBuilder builder, int[] dimensions, int denseSize, bool adds)
    {
        var filler = new Filler(denseSize, adds);
        for (var rule = 0; rule < Count; rule++)
            Fill(filler, rule, dimensions, 0, 0);
        var index = dimensions.Aggregate(builder.False, (sum, variable) => builder.Binary(
            Operator.Add, builder.Binary(Operator.Multiply, sum, builder.Literal(variables[variable].Bounds.High + 1)),
                variables[variable]));
        var entry = builder.Lookup(filler.Finish(), index);
        if (adds)
            return new(builder.True, builder.Binary(Operator.Multiply, entry, computed ?? builder.True), builder.False);
        return new(
            builder.Not(builder.Is(entry, 0)),
            computed ?? builder.Binary(Operator.Subtract, entry, builder.True),
            builder.Is(entry, Conflict));
    }

    [MethodImpl(Hot.Path)]
    private void Fill(Filler filler, int rule, int[] dimensions, int done, long index)
    {
        for (; done < dimensions.Length; done++)
        {
            var test = _tests[(rule * variables.Length) + dimensions[done]];
            index *= (long)variables[dimensions[done]].Bounds.High + 1;
            if (test >= 0)
            {
                index += test;
                continue;
            }

            var set = SetAt(test);
            for (var run = 0; run < set.RunCount; run++)
            {
                for (var (value, end) = set.Run(run); value < end; value++)
                    Fill(filler, rule, dimensions, done + 1, index + value);
            }

            return;
        }

        filler.Put(index, _values[rule]);
    }

    /// <summary>Collects a table's entries: dense if it is given a size. Amounts add up, and different values conflict.</summary>
    private sealed class Filler(int denseSize, bool adds)
    {
        private readonly int[]? _integers = denseSize > 0 && !adds ? new int[denseSize] : null;
        private readonly double[]? _amounts = denseSize > 0 && adds ? new double[denseSize] : null;
        private readonly Dictionary<long, double> _sparse = [];
        private double _low;
        private double _high;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Put(long index, double value)
        {
            var held = _integers?[index] ?? _amounts?[index] ?? _sparse.GetValueOrDefault(index);
            value = adds ? AtomAmount.Add(held, value) : held == 0 || held == value + 1 ? value + 1 : Conflict;
            (_low, _high) = (value < _low ? value : _low, value > _high ? value : _high);
            if (_integers is not null)
                _integers[index] = (int)value;
            else if (_amounts is not null)
                _amounts[index] = value;
            else
                _sparse[index] = value;
        }

        public ExprTable Finish() => _integers is not null ? new IntegerTable(_integers, new(_low, _high))
            : _amounts is not null ? new DenseTable(_amounts, new(_low, _high), isInteger: false)
            : new SparseTable(_sparse, new(_low, _high), isInteger: !adds);
    }
}
