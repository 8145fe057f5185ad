using System.Text.Json;

using BenchmarkDotNet.Attributes;

using DeliveryRobot;

namespace PbcPlus.Benchmarks;

/// <summary>Learning the delivery robot's three chances from a log of random steps, beside only reading the log.</summary>
[MemoryDiagnoser]
[WarmupCount(1)]
[IterationCount(5)]
[RunOncePerIteration]
public class ChanceLogBenchmarks
{
    private const int MostRowsAnEpisode = 20;

    private readonly OfficeWorld _guess = new();
    private string _path = "";

    [Params("csv", "jsonl")]
    public string Format { get; set; } = "";

    [Params(1_000_000, 10_000_000)]
    public int Steps { get; set; }

    [GlobalSetup]
    public void WriteLog()
    {
        var truth = new OfficeWorld(slip: 0.1, skid: 0.7, crowdShift: 0.3);
        var (simulator, random) = (new Simulator(truth.Domain.Compile(), seed: 1), new Random(1));
        using var log = File.CreateText(_path = Path.GetTempFileName());
        log.WriteLine(Format == "csv" ? "time,At,Parcel,Battery,Crowded,action" : "");
        for (int row = 0, steps = 0; steps <= Steps; row++)
        {
            var (state, available) = (simulator.State, simulator.AvailableActions);
            var isLast = available.Count == 0 || row % MostRowsAnEpisode == 0 || steps++ == Steps;
            var action = isLast ? null : available[random.Next(available.Count)];
            var (at, parcel, battery, crowded) = (state.Get(truth.At), state.Get(truth.Parcel), state[truth.Battery], state[truth.Crowded]);
            log.WriteLine(Format == "csv"
                ? $"{row},{at},{parcel},{battery},{crowded},{action}"
                : JsonSerializer.Serialize(new { time = row, at = $"{at}", parcel = $"{parcel}", battery, crowded, action = $"{action}" }));
            if (action is null)
                simulator.Reset();
            else
                simulator.Step(action);
        }
    }

    [GlobalCleanup]
    public void DeleteLog() => File.Delete(_path);

    [Benchmark]
    public int ReadLines() => File.ReadLines(_path).Count();

    [Benchmark(Baseline = true)]
    public int ReadCells() => File.ReadLines(_path).Sum(line => Format == "csv" ? line.Split(',').Length : CountKeys(line));

    [Benchmark]
    public ChanceReport Learn()
    {
        var learner = _guess.Chances.Aggregate(new ChanceLearner(_guess.Domain), (marked, chance) => marked.Unknown(chance));
        learner.ReadLog(_path);
        var report = learner.Estimate();
        return report.StepCount == Steps && Math.Abs(report.Estimates[1].Probability - 0.7) < 0.02
            ? report
            : throw new InvalidOperationException($"{report}");
    }

    private static int CountKeys(string line)
    {
        using var row = line.Length == 0 ? null : JsonDocument.Parse(line);
        return row?.RootElement.GetPropertyCount() ?? 0;
    }
}
