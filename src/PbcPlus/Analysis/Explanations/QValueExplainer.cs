using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Analysis.Explanations;

/// <summary>Breaks an action's Q-value under a policy down into its outcomes, in any world.</summary>
internal static class QValueExplainer
{
    /// <summary>The outcomes are those of the action in the state, where it is available.</summary>
    public static Explanation Explain(PolicyTables policy, ulong[] key, int action, List<Successor> outcomes, int step)
    {
        var (world, successors) = (policy.World, outcomes.ConvertAll(outcome => outcome.Key));
        var futures = successors.ConvertAll(next => Future(policy, key, next, step));
        var shares = outcomes.Select((outcome, i) => outcome.Probability * (outcome.Reward + (policy.Discount * futures[i]))).ToList();
        var name = world.ActionText(action) is var done and not "nothing" ? done : "Doing nothing";
        var worth =
            policy is AverageTables ? policy.ValueOf(policy.NumberOf(key), action, policy.Numbered(outcomes), step)!.Value : shares.Sum();
        var text = new ExplanationWriter().Say(
            $"{name} in {world.StateText(key)} at step {ValueText.Of(step)} is worth {ValueText.Rounded(worth)}"
            + (policy is not AverageTables ? ". "
                : double.IsFinite(worth) ? ", where a future is the change in the relative value. "
                : ", since it changes the mean reward of a step for good. ")
            + (world.IsOpponentsTurn(key) ? "The opponent decides here, and minimises the total. It" : "The policy")
            + $" chooses {Choice(policy, key, action, step)}.", []);
        var discount = policy.Discount == 1 ? "" : $"{ValueText.Rounded(policy.Discount)} × ";
        foreach (var i in Enumerable.Range(0, outcomes.Count).OrderByDescending(i => outcomes[i].Probability))
        {
            text.Cite(
                $"{ValueText.Rounded(shares[i])} = probability {ValueText.Rounded(outcomes[i].Probability)} × (reward "
                + $"{ValueText.Rounded(outcomes[i].Reward)} + {discount}future {ValueText.Rounded(futures[i])}), "
                + $"reaching {world.StateText(successors[i])}",
                world.RewardCauses(key, action, successors[i]));
        }

        return text.Finish();
    }

    private static double Future(PolicyTables policy, ulong[] key, ulong[] next, int step) =>
        policy is AverageTables { RelativeValues: var relative } ? relative[policy.NumberOf(next)] - relative[policy.NumberOf(key)]
        : step + 1 == policy.Horizon ? 0
        : policy.ValuesAt(step + 1)[policy.NumberOf(next)];

    private static string Choice(PolicyTables policy, ulong[] key, int action, int step)
    {
        var state = policy.NumberOf(key);
        var chosen = policy.ActionsIn(key, step);
        return chosen is [var only] && only.Action == action ? "it" : chosen is [] ? "to give up"
            : $"{policy.Describe(chosen)}, worth {ValueText.Rounded(policy.ValuesAt(step)[state])}";
    }
}
