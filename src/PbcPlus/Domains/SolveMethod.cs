namespace PbcPlus;

/// <summary>The ways to solve a model with no horizon. They agree within their error bounds.</summary>
public enum SolveMethod
{
    /// <summary>
    /// Sweeps the model, on all cores, until the values are provably close. At or very near discount 1 it hands over to the other.
    /// </summary>
    ValueIteration,

    /// <summary>Solves one policy's equations after another. It takes more memory, but a discount close to 1 slows it less.</summary>
    PolicyIteration,
}
