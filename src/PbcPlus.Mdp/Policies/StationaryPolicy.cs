namespace PbcPlus.Mdp;

/// <summary>A policy for an infinite horizon: the same at every step.</summary>
public class StationaryPolicy : MdpPolicy
{
    private readonly double[] _values;
    private readonly ActionTable _actions;

    internal StationaryPolicy(SparseMdp mdp, MdpObjective objective, double[] values, ActionTable actions, Accuracy accuracy)
        : base(mdp, objective, accuracy) => (_values, _actions) = (values, actions);

    /// <summary>How it was found, if by a solver for the greatest total reward.</summary>
    internal MethodTally? Methods { get; init; }

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"{Status} after {Iterations:N0} iterations, error at most {ErrorBound:G2}");

    internal override ActionTable ActionsAt(int step) => AtAny(step, _actions);

    internal override double[] ValuesAt(int step) => AtAny(step, _values);

    internal override double[] ValuesAfter(int step) => AtAny(step, _values);

    private static T AtAny<T>(int step, T table) =>
        step >= 0 ? table : throw new ArgumentOutOfRangeException(nameof(step), step, "Steps count from 0.");
}
