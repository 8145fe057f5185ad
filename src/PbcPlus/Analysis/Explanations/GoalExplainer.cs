using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;
using PbcPlus.Mdp;
using static PbcPlus.Language.Sorts.ValueText;

namespace PbcPlus.Analysis.Explanations;

/// <summary>Explains a goal policy from the laws, with nothing compiled.</summary>
internal sealed class GoalExplainer(GoalTables policy, CancellationToken cancellationToken)
{
    private const int MostActionsCompared = 8;
    private const int MostStepsShown = 12;

    private readonly ExplanationWriter _text = new();

    private World World => policy.World;

    private ValueTable Values => policy.Values[0];

    private bool IsUnfinished => policy.Accuracy.Status.IsUnfinished();

    public Explanation Explain(ulong[] key)
    {
        var state = policy.NumberOf(key);
        var (chosen, name) = (policy.ActionsIn(key), World.StateText(key));
        if (double.IsPositiveInfinity(Values[state]))
            _text.Say($"From {name} rewards can be collected again and again on the way, so no policy is the cheapest.", []);
        if (chosen is [])
        {
            ExplainStop(key, name);
            return _text.Finish();
        }

        var chooser = !World.IsOpponentsTurn(key) ? "the policy"
            : policy.Criterion.GiveUpCost is null ? "the opponent, who minimises the chance and then maximises the cost,"
            : "the opponent, who maximises the cost,";
        _text.Say($"In {name} {chooser} chooses {policy.Describe(chosen)}: {Figures(policy.Probabilities[state], Values[state])}.", []);
        var others = policy.RowsOf(key).Where(row => !Array.Exists(chosen, each => each.Action == row.Action))
            .OrderBy(row => row.Outcomes.Length == 0).ToList();
        foreach (var (other, outcomes) in others.Take(MostActionsCompared))
            _text.Say(
                $"  {(World.Actions[other].Length == 0 ? "Doing nothing" : World.ActionText(other))} {Compare(key, other, outcomes)}.", []);
        if (others.Count > MostActionsCompared)
            _text.Say($"  {Plural.Of(others.Count - MostActionsCompared, "more action")} can be done.", []);
        if (policy.Probabilities[state] == 0 && World.HasOpponent)
            _text.Say("If both sides play best, no run from here reaches a goal.", []);
        else if (policy.Probabilities[state] < 1)
            ExplainFailure(key);
        return _text.Finish();
    }

    /// <summary>What makes up the chance and the cost of an action that is available.</summary>
    public Explanation ExplainAction(ulong[] key, int action)
    {
        var state = policy.NumberOf(key);
        var found = policy.NewFinder().Find(key, action, 1);
        var chooser = World.IsOpponentsTurn(key) ? "opponent" : "policy";
        var verdict = policy.ActionsIn(key) is [var only] && only.Action == action
            ? $"is the {chooser}'s choice: {Figures(policy.Probabilities[state], Values[state])}"
            : Compare(key, action, policy.RowsOf(key).First(row => row.Action == action).Outcomes);
        _text.Say($"In {World.StateText(key)}, {World.ActionText(action)} {verdict}.", []);
        foreach (var next in found.OrderByDescending(next => next.Probability))
        {
            var future = policy.Find(next.Key) is var number and not StateTable.Missing
                ? Figures(policy.Probabilities[number], Values[number])
                : "not known";
            _text.Cite(
                $"Probability {Rounded(next.Probability)}, cost {Rounded(0 - next.Reward)}, reaching {World.StateText(next.Key)}; "
                + $"from there {future}",
                World.RewardCauses(key, action, next.Key));
        }

        return _text.Finish();
    }

    private static string Figures(double probability, double value) =>
        $"chance {Rounded(probability)}"
            + (double.IsNaN(value) || double.IsNegativeInfinity(value) ? "" : $", expected cost {Rounded(0 - value)}");

    private string Compare(ulong[] key, int action, MdpTransition[] outcomes)
    {
        var state = policy.NumberOf(key);
        if (outcomes.Length == 0)
        {
            var most = policy.NewFinder().Find(key, action, 1).Sum(next => next.Probability * MostChanceIn(next.Key));
            return policy.ConcedesChance(state, most) ? $"lowers the chance to at most {Rounded(most)}"
                : IsUnfinished ? "was not searched to the end" : "was shown to be no better";
        }

        var (probability, value) = policy.Lookahead(outcomes);
        var isFree = Array.TrueForAll(outcomes, next => next.Reward == 0);
        var isOurs = !World.IsOpponentsTurn(key);
        return Array.TrueForAll(outcomes, next => next.Successor == state)
            ? isFree ? isOurs ? "is free, but changes nothing that matters, so it never arrives" : "stalls"
                : outcomes.Sum(next => next.Probability * next.Reward) > 0 ? "gains, and can be repeated for ever"
                : "changes nothing that matters"
            : policy.ConcedesChance(state, probability) ? $"{(isOurs ? "lowers" : "raises")} the chance to {Rounded(probability)}"
            : $"has {Figures(probability, value)}" + (isFree && isOurs && value >= Values[state] ? ": it is free, but gains nothing" : "");
    }

    private double MostChanceIn(ulong[] key) => !IsUnfinished && policy.Find(key) is var state and not StateTable.Missing
        ? policy.Probabilities[state]
        : World.IsGoal(key) || !(World.IsEnd(key) || new LostGoals(World, key, cancellationToken).IsLost) ? 1 : 0;

    /// <summary>Finds the likeliest run that fails, by Dijkstra's method, and says where it stops.</summary>
    private void ExplainFailure(ulong[] key)
    {
        var (finder, seen) = (policy.NewFinder(), new HashSet<int>());
        var runs = new List<(ulong[] Key, Trail? Trail, double Probability)> { (key, null, 1) };
        for (var pending = new SortedSet<(double Unlikeliness, int Run)> { (-1, 0) }; pending.Count > 0;)
        {
            var next = runs[pending.Min.Run];
            pending.Remove(pending.Min);
            cancellationToken.ThrowIfCancellationRequested();
            var state = policy.Find(next.Key);
            if (state == StateTable.Missing || policy.ActionsIn(next.Key) is not [_, ..] chosen)
            {
                var name = World.StateText(next.Key);
                _text.Say(
                    $"The likeliest way to fail, with probability {Rounded(next.Probability)}, is {Show(next.Trail)}, ending in {name}.",
                        []);
                if (state == StateTable.Missing)
                    _text.Say("The search stopped before it looked at that state.", []);
                else
                    ExplainStop(next.Key, "that state");
                return;
            }

            foreach (var (action, share) in seen.Add(state) ? chosen : [])
            {
                foreach (var outcome in finder.Find(next.Key, action, 1).Where(each => CanFail(each.Key)))
                {
                    runs.Add((outcome.Key, new Trail(next.Trail, action), next.Probability * share * outcome.Probability));
                    pending.Add((-runs[^1].Probability, runs.Count - 1));
                }
            }
        }

        _text.Say("A run fails only by never ending, since the policy then keeps to a cycle.", []);

        bool CanFail(ulong[] at) => policy.Find(at) is var state && (state == StateTable.Missing || policy.Probabilities[state] < 1);
    }

    private string Show(Trail? trail)
    {
        var steps = new List<int>();
        for (; trail is not null; trail = trail.Before)
            steps.Add(trail.Action);
        var shown = string.Join(", ", steps.Take(MostStepsShown).Reverse().Select(World.ActionText));
        return steps.Count > MostStepsShown ? $"{Plural.Of(steps.Count - MostStepsShown, "step")} and then {shown}" : shown;
    }

    private void ExplainStop(ulong[] key, string name)
    {
        var values = World.ValuationOf(key);
        if (World.IsEnd(key))
        {
            var isGoal = World.IsGoal(key);
            _text.Say($"In {name} the episode is over, {(isGoal ? "in a goal" : "short of a goal")}:",
                (isGoal ? World.Description.GoalLaws : World.Description.Laws).Where(law => law.IsEnding && law.Subject.Holds(values)));
        }
        else if (!new LostGoals(World, key, cancellationToken).TryExplain(name, _text))
        {
            _text.Say(policy.NewFinder().Available(key, World.Actions.Length).Count == 0 ? $"Nothing at all can be done in {name}."
                : IsUnfinished ? $"The search stopped before it found a way on from {name}."
                : policy.Criterion.GiveUpCost is { } price && double.IsFinite(Values[policy.NumberOf(key)])
                ? $"In {name}, going on would cost no less than giving up for {Rounded(price)}."
                : $"No sequence of actions and outcomes leads from {name} to a goal:",
                policy.Criterion.GiveUpCost is null ? World.Description.GoalLaws : []);
        }
    }

    private sealed record Trail(Trail? Before, int Action);
}
