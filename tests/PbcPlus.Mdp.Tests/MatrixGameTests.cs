namespace PbcPlus.Mdp.Tests;

public class MatrixGameTests
{
    [Test]
    public void Values_equal_those_of_support_enumeration([Values] bool isDegenerate)
    {
        var (game, mixed) = (new MatrixGame(5, 5), 0);
        for (var seed = 0; seed < Seeds.AtLeast(300); seed++)
        {
            var random = new Random(seed);
            var payoffs = Matrix(random.Next(1, 6), random.Next(1, 6), () => isDegenerate ? random.Next(-1, 2) : random.NextDouble() - 0.5);
            var (ours, _) = Solve(game, payoffs);

            Assert.That(new[] { game.Lower, game.Value, game.Upper }, Is.All.EqualTo(ByEnumeration(payoffs)).Within(1e-12), $"seed {seed}");
            mixed += ours.Max() < 1 ? 1 : 0;
        }

        Assert.That(mixed, Is.GreaterThan(40));
    }

    [Test]
    public void Both_strategies_earn_the_value_however_ill_conditioned_the_game(
        [Values("noise", "rounding", "scales", "penalties", "tiny", "huge", "offset")] string kind)
    {
        var game = new MatrixGame(14, 14);
        for (var seed = 0; seed < Seeds.AtLeast(200); seed++)
        {
            var random = new Random(seed);
            var payoffs = Matrix(random.Next(2, 15), random.Next(2, 15), () => (kind, random.NextDouble() - 0.5) switch
            {
                ("noise", var x) => random.Next(-1, 2) + (x * Math.Pow(10, -7 - (seed % 7))),
                ("rounding", var x) => random.Next(-1, 2) + (x * 1e-15),
                ("scales", var x) => x * Math.Pow(10, random.Next(-8, 8)),
                ("penalties", var x) => random.Next(8) == 0 ? -1e9 : x,
                ("tiny", var x) => x * 1e-200,
                ("huge", var x) => x * 1e200,
                (_, var x) => x + 1e9,
            });
            var (ours, theirs) = Solve(game, payoffs);

            var (lower, upper) = Guarantees(payoffs, ours, theirs);
            var size = kind == "penalties" ? Math.Max(1, Math.Abs(game.Value)) : payoffs.Max(row => row.Max(Math.Abs));
            Assert.That(game.Lower <= lower && upper <= game.Upper && game.Upper - game.Lower <= 1e-11 * size, $"seed {seed}");
            Assert.That(new[] { ours.Sum(), theirs.Sum() }, Is.All.EqualTo(1).Within(1e-14));
        }
    }

    [Test]
    public void A_warm_start_gives_the_value_of_a_cold_one_and_allocates_nothing()
    {
        var (random, game) = (new Random(1), new MatrixGame(6, 7));
        var payoffs = Matrix(6, 7, random.NextDouble);
        var (ours, theirs) = Solve(game, payoffs);
        for (var round = 0; round < 200; round++)
        {
            payoffs = [.. payoffs.Select(row => Array.ConvertAll(row, payoff => payoff + (0.05 * (random.NextDouble() - 0.5))))];
            payoffs.SelectMany(row => row).ToArray().CopyTo(game.Start(6, 7));
            var before = GC.GetAllocatedBytesForCurrentThread();
            game.Solve(ours, theirs);
            var (bytes, warm) = (GC.GetAllocatedBytesForCurrentThread() - before, game.Value);

            Solve(game, payoffs);
            Assert.That(warm, Is.EqualTo(game.Value).Within(1e-13));
            Assert.That(bytes, Is.Zero);
        }
    }

    [Test]
    public void A_pure_strategy_is_preferred_where_one_is_optimal() =>
        Assert.That(Solve(new(3, 2), [[1, -1], [-1, 1], [0, 0]]).Ours, Is.EqualTo(new[] { 0, 0, 1 }));

    private static double[][] Matrix(int rows, int columns, Func<double> next) =>
        [.. Enumerable.Range(0, rows).Select(_ => Enumerable.Range(0, columns).Select(_ => next()).ToArray())];

    private static (double[] Ours, double[] Theirs) Solve(MatrixGame game, double[][] payoffs)
    {
        var (ours, theirs) = (new double[payoffs.Length], new double[payoffs[0].Length]);
        payoffs.SelectMany(row => row).ToArray().CopyTo(game.Start(ours.Length, theirs.Length));
        game.Solve(ours, theirs);
        return (ours, theirs);
    }

    private static (double Lower, double Upper) Guarantees(double[][] payoffs, double[] ours, double[] theirs) => (
        Enumerable.Range(0, theirs.Length).Min(j => ours.Select((share, i) => share * payoffs[i][j]).Sum()),
        payoffs.Max(row => row.Zip(theirs, (payoff, share) => payoff * share).Sum()));

    /// <summary>Some optimal strategy makes the opponent indifferent on a square submatrix (Shapley and Snow 1950).</summary>
    private static double ByEnumeration(double[][] payoffs) => (
        from rows in Subsets(payoffs.Length)
        from columns in Subsets(payoffs[0].Length)
        where rows.Length == columns.Length
        let weights = SolveForOnes([.. columns.Select(j => Array.ConvertAll(rows, i => payoffs[i][j] + 2))])
        where weights.All(weight => weight is > -1e-13 and < 1e6)
        select Enumerable.Range(0, payoffs[0].Length)
            .Min(j => rows.Select((i, k) => weights[k] * payoffs[i][j]).Sum() / weights.Sum())).Max();

    private static IEnumerable<int[]> Subsets(int count) =>
        Enumerable.Range(1, (1 << count) - 1).Select(bits => Enumerable.Range(0, count).Where(i => ((bits >> i) & 1) == 1).ToArray());

    private static double[] SolveForOnes(double[][] matrix)
    {
        var rows = Array.ConvertAll(matrix, row => row.Append(1).ToArray());
        for (var k = 0; k < rows.Length; k++)
        {
            var pivot = Enumerable.Range(k, rows.Length - k).MaxBy(i => Math.Abs(rows[i][k]));
            (rows[k], rows[pivot]) = (rows[pivot], rows[k]);
            foreach (var i in Enumerable.Range(0, rows.Length).Where(i => i != k))
                rows[i] = [.. rows[i].Zip(rows[k], (own, other) => own - (rows[i][k] / rows[k][k] * other))];
        }

        return [.. rows.Select((row, k) => row[^1] / row[k])];
    }
}
