namespace PbcPlus.Mdp;

/// <summary>Values a state by playing on from it, with habits: what has paid best after the same sight. For one thread at a time.</summary>
/// <remarks>
/// Random play meets every disaster, and play that looks at the state makes knowledge seem free. Habits do neither. They are learnt from
/// the play-outs themselves, the later ones counting more, and outlast a search.
/// </remarks>
internal sealed class PlayOuts<TState>(IHiddenSampler<TState> sampler, double discount, long maxBytes, SeededRandom random)
{
    // What lies further ahead than this share of its worth is not played out.
    private const double LeastWeight = 0.05;
    private const int MostDepth = 1000;
    private const int BytesPerHabit = 96;

    // A habit's return is the mean of about so many of the latest.
    private const int Memory = 50;
    private const double Exploration = 0.02;
    private const int TriedAtOnce = 3;

    private readonly Dictionary<(ulong Sight, int Action), Habit> _habits = [];
    private readonly List<(Habit Habit, double Reward)> _played = [];
    private readonly int _depth = (int)Math.Clamp(Math.Round(Math.Log(LeastWeight) / Math.Log(discount)), 1, MostDepth);

    public double Play(TState state, ulong sight)
    {
        if ((long)_habits.Count * BytesPerHabit > maxBytes)
            _habits.Clear();
        _played.Clear();
        while (_played.Count < _depth && sampler.AvailableIn(state) is [_, ..] available)
        {
            var action = Choose(sight, available);
            if (!_habits.TryGetValue((sight, action), out var habit))
                _habits[(sight, action)] = habit = new Habit();
            (state, sight, var reward) = sampler.Sample(state, action, random)!.Value;
            habit.Reward += (reward - habit.Reward) / ++habit.Tries;
            _played.Add((habit, reward));
        }

        var total = 0.0;
        for (var i = _played.Count - 1; i >= 0; i--)
        {
            var (habit, reward) = _played[i];
            total = reward + (discount * total);

            // The last steps of a run that was cut off say little.
            if (_played.Count < _depth || i < _depth / 2)
                habit.Return += (total - habit.Return) / Math.Min(++habit.Returns, Memory);
        }

        return total;
    }

    /// <summary>Mostly the best habit. Now and then it takes the one that pays best at once, of a few that are drawn at random.</summary>
    private int Choose(ulong sight, List<int> available)
    {
        var (best, most, first) = (0, double.NegativeInfinity, random.Below(available.Count));
        var explores = random.Fraction() < Exploration;
        for (var i = 0; i < (explores ? TriedAtOnce : available.Count); i++)
        {
            var action = available[explores ? random.Below(available.Count) : (first + i) % available.Count];
            if (!_habits.TryGetValue((sight, action), out var habit))
                return action;
            if ((explores ? habit.Reward : habit.Return) is var worth && worth > most)
                (best, most) = (action, worth);
        }

        return best;
    }

    private sealed class Habit
    {
        public long Tries { get; set; }

        public long Returns { get; set; }

        public double Reward { get; set; }

        public double Return { get; set; }
    }
}
