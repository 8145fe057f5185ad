using PbcPlus.Engine.Worlds;

namespace PbcPlus;

/// <summary>What <see cref="Model.Calibrate"/> is to find, and the limits on all of its evaluations together.</summary>
public sealed class CalibrationOptions : SolveOptions
{
    /// <summary>The side that the policy plays in a game; by default the player's. A value is always the player's.</summary>
    public GameSide Side { get; set => field = value.Checked(); }

    /// <summary>If set, the target is for the probability that this holds when a run is over, whatever the rewards are.</summary>
    public FluentFormula? Wins { get; set; }

    /// <summary>Whether to find a regret instead of a temperature. The value then changes in steps, and seldom meets the target.</summary>
    public bool ByRegret { get; set; }

    internal override string Name => nameof(CalibrationOptions);
}

/// <summary>The settings for an <see cref="Agent"/> at a level of difficulty, with what they really achieve. Immutable.</summary>
public sealed class Calibration
{
    internal Calibration(double temperature, double regret, double value) => (Temperature, Regret, Value) = (temperature, regret, value);

    /// <summary>The <see cref="Agent.Temperature"/>; 0 if a regret was asked for. It may be infinite.</summary>
    public double Temperature { get; }

    /// <summary>The <see cref="Agent.Regret"/>; 0 if a temperature was asked for. It may be infinite.</summary>
    public double Regret { get; }

    /// <summary>The probability or value at these settings. It differs from the target where the value jumps over that.</summary>
    public double Value { get; }

    /// <inheritdoc/>
    public override string ToString() => Regret > 0
        ? FormattableString.Invariant($"{Value:G6} at the regret {Regret:G6}")
        : FormattableString.Invariant($"{Value:G6} at the temperature {Temperature:G6}");
}
