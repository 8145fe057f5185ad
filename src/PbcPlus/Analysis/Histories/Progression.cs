using PbcPlus.Language.Formulas;

namespace PbcPlus.Analysis.Histories;

/// <summary>What the evidence and the query still demand of the rest of a history.</summary>
internal readonly record struct Demand(Node Evidence, Node Query);

/// <summary>Carries demands over one moment of a history, by putting in the truth of that moment's facts.</summary>
/// <remarks>Demands that come out alike get one number, so that the histories behind them can be summed.</remarks>
internal sealed class Progression(StepFact[] facts, List<Demand> earlier, Func<int, State> stateAt)
{
    public const int Refuted = -1;

    private readonly Dictionary<Constant, bool> _truths = [];
    private readonly Decision?[] _choices = new Decision?[facts.Length];
    private readonly Dictionary<(int Demand, int Truths), int> _known = [];
    private readonly Dictionary<Demand, int> _numbers = [];
    private readonly Dictionary<Node, Node> _shared = new(new SameShape());

    // A binary trie, two slots a node, that gives each combination of truths a number.
    private readonly List<int> _trie = [0, 0];
    private readonly bool[] _latest = new bool[facts.Length];
    private int _choicesState = -1;

    public List<Demand> Later { get; } = facts.Length == 0 ? earlier : [];

    /// <summary>The demand's number in <see cref="Later"/>, or <see cref="Refuted"/> if the evidence has turned out false.</summary>
    public int Next(int demand, int state, Decision action)
    {
        if (facts.Length == 0)
            return demand;
        var key = (demand, Observe(state, action));
        if (!_known.TryGetValue(key, out var number))
            number = _known[key] = NumberOf(earlier[demand]);
        return number;
    }

    /// <summary>The formula with what does not depend on any fact worked out.</summary>
    public static Node Simplify(Node formula) => new Progression([], [], _ => null!).Substitute(formula);

    private int Observe(int stateNumber, Decision action)
    {
        var (state, at) = (stateAt(stateNumber), 0);
        for (var i = 0; i < facts.Length; i++)
        {
            if (stateNumber != _choicesState)
                _choices[i] = facts[i].Rule?.Invoke(state);
            _latest[i] = facts[i].Formula is { } formula ? formula.Ask(state.Under(action), state) : action.Equals(_choices[i]);
            var slot = at + (_latest[i] ? 1 : 0);
            if (_trie[slot] == 0)
            {
                _trie[slot] = _trie.Count;
                _trie.AddRange([0, 0]);
            }

            at = _trie[slot];
        }

        _choicesState = stateNumber;
        return at;
    }

    private int NumberOf(Demand before)
    {
        for (var i = 0; i < facts.Length; i++)
            _truths[facts[i]] = _latest[i];
        var after = new Demand(Substitute(before.Evidence), Substitute(before.Query));
        if (after.Evidence == Node.False)
            return Refuted;
        if (_numbers.TryAdd(after, Later.Count))
            Later.Add(after);
        return _numbers[after];
    }

    private Node Substitute(Node formula) => formula.Fold<Node>((node, parts) =>
    {
        if (node.Constant is { } fact)
            return !_truths.TryGetValue(fact, out var holds) ? node : holds ? Node.True : Node.False;
        if (node.Connective == Connective.Not)
            return parts[0] == Node.True ? Node.False : parts[0] == Node.False ? Node.True : Share(Node.Not(parts[0]));

        var open = Array.FindAll(parts, part => part != Node.True && part != Node.False);
        var needed = node.Connective switch { Connective.And => parts.Length, Connective.Or => 1, _ => node.Number }
            - parts.Count(part => part == Node.True);
        if (needed <= 0 || needed > open.Length)
            return needed <= 0 ? Node.True : Node.False;
        return open.Length == 1 ? open[0] : Share(new Node(Connective.AtLeast, open, needed));
    });

    private Node Share(Node node) => _shared.TryAdd(node, node) ? node : _shared[node];

    /// <summary>Compares nodes whose parts are shared already.</summary>
    private sealed class SameShape : IEqualityComparer<Node>
    {
        public bool Equals(Node? x, Node? y) => x!.Connective == y!.Connective && x.Number == y.Number && x.Parts.SequenceEqual(y.Parts);

        public int GetHashCode(Node node) => node.Parts.Aggregate(node.Number, (hash, part) => HashCode.Combine(hash, part));
    }
}
