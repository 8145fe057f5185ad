using System.Runtime.CompilerServices;
using PbcPlus.Formats.Logs;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Analysis.Learning;

/// <summary>Makes steps and episodes of a log's rows, as docs/learning.md describes.</summary>
internal sealed class LogReading
{
    // Episodes may be interleaved. Past this many, those that were not heard of lately are taken to be over.
    private const int MostOpenEpisodes = 4096;

    private readonly LawWorld _world;
    private readonly LogLines _lines;
    private readonly LogRow _row;
    private readonly TraceRecorder _recorder;
    private readonly int _fluentCount;
    private readonly int[] _regular;
    private readonly Dictionary<string, Run> _open = [];
    private (string Name, Run? Run) _latest = ("", null);
    private bool _isWhole;

    public LogReading(LawWorld world, LogLines lines, TraceRecorder recorder)
    {
        (_world, _lines, _row, _recorder, _fluentCount) = (world, lines, new(world, lines), recorder, world.Description.Fluents.Length);
        _regular = [.. Enumerable.Range(0, _fluentCount).Where(fluent => world.Description.Fluents[fluent].Kind == ConstantKinds.Regular)];
    }

    [MethodImpl(Hot.Path)]
    public void Read()
    {
        do
        {
            if (!_lines.MoveNext())
                throw _lines.Fault("The log is empty.");
        }
        while (((ReadOnlySpan<char>)_lines.Current).IsWhiteSpace());
        ILogRows rows = JsonRows.Fits(_lines.Current) ? new JsonRows(_lines, _row) : new CsvRows(_lines, _row);
        if (!rows.MoveNext())
            return;
        var (hasNext, firstRow) = (CheckColumns(), _lines.Row);
        do
        {
            if (rows.StartsAfresh)
                EndEpisodes(long.MaxValue);
            if (hasNext)
                AddStep();
            else
                AddTime();
        }
        while (rows.MoveNext());
        EndEpisodes(long.MaxValue);

        // In JSON, a key may first appear in any row.
        int[] needed = [_row.ActionColumn, .. _isWhole ? [] : _world.Seen.Select(_world.Observing.Description.PositionOf)];
        if (Array.FindAll(needed, column => !_row.IsPresent[column]) is [var missing, ..])
            throw _lines.Fault($"No row has a column for {_row.NameOf(missing)}.", firstRow);
    }

    /// <returns>Whether each row has its own successor.</returns>
    private bool CheckColumns()
    {
        var (count, present) = (_row.Now.Length, _row.IsPresent);
        var hasNext = Array.Exists(_regular, fluent => present[count + fluent]);
        _isWhole = hasNext || !_world.Description.HasHiddenState || Array.TrueForAll(_regular, fluent => present[fluent]);
        int[] needed = _isWhole ? [.. _regular, .. hasNext ? _regular.Select(fluent => count + fluent) : []] : [];
        return Array.FindAll(needed, column => !present[column]) is [_, ..] missing
            ? throw _lines.Fault($"There is no column for {string.Join(", ", missing.Take(5).Select(_row.NameOf))}.")
            : hasNext;
    }

    private void RequireWhole(int[] values, int firstColumn)
    {
        foreach (var fluent in _regular)
        {
            if (values[fluent] == LogRow.Blank)
                throw _lines.Fault(
                    $"{_row.NameOf(firstColumn + fluent)} has no value. A log with a column for every fluent must give them all.");
        }
    }

    [MethodImpl(Hot.Path)]
    private void AddStep()
    {
        RequireWhole(_row.Now, 0);
        RequireWhole(_row.Next, _row.Now.Length);
        for (var observation = _fluentCount; observation < _row.Now.Length; observation++)
        {
            _row.Next[observation] = _row.Next[observation] == LogRow.Blank ? _row.Now[observation] : _row.Next[observation];
            _row.Now[observation] = LogRow.Blank;
        }

        _recorder.AddStep(_row.Now, _row.Action != LogRow.Blank ? _row.Action : throw NoAction(_lines.Row), _row.Next, _lines.Row);
    }

    [MethodImpl(Hot.Path)]
    private void AddTime()
    {
        if (_isWhole)
            RequireWhole(_row.Now, 0);
        var run = ReferenceEquals(_latest.Name, _row.Episode) ? _latest.Run : _open.GetValueOrDefault(_row.Episode);
        if (run is { Action: not LogRow.Blank })
        {
            _recorder.Continue(run.Episode, run.Action, _row.Now, _lines.Row);
        }
        else
        {
            // Without a column for the episode, a row with no action is the last of one.
            if (run is not null)
                _recorder.End(_row.Episode.Length == 0 ? run.Episode : throw NoAction(run.Row));
            if (_open.Count >= 2 * MostOpenEpisodes)
                EndEpisodes(before: _open.Values.Select(open => open.Row).OrderBy(row => row).ElementAt(MostOpenEpisodes));
            _row.Now.AsSpan(_fluentCount).Fill(LogRow.Blank);
            _open[_row.Episode] = run = new Run(_recorder.Begin(_row.Now, _isWhole, _lines.Row));
        }

        (run.Action, run.Row, _latest) = (_row.Action, _lines.Row, (_row.Episode, run));
    }

    private LogException NoAction(long row) => _lines.Fault("It has no action, and a step follows. If none was done, write nothing.", row);

    private void EndEpisodes(long before)
    {
        foreach (var (name, run) in _open.Where(open => open.Value.Row < before).OrderBy(open => open.Value.Row).ToList())
        {
            _recorder.End(run.Episode);
            _open.Remove(name);
        }

        _latest = (" ", null);
    }

    /// <summary>An episode, with its latest row and what was then done.</summary>
    private sealed class Run(OpenEpisode episode)
    {
        public OpenEpisode Episode => episode;

        public int Action { get; set; }

        public long Row { get; set; }
    }
}
