namespace PbcPlus.Mdp;

/// <summary>Asks a caller's rule more than once, so that one that decides at random is not taken for a fixed one.</summary>
/// <param name="questions">About how many different questions the rule will get. The fewer they are, the more each is repeated.</param>
internal readonly struct FixedRule(double questions)
{
    private const int RepeatsInAll = 4096;
    private const int MostRepeats = 64;

    private readonly int _repeats = (int)Math.Clamp(RepeatsInAll / questions, 1, MostRepeats);

    /// <summary>False if the rule gave two different answers, which are then the first and the other.</summary>
    public bool TryAsk<TState, TAnswer>(Func<TState, int, TAnswer> rule, TState state, int step, out TAnswer first, out TAnswer other)
    {
        first = other = rule(state, step);
        for (var repeat = 0; repeat < _repeats; repeat++)
        {
            other = rule(state, step);
            if (!EqualityComparer<TAnswer>.Default.Equals(first, other))
                return false;
        }

        return true;
    }
}
