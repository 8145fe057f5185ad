namespace PbcPlus.Mdp;

/// <summary>A policy for a fixed number of steps, exact up to rounding. At step <see cref="Horizon"/> every value is 0.</summary>
public sealed class FiniteHorizonPolicy : MdpPolicy
{
    private readonly double[][] _values;
    private readonly ActionTable[] _actions;

    /// <summary>Takes the actions of the steps that are kept, and the values of those and one more.</summary>
    internal FiniteHorizonPolicy(SparseMdp mdp, MdpObjective objective, double[][] values, ActionTable[] actions, double error = 0)
        : base(mdp, objective, new(error == 0 ? SolveStatus.Converged : SolveStatus.PrecisionLimit, error, objective.Horizon!.Value))
    {
        Horizon = objective.Horizon.Value;
        _values = values;
        _actions = actions;
    }

    /// <summary>How many steps there are.</summary>
    public int Horizon { get; }

    /// <summary>How many steps can be asked about: all of them, or 1 under <see cref="SolveOptions.FirstStepOnly"/>.</summary>
    public int KeptSteps => _actions.Length;

    internal static int RequireStep(int step, int kept, int horizon) => (uint)step < (uint)kept
        ? step
        : throw new ArgumentOutOfRangeException(nameof(step), step,
            horizon == 0 ? "With a horizon of 0 there is no step to decide."
            : kept < horizon ? $"Only step 0 was kept. To keep all, clear {nameof(SolveOptions)}.{nameof(SolveOptions.FirstStepOnly)}."
            : $"With a horizon of {horizon}, the steps are numbered 0 to {horizon - 1}.");

    internal override ActionTable ActionsAt(int step) => _actions[RequireStep(step, KeptSteps, Horizon)];

    internal override double[] ValuesAt(int step) =>
        _values[step == Horizon && step == KeptSteps ? step : RequireStep(step, KeptSteps, Horizon)];

    internal override double[] ValuesAfter(int step) => _values[RequireStep(step, KeptSteps, Horizon) + 1];
}
