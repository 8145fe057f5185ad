using PbcPlus.Mdp;

namespace PbcPlus.Acting;

/// <summary>A domain or a model as a process for the simulator and the planner. Both order successors by their keys.</summary>
internal static class DomainProcess
{
    /// <summary>Works each state's successors out from the laws. For one thread at a time.</summary>
    public static IDecisionProcess<TState> Of<TState>(
        Domain domain, CompileOptions? options, Func<TState, ulong[]> keyOf, Func<ulong[], TState> stateOf)
        where TState : notnull
    {
        var finder = domain.World.NewSuccessorFinder(domain.World.StartWork(options, CancellationToken.None));
        var actionCount = domain.World.Decisions.All.Count;
        return DecisionProcess.Create<TState>(actionCount, (state, successors) =>
        {
            var key = keyOf(state);
            foreach (var next in finder.Find(key, 0, actionCount))
                successors.Add(next.Action, next.Key == key ? state : stateOf(next.Key), Math.Min(1, next.Probability), next.Reward);
        });
    }

    public static IDecisionProcess<State> Of(Model model) => DecisionProcess.Create<State>(model.Actions.Count, (state, successors) =>
    {
        var number = model.Inner.NumberOf(state);
        for (var action = 0; action < model.Actions.Count; action++)
        {
            foreach (var next in model.Mdp.Transitions(number, action).OrderBy(outcome => outcome.Successor))
                successors.Add(action, next.Successor == number ? state : model.States[next.Successor], Math.Min(1, next.Probability),
                    next.Reward);
        }
    });
}
