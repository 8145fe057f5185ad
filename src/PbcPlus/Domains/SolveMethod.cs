namespace PbcPlus;

/// <summary>The ways to solve a model with no horizon. They agree within their error bounds.</summary>
public enum SolveMethod
{
    /// <summary>
    /// The default, which lets the library choose. It backs up states in the best order that it can find, and turns to policy iteration
    /// for just those where that is slow or proves nothing.
    /// </summary>
    ValueIteration,

    /// <summary>Solves one policy's equations after another, for all states together. It takes many times the memory.</summary>
    PolicyIteration,
}
