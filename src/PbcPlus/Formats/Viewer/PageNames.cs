using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;
using static PbcPlus.Formats.Viewer.PageJson;

namespace PbcPlus.Formats.Viewer;

/// <summary>The texts that a page uses, each kept once and numbered in the order of its first use.</summary>
internal sealed class PageNames
{
    private const int MostLaws = 12;

    private readonly World _world;
    private readonly Constant[] _fluents;
    private readonly SortedDictionary<int, string>[] _values;
    private readonly Dictionary<int, int> _actions = [];
    private readonly List<string> _actionTexts = [];
    private readonly List<string> _pairs = [];
    private readonly Dictionary<string, int> _reasons = [];
    private readonly Dictionary<Obstacle, string> _obstacles = [];

    public PageNames(World world)
    {
        (_world, _fluents) = (world, world.Description.Fluents);
        _values = Array.ConvertAll(_fluents, _ => new SortedDictionary<int, string>());
        Length = Members(ToMembers()).Length;
    }

    /// <summary>At least as many characters as they take.</summary>
    public long Length { get; private set; }

    /// <summary>A state's values by position and then some further numbers, where -n stands for n zeros.</summary>
    public string ValuesOf(ulong[] key, int[] further)
    {
        var (values, packed) = (_world.States.ValuesOf(key), new List<int>());
        for (var fluent = 0; fluent < values.Length; fluent++)
        {
            var value = values[fluent];
            if (!_fluents[fluent].IsNumber && !_values[fluent].ContainsKey(value))
                Length += (_values[fluent][value] = Text(_fluents[fluent].Values[value])).Length + Whole(value).Length + 4;
            if (value == 0 && packed is [.., < 0])
                packed[^1]--;
            else
                packed.Add(value == 0 ? -1 : value);
        }

        return List(packed.Concat(further).Select(Whole));
    }

    public string ActionOf(int action)
    {
        if (_actions.TryAdd(action, _actions.Count))
        {
            _actionTexts.Add(Text(_world.ActionText(action)));
            Length += _actionTexts[^1].Length + 1;
            if (_world.HasSecretMoves)
                AddPair(action);
        }

        return Whole(_actions[action]);
    }

    public string ReasonOf(Obstacle? obstacle)
    {
        if (obstacle is null)
            return Null;
        if (_obstacles.TryGetValue(obstacle, out var known))
            return known;
        var laws = obstacle.Laws.Take(MostLaws).Select(law => List(Text($"{law.Source}"), Text(law.Text)));
        var text = List(Text(obstacle.Reason), List(laws), Whole(Math.Max(0, obstacle.Laws.Length - MostLaws)));
        if (_reasons.TryAdd(text, _reasons.Count))
            Length += text.Length + 1;
        return _obstacles[obstacle] = Whole(_reasons[text]);
    }

    public (string Name, string Value)[] ToMembers() =>
    [
        ("fluents", List(_fluents.Select(FluentAt))),
        ("actions", List(_actionTexts)),
        ("pairs", List(_pairs)),
        ("reasons", List(_reasons.OrderBy(reason => reason.Value).Select(reason => reason.Key))),
    ];

    /// <summary>Notes each side's move in an action, by its number among that side's and its name.</summary>
    private void AddPair(int action)
    {
        var (decision, replies) = (_world.Decisions[action], _world.OpponentMoveCount);
        _pairs.Add(List(
            List(Whole(action / replies), Text($"{decision.By(GameSide.Player)}")),
            List(Whole(action % replies), Text($"{decision.By(GameSide.Opponent)}"))));
        Length += _pairs[^1].Length + 1;
    }

    private string FluentAt(Constant fluent, int position) => Members(
        ("name", Text($"{fluent}")),
        ("follows", Truth(_world.Layout.FieldOf(position) is null)),
        fluent.IsNumber
            ? ("first", Whole(fluent.Offset))
            : ("names", Members(_values[position].Select(value => (Whole(value.Key), value.Value)))));
}
