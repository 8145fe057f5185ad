using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;

namespace PbcPlus.Engine.Factored;

/// <summary>Tells whether the states that a run can really reach are so few that they had better be listed.</summary>
/// <remarks>
/// The outer and the inner states are each found without regard to the other, and so can be far more, as when gold limits what is bought.
/// Whenever the work on them has grown several times over, a breadth-first search of the true states gets a small share of it.
/// </remarks>
internal sealed class ReachProbe(World world, Budget budget)
{
    // The work is counted in evaluations of an expression. Below this it takes no longer than starting another method would.
    private const double LeastWork = 3e6;
    private const double Growth = 4;
    private const double WorkPerTransition = 16;

    private double _nextWork = LeastWork;

    /// <summary>Whether a search that suits so much work finds all the states, or a fault among them.</summary>
    public bool FindsAllWithin(double work)
    {
        if (work < _nextWork || double.IsInfinity(work))
            return false;
        _nextWork = Growth * work;
        var options = budget.Options.Copy();
        options.MaxOutcomes = (int)Math.Min(options.MaxOutcomes, 1 + (work / WorkPerTransition / world.Actions.Length));
        try
        {
            return Search(new(options, budget.CancellationToken), work / WorkPerTransition);
        }
        catch (LimitExceededException)
        {
            return false;
        }
        catch (DomainException)
        {
            return true;
        }
    }

    private bool Search(Budget own, double transitionsLeft)
    {
        var (finder, states) = (world.NewSuccessorFinder(own), new StateTable(world.Layout.Words));
        foreach (var start in world.ListStarts(own).Keys)
            states.Add(start);
        for (var state = 0; state < states.Count; state++)
        {
            var successors = finder.Find(states[state].ToArray(), 0, world.Actions.Length);
            foreach (var successor in successors)
                states.Add(successor.Key);
            transitionsLeft -= 1 + successors.Count + (world.Actions.Length / WorkPerTransition);
            if (transitionsLeft < states.Count - state)
                return false;
        }

        return true;
    }
}
