namespace PbcPlus.Mdp;

/// <summary>
/// A policy that is judged by its gain: the long-run mean reward of a step. That is what its values and its error bound are of.
/// </summary>
/// <remarks>
/// An action's value is the state's gain plus the action's advantage, which is what doing it once adds to the total of the whole run. So
/// the policy's own action is worth the gain. An action that lowers the gain is worth minus infinity, and one that raises it infinity.
/// </remarks>
public sealed class AveragePolicy : StationaryPolicy
{
    internal AveragePolicy(SparseMdp mdp, double[] gains, double[] relativeValues, ActionTable actions, Accuracy accuracy)
        : base(mdp, MdpObjective.Average, gains, actions, accuracy) => RelativeValues = relativeValues;

    internal double[] RelativeValues { get; }

    /// <summary>How it was found, in words that can follow "by".</summary>
    internal string Method { get; init; } = "policy iteration within each end component";

    /// <summary>
    /// The state's bias, up to a constant: of two states with the same gain, a run from one earns the difference more in total.
    /// </summary>
    public double RelativeValue(int state) => RelativeValues[Mdp.RequireState(state)];

    /// <summary>An action's value by its outcomes, given each state's gain and bias, and the gains' error. It allocates nothing.</summary>
    internal static double ActionValue<TPolicy>(
        TPolicy policy, int state, ReadOnlySpan<MdpTransition> outcomes, Func<TPolicy, int, (double Gain, double Bias)> read, double error)
    {
        var (own, rise, value) = (read(policy, state), 0.0, 0.0);
        foreach (var outcome in outcomes)
        {
            var next = read(policy, outcome.Successor);
            rise += outcome.Probability * (next.Gain - own.Gain);
            value += outcome.Probability * (outcome.Reward + (next.Bias - own.Bias));
        }

        return Math.Abs(rise) > (2 * error) + Ties.Margin(own.Gain) ? rise * double.PositiveInfinity : value;
    }

    /// <summary>The same decisions with their undiscounted totals. Where the gain is 0 and a run can end, that is the bias.</summary>
    internal StationaryPolicy WithTotals()
    {
        double[] totals =
            [.. ValuesAt(0).Zip(RelativeValues, (gain, bias) => Math.Abs(gain) > ErrorBound ? gain * double.PositiveInfinity : bias)];
        return new(Mdp, MdpObjective.Infinite(discount: 1), totals, ActionsAt(0), Accuracy);
    }

    private protected override double? QValue(int state, int action, double[] later) =>
        Mdp.Transitions(state, action) is { Count: > 0 } outcomes
            ? ActionValue(this, state, outcomes.ToArray(), (_, next) => (later[next], RelativeValues[next]), ErrorBound)
            : null;
}
