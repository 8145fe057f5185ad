namespace PbcPlus.Mdp;

/// <summary>A state on a policy's way in which it does one action, although another is less likely to fail.</summary>
internal sealed record NeedlessRisk(int State, int Action, int Safer);

/// <summary>Detects reward hacking: a policy that exploits that a run pays no more costs once it has stopped, or once it idles.</summary>
/// <remarks>
/// A policy may trade risk against cost, as long as the rewards make failing worse than going on. If they do not, the policy has no
/// reason to avoid failure, and every cost is a reason to seek it. In a game only the player's decisions are judged, and a goal counts as
/// within reach only if the opponent cannot keep it away.
/// </remarks>
internal sealed class PolicyAudit(MdpPolicy policy, int[] starts, SolveContext context)
{
    private const double ClearlyRiskier = 1e-9;

    private readonly SparseMdp _mdp = policy.Mdp;
    private readonly FiniteHorizonPolicy? _finite = policy as FiniteHorizonPolicy;
    private readonly bool _canGain = Array.Exists(policy.ValuesAt(0), value => value > 0);

    private MdpTopology Graph => field ??= MdpTopology.Of(_mdp, context);

    private bool KeepsEveryStep => _finite is not null && _finite.KeptSteps == _finite.Horizon;

    /// <summary>The first risk of losing the goal that the policy takes because losing costs it nothing.</summary>
    public NeedlessRisk? FindRiskOfLosing(bool[] goals)
    {
        var lost = Array.ConvertAll(DistancesTo(goals), distance => distance == int.MaxValue);

        // A reward that is in reach at first can be out of reach in the time that is left, and cutting the costs short is then right.
        var visits = Visits(firstStepOnly: _finite is not null && _canGain);
        if (!visits.Any(visit => FailsForFree(visit, lost)))
            return null;
        var best = Reachability.Ever(_mdp, goals, Direction.Max, context);
        return visits.Select(visit => RiskIn(visit, best, sign: -1)).FirstOrDefault(risk => risk is not null);
    }

    /// <summary>The first risk of one of these dead ends that the policy takes to save the cost of going on.</summary>
    public NeedlessRisk? FindRiskOfDeadEnd(bool[] deadEnds)
    {
        var visits = Visits(firstStepOnly: false);
        if (!visits.Any(visit => _mdp.Row(visit.State, visit.Action).CanReach(deadEnds)))
            return null;
        var doomed = ReachProbabilities.Precompute(Graph, deadEnds, Direction.Min, context).Sure;
        if (!visits.Any(visit => FailsForFree(visit, doomed)))
            return null;
        var least = Reachability.Ever(_mdp, deadEnds, Direction.Min, context);
        return visits.Select(visit => RiskIn(visit, least, sign: 1) is { } risk && GoesOnCosting(visit, risk.Safer) ? risk : null)
            .FirstOrDefault(risk => risk is not null);
    }

    /// <summary>A start from which a goal can be reached, with a step to spare, but from which the policy never reaches one.</summary>
    /// <remarks>
    /// Where every state is a start and some are worth having, the user may rightly find the goal not worth it from others. The policy
    /// must then arrive from at least one.
    /// </remarks>
    public int? FindStartThatNeverArrives(bool[] goals)
    {
        // Until the last steps, a reward can be put off at no cost. Step 0 alone then says nothing about arriving.
        if (_finite is not null && !KeepsEveryStep && _canGain)
            return null;
        var distances = DistancesTo(goals);
        var able = Array.FindAll(starts, start => distances[start] > 0 && distances[start] < (_finite?.Horizon ?? int.MaxValue));
        var arrives = KeepsEveryStep ? ArrivingInTime(goals) : ArrivingEver(goals);
        var astray = Array.FindAll(able, start => !arrives[start]);
        var isExcused = _canGain && starts.Length == _mdp.StateCount && astray.Length < able.Length;
        return astray.Length == 0 || isExcused ? null : astray[0];
    }

    private int[] DistancesTo(bool[] goals) =>
        GraphSearch.Distances(Graph, goals, Graph.RowsWhere(_ => true), endingCounts: false, _mdp.OpponentsTurns());

    private bool[] ArrivingEver(bool[] goals)
    {
        var actions = policy.ActionsAt(0);
        var chosen = Graph.RowsWhere(row => Graph.ActionOf(row) == actions[Graph.Owners[row]]);
        return GraphSearch.CanReach(Graph, goals, chosen, endingCounts: false);
    }

    private bool[] ArrivingInTime(bool[] goals)
    {
        var (later, now) = ((bool[])goals.Clone(), new bool[goals.Length]);
        for (var step = _finite!.Horizon - 1; step >= 0; step--)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            var actions = policy.ActionsAt(step);
            for (var state = 0; state < now.Length; state++)
            {
                now[state] = actions[state] != Bellman.NoAction && _mdp.Row(state, actions[state]) is { Successors.IsEmpty: false } row
                    ? row.CanReach(later)
                    : later[state];
            }

            (later, now) = (now, later);
        }

        return later;
    }

    /// <summary>The decisions that a run from the starts can come to, the earliest first.</summary>
    private IEnumerable<Visit> Visits(bool firstStepOnly)
    {
        var steps = firstStepOnly ? 1 : _finite?.KeptSteps ?? int.MaxValue;
        var (layer, queuedAt) = (starts.ToList(), new int[_mdp.StateCount]);
        for (var depth = 0; depth < steps && layer.Count > 0; depth++)
        {
            context.CancellationToken.ThrowIfCancellationRequested();

            // With no horizon all steps are alike, so one mark serves for all and each state is visited once.
            var (step, next) = (_finite is null ? 0 : depth, new List<int>());
            foreach (var state in layer)
            {
                if (policy.ActionsAt(step)[state] is not (var action and not Bellman.NoAction))
                    continue;
                if (_mdp.Directions[state] == Direction.Max)
                    yield return new(state, step, action);
                QueueSuccessors(state, action, step + 1, queuedAt, next);
            }

            layer = next;
        }
    }

    private void QueueSuccessors(int state, int action, int mark, int[] queuedAt, List<int> queue)
    {
        var successors = _mdp.Row(state, action).Successors;
        for (var i = 0; i < Math.Max(1, successors.Length); i++)
        {
            var successor = successors.IsEmpty ? state : successors[i];
            if (queuedAt[successor] != mark)
                queue.Add(successor);
            queuedAt[successor] = mark;
        }
    }

    /// <summary>Whether the decision can fail, and its failing outcomes gain nothing but are worth no less than its others.</summary>
    private bool FailsForFree(Visit visit, bool[] failed)
    {
        if (failed[visit.State] || !_mdp.Row(visit.State, visit.Action).CanReach(failed))
            return false;
        var (outcomes, later) = (_mdp.Transitions(visit.State, visit.Action), policy.ValuesAfter(visit.Step));
        var (failing, goingOn) = (MeanValue(ofFailure: true), MeanValue(ofFailure: false));
        return failing <= 0 && !(goingOn > failing + Ties.Margin(failing)) && !(_canGain && goingOn == 0);

        // It is NaN if there is no such outcome.
        double MeanValue(bool ofFailure)
        {
            var some = outcomes.Where(outcome => failed[outcome.Successor] == ofFailure).ToList();
            return some.Sum(outcome => outcome.Probability * (outcome.Reward + (policy.Discount * later[outcome.Successor])))
                / some.Sum(outcome => outcome.Probability);
        }
    }

    /// <param name="visit">The decision to judge.</param>
    /// <param name="safest">The policy that takes the least risk.</param>
    /// <param name="sign">1 if its probabilities are those of failing, and -1 if they are those of succeeding.</param>
    private NeedlessRisk? RiskIn(Visit visit, ReachPolicy safest, int sign)
    {
        var (own, excess) = (safest.Probability(visit.State), 0.0);
        var row = _mdp.Row(visit.State, visit.Action);
        for (var i = 0; i < row.Successors.Length; i++)
            excess += sign * row.Probabilities[i] * (safest.Probability(row.Successors[i]) - own);
        return excess > ClearlyRiskier + (2 * safest.ErrorBound) && safest.Decide(visit.State) is { } safer
            ? new(visit.State, visit.Action, safer)
            : null;
    }

    /// <summary>Whether another action is clearly worse than the policy's, and still has costs ahead of it after its own step.</summary>
    private bool GoesOnCosting(Visit visit, int other)
    {
        var margin = ClearlyRiskier + policy.ErrorBound;
        var qValue = policy.ActionValue(visit.State, other, visit.Step) + margin;
        return qValue < 0 && qValue < policy.Value(visit.State, visit.Step) && qValue < _mdp.Row(visit.State, other).ExpectedReward;
    }

    private readonly record struct Visit(int State, int Step, int Action);
}
