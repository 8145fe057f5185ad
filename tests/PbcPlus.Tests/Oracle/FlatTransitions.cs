using PbcPlus.Engine.Steps;

namespace PbcPlus.Tests;

/// <summary>A compiled domain as one list of numbers, so that two ways of writing or of evaluating it can be compared.</summary>
internal static class FlatTransitions
{
    /// <summary>Each transition as its action, successor, probability and reward.</summary>
    public static double[] Of(Domain domain, EvaluatorKind evaluator)
    {
        var mdp = domain.Compile(new() { Evaluator = evaluator }).Mdp;
        return [.. from state in Enumerable.Range(0, mdp.StateCount)
                   from action in Enumerable.Range(0, mdp.ActionCount)
                   from next in mdp.Transitions(state, action).OrderBy(next => next.Successor)
                   from number in new[] { action, next.Successor, next.Probability, next.Reward }
                   select number];
    }
}
