using System.Text;

namespace PbcPlus.DtLpMln.Tests;

/// <summary>
/// A seeded program over a few atoms, with constraints between decisions and chance, and its answers from the definitions.
/// </summary>
/// <remarks>It shares no code with the library: sets of atoms are bit masks, and soft stable models are found by trying them all.</remarks>
internal sealed class RandomProblem
{
    private readonly Random _random;
    private readonly int _atoms;
    private readonly List<SimpleRule> _rules = [];
    private readonly List<(double Value, Condition Body)> _utilities = [];
    private readonly Condition _forbidden;

    public RandomProblem(int seed, double heaviest)
    {
        _random = new(seed);
        Decisions = _random.Next(1, 6);
        var chances = _random.Next(1, 4);
        _atoms = Math.Min(9, Decisions + chances + _random.Next(3));
        for (var atom = 0; atom < Decisions; atom++)
            _rules.Add(new(null, 1 << atom, true, Body(_random.Next(5) == 0 ? 1 : 0)));
        for (var atom = Decisions; atom < Decisions + chances; atom++)
            _rules.Add(new(Weight(), 1 << atom, false, Body(0)));
        for (var count = _random.Next(7); count > 0; count--)
        {
            var head = _random.Next(8) switch { < 2 => 0, < 7 => NotDecided(), _ => NotDecided() | AnyAtom() };
            _rules.Add(new(_random.Next(4) == 0 ? Weight() : null, head, false, Body(_random.Next(head == 0 ? 2 : 1, 4))));
        }

        for (var count = _random.Next(1, 8); count > 0; count--)
            _utilities.Add((_random.Next(-40, 41) / 4.0, Body(_random.Next(1, 4))));
        _forbidden = Body(_random.Next(1, 3));

        double Weight() => Math.Round(heaviest * ((2 * _random.NextDouble()) - 1), 3);

        int NotDecided() => 1 << _random.Next(Decisions, _atoms);
    }

    /// <summary>The decision atoms are the first ones.</summary>
    public int Decisions { get; }

    /// <summary>A body that the evidence forbids.</summary>
    public string Forbidden => Spell(_forbidden);

    public override string ToString()
    {
        var text = new StringBuilder("{ x(99) } :- 1 = 2. known(0..9). { x(X) } :- known(X), X < 0.\n");
        foreach (var rule in _rules)
        {
            var head = string.Join("; ", Members(rule.Head));
            text.Append(
                FormattableString.Invariant($"{rule.Weight:F3} {(rule.IsChoice ? $"{{ {head} }}" : head)} :- {Spell(rule.Body)}.\n"));
        }

        for (var i = 0; i < _utilities.Count; i++)
            text.Append(FormattableString.Invariant($"utility({_utilities[i].Value}, {i}) :- {Spell(_utilities[i].Body)}.\n"));
        return text.ToString();
    }

    /// <summary>The expected utility of each feasible decision.</summary>
    public Dictionary<int, double> ExpectedUtilities(bool withEvidence) => Enumerable.Range(0, 1 << _atoms)
        .Where(model => IsSoftStable(model) && !(withEvidence && _forbidden.Holds(model, model)))
        .GroupBy(model => model & ((1 << Decisions) - 1))
        .ToDictionary(group => group.Key, group =>
        {
            var highest = group.Max(LogWeight);
            return group.Sum(model => Math.Exp(LogWeight(model) - highest) * Utility(model))
                / group.Sum(model => Math.Exp(LogWeight(model) - highest));
        });

    public IEnumerable<string> Members(int set) =>
        Enumerable.Range(0, _atoms).Where(atom => ((set >> atom) & 1) != 0).Select(atom => atom < Decisions ? $"d({atom})" : $"x({atom})");

    private double Utility(int model) => _utilities.Where(utility => utility.Body.Holds(model, model)).Sum(utility => utility.Value);

    private double LogWeight(int model) => _rules.Where(rule => rule.Holds(model, model)).Sum(rule => rule.Weight ?? 0);

    private bool IsSoftStable(int model)
    {
        if (_rules.Exists(rule => rule.Weight is null && !rule.Holds(model, model)))
            return false;
        var satisfied = _rules.FindAll(rule => rule.Holds(model, model));
        for (var subset = model; subset != 0;)
        {
            subset = (subset - 1) & model;
            if (satisfied.TrueForAll(rule => rule.Holds(subset, model)))
                return false;
        }

        return true;
    }

    private int AnyAtom() => 1 << _random.Next(_atoms);

    private Condition Body(int length)
    {
        var body = default(Condition);
        for (var i = 0; i < length; i++)
            body = _random.Next(3) == 0
                ? body with { Negative = body.Negative | AnyAtom() }
                : body with { Positive = body.Positive | AnyAtom() };
        return body;
    }

    private string Spell(Condition body) =>
        string.Join(", ", Members(body.Positive).Concat(Members(body.Negative).Select(atom => "not " + atom)).DefaultIfEmpty("#true"));

    private readonly record struct Condition(int Positive, int Negative)
    {
        public bool Holds(int subset, int model) => (Positive & ~subset) == 0 && (Negative & model) == 0;
    }

    private sealed record SimpleRule(double? Weight, int Head, bool IsChoice, Condition Body)
    {
        /// <summary>Whether the subset satisfies the rule's reduct by the model.</summary>
        public bool Holds(int subset, int model) => !Body.Holds(subset, model) || (Head & subset) != 0 || (IsChoice && (Head & model) == 0);
    }
}
