using System.Numerics;
using System.Runtime.InteropServices;

using BenchmarkDotNet.Attributes;

using PbcPlus.Mdp;
using PbcPlus.Mdp.Tests;

namespace PbcPlus.Benchmarks;

/// <summary>One sweep over a grid of a million states and 13 million transitions, beside streaming the same bytes once.</summary>
public class MdpSweepBenchmarks
{
    private const int Side = 1000;

    private SparseMdp _mdp = null!;
    private ActionTable _actions = null!;
    private double[] _later = [];
    private double[] _now = [];

    /// <summary>How the cells are numbered: row by row, or in the order that a search from the middle finds them.</summary>
    [Params("rows", "search")]
    public string Order { get; set; } = "";

    [Params(false, true)]
    public bool AllThreads { get; set; }

    private int Threads => AllThreads ? Environment.ProcessorCount : 1;

    [GlobalSetup]
    public void Prepare()
    {
        _mdp = Order == "rows" ? Grid.Build(Side, -1, 20) : new Grid(Side, -1, 20).Explore([Side * (Side + 1) / 2]).Mdp;
        var random = new Random(1);
        _later = [.. Enumerable.Range(0, _mdp.StateCount).Select(_ => random.NextDouble())];
        _now = new double[_mdp.StateCount];
        _actions = new ActionTable(_mdp.StateCount, _mdp.ActionCount);
    }

    /// <summary>Reads the stored rows and the later values in vectors, and writes the new values.</summary>
    [Benchmark(Baseline = true)]
    public void Stream() => Workers.Run(_mdp.Blocks.Length, Threads, (_, index) =>
    {
        var (block, first) = (_mdp.Blocks[index], index * StateBlock.Size);
        _later.AsSpan(first, block.StateCount).CopyTo(_now.AsSpan(first));
        _now[first] = Vector.Sum(Sum(block.Rows) + Sum(block.RowStarts) + Sum(block.BestLoops));
    }, default);

    [Benchmark]
    public void Sweep() => Sweep(actions: null);

    [Benchmark]
    public void SweepAndChoose() => Sweep(_actions);

    private void Sweep(ActionTable? actions)
    {
        using var sweeper = new Sweeper(_mdp, Threads, _mdp.Blocks.Length, default);
        sweeper.Run(1, (_, block) => Bellman.Backup(_mdp, block, 0.99, _later, _now, actions));
    }

    private static Vector<int> Sum(int[] numbers)
    {
        var sum = Vector<int>.Zero;
        foreach (var vector in MemoryMarshal.Cast<int, Vector<int>>(numbers.AsSpan()))
            sum += vector;
        return sum;
    }
}
