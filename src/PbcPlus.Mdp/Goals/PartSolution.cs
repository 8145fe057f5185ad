namespace PbcPlus.Mdp;

/// <summary>An exact solution of an <see cref="ExploredPart"/>, read by the search's own numbers. Valid until that grows.</summary>
internal sealed class PartSolution(ExploredPart part, GoalSolution solved, bool isHopeful)
{
    private const int None = ExploredPart.None;

    public GoalSolution Solved => solved;

    /// <summary>The policy's row, or <see cref="None"/>.</summary>
    public int RowOf(int state) => part.Nodes[state] is { Place: not None } node && solved.Actions[node.Place] != Bellman.NoAction
        ? node.FirstRow + solved.Actions[node.Place]
        : None;

    public double ProbabilityOf(int state) => solved.Probabilities[PlaceOf(state)];

    public double ValueOf(int state) => isHopeful && part.Nodes[state].IsTip ? part.Nodes[state].Value : solved.Values[PlaceOf(state)];

    /// <summary>A solution for just these states, in their order. Its actions are those of the rows that a function gives.</summary>
    public GoalSolution For(int[] states, Func<int, int> rowOf) => solved with
    {
        Actions = Array.ConvertAll(states, state => rowOf(state) is var row and not None ? part.Rows[row].Action : Bellman.NoAction),
        Probabilities = Array.ConvertAll(states, ProbabilityOf),
        Values = Array.ConvertAll(states, ValueOf),
    };

    private int PlaceOf(int state) => part.Nodes[state] is var node && node.Place != None ? node.Place
        : part.Expanded.Count + (node.Outlook == Outlook.Goal || (isHopeful && node.IsTip) ? 0 : 1);
}
