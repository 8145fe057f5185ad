using System.Runtime.CompilerServices;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>Expands states for a search. An action that touches few fluents is worked out only once for each value of those.</summary>
/// <remarks>
/// Every row comes from the finder, which alone knows what a step means. A row is stored as a linked list of what its outcomes add to the
/// key. Equal lists are one, so all the steps of a move across a map take a few rows. For one thread.
/// </remarks>
internal sealed class RowCache
{
    // The entries of all tables, and the words of all stored outcomes.
    private const int MostEntries = 1 << 23;
    private const int MostStoredWords = 1 << 20;

    // An action gets its table once it has been worked out one time for every so many entries.
    private const int EntriesPerMiss = 256;

    // An outcome from the finder takes this many times as long as one that was stored.
    private const int WorkOfFinding = 4;

    // With this few actions, trying them all costs less than looking them up.
    private const int MostUnindexed = 64;

    // A link is one of these, or the number of a stored outcome plus FirstOutcome.
    private const int Unknown = 0;
    private const int EndOfRow = 1;
    private const int FirstOutcome = 2;

    // A stored outcome is its probability, its reward and a link, and then the difference for each word of the key.
    private const int Head = 3;

    private readonly SuccessorFinder _finder;
    private readonly GoalTask? _task;
    private readonly bool[]? _isUseful;
    private readonly int _words;
    private readonly RowTable?[] _tables;
    private readonly bool[] _isMissing;
    private readonly List<int> _candidates = [];
    private readonly bool _isIndexed;
    private readonly StateTable _stored;
    private readonly ulong[] _record;
    private readonly Buffer<Outcome<int>> _outcomes = new();
    private readonly Buffer<ulong> _keys = new();
    private int _entries;
    private bool _isAnyMissing;

    /// <param name="finder">Finds the rows.</param>
    /// <param name="actionCount">How many actions there are.</param>
    /// <param name="words">The length of a key.</param>
    /// <param name="task">Says what each action reads. With none, nothing is remembered.</param>
    /// <param name="isUseful">For each action, whether to expand it; by default all are.</param>
    public RowCache(SuccessorFinder finder, int actionCount, int words, GoalTask? task, bool[]? isUseful)
    {
        finder.Lends = true;
        _finder = finder;
        _task = task;
        _isUseful = isUseful;
        _words = words;
        _stored = new StateTable(Head + words);
        _record = new ulong[Head + words];
        _tables = new RowTable?[actionCount];
        _isMissing = new bool[actionCount];
        _isIndexed = task is not null && actionCount > MostUnindexed;
        for (var action = 0; action < actionCount && !_isIndexed; action++)
        {
            if (isUseful?[action] != false)
                _candidates.Add(action);
        }
    }

    /// <summary>The work so far, in units of about the time that a search takes for one successor whose row is known.</summary>
    public long Work { get; private set; }

    /// <summary>The key of an outcome's state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<ulong> KeyOf(in Outcome<int> outcome) => _keys.Slice(outcome.State, _words);

    /// <summary>The outcomes of the useful actions in a state that is no end, by rising action. Valid until the next call.</summary>
    /// <param name="key">The state.</param>
    /// <param name="isWanted">If given, says for each action whether to expand it.</param>
    [MethodImpl(Hot.Path)]
    public Span<Outcome<int>> Expand(ulong[] key, bool[]? isWanted)
    {
        // The finder may have thrown, and left its marks.
        if (_isAnyMissing)
            Array.Clear(_isMissing, 0, _isMissing.Length);
        if (_isIndexed)
            _task!.Function.Index.Find(key, _candidates);
        _outcomes.Clear();
        _keys.Clear();
        for (var i = 0; i < _candidates.Count; i++)
        {
            var action = _candidates[i];
            if (_isUseful?[action] == false || isWanted?[action] == false)
                continue;
            var table = _task is null ? null : _tables[action] ??= new RowTable(_task, action);
            var link = table is null ? Unknown : table.IsRuledOut(key) ? EndOfRow : table.Links?[table.IndexOf(key)] ?? Unknown;
            if (link == Unknown)
                _isAnyMissing = _isMissing[action] = true;
            while (link >= FirstOutcome)
            {
                var stored = _stored[link - FirstOutcome];
                _outcomes.Add(new(action, _keys.Count, ToDouble(stored[0]), ToDouble(stored[1])));
                for (var word = 0; word < key.Length; word++)
                    _keys.Add(key[word] + stored[Head + word]);
                link = (int)stored[2];
            }
        }

        if (_isAnyMissing)
            AddMissing(key);
        _isAnyMissing = false;
        Work += (_outcomes.Count * (1 + (_words / 4))) + (_candidates.Count / 8);
        return _outcomes.Span;
    }

    private static double ToDouble(ulong bits) => BitConverter.Int64BitsToDouble((long)bits);

    /// <summary>Has the finder work out the rows that are not known, and merges them in from the back.</summary>
    private void AddMissing(ulong[] key)
    {
        var found = _finder.Find(key, 0, _isMissing.Length, _isMissing);
        Work += WorkOfFinding * (1 + found.Count);
        var known = _outcomes.Count;
        _outcomes.Extend(found.Count);
        for (var next = found.Count - 1; next >= 0; next--)
        {
            var successor = found[next];
            for (; known > 0 && _outcomes[known - 1].Action > successor.Action; known--)
                _outcomes[known + next] = _outcomes[known - 1];
            _outcomes[known + next] = new(successor.Action, _keys.Count, Math.Min(1, successor.Probability), successor.Reward);
            foreach (var word in successor.Key)
                _keys.Add(word);
        }

        for (int i = 0, end = 0; i < _candidates.Count; i++)
        {
            var action = _candidates[i];
            while (end < _outcomes.Count && _outcomes[end].Action <= action)
                end++;
            if (_isMissing[action] && _task is not null)
                Store(key, action, end);
            _isMissing[action] = false;
        }
    }

    /// <summary>Stores an action's row, which ends before this outcome, if the action has earned a table and there is room.</summary>
    private void Store(ulong[] key, int action, int end)
    {
        var table = _tables[action]!;
        if (table.Links is null && (double)++table.Misses * EntriesPerMiss >= table.Size && _entries + table.Size <= MostEntries)
        {
            table.Links = new int[(int)table.Size];
            _entries += table.Links.Length;
        }

        if (table.Links is null || (long)_stored.Count * _record.Length > MostStoredWords)
            return;
        var link = EndOfRow;
        for (var i = end - 1; i >= 0 && _outcomes[i].Action == action; i--)
        {
            _record[0] = (ulong)BitConverter.DoubleToInt64Bits(_outcomes[i].Probability);
            _record[1] = (ulong)BitConverter.DoubleToInt64Bits(_outcomes[i].Reward);
            _record[2] = (ulong)link;
            for (var word = 0; word < key.Length; word++)
                _record[Head + word] = _keys[_outcomes[i].State + word] - key[word];
            link = FirstOutcome + _stored.Add(_record);
        }

        table.Links[table.IndexOf(key)] = link;
    }
}
