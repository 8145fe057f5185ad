using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Acting;

/// <summary>A domain or a model as a process for the simulator and the planner. Both order successors by their keys.</summary>
internal static class DomainProcess
{
    /// <summary>Works each state's successors out from the laws. For one thread at a time.</summary>
    public static IDecisionProcess<State> Of(Domain domain, CompileOptions? options) =>
        Of(domain, options, state => state.Key, key => domain.World.StateOf([.. key]));

    /// <summary>The same over states of any type, which may check and prune each state's outcomes. Keys are only lent.</summary>
    public static IDecisionProcess<TState> Of<TState>(
        Domain domain, CompileOptions? options, Func<TState, ulong[]> keyOf, Func<ulong[], TState> stateOf,
        Action<ulong[], List<Successor>>? inspect = null)
        where TState : notnull
    {
        var finder = domain.World.NewSuccessorFinder(domain.World.StartWork(options, CancellationToken.None));
        finder.Lends = true;
        var actionCount = domain.World.Decisions.All.Count;
        return DecisionProcess.Create<TState>(actionCount, (state, successors) =>
        {
            var key = keyOf(state);
            var outcomes = finder.Find(key, 0, actionCount);
            inspect?.Invoke(key, outcomes);
            foreach (var next in outcomes)
                successors.Add(next.Action, next.Key == key ? state : stateOf(next.Key), Math.Min(1, next.Probability), next.Reward);
        });
    }

    public static IDecisionProcess<State> Of(Model model) => DecisionProcess.Create<State>(model.Actions.Count, (state, successors) =>
    {
        foreach (var next in model.Inner.Outcomes(state, 0, model.Actions.Count))
        {
            var successor = next.Key == state.Key ? state : model.Domain.World.StateOf(next.Key);
            successors.Add(next.Action, successor, Math.Min(1, next.Probability), next.Reward);
        }
    });
}
