namespace PbcPlus.Mdp;

/// <summary>What is known of each state while a <see cref="TotalsProblem"/> is solved. A thread writes only its own component.</summary>
internal sealed class SolvedStates
{
    public SolvedStates(TotalsProblem problem, StateComponents components)
    {
        var count = problem.Mdp.StateCount;
        Problem = problem;
        Components = components;
        Values = problem.NewValues();
        Errors = new double[count];
        Actions = new ActionTable(count, problem.Mdp.ActionCount);
    }

    public TotalsProblem Problem { get; }

    public StateComponents Components { get; }

    public double[] Values { get; }

    /// <summary>How far each finite value can be from the optimum, and from what the policy earns.</summary>
    public double[] Errors { get; }

    public ActionTable Actions { get; }
}
