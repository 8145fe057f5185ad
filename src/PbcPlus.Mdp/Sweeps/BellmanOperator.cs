namespace PbcPlus.Mdp;

/// <summary>
/// The Bellman backup of a whole process, whether or not its transitions are stored. Methods that sweep are written against it.
/// </summary>
/// <remarks>
/// An array of values may have entries that stand for no state. No state's value depends on those, and no <see cref="Change"/> counts them.
/// A sweep reads only the values that it is given, so the number of threads cannot change a result.
/// </remarks>
/// <param name="stateCount">The length of an array of values.</param>
/// <param name="actionCount">How many actions there are.</param>
internal abstract class BellmanOperator(int stateCount, int actionCount) : IDisposable
{
    public int StateCount => stateCount;

    public int ActionCount => actionCount;

    /// <summary>How many sweeps are best run at once. It follows from the process alone, so that a result may depend on it.</summary>
    public virtual int Depth => 1;

    /// <summary>The most terms that one backup adds up in sequence, which bounds its rounding.</summary>
    public abstract int LongestSum { get; }

    /// <summary>Runs some sweeps, of which each reads what the one before wrote.</summary>
    /// <returns>What the last one changed, if that is to be measured.</returns>
    public abstract Change Apply(double discount, Sweep[] sweeps, bool measures);

    /// <summary>Fills the actions of a sweep that was just run with the first that ties with the best.</summary>
    /// <returns>The most by which the Q-value of such an action falls short.</returns>
    public abstract double ChooseFirstOfTies(double discount, Sweep sweep, SolveContext context, double error);

    public abstract void Dispose();
}

/// <summary>One backup of every state.</summary>
/// <param name="Later">The values that it reads.</param>
/// <param name="Now">The values that it writes.</param>
/// <param name="Actions">Takes the best actions, if they are wanted.</param>
/// <param name="Step">With a horizon, the step that it is for.</param>
internal sealed record Sweep(double[] Later, double[] Now, ActionTable? Actions = null, int Step = 0);
