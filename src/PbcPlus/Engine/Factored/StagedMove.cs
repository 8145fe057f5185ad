namespace PbcPlus.Engine.Factored;

/// <summary>An inner move that is never multiplied out: a conditional probability table for each stage of an elimination order.</summary>
internal sealed class StagedMove(StageTable[] tables) : InnerMove
{
    public StageTable[] Tables => tables;
}

/// <summary>For each value of a stage's scope, the distribution of its next values. Moves share the tables that are equal.</summary>
/// <param name="stage">The stage.</param>
/// <param name="kept">Those of its fluents that keep their values.</param>
/// <param name="lottery">Gives the others.</param>
/// <param name="witness">Where to evaluate that.</param>
internal sealed class StageTable(Stage stage, ulong kept, Lottery lottery, Witness witness)
{
    /// <summary>Where each value of the scope has its first outcome, and where the last one's end.</summary>
    public int[] Starts { get; private set; } = [];

    /// <summary>For each outcome, the position of its next values among all that the stage has.</summary>
    public int[] Positions { get; private set; } = [];

    public double[] Probabilities { get; private set; } = [];

    public void Finish(KeyedFluents fluents, Allowance allowance)
    {
        var (starts, positions, probabilities) = (new List<int> { 0 }, new List<int>(), new List<double>());
        foreach (var key in fluents.KeysOf(stage.Scope))
        {
            var outcomes = lottery.Resolve(witness.With(key));
            foreach (var bits in outcomes.Bits)
                positions.Add(fluents.PositionOf(bits | (key & kept), stage.Next));

            // Where the action is not allowed, the odds can be anything, and must not make a value overflow.
            var excess = outcomes.Probabilities.Sum() is > 1.001 and var total ? total : 1;
            foreach (var probability in outcomes.Probabilities)
                probabilities.Add(probability / excess);
            starts.Add(positions.Count);
            allowance.Spend(evaluations: 1, bytes: 12.0 * outcomes.Bits.Length);
            if (allowance.IsSpent)
                return;
        }

        (Starts, Positions, Probabilities) = ([.. starts], [.. positions], [.. probabilities]);
    }
}
