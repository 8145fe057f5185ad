using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;
using static PbcPlus.Formats.Viewer.PageJson;

namespace PbcPlus.Formats.Viewer;

/// <summary>The part of a policy that a page holds, as the JSON that <c>Page/policy.js</c> reads. It counts its own length.</summary>
/// <remarks>Its states are real ones, also where the policy keeps one for many.</remarks>
internal sealed class PageData
{
    // So many steps, and so many of a state's actions, are always shown. More are if all the states could have them, at these sizes.
    private const int FewSteps = 100;
    private const int FewActions = 100;
    private const int BytesForAStep = 15;
    private const int BytesForAnAction = 40;

    // What is added last may overshoot, by one outcome with its state and names.
    private const int Margin = 8_000;

    private readonly PolicyTables _policy;
    private readonly World _world;
    private readonly string _title;
    private readonly long _room;
    private readonly int _mostActions;
    private readonly CancellationToken _cancellationToken;
    private readonly PageNames _names;
    private readonly SuccessorFinder _finder;
    private readonly List<Entry> _entries = [];
    private long _length;

    public PageData(PolicyTables policy, string title, long room, CancellationToken cancellationToken)
    {
        (_policy, _world, _title, _room, _cancellationToken) = (policy, policy.World, title, room - Margin, cancellationToken);
        (_names, _finder, Keys) = (new PageNames(_world), policy.NewFinder(), new StateTable(policy.States.Words));
        var forAState = _room / 2 / policy.States.Count;
        Steps = (int)Math.Min(policy.Choices.Length, Math.Max(FewSteps, forAState / BytesForAStep));
        _mostActions = (int)Math.Max(FewActions, forAState / BytesForAnAction);
        _length = About().Length;
    }

    /// <summary>The listed states, in the order that they were added.</summary>
    public StateTable Keys { get; }

    /// <summary>How many steps have their decisions shown. With no horizon, one serves for all.</summary>
    public int Steps { get; }

    /// <summary>The share of the room that is taken.</summary>
    public double Used => (double)Length / _room;

    /// <summary>No more states can fit, since even the shortest takes this many bytes.</summary>
    public long MostStates => 1 + (Math.Max(0, _room) / "[[],[],[0]]".Length);

    private long Length => _length + _names.Length;

    private bool HasTurns => _world.HasOpponent && !_world.HasSecretMoves;

    private IObstacleFinder Obstacles => field ??= _world.NewObstacleFinder(_cancellationToken);

    /// <summary>Adds a state with its decision and value at the first step.</summary>
    public void Add(ulong[] key) => Place(key, atEveryStep: false);

    /// <summary>Adds a state with its actions and their outcomes. It takes at most a fifth of the room, and says what it omits.</summary>
    public void Detail(ulong[] key)
    {
        var entry = _entries[Place(key, atEveryStep: true)];
        if (entry.Detail is not null || entry.Number == StateTable.Missing)
            return;
        var limit = Math.Min(_room, Length + (_room / 5));
        var rows = _finder.Find(key, 0, _world.Actions.Length).GroupBy(next => next.Action).Select(row => RowOf(entry, row)).ToList();
        var chosen = Enumerable.Range(0, Steps).SelectMany(step => _policy.ActionsIn(key, step))
            .Select(each => each.Action).Distinct().ToList();
        var barred = Barred(rows);
        var sign = _world.IsOpponentsTurn(key) ? -1 : 1;

        var forBarred = Length + ((limit - Length) / 4);
        List<string> reasons = [.. barred.Take(_mostActions).TakeWhile(_ => Length < forBarred)
            .Select(action => Count(List(_names.ActionOf(action), _names.ReasonOf(Obstacles.Find(key, action)))))];
        List<string> shown = [.. rows.OrderBy(row => (uint)chosen.IndexOf(row.Action)).ThenByDescending(row => sign * row.Value)
            .TakeWhile((_, rank) => rank == 0 || (rank < _mostActions && Length < limit))
            .Select(row => Count(Write(entry, row, limit: Length + ((limit - Length) / 2))))];

        // The parts were counted as they were made.
        _length -= reasons.Concat(shown).Sum(part => part.Length + 1);
        entry.Detail = Count(List(
            List(shown), Whole(rows.Count - shown.Count), List(reasons), Whole(barred.Count - reasons.Count)));
    }

    /// <summary>Draws one of some available actions, and where it leads.</summary>
    public ulong[] Follow(ulong[] key, WeightedAction[] actions, SeededRandom random) =>
        _finder.Sample(key, actions.Draw(random), random)!.Value.Key;

    public string ToJson() => Members(
    [
        ("about", About()),
        .. _names.ToMembers(),
        ("states", List(_entries.Select(entry => entry.Detail is null ? $"[{entry.Facts}]" : $"[{entry.Facts},{entry.Detail}]"))),
    ]);

    private string About() => Members(
        ("title", Text(_title)),
        ("horizon", Real(_policy.Horizon)),
        ("steps", Whole(Steps)),
        ("discount", Real(_policy.Discount)),
        ("status", Text($"{_policy.Accuracy.Status}")),
        ("errorBound", Real(_policy.Accuracy.ErrorBound)),
        ("hasGoal", Truth(_policy.Objective.SeeksGoal)),
        ("isAverage", Truth(_policy.Objective.IsAverage)),
        ("hasTurns", Truth(HasTurns)),
        ("hasSecretMoves", Truth(_world.HasSecretMoves)),
        ("giveUpCost", Real(_policy.Objective.Criterion.GiveUpCost)),
        ("hasClasses", Truth(_policy.Map.Merges)),
        ("known", Whole(_policy.States.Count)),
        ("covered", Whole(_entries.Select(entry => entry.Number).Where(number => number != StateTable.Missing).Distinct().Count())),
        ("warnings", List(_policy.Warnings.Select(Text))));

    /// <summary>The state's position on the page.</summary>
    private int Place(ulong[] key, bool atEveryStep)
    {
        _cancellationToken.ThrowIfCancellationRequested();
        var position = Keys.Add(key);
        if (position == _entries.Count)
            _entries.Add(new Entry(_policy.Find(key)));
        var entry = _entries[position];
        if (entry.Facts.Length == 0 || (atEveryStep && !entry.HasEveryStep))
        {
            var facts = FactsOf(key, entry.Number, atEveryStep);
            _length += facts.Length - entry.Facts.Length + (entry.Facts.Length == 0 ? "[],".Length : 0);
            (entry.Facts, entry.HasEveryStep) = (facts, atEveryStep);
        }

        return position;
    }

    private string FactsOf(ulong[] key, int number, bool atEveryStep)
    {
        var values = _names.ValuesOf(key, HasTurns ? [_world.IsOpponentsTurn(key) ? 1 : 0] : []);
        if (number == StateTable.Missing)
            return $"{values},{List(Stop(key) ?? Text("unknown"))}";
        var (steps, tables) = atEveryStep ? (Steps, Math.Min(Steps + 1, _policy.Values.Length)) : (Math.Min(Steps, 1), 1);
        var decisions = Enumerable.Range(0, steps).Select(step => _policy.ActionsIn(key, step) switch
        {
            [] => Stop(key) ?? Text(_policy.Objective.SeeksGoal ? "givesUp" : "deadEnd"),
            [var only] => _names.ActionOf(only.Action),
            var mixture => List(mixture.Select(each => List(_names.ActionOf(each.Action), Real(each.Probability)))),
        }).ToList();

        // The last decision holds for the later steps.
        while (decisions is [.., var before, var last] && before == last)
            decisions.RemoveAt(decisions.Count - 1);
        var figures = _policy.Values.Take(tables).Concat(_policy.Measures.Select(measure => measure.Values));
        return $"{values},{List(decisions)},{List(figures.Select(table => Real(table[number])))}";
    }

    /// <summary>The unavailable actions. A secret move stands once, paired with the other side's first available one.</summary>
    private List<int> Barred(List<Row> available)
    {
        var barred = Enumerable.Range(0, _world.Actions.Length).Except(available.Select(row => row.Action));
        var replies = _world.OpponentMoveCount;
        return _world.HasSecretMoves && available is [{ Action: var first }, ..]
            ? [.. barred.Where(action => action / replies == first / replies || action % replies == first % replies)]
            : [.. barred];
    }

    private string? Stop(ulong[] key) => _world.IsGoal(key) ? Text("goal") : _world.IsEnd(key) ? Text("end") : null;

    private Row RowOf(Entry from, IGrouping<int, Successor> found)
    {
        var outcomes = _policy.Numbered(found);
        return new(found.Key, [.. found], outcomes, Steps == 0 ? null : _policy.ValueOf(from.Number, found.Key, outcomes, step: 0));
    }

    /// <summary>An action with its likeliest outcomes. With a horizon, the page adds up its values if it has them all.</summary>
    private string Write(Entry from, Row row, long limit)
    {
        var (outcomes, length) = (new List<string>(), 0L);
        foreach (var next in row.Successors.OrderByDescending(next => next.Probability))
        {
            if (outcomes.Count > 0 && Length + length >= limit)
                break;
            outcomes.Add($"{Whole(Place(next.Key, atEveryStep: true))},{Real(next.Probability)},{Real(next.Reward)}");
            length += outcomes[^1].Length + 1;
        }

        var omitted = row.Successors.Length - outcomes.Count;
        var figures = Enumerable.Range(0, _policy.Horizon is null || omitted > 0 ? Steps : 0)
            .Select(step => _policy.ValueOf(from.Number, row.Action, row.Outcomes, step));
        if (row.Outcomes.Length > 0)
            figures = figures.Concat(_policy.Measures.Select(measure => (double?)measure.After(row.Outcomes)));
        return List(_names.ActionOf(row.Action), List(outcomes), Whole(omitted), List(figures.Select(Real)));
    }

    private string Count(string json)
    {
        _length += json.Length + 1;
        return json;
    }

    private sealed record Row(int Action, Successor[] Successors, MdpTransition[] Outcomes, double? Value);

    /// <param name="number">The policy's number for the state, or <see cref="StateTable.Missing"/>.</param>
    private sealed class Entry(int number)
    {
        public int Number => number;

        public string Facts { get; set; } = "";

        public bool HasEveryStep { get; set; }

        public string? Detail { get; set; }
    }
}
