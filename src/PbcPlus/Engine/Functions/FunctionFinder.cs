using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;

namespace PbcPlus.Engine.Functions;

/// <summary>Expands one state at a time from a step's graph, at the cost of its outcomes. For one thread at a time.</summary>
/// <remarks>
/// A numbered action has a function of its own, which is small. But a stratum stays as large as it was, so a step in which one depends on
/// the action has a single function for all of them. That also serves the joint actions that are too many to number.
/// </remarks>
/// <param name="graph">The step.</param>
/// <param name="reviewer">What to do about steps that go wrong.</param>
/// <param name="budget">The limits.</param>
internal sealed class FunctionFinder(StepGraph graph, IStepReviewer reviewer, Budget budget) : SuccessorFinder
{
    private readonly List<int> _candidates = [];
    private readonly List<Successor> _row = [];
    private readonly List<int> _first = [];
    private readonly ulong[] _sampled = new ulong[graph.Layout.Words];
    private Findings _findings = new();
    private PairExpander? _forEachAction;
    private PairExpander? _forAnyAction;
    private bool? _suitsRows;

    private StepFunction EachAction => graph.ForEachAction(budget.CancellationToken);

    private StepFunction AnyAction => graph.ForAnyAction(budget.CancellationToken);

    private ActionRows Rows => field ??= new(AnyAction, graph.Actions, budget);

    public override List<Successor> Find(ulong[] key, int firstAction, int actionCount, bool[]? isWanted = null)
    {
        budget.CancellationToken.ThrowIfCancellationRequested();
        var found = NewList();
        if (TakesRows(actionCount))
        {
            FindInRows(key, firstAction, firstAction + actionCount, isWanted, found);
            return found;
        }

        var pairs = Load(key);
        foreach (var action in Candidates(key, firstAction, actionCount))
        {
            if (action >= firstAction && action < firstAction + actionCount && isWanted?[action] != false)
                Add(key, action, Do(pairs, action).Expand(), found);
        }

        return found;
    }

    public override List<Successor> FindUnlisted(ulong[] key, int[] atoms)
    {
        budget.CancellationToken.ThrowIfCancellationRequested();
        var found = NewList();
        Add(key, StepCase.Unlisted, DoUnlisted(key, atoms).Expand(), found);
        return found;
    }

    public override Findings TakeFindings()
    {
        var findings = _findings;
        _findings = new();
        return findings;
    }

    public override List<int> Available(ulong[] key, int actionCount) => FindAvailable(key, actionCount, NewActionList(), int.MaxValue);

    public override bool IsAnyAvailable(ulong[] key, int actionCount)
    {
        _first.Clear();
        return FindAvailable(key, actionCount, _first, most: 1).Count > 0;
    }

    public override Successor? Sample(ulong[] key, int action, SeededRandom random) => Sample(Do(Load(key), action), action, random);

    public override Successor? SampleUnlisted(ulong[] key, int[] atoms, SeededRandom random) =>
        Sample(DoUnlisted(key, atoms), StepCase.Unlisted, random);

    private Successor? Sample(PairExpander pairs, int action, SeededRandom random)
    {
        var next = Lends ? _sampled : new ulong[_sampled.Length];
        return pairs.Sample(random, next) is { } reward ? new Successor(action, next, double.NaN, reward) : null;
    }

    private bool TakesRows(int actionCount) => graph.HasStratumOfActions
        && actionCount >= FunctionExpander.LeastRowsForColumns(graph.Layout, graph.Actions.Length, budget.Options)
        && (_suitsRows ??= ActionRows.Suits(AnyAction));

    private PairExpander Load(ulong[] key) => Load(key, isForAnyAction: graph.HasStratumOfActions);

    private PairExpander Load(ulong[] key, bool isForAnyAction)
    {
        var pairs = isForAnyAction
            ? _forAnyAction ??= new(AnyAction, reviewer, budget, hasDeadline: true)
            : _forEachAction ??= new(EachAction, reviewer, budget, hasDeadline: true);
        pairs.Findings = _findings;
        pairs.Load(key);
        return pairs;
    }

    private PairExpander Do(PairExpander pairs, int action)
    {
        if (pairs == _forAnyAction)
            pairs.Do(graph.Actions[action], action);
        else
            pairs.Do(action);
        return pairs;
    }

    private PairExpander DoUnlisted(ulong[] key, int[] atoms)
    {
        var pairs = Load(key, isForAnyAction: true);
        pairs.Do(atoms, StepCase.Unlisted);
        return pairs;
    }

    /// <summary>The actions to try, in rising order. They include those of a range that can be available.</summary>
    private List<int> Candidates(ulong[] key, int firstAction, int actionCount)
    {
        _candidates.Clear();
        if (!graph.HasStratumOfActions && actionCount > 1)
        {
            EachAction.Index.Find(key, _candidates);
            return _candidates;
        }

        for (var action = firstAction; action < firstAction + actionCount; action++)
            _candidates.Add(action);
        return _candidates;
    }

    /// <summary>Adds available actions to a list, in rising order, until it has so many.</summary>
    private List<int> FindAvailable(ulong[] key, int actionCount, List<int> available, int most)
    {
        var pairs = Load(key);
        if (!TakesRows(actionCount))
        {
            var candidates = Candidates(key, 0, actionCount);
            for (var i = 0; i < candidates.Count && available.Count < most; i++)
            {
                if (Do(pairs, candidates[i]).IsAvailable())
                    available.Add(candidates[i]);
            }

            return available;
        }

        for (var first = 0; first < actionCount && available.Count < most; first += Lanes.Count)
        {
            Rows.Compute(key, first, Lanes.First(actionCount - first));
            var irregular = Rows.Outcomes.Irregular;
            var rows = Rows.Outcomes.Regular | Rows.Outcomes.Loops | irregular;
            for (var row = rows.NextSet(0); row < Lanes.Count && available.Count < most; row = rows.NextSet(row + 1))
            {
                if (!irregular.Has(row) || Do(pairs, first + row).IsAvailable())
                    available.Add(first + row);
            }
        }

        return available;
    }

    private void FindInRows(ulong[] key, int firstAction, int endAction, bool[]? isWanted, List<Successor> found)
    {
        var (pairs, outcomes) = (Load(key), Rows.Outcomes);
        for (var first = firstAction - (firstAction % Lanes.Count); first < endAction; first += Lanes.Count)
        {
            var wanted = default(Lanes);
            for (var action = Math.Max(first, firstAction); action < Math.Min(first + Lanes.Count, endAction); action++)
            {
                if (isWanted?[action] != false)
                    wanted.Set(action - first);
            }

            if (wanted.IsEmpty)
                continue;
            Rows.Compute(key, first, wanted);
            var (loops, irregular) = (outcomes.Loops, outcomes.Irregular);
            var rows = outcomes.Regular | loops | irregular;
            for (var row = rows.NextSet(0); row < Lanes.Count; row = rows.NextSet(row + 1))
            {
                var action = first + row;
                if (loops.Has(row))
                    found.Add(new Successor(action, key, 1, outcomes.LoopReward));
                else if (irregular.Has(row))
                    Add(key, action, Do(pairs, action).Expand(), found);
                else
                    Add(key, action, Do(pairs, action).Multiply(outcomes.PartsOf(row)), found);
            }
        }
    }

    private void Add(ulong[] key, int action, OutcomeList? outcomes, List<Successor> found)
    {
        if (outcomes is null)
            return;
        _row.Clear();
        for (var i = 0; i < outcomes.Count; i++)
        {
            var next = outcomes[i].SequenceEqual(key) ? key : Keep(outcomes[i]);
            _row.Add(new Successor(action, next, outcomes.ProbabilityOf(i), outcomes.Rewards[i]));
        }

        _row.Sort(Successor.Order);
        found.AddRange(_row);
    }
}
