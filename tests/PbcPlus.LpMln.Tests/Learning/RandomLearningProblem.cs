using PbcPlus.Core;

namespace PbcPlus.LpMln.Tests;

/// <summary>A random program over a few atoms with examples, and their likelihood straight from the definition of LPMLN.</summary>
/// <remarks>It uses nothing of the library. A set of atoms is a bit mask.</remarks>
internal sealed class RandomLearningProblem
{
    private const int Atoms = 5;

    private readonly List<Line> _rules = [];
    private readonly List<(int Set, double Known, int[] Counts)> _models = [];
    private readonly List<(string Text, bool[] Fits, int Times)> _examples = [];

    public RandomLearningProblem(int seed, bool isPartial)
    {
        var random = new Random(seed);
        Unknowns = random.Next(1, 4);
        while (_models.Count < 4)
        {
            _rules.Clear();
            for (var i = 0; i < Unknowns + 5; i++)
                _rules.Add(RandomRule(random, i));
            ListModels();
        }

        var truth = Enumerable.Range(0, Unknowns).Select(_ => (3 * random.NextDouble()) - 1.5).ToArray();
        var (masses, hidden) = (Masses(truth), isPartial ? random.Next(1 << Atoms) & random.Next(1 << Atoms) : 0);
        var drawn = Enumerable.Range(0, random.Next(2) == 0 ? 6 : 60).Select(_ =>
        {
            var point = random.NextDouble() * masses.Sum();
            var set = _models[Math.Max(0, Array.FindIndex(masses, mass => (point -= mass) < 0))].Set;
            var seen = ((1 << Atoms) - 1) & ~hidden & (isPartial ? random.Next(1 << Atoms) | random.Next(1 << Atoms) : -1);
            var (either, isSum) = (isPartial && random.Next(4) == 0 ? random.Next(1 << Atoms) : 0, random.Next(3) == 0);
            return (True: set & seen, False: ~set & seen, Either: (either & set) == 0 ? 0 : either, IsSum: isSum);
        });
        foreach (var same in drawn.GroupBy(example => example))
        {
            var (yes, no, either, isSum) = same.Key;
            var text = string.Concat(Names(yes).Select(a => $":- not {a}.\n").Concat(Names(no).Select(a => $":- {a}.\n")))
                + (either == 0 ? ":- #false."
                    : isSum ? $":- #sum {{ {string.Join("; ", Names(either).Select((a, i) => $"{i + 2},{a} : {a}"))} }} < 2."
                    : $":- {string.Join(", ", Names(either).Select(a => "not " + a))}.");
            bool[] fits = [.. _models.Select(model => (model.Set & (yes | no)) == yes && (either == 0 || (model.Set & either) != 0))];
            _examples.Add((text, fits, same.Count()));
        }
    }

    public int Unknowns { get; }

    /// <summary>Its first rules have the unknown weights, one each and in order.</summary>
    public string ProgramText =>
        string.Concat(_rules.Select(rule => rule + "\n")) + "#defined a/0. #defined b/0. #defined c/0. #defined d/0. #defined e/0.";

    public string ExampleText => string.Join("\n---\n", _examples.SelectMany(example => Enumerable.Repeat(example.Text, example.Times)));

    public WeightReport Learn(WeightOptions options = null) =>
        WeightLearner.Learn(ProgramReader.Parse(ProgramText), WeightExamples.Parse(ExampleText), options);

    public double LogLikelihood(double[] weights)
    {
        var (masses, sum) = (Masses(weights), 0.0);
        var total = masses.Sum();
        foreach (var (_, fits, times) in _examples)
        {
            var part = 0.0;
            for (var i = 0; i < masses.Length; i++)
                part += fits[i] ? masses[i] : 0;
            sum += times * Math.Log(part / total);
        }

        return sum;
    }

    /// <summary>The best result of improving each of the best points of a grid.</summary>
    public double[] Maximise(Func<double[], double> height) =>
        Around(new double[Unknowns], 1, 4, held: -1).OrderByDescending(height).Take(4).Select(point => Improve(height, point))
            .MaxBy(height);

    /// <summary>Takes ever shorter steps to the best neighbour. One weight may be held.</summary>
    public static double[] Improve(Func<double[], double> height, double[] best, int held = -1)
    {
        for (var (step, moves) = (1.0, 0); step > 1e-6; moves++)
        {
            var next = Around(best, step, 1, held).MaxBy(height);
            (best, step, moves) = moves < 60 && height(next) > height(best) + 1e-13 ? (next, step, moves) : (best, step / 2, 0);
        }

        return best;
    }

    private static IEnumerable<double[]> Around(double[] centre, double step, int reach, int held) =>
        Enumerable.Range(0, centre.Length).Aggregate((IEnumerable<double[]>)[[]], (points, i) => points.SelectMany(point =>
            (i == held ? [0] : Enumerable.Range(-reach, (2 * reach) + 1)).Select(k => (double[])[.. point, centre[i] + (k * step)])));

    private static IEnumerable<string> Names(int set) =>
        Enumerable.Range(0, Atoms).Where(atom => ((set >> atom) & 1) != 0).Select(atom => $"{(char)('a' + atom)}");

    private Line RandomRule(Random random, int index)
    {
        var kind = index < Unknowns ? 0 : random.Next(5);
        var head = random.Next(8) switch { 0 => 0, 1 => One() | One(), _ => One() };
        return new(
            head,
            IsChoice: kind >= 3 && head != 0,
            Positive: random.Next(2) == 0 || head == 0 ? One() : 0,
            Negative: random.Next(4) == 0 ? One() : 0,
            Unknown: kind == 0 ? (index < Unknowns ? index : random.Next(Unknowns)) : null,
            Known: kind == 1 ? random.Next(-3, 4) / 2.0 : null);

        int One() => 1 << random.Next(Atoms);
    }

    /// <summary>A set is a soft stable model if it satisfies the hard rules, and is a stable model of all that it satisfies.</summary>
    private void ListModels()
    {
        _models.Clear();
        for (var set = 0; set < 1 << Atoms; set++)
        {
            var kept = _rules.FindAll(rule => rule.HoldsInReduct(set, set));
            if (_rules.Except(kept).Any(rule => rule is { Unknown: null, Known: null })
                || Enumerable.Range(0, set).Any(less => (less & ~set) == 0 && kept.TrueForAll(rule => rule.HoldsInReduct(less, set))))
                continue;
            int[] counts = [.. Enumerable.Range(0, Unknowns).Select(i => kept.Count(rule => rule.Unknown == i))];
            _models.Add((set, kept.Sum(rule => rule.Known ?? 0), counts));
        }
    }

    private double[] Masses(double[] weights)
    {
        var masses = new double[_models.Count];
        for (var i = 0; i < masses.Length; i++)
        {
            var log = _models[i].Known;
            for (var j = 0; j < weights.Length; j++)
                log += _models[i].Counts[j] * weights[j];
            masses[i] = Math.Exp(log);
        }

        return masses;
    }

    private sealed record Line(int Head, bool IsChoice, int Positive, int Negative, int? Unknown, double? Known)
    {
        public bool HoldsInReduct(int subset, int set) =>
            (Positive & ~subset) != 0 || (Negative & set) != 0 || (IsChoice ? (Head & set & ~subset) == 0 : (Head & subset) != 0);

        public override string ToString()
        {
            var weight = Unknown is { } label ? $"@w({label}) " : Known is { } known ? FormattableString.Invariant($"{known:F1} ") : "";
            var (head, body) =
                (string.Join("; ", Names(Head)), string.Join(", ", Names(Positive).Concat(Names(Negative).Select(a => "not " + a))));
            return $"{weight}{(IsChoice ? $"{{ {head} }}" : head)}{(body.Length > 0 ? " :- " : "")}{body}.";
        }
    }
}
