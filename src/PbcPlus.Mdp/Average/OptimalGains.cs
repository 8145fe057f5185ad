namespace PbcPlus.Mdp;

/// <summary>The greatest gain of each state of any graph.</summary>
/// <remarks>
/// Every run settles in an end component, or ends and earns nothing more. So the gain is the greatest expected total of the MDP in which
/// only settling pays, and pays the component's gain (Ashok, Chatterjee, Daca, Křetínský and Meggendorfer 2017).
/// </remarks>
internal sealed class OptimalGains
{
    private readonly ChoiceGraph _graph;
    private readonly SolveContext _context;

    // Null where all components have one gain, so that every row keeps it.
    private readonly Settling? _settling;

    public OptimalGains(ChoiceGraph graph, SolveContext context)
    {
        (_graph, _context) = (graph, context);
        Within = new(graph, graph.Rewards, _ => true, context);
        var canEnd = Enumerable.Range(0, graph.RowCount).Any(row => graph.Stops[row] > 0);
        var gains = Enumerable.Range(0, graph.StateCount).Where(Within.Sets.Contains).Select(Within.GainOf)
            .Concat(canEnd ? [0] : []).ToList();
        var (common, spread) = (gains[^1], gains.Max() - gains.Min());
        if (spread <= Ties.Margin(common))
        {
            Values = new double[graph.StateCount];
            Array.Fill(Values, common);
            Error = Within.Error + spread;
            return;
        }

        _settling = new(graph, Within, _ => 0, context);
        Values = _settling.Values;
        Error = Within.Error + _settling.Accuracy.ErrorBound;
    }

    public EndComponentGains Within { get; }

    public double[] Values { get; }

    public double Error { get; }

    /// <summary>A policy with these gains, whatever its bias.</summary>
    public int[] Policy => _settling?.Policy ?? Within.Policy;

    /// <summary>Whether the row keeps its state's gain.</summary>
    public bool IsConserving(int row)
    {
        var state = _graph.Owners[row];
        return _settling is null || row == _settling.Policy[state]
            || _graph.Advantage(row, 0, Values, out var rounding) >= -(rounding + (_graph.Exits[row] * Margin(state)));
    }

    /// <summary>Whether the state has its gain by staying in its end component.</summary>
    public bool MayStay(int state) =>
        Within.Sets.Contains(state) && (_settling?.SettlesAt(state) != false || Within.GainOf(state) >= Values[state] - Margin(state));

    /// <summary>How far from the state's gain another still ties with it.</summary>
    public double Margin(int state) => _context.TieMargin(Error, Values[state]) + Ties.Margin(Values[state]);
}
