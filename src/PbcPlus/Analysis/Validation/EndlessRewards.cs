using PbcPlus.Engine.Compiling;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.Analysis.Validation;

/// <summary>Finds rewards for reaching a state that holds at no start, where the agent can then surely go on being paid.</summary>
internal static class EndlessRewards
{
    /// <summary>One finding for each line of source.</summary>
    public static IEnumerable<string> In(CompiledWorld model, CancellationToken cancellationToken)
    {
        var lines = model.World.Description.Laws.Where(
            law => law is { Form: LawForm.Reward, Reward: > 0, IfClause.IsPartial: false, AfterClause: null })
            .GroupBy(law => law.Source);
        foreach (var line in lines)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var holds = model.World.Test(Node.Any(line.Select(law => law.IfClause!)), model.States);
            var isGoal = model.Initial is null ? holds.Contains(false) : !model.Starts().Any(state => holds[state]);
            if (isGoal && FindStay(model, holds) is var (state, action))
            {
                var staying = model.Actions[action].IsNothing ? "doing nothing" : model.Actions[action].ToString();
                yield return $"This reward is paid again at every step, as by {staying} in {model.StateAt(state)}. For a goal, "
                    + "end the episode there with Ends, or pay on arrival with After(!goal). If it is meant so, say After(Formula.True)."
                    + Law.List(line, most: 3);
            }
        }
    }

    /// <summary>A state and an action from which the player can surely keep to the marked states for ever.</summary>
    private static (int State, int Action)? FindStay(CompiledWorld model, bool[] marked)
    {
        var kept = Enumerable.Range(0, marked.Length).Where(state => marked[state]).ToList();
        while (kept.RemoveAll(state => !(marked[state] = Staying(state) >= 0)) > 0)
            kept.Reverse();
        return kept.Count == 0 ? null : (kept.Min(), Staying(kept.Min()));

        int Staying(int state)
        {
            var stays = Enumerable.Range(0, model.Mdp.ActionCount).Where(action => model.Mdp.IsAvailable(state, action))
                .ToLookup(action => model.Mdp.Transitions(state, action).All(outcome => marked[outcome.Successor]));
            return model.Mdp.IsOpponentsTurn(state) && stays[false].Any() ? -1 : stays[true].DefaultIfEmpty(-1).First();
        }
    }
}
