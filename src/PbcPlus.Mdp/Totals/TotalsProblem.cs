using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The best expected total reward of a stored MDP, with the ways in which a run can end. A run in a dead end earns 0.</summary>
/// <param name="Mdp">The process, with each state's direction.</param>
/// <param name="Discount">From 0 to 1.</param>
internal sealed record TotalsProblem(SparseMdp Mdp, double Discount = 1)
{
    /// <summary>The states in which a run ends, and is paid their <see cref="FinalValue"/>; null if there are none.</summary>
    public bool[]? IsFinal { get; init; }

    /// <summary>It may be minus infinity, for a state that is to be avoided.</summary>
    public Func<int, double> FinalValue { get; init; } = _ => 0;

    /// <summary>What any state that maximises may end the run for, which a dead end must; null if that is no option.</summary>
    public double? GiveUpValue { get; init; }

    /// <summary>Whether only the proper policies count, which end every run. There must be one whose values are finite.</summary>
    /// <remarks>If not, a run may also stay for ever where nothing is paid. In a game, the maximiser must end every run.</remarks>
    public bool MustEnd { get; init; }

    /// <summary>Whether the first of equally good actions is worth a further proof, where policy iteration is used.</summary>
    public bool BreaksTies { get; init; } = true;

    /// <summary>The final states' values, and 0 for the others.</summary>
    [MethodImpl(Hot.Path)]
    public double[] NewValues()
    {
        var values = new double[Mdp.StateCount];
        for (var state = 0; state < IsFinal?.Length; state++)
        {
            if (IsFinal[state])
                values[state] = FinalValue(state);
        }

        return values;
    }

    /// <summary>Whether the components that lead to a state with this value can still be solved one by one.</summary>
    /// <remarks>Endless gain, for either side, bears on how all losses count.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CanPassOn(double value) => Mdp.HasOpponent ? double.IsFinite(value) : value < double.PositiveInfinity;

    /// <summary>1 for a state that maximises, and -1 for one that minimises.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double SignOf(int state) =>
        Mdp.Blocks[state >> StateBlock.Shift].Signs is { } signs ? signs[state & (StateBlock.Size - 1)] : 1;

    /// <summary>What it is worth to repeat for ever a row that surely stays; NaN if that is no option.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ValueOfStaying(double reward) => reward != 0 ? reward / (1 - Discount) : MustEnd ? double.NaN : 0;
}

/// <summary>A value and an action for each state of a <see cref="TotalsProblem"/>. A state that ends the run has no action.</summary>
internal sealed record TotalsSolution(double[] Values, ActionTable Actions, Accuracy Accuracy, MethodTally Methods)
{
    public StationaryPolicy ToPolicy(SparseMdp mdp, MdpObjective objective) =>
        new(mdp, objective, Values, Actions, Accuracy) { Methods = Methods };
}
