using PbcPlus.Core;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Transitions;

/// <summary>One stable model of a step: its successor, its reward, and the log of its weight apart from the draws.</summary>
internal sealed record FoundOutcome(ulong[] Key, double Reward, double LogWeight, bool IsNotAState)
{
    /// <summary>A hash of its true atoms that have a weight. Models that differ in those are different outcomes of chance.</summary>
    public ulong Weighted { get; init; }
}

/// <summary>The slow path: finds one case's stable models with the general solver. For one thread at a time.</summary>
internal sealed class OutcomeSearch(StepProgram step, KeyLayout layout, CancellationToken cancellationToken)
{
    private readonly StableModelSolver _solver = step.Program.NewSolver(cancellationToken);

    /// <summary>Up to so many of the models, in an order that does not depend on what the solver was asked before.</summary>
    public List<FoundOutcome> Find(StepCase stepCase, long most, CancellationToken cancellationToken)
    {
        var assumptions = layout.Assume(stepCase.Key, step.Before);
        step.Assume(stepCase.Action, stepCase.Drawn, assumptions);
        var found = new List<FoundOutcome>();
        foreach (var model in _solver.Enumerate(assumptions, projection: null, cancellationToken))
        {
            var isNotAState = step.NotAState is { } notAState && model.Contains(notAState);
            found.Add(new(layout.KeyOf(model, step.After), Total(step.Rewards, model), Total(step.Weights, model), isNotAState)
            {
                Weighted = step.Weights.Where(weight => model.Contains(weight.Atom))
                    .Aggregate(StableHash.Start, (hash, weight) => hash.Add(weight.Atom.Id)),
            });
            if (found.Count >= most)
                break;
        }

        found.Sort((x, y) => x.Key.AsSpan().SequenceCompareTo(y.Key) is var order and not 0
            ? order
            : (x.Reward, x.LogWeight).CompareTo((y.Reward, y.LogWeight)));
        return found;
    }

    private static double Total(AtomAmount[] amounts, StableModel model) =>
        AtomAmount.Total(amounts.Where(amount => model.Contains(amount.Atom)));
}
