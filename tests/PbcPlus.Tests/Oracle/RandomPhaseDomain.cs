using MathNet.Numerics.Distributions;
using Draws = System.Collections.Generic.IEnumerable<(int[] Values, double Probability)>;

namespace PbcPlus.Tests;

/// <summary>A random step of three phases, in laws and in plain C#. A phase draws from any distribution, and then sets a fluent.</summary>
/// <remarks>The plain step grows an array of all that is known so far: the state, the action, and then the results of each phase.</remarks>
internal sealed class RandomPhaseDomain
{
    private const int Size = 3;

    private readonly Random _random;
    private readonly DomainBuilder _d = new() { AllowDoingNothing = false };
    private readonly List<Number> _known = [];
    private readonly List<Func<int[], Draws>> _stages = [];
    private readonly List<int> _nextAt = [];
    private readonly Term _reward;
    private readonly int _largestCount;

    /// <param name="seed">The seed.</param>
    /// <param name="days">If it is not 0, a clock ends the run after so many steps.</param>
    /// <param name="hasGoal">Whether every step costs, until some state is reached.</param>
    /// <param name="largestCount">The most that a count can be. By default that is too large for it to be tabulated.</param>
    public RandomPhaseDomain(int seed, int days = 0, bool hasGoal = false, int largestCount = 64)
    {
        _random = new(seed);
        _largestCount = largestCount;
        Fluents = [.. _d.Number("X", Sort.Between(0, 2), 0, Size - 1).Inertial()];
        var (act, total) = (_d.Action("Act", Sort.Between(0, 1)), _d.DerivedNumber("Total", 0, 2 * (Size - 1)));
        Actions = [.. act.Select(action => Decision.Of(action))];
        _d.Caused(total.Is(Fluents[0] + Fluents[1]));
        _known.AddRange([.. Fluents, act.Argument()]);
        for (var phase = 0; phase < Fluents.Length; phase++)
        {
            AddEffect(phase, AddChance($"C{phase}"), act);
            if (phase == 1)
                Add([total.Next], known => [([known[_nextAt[0]] + known[_nextAt[1]]], 1)]);
        }

        _reward = Pick(4);
        _d.Reward(hasGoal ? -1 - _reward.Number : _reward.Number);
        _d.Initially(Formula.All(Fluents.Select(fluent => fluent.Is(0))));
        if (hasGoal)
            _d.Goal(Formula.All(Fluents.Select(fluent => fluent.Is(_random.Next(1, Size)))));
        if (days > 0)
        {
            var day = _d.Number("Day", 0, days);
            _d.Sets(day, day + 1);
            _d.Ends(day.Is(days));
            _d.Initially(day.Is(0));
        }

        Domain = _d.Build();
    }

    public Domain Domain { get; }

    public NumberFluent[] Fluents { get; }

    public Decision[] Actions { get; }

    public List<Share> Step(int[] state, int action)
    {
        Draws paths = [([.. state, action], 1)];
        foreach (var stage in _stages)
        {
            paths = [.. from path in paths
                        from next in stage(path.Values)
                        where next.Probability > 0
                        select ((int[])[.. path.Values, .. next.Values], path.Probability * next.Probability)];
        }

        return [.. paths.GroupBy(path => string.Concat(NextOf(path.Values))).Select(same => new Share(
            NextOf(same.First().Values), same.Sum(path => path.Probability),
            same.Sum(path => path.Probability * _reward.Of(path.Values))))];

        int[] NextOf(int[] known) => [.. _nextAt.Select(at => known[at])];
    }

    private static Draws Weighted(IEnumerable<double> weights) =>
        weights.Select((weight, value) => (new[] { value }, weight / weights.Sum()));

    /// <summary>A number below a bound, of anything that is known so far, or of the latest thing.</summary>
    private Term Pick(int bound)
    {
        var (first, second, offset) = (_random.Next(_known.Count), _random.Next(2) == 0 ? _known.Count - 1 : 0, _random.Next(bound));
        return _random.Next(5) switch
        {
            0 => new(offset, _ => offset),
            1 or 2 => new((_known[first] + offset) % bound, known => (known[first] + offset) % bound),
            _ => new((_known[first] + _known[second]) % bound, known => (known[first] + known[second]) % bound),
        };
    }

    private int Add(IEnumerable<Number> numbers, Func<int[], Draws> stage)
    {
        _known.AddRange(numbers);
        _stages.Add(stage);
        return _known.Count - 1;
    }

    /// <summary>Returns the position of a value that it draws.</summary>
    private int AddChance(string name)
    {
        var (a, b, three) = (Pick(4), Pick(3), Sort.Between(0, 2));
        var most = _random.Next(2) == 0 ? 2 : _largestCount;
        switch (_random.Next(7))
        {
            case 0:
                return Add([Number.If(_d.Chance(name, a.Number / 3.0), 1, 0)], known => Weighted([3 - a.Of(known), a.Of(known)]));
            case 1:
                return Add([_d.Chance(name, Distribution.Weighted(0, 2, k => k == 1 ? 0.5 : k == 0 ? a.Number : b.Number))],
                    known => Weighted([a.Of(known), 0.5, b.Of(known)]));
            case 2:
                return Add([_d.Chance(name, Distribution.Uniform(three, k => !a.Number.Is(k)))],
                    known => Weighted(three.Select(k => a.Of(known) == k ? 0.0 : 1)));
            case 3:
                var trials = Number.If(Fluents[0] < Fluents[0], most, a.Number);
                return Add([_d.Chance(name, Distribution.Binomial(trials, 0.5 * b.Number))],
                    known => Weighted(Enumerable.Range(0, 4).Select(k => Binomial.PMF(0.5 * b.Of(known), a.Of(known), k))));
            case 4:
                var arrivals = _d.Chance(name, Distribution.Poisson(0.8 * a.Number, most));
                return Add([Number.Min(arrivals, 2)], known => a.Of(known) * 0.8 is > 0 and var mean
                    ? Weighted([Poisson.PMF(mean, 0), Poisson.PMF(mean, 1), 1 - Poisson.CDF(mean, 1)])
                    : Weighted([1]));
            default:
                // The plain step rolls each die of the pool on its own.
                var die = Distribution.Weighted(three, k => k == 1 ? b.Number : k + 1);
                return Add(_d.Chance(name, Distribution.Multinomial(a.Number, die)), known => Enumerable.Range(0, a.Of(known)).Aggregate(
                    new[] { (Values: new int[3], Probability: 1.0) }.AsEnumerable(),
                    (hands, _) => from hand in hands
                                  from face in Weighted([1, b.Of(known), 3])
                                  select (hand.Values.Select((n, k) => k == face.Values[0] ? n + 1 : n).ToArray(),
                                      hand.Probability * face.Probability))) - _random.Next(3);
        }
    }

    private void AddEffect(int phase, int drawn, Family<int, DomainAction> act)
    {
        var (added, condition, only) = (Pick(Size), Pick(3), _random.Next(4));
        var (value, holds) = ((_known[drawn] + added.Number) % Size, condition.Number < 2);
        if (only < Actions.Length)
            _d.Doing(act[only]).Sets(Fluents[phase], value).If(holds);
        else
            _d.Sets(Fluents[phase], value).After(holds);
        _nextAt.Add(Add([Fluents[phase].Next], known =>
        {
            var applies = condition.Of(known) < 2 && (only >= Actions.Length || only == known[Fluents.Length]);
            return [([applies ? (known[drawn] + added.Of(known)) % Size : known[phase]], 1)];
        }));
    }

    private sealed record Term(Number Number, Func<int[], int> Of);
}
