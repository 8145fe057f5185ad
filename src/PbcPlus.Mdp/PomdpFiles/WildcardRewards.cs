namespace PbcPlus.Mdp;

/// <summary>
/// A reward for each action, state, successor and observation, as entries with wildcards give them. The later entry wins.
/// </summary>
internal sealed class WildcardRewards
{
    private const int Any = WildcardRows.Any;

    private readonly Dictionary<(int, int, int, int), (long Order, double Value)> _entries = [];

    // The combinations of places that some entry names, a bit for each place.
    private readonly List<int> _patterns = [];
    private long _order;

    public long Bytes => 48L * _entries.Count;

    public bool ReadSuccessors => _patterns.Exists(pattern => pattern >= 4);

    public bool ReadObservations => _patterns.Exists(pattern => pattern >= 8);

    public double this[int action, int state, int successor, int observation]
    {
        get
        {
            var latest = (Order: 0L, Value: 0.0);
            foreach (var named in _patterns)
            {
                var key = (Or(named & 1, action), Or(named & 2, state), Or(named & 4, successor), Or(named & 8, observation));
                latest = _entries.TryGetValue(key, out var entry) && entry.Order > latest.Order ? entry : latest;
            }

            return latest.Value;

            static int Or(int isNamed, int number) => isNamed == 0 ? Any : number;
        }

        set
        {
            var named = (action == Any ? 0 : 1) | (state == Any ? 0 : 2) | (successor == Any ? 0 : 4) | (observation == Any ? 0 : 8);
            if (!_patterns.Contains(named))
                _patterns.Add(named);
            _entries[(action, state, successor, observation)] = (++_order, value);
        }
    }
}
