using System.Diagnostics.CodeAnalysis;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>A goal policy. Its values are minus its expected costs, and it also has each state's probability of a goal.</summary>
internal sealed class GoalTables : PolicyTables
{
    [SetsRequiredMembers]
    public GoalTables(PolicyTables costs, ValueTable probabilities, BoundedValue probability, int statesSeen, ulong[] start)
        : base(costs)
    {
        (Probabilities, Probability, Start) = (probabilities, probability, start);
        Goal = new(Criterion, probability, Result.Value, statesSeen);
        Measures = [new("probability", probabilities, probability.Value, outcomes => Lookahead(outcomes).Probability)];
    }

    /// <summary>For each state, how likely the policy is to reach a goal.</summary>
    public ValueTable Probabilities { get; }

    /// <summary>The same from the start.</summary>
    public BoundedValue Probability { get; }

    /// <summary>The likeliest of the real states that it was found for.</summary>
    public ulong[] Start { get; }

    public Criterion Criterion => Objective.Criterion;

    public override GoalReport Goal { get; }

    public override Measure[] Measures { get; }

    protected override string WhyLacking => "it was found for other starts, or the search stopped early. "
        + "Solve for the goal again from this state.";

    public override ulong[] LikeliestStart(CancellationToken cancellationToken) => Start;

    /// <summary>The probability of a goal after an action's numbered outcomes, and the value that the criterion gives them.</summary>
    public (double Probability, double Value) Lookahead(ReadOnlySpan<MdpTransition> outcomes)
    {
        var (won, counted, earned) = (0.0, 0.0, 0.0);
        foreach (var outcome in outcomes)
        {
            var chance = outcome.Probability * Probabilities[outcome.Successor];
            won += chance;

            // With no give-up cost, only the runs that succeed count.
            var weight = Criterion.GiveUpCost is null ? chance : outcome.Probability;
            if (weight == 0)
                continue;
            counted += weight;
            earned += weight * (outcome.Reward + Values[0][outcome.Successor]);
        }

        return (Math.Min(1, won), counted > 0 ? earned / counted : Criterion.CountsCost ? double.NegativeInfinity : double.NaN);
    }

    /// <summary>Whether an action with this probability is no candidate for the side that decides in a state, whatever it costs.</summary>
    public bool ConcedesChance(int state, double probability) =>
        Criterion.GiveUpCost is null && !World.HasSecretMoves && (IsOpponentsTurn(state)
            ? probability > Probabilities[state] * (1 + GoalSolver.SameChance)
            : probability < Probabilities[state] * (1 - GoalSolver.SameChance));

    /// <remarks>What a game is played for is the chance, so that is what a weaker side gives away.</remarks>
    public override double RankedValue(int state, ReadOnlySpan<MdpTransition> outcomes, ValueTable later) =>
        Criterion.GiveUpCost is null && (World.HasOpponent || !Criterion.CountsCost)
            ? Lookahead(outcomes).Probability
            : QValue(state, outcomes, later);

    protected override double QValue(int state, ReadOnlySpan<MdpTransition> outcomes, ValueTable later)
    {
        var (probability, value) = Lookahead(outcomes);
        return !ConcedesChance(state, probability) ? value : IsOpponentsTurn(state) ? double.PositiveInfinity : double.NegativeInfinity;
    }

    private bool IsOpponentsTurn(int state) => World.HasOpponent && World.IsOpponentsTurn(States[state]);
}
