using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Factored;

/// <summary>A distribution over the next values of some fluents.</summary>
/// <param name="Number">Tells it from the others of its lottery.</param>
/// <param name="Bits">For each outcome, a key in which those fluents have their values. No two are equal.</param>
/// <param name="Probabilities">Those of the outcomes.</param>
internal sealed record Outcomes(int Number, ulong[] Bits, double[] Probabilities);

/// <summary>
/// Lists the joint outcomes of some next values. That is done once for each after-state: each combination of what the values and their
/// probabilities read before the draws. For one thread.
/// </summary>
internal sealed class Lottery
{
    private readonly Clause[] _values;
    private readonly DrawCases[] _draws;
    private readonly Allowance _allowance;
    private readonly Memo<Outcomes> _known;
    private readonly StateTable _merged = new(1);

    /// <param name="number">Tells it from the other lotteries.</param>
    /// <param name="values">The values, which are of one action.</param>
    /// <param name="allowance">Is charged for the work.</param>
    public Lottery(int number, List<Clause> values, Allowance allowance)
    {
        (Number, _values, _draws, _allowance) = (number, [.. values], Clause.CasesOf(values), allowance);
        Parameters = ParameterFinder.Find(values, ulong.MaxValue);
        _known = new(Parameters, Walk);
    }

    public int Number { get; }

    /// <summary>All that the outcomes depend on.</summary>
    public ExprParameter[] Parameters { get; }

    public Outcomes this[int number] => _known[number];

    /// <summary>The outcomes in the interpreter's state, under its action.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Outcomes Resolve(Interpreter interpreter) => _known.Get(interpreter);

    /// <summary>Orders two distributions by the values of their parameters.</summary>
    public int Compare(int one, int other) => _known.Compare(one, other);

    [MethodImpl(Hot.Path)]
    private Outcomes Walk(Interpreter interpreter)
    {
        var (probabilities, count) = (new List<double>(), 0);
        _merged.Clear();
        interpreter.StartDrawing(_draws);
        do
        {
            var bits = 0UL;
            foreach (var value in _values)
                bits |= value.Place(interpreter.Evaluate(value.Expr));
            var at = _merged.Add([bits]);
            if (at == probabilities.Count)
                probabilities.Add(0);
            probabilities[at] += interpreter.Probability;
        }
        while (_allowance.TakesOutcome(++count) && interpreter.NextOutcome());

        _allowance.Spend(evaluations: 0, bytes: 128 + (16.0 * probabilities.Count));
        return new(_known.Count, _merged.Keys(0, _merged.Count).ToArray(), [.. probabilities]);
    }
}
