using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Mdp;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>The initial states, found by halving the ranges of the initial draws and the fluents, with nothing grounded.</summary>
internal sealed class FunctionStarts : IStarts
{
    private readonly DomainStates _states;
    private readonly Constant[] _chances;
    private readonly Expr[] _variables;
    private readonly Expr[] _broken;

    private FunctionStarts(DomainStates states, Func<Node, Expr> lower, CancellationToken cancellationToken)
    {
        var laws = states.Description.InitialLaws.Select(law =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            return law;
        });
        _states = states;
        _chances = [.. laws.SelectMany(law => law.Condition.Constants()).Where(constant => !constant.IsFluent && constant.Values.Count > 1)
            .Distinct().OrderBy(chance => chance.Index)];
        _variables = [.. _chances.Select(chance => lower(NumberNode.ValueOf(chance)).OnlyVariable!), .. states.Function!.Variables];
        var conditions =
            laws.SelectMany(law => law.IfClause is null ? law.Subject.Chain(Connective.And).Select(Node.Not) : [law.Condition]);
        _broken = [.. conditions.Select(lower), .. states.Function.Broken];
    }

    /// <summary>Null if the static laws are no function.</summary>
    public static FunctionStarts? Of(DomainStates states, CancellationToken cancellationToken) =>
        states.Lower(lower => new FunctionStarts(states, lower, cancellationToken));

    /// <summary>Null where the ground program serves better: with no numbers, unless the laws simply name one state.</summary>
    public static FunctionStarts? TryCreate(DomainStates states, CancellationToken cancellationToken) =>
        Of(states, cancellationToken) is { } starts
        && (states.Description.HasNumbers
            || (states.Description.InitialChances.Length == 0
            && Array.TrueForAll(new RangeSearch().Narrow(starts._variables, starts._broken), range => range.IsPoint)))
        ? starts
        : null;

    public IEnumerable<ulong[]> Keys(Budget budget)
    {
        // Each enumeration has its own table, since a compiler that changes its evaluator starts again.
        var seen = new StateTable(_states.Layout.Words);
        foreach (var start in Starts(budget).Where(start => seen.Count == seen.Add(start.Key)))
            yield return start.Key;
    }

    public double[]? Distribution(StateTable states, Budget budget, out string? warning)
    {
        var (weights, latest, total) = (new double[states.Count], default(Start), 0.0);
        warning = null;
        foreach (var start in Starts(budget))
        {
            weights[states.Find(start.Key)] += start.Probability;
            total += start.Probability;
            if (warning is null && latest is not null && latest.Drawn.SequenceEqual(start.Drawn))
                warning = StartWarnings.LeftOpen(
                    _states, [latest.Key, start.Key], string.Join(" & ", _chances.Select((chance, i) => chance.AtomText(start.Drawn[i]))));
            latest = start;
        }

        warning ??= StartWarnings.IfBarren(total);
        for (var state = 0; total is not (0 or 1) && state < weights.Length; state++)
            weights[state] /= total;
        return total == 0 ? null : weights;
    }

    public IEnumerable<(ulong[] Key, DrawValue[] Drawn)> Outcomes(Budget budget) => Starts(budget).Select(start =>
        (start.Key, _chances.Select((chance, i) => new DrawValue(_states.Description.PositionOf(chance), start.Drawn[i])).ToArray()));

    /// <summary>Draws a start without listing them. Weighted, such draws have the initial distribution. A draw can fail.</summary>
    public (ulong[] Key, double Weight)? Draw(SeededRandom random)
    {
        var box = Array.ConvertAll(_variables, variable => variable.Bounds);
        for (var i = 0; i < _chances.Length; i++)
            box[i] = Interval.Point(random.Pick(_states.Description.ProbabilitiesOf(_chances[i])));
        if (new RangeSearch().Draw(_variables, box, _broken, random) is not (> 0 and var weight))
            return null;
        var key = new ulong[_states.Layout.Words];
        _states.Function!.WriteKey(Array.ConvertAll(box, range => (int)range.Low).AsSpan(_chances.Length), key);
        return (key, weight);
    }

    /// <summary>Each outcome with each state that it allows, those of one outcome together.</summary>
    private IEnumerable<Start> Starts(Budget budget)
    {
        var (count, most) = (0L, (long)budget.Options.MaxStates + budget.Options.MaxOutcomes);
        foreach (var point in new RangeSearch().Boxes(_variables, _broken, budget.CancellationToken).SelectMany(RangeSearch.Points))
        {
            if (++count > most)
                throw budget.TooManyOutcomes("The start");
            var probabilities = _chances.Select((chance, i) => _states.Description.ProbabilitiesOf(chance)[point[i]]).ToList();
            if (probabilities.Contains(0))
                continue;
            var key = new ulong[_states.Layout.Words];
            _states.Function!.WriteKey(point.AsSpan(_chances.Length), key);
            yield return new Start(point[.._chances.Length], key, probabilities.Aggregate(1.0, (x, y) => x * y));
        }
    }

    private sealed record Start(int[] Drawn, ulong[] Key, double Probability);
}
