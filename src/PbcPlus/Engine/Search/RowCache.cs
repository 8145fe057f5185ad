using System.Runtime.CompilerServices;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>Expands states for a search. An action that reads few fluents is worked out only once for each value of those.</summary>
/// <remarks>Every row comes from the finder, which alone knows what a step means. For one thread.</remarks>
internal sealed class RowCache
{
    // The bits that one action's table may be indexed by, and the entries of all tables.
    private const int MostBits = 16;
    private const int MostEntries = 1 << 20;
    private const int MostStoredWords = 1 << 20;

    // With this few actions, trying them all costs less than looking them up.
    private const int MostUnindexed = 64;

    // An entry is where a row starts among the stored outcomes. An outcome of no action ends each row.
    private const int Unknown = 0;
    private const int Unavailable = 1;
    private const int EndOfRow = -1;

    private readonly SuccessorFinder _finder;
    private readonly GoalTask? _task;
    private readonly bool[]? _isUseful;
    private readonly int _words;
    private readonly LocalTable?[] _tables;
    private readonly bool[] _isMissing;
    private readonly List<int> _candidates = [];
    private readonly bool _isIndexed;

    // The state of a stored outcome is where its bits start. Those are the fluents that its action can change.
    private readonly Buffer<Outcome<int>> _stored = new();
    private readonly Buffer<ulong> _storedBits = new();
    private readonly Buffer<Outcome<int>> _outcomes = new();
    private readonly Buffer<ulong> _keys = new();
    private int _entries;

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
        _tables = new LocalTable?[actionCount];
        _isMissing = new bool[actionCount];
        _isIndexed = task is not null && actionCount > MostUnindexed;
        for (var action = 0; action < actionCount && !_isIndexed; action++)
        {
            if (isUseful?[action] != false)
                _candidates.Add(action);
        }

        _stored.Add(default);
        _stored.Add(new(EndOfRow, 0, 0, 0));
    }

    /// <summary>The key of an outcome's state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<ulong> KeyOf(in Outcome<int> outcome) => _keys.Slice(outcome.State, _words);

    /// <summary>The outcomes of the useful actions in a state that is no end, in rising order of action. Valid until the next call.</summary>
    /// <param name="key">The state.</param>
    /// <param name="isWanted">If given, says for each action whether to expand it.</param>
    [MethodImpl(Hot.Path)]
    public Span<Outcome<int>> Expand(ulong[] key, bool[]? isWanted)
    {
        if (_isIndexed)
            _task!.Function.Index.Find(key, _candidates);
        _outcomes.Clear();
        _keys.Clear();
        var isAnyMissing = false;
        for (var i = 0; i < _candidates.Count; i++)
        {
            var action = _candidates[i];
            if (_isUseful?[action] == false || isWanted?[action] == false)
                continue;
            var table = _tables[action] ??= NewTable(action);
            var entry = table.Entries[table.IndexOf(key)];
            if (entry == Unknown)
                isAnyMissing = _isMissing[action] = true;
            else if (entry != Unavailable)
                AddStored(entry, key, table.Kept);
        }

        if (isAnyMissing)
            AddMissing(key);
        return _outcomes.Span;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddStored(int entry, ulong[] key, ulong[] kept)
    {
        for (; _stored[entry].Action != EndOfRow; entry++)
        {
            ref var stored = ref _stored[entry];
            _outcomes.Add(new(stored.Action, _keys.Count, stored.Probability, stored.Reward));
            for (var word = 0; word < key.Length; word++)
                _keys.Add((key[word] & kept[word]) | _storedBits[stored.State + word]);
        }
    }

    /// <summary>Has the finder work out the rows that are not known, and merges them in from the back.</summary>
    [MethodImpl(Hot.Path)]
    private void AddMissing(ulong[] key)
    {
        var found = _finder.Find(key, 0, _isMissing.Length, _isMissing);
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

        for (int i = 0, first = 0; i < _candidates.Count; i++)
        {
            var action = _candidates[i];
            if (!_isMissing[action])
                continue;
            _isMissing[action] = false;
            while (first < _outcomes.Count && _outcomes[first].Action < action)
                first++;
            if (_tables[action]!.IsKept && _storedBits.Count < MostStoredWords)
                Store(key, action, first);
        }
    }

    private void Store(ulong[] key, int action, int first)
    {
        var table = _tables[action]!;
        var entry = _stored.Count;
        for (var i = first; i < _outcomes.Count && _outcomes[i].Action == action; i++)
        {
            _stored.Add(new(action, _storedBits.Count, _outcomes[i].Probability, _outcomes[i].Reward));
            for (var word = 0; word < key.Length; word++)
                _storedBits.Add(_keys[_outcomes[i].State + word] & ~table.Kept[word]);
        }

        table.Entries[table.IndexOf(key)] = entry == _stored.Count ? Unavailable : entry;
        if (entry < _stored.Count)
            _stored.Add(_stored[Unavailable]);
    }

    private LocalTable NewTable(int action)
    {
        if (_task is null)
            return new LocalTable([], [], bits: null);
        var own = _task.Function.Actions[action];
        var exprs = _task.RequirementsOf(action).ConvertAll(requirement => requirement.Condition);
        foreach (var part in own.Parts)
        {
            exprs.AddRange(GoalTask.ConditionsOf(part));
            foreach (var result in part.Results)
                exprs.Add(result.Expr);
        }

        var fluents = new HashSet<int>();
        foreach (var expr in exprs)
            fluents.UnionWith(_task.ReadsOf(expr));
        var fields = new KeyField[fluents.Count];
        var (count, bits) = (0, 0);
        foreach (var fluent in fluents)
        {
            fields[count] = _task.Function.Layout.FieldOfKeyed(fluent);
            bits += fields[count++].Width;
        }

        if (bits > MostBits || _entries + (1 << bits) > MostEntries)
            return new LocalTable([], [], bits: null);
        _entries += 1 << bits;
        return new LocalTable(fields, own.Kept, bits);
    }

    /// <summary>An action's rows by the values of the fluents that it reads. With no bits, its one entry stays unknown.</summary>
    private sealed class LocalTable(KeyField[] fields, ulong[] kept, int? bits)
    {
        public readonly int[] Entries = new int[1 << (bits ?? 0)];
        public readonly ulong[] Kept = kept;
        public readonly bool IsKept = bits is not null;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int IndexOf(ulong[] key)
        {
            var index = 0;
            for (var i = 0; i < fields.Length; i++)
                index = (index << fields[i].Width) | fields[i].Read(key);
            return index;
        }
    }
}
