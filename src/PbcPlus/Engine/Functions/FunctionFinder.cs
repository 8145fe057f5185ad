using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Functions;

/// <summary>Expands one state at a time by a step function, at the cost of its outcomes. For one thread at a time.</summary>
/// <param name="function">The step.</param>
/// <param name="reviewer">What to do about steps that go wrong.</param>
/// <param name="budget">The limits.</param>
/// <param name="search">Makes the finder that takes over where the function cannot tell.</param>
internal sealed class FunctionFinder(StepFunction function, IStepReviewer reviewer, Budget budget, Func<SuccessorFinder> search)
    : SuccessorFinder
{
    private readonly PairExpander _pairs = new(function, reviewer, budget);
    private readonly List<int> _candidates = [];
    private readonly List<Successor> _row = [];
    private SuccessorFinder? _search;

    private SuccessorFinder Search => _search ??= search();

    public override List<Successor> Find(ulong[] key, int firstAction, int actionCount, bool[]? isWanted = null)
    {
        budget.CancellationToken.ThrowIfCancellationRequested();
        try
        {
            var found = NewList();
            foreach (var action in Candidates(key))
            {
                if (action < firstAction || action >= firstAction + actionCount || isWanted?[action] == false
                    || _pairs.Expand(action) is not { } outcomes)
                    continue;
                _row.Clear();
                for (var i = 0; i < outcomes.Count; i++)
                {
                    var next = outcomes[i].SequenceEqual(key) ? key : Keep(outcomes[i]);
                    _row.Add(new Successor(action, next, outcomes.ProbabilityOf(i), outcomes.Rewards[i]));
                }

                _row.Sort(Successor.Order);
                found.AddRange(_row);
            }

            return found;
        }
        catch (NeedsSearchException)
        {
            return Search.Find(key, firstAction, actionCount, isWanted);
        }
    }

    public override Findings TakeFindings()
    {
        (var findings, _pairs.Findings) = (_pairs.Findings, new());
        findings.Add(_search?.TakeFindings() ?? new());
        return findings;
    }

    public override List<int> Available(ulong[] key, int actionCount)
    {
        try
        {
            return Candidates(key).FindAll(_pairs.IsAvailable);
        }
        catch (NeedsSearchException)
        {
            return Search.Available(key, actionCount);
        }
    }

    public override Successor? Sample(ulong[] key, int action, SeededRandom random)
    {
        _pairs.Load(key);
        try
        {
            // Such a domain draws what its compiled model would from the same seed, unless the step has too many outcomes for one.
            if (function.LeansOnSearch && !budget.KeepsRewardsApart)
            {
                if (_pairs.ExpandParts(action) is not { } parts)
                    return null;
                if (OutcomeProduct.SizeOf(parts, budget.Options.MaxOutcomes) <= budget.Options.MaxOutcomes)
                    return DrawInKeyOrder(action, _pairs.Multiply(parts, action), random.Fraction());
            }

            if (!_pairs.IsAvailable(action))
                return null;
            var next = new ulong[key.Length];
            return new Successor(action, next, double.NaN, _pairs.Sample(action, random, next));
        }
        catch (NeedsSearchException)
        {
            return Search.Sample(key, action, random);
        }
    }

    /// <summary>The outcome that <see cref="SuccessorFinder.Sample"/> would draw, found by selection, which needs no sorting.</summary>
    [MethodImpl(Hot.Path)]
    private Successor DrawInKeyOrder(int action, OutcomeList outcomes, double point)
    {
        var order = outcomes.Count <= 256 ? stackalloc int[outcomes.Count] : new int[outcomes.Count];
        for (var i = 0; i < order.Length; i++)
            order[i] = i;
        var (keys, probabilities, isShort) = (outcomes.Keys, outcomes.Probabilities, function.Layout.Words == 1);
        while (order.Length > 1)
        {
            var (pivot, lower, mass) = (order[order.Length / 2], 0, 0.0);
            order[order.Length / 2] = order[^1];
            for (var i = 0; i < order.Length - 1; i++)
            {
                var one = order[i];
                if (isShort ? keys[one] > keys[pivot] : outcomes[one].SequenceCompareTo(outcomes[pivot]) > 0)
                    continue;
                (order[i], order[lower], mass) = (order[lower], one, mass + probabilities[one]);
                lower++;
            }

            (order[^1], order[lower]) = (order[lower], pivot);
            var isHigher = point >= mass + probabilities[pivot] && lower < order.Length - 1;
            order = point < mass ? order[..lower] : isHigher ? order[(lower + 1)..] : order.Slice(lower, 1);
            point -= isHigher ? mass + probabilities[pivot] : 0;
        }

        return new Successor(action, outcomes[order[0]].ToArray(), outcomes.ProbabilityOf(order[0]), outcomes.Rewards[order[0]]);
    }

    private List<int> Candidates(ulong[] key)
    {
        _pairs.Load(key);
        function.Index.Find(key, _candidates);
        return _candidates;
    }
}
