using BenchmarkDotNet.Attributes;

using RockSample;

namespace PbcPlus.Benchmarks;

/// <summary>Compiling RockSample as its map or its rocks grow.</summary>
[WarmupCount(1)]
[IterationCount(5)]
[RunOncePerIteration]
public class HiddenCompileBenchmarks
{
    private Domain _domain = RockWorld.Small.Domain;

    [Params("7x7, 8 rocks", "22x22, 8 rocks", "7x7, 11 rocks")]
    public string Map { get; set; } = "";

    internal static RockWorld World(int size, int rocks) => new(
        size, (0, size / 2), [.. Enumerable.Range(0, rocks).Select(i => ((1 + (i * 5)) % size, ((i * 3) + (i / size)) % size))],
        distance => Math.Pow(2, -distance / 20));

    [GlobalSetup]
    public void Prepare() => _domain = World(Map.StartsWith("22", StringComparison.Ordinal) ? 22 : 7, Map.Contains("11") ? 11 : 8).Domain;

    [Benchmark]
    public HiddenModel Compile() => _domain.CompileHidden(new CompileOptions { ReachableOnly = true });
}

/// <summary>A frame of a rover on the larger map, while all 256 states of its rocks are possible.</summary>
[MemoryDiagnoser]
public class BeliefAgentBenchmarks
{
    private readonly RockWorld _world = RockWorld.Large;
    private BeliefAgent? _agent;
    private Percept? _seen;
    private Decision _first = Decision.Nothing;

    [GlobalSetup]
    public void Prepare()
    {
        var model = _world.Domain.CompileHidden(new CompileOptions { ReachableOnly = true });
        _agent = new BeliefAgent(model.SolveInfinite(0.95, new BeliefOptions { MaxSteps = 100_000, MaxTime = null }));
        var simulator = new Simulator(model);
        simulator.Step(_first = _agent.Decide());
        _seen = simulator.Seen;
    }

    [Benchmark]
    public Decision Frame()
    {
        _agent!.Reset();
        _agent.Did(_first);
        _agent.Observe(_seen!);
        return _agent.Decide();
    }
}

/// <summary>How well the planner plays RockSample, with no heuristic. See the lines that start with "// Played".</summary>
/// <remarks>An iteration is one seeded episode with a new planner.</remarks>
[WarmupCount(0)]
[IterationCount(20)]
[RunOncePerIteration]
public class BeliefPlannerBenchmarks
{
    private const double Discount = 0.95;
    private const int MostSteps = 60;

    private readonly List<double> _returns = [];
    private Domain _domain = RockWorld.Small.Domain;
    private int _decisions;

    [Params(4, 7, 20)]
    public int Side { get; set; }

    [GlobalSetup]
    public void Prepare() =>
        _domain = (Side == 4 ? RockWorld.Small : Side == 7 ? RockWorld.Large : HiddenCompileBenchmarks.World(20, 30)).Domain;

    [Benchmark]
    public void Episode()
    {
        var planner = new BeliefPlanner(_domain, Discount, options: new PlannerOptions { Seed = _returns.Count });
        var starts = new BeliefPlanner(_domain, Discount, options: new PlannerOptions { Seed = ~_returns.Count }).States;
        var (simulator, total) = (new Simulator(_domain, starts[new Random(_returns.Count).Next(starts.Count)].Key, _returns.Count), 0.0);
        for (var step = 0; step < MostSteps && !simulator.State.IsEnd; step++, _decisions++)
        {
            var decision = planner.Think(TimeSpan.FromMilliseconds(100)).Action;
            total += Math.Pow(Discount, step) * simulator.Step(decision);
            planner.Did(decision);
            planner.TryObserve(simulator.Seen);
        }

        _returns.Add(total);
    }

    [GlobalCleanup]
    public void Report() => Console.WriteLine(
        $"// Played side {Side}, 100 ms a decision: mean return {_returns.Average():F2}, standard error "
        + $"{Math.Sqrt(_returns.Sum(one => Math.Pow(one - _returns.Average(), 2))) / _returns.Count:F2}, "
        + $"{_returns.Count} episodes, {_decisions} decisions");
}
