using System.Diagnostics;
using PbcPlus.Language.Sorts;

namespace PbcPlus;

/// <summary>One way that things can go: a state, and then a decision and a state for each step. Immutable.</summary>
[DebuggerDisplay("{Actions.Count} steps, probability {Probability}, utility {Utility}")]
public sealed class History
{
    internal History(State[] states, Decision[] actions, double probability, double utility)
    {
        (States, Probability, Utility) = (Array.AsReadOnly(states), probability, utility);
        Actions = actions.Select((action, step) => states[step].IsEnd ? Decision.End : action).ToList().AsReadOnly();
    }

    /// <summary>The states, from step 0. There is one more than there are decisions.</summary>
    public IReadOnlyList<State> States { get; }

    /// <summary>What is done at each step.</summary>
    public IReadOnlyList<Decision> Actions { get; }

    /// <summary>How likely it is, given what the question that found it takes as given.</summary>
    public double Probability { get; }

    /// <summary>The total reward, undiscounted.</summary>
    public double Utility { get; }

    /// <summary>The probability and the utility, and then a line for each step.</summary>
    public override string ToString() =>
        $"{Plural.Of(Actions.Count, "step")}, probability {ValueText.Rounded(Probability)}, utility {ValueText.Rounded(Utility)}"
        + string.Concat(States.Select((state, i) => $"\n  {ValueText.Of(i)}: {state}{(i < Actions.Count ? $"  {Actions[i]}" : "")}"));
}
