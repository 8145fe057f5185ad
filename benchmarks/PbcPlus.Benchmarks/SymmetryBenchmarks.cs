using BenchmarkDotNet.Attributes;

using RobotAndBlocks;

namespace PbcPlus.Benchmarks;

/// <summary>Building, compiling and solving robot and blocks by classes, for 40 steps.</summary>
public class SymmetricBlocksBenchmarks
{
    [Params(8, 12, 16, 20)]
    public int Blocks { get; set; }

    [Benchmark]
    public double Solve() => new BlocksWorld(Blocks).Domain.Compile(new() { UseSymmetry = true }).Solve(40, 0.9).ExpectedValue;
}

/// <summary>A decision for 20 blocks, in the states that random walks meet. An operation is one agent's tick.</summary>
[MemoryDiagnoser]
public class SymmetricAgentBenchmarks
{
    private const int Agents = 1000;
    private const int Horizon = 40;

    private Agent[] _agents = [];

    [GlobalSetup]
    public void Prepare()
    {
        var (model, random) = (new BlocksWorld(20).Domain.Compile(new() { UseSymmetry = true }), new Random(1));
        var (policy, simulator) = (model.Solve(Horizon, 0.9), new Simulator(model));
        _agents = [.. Enumerable.Range(0, Agents).Select(agent =>
        {
            if (agent % 100 == 0)
                simulator.Reset();
            simulator.Step(simulator.AvailableActions[random.Next(simulator.AvailableActions.Count)]);
            return new Agent(policy, simulator.State);
        })];
    }

    [Benchmark(OperationsPerInvoke = Agents)]
    public int Decide()
    {
        var known = 0;
        foreach (var agent in _agents)
            known += agent.TryDecide(out _, step: 0) ? 1 : 0;
        return known;
    }
}

/// <summary>What looking for symmetry costs where there is none. Each run builds, compiles and solves a domain.</summary>
public class NoSymmetryBenchmarks
{
    [Params("grid 300", "grid 1000", "power 16", "sysadmin 11")]
    public string World { get; set; } = "";

    [Benchmark(Baseline = true)]
    public double Plain() => Solve(new());

    [Benchmark]
    public double Looking() => Solve(new() { UseSymmetry = true });

    private double Solve(CompileOptions options) =>
        BenchmarkDomains.Named(World.Split(' ')[0], int.Parse(World.Split(' ')[1], provider: null)).Compile(options)
            .Solve(20, 0.9).ExpectedValue;
}
