using System.Diagnostics;

using BenchmarkDotNet.Attributes;

using RobotAndBlocks;

namespace PbcPlus.Benchmarks;

/// <summary>Whether a hundred planners keep to 2 ms a frame between them. See the lines that start with "// Frames".</summary>
/// <remarks>They take turns as docs/games-and-robots.md shows. Each character acts once a second, and starts again when done.</remarks>
[WarmupCount(0)]
[IterationCount(1)]
[RunOncePerIteration]
public class FrameBudgetBenchmarks
{
    private const int Characters = 100;
    private const int FramesASecond = 60;
    private const int Frames = 100 * FramesASecond;

    private static readonly TimeSpan Budget = TimeSpan.FromMilliseconds(2);

    // A planner overruns by up to one step, so the last one is told to stop this much sooner.
    private static readonly TimeSpan Reserve = TimeSpan.FromMilliseconds(0.3);

    [Params("racetrack", "queues", "blocks")]
    public string World { get; set; } = "";

    [Benchmark]
    public void Play()
    {
        var (domain, start, isDone) = Prepare();
        var planners = Enumerable.Range(0, Characters)
            .Select(seed => new Planner(domain, 0.95, options: new() { Seed = seed, MaxBytes = 2 << 20 })).ToArray();
        var bodies = Enumerable.Range(0, Characters).Select(seed => new Simulator(domain, start, seed)).ToArray();
        var advice = Array.ConvertAll(planners, planner => planner.Think(start, steps: 100));
        var (times, steps, turns, next) = (new double[Frames], 0L, 0L, 0);
        var (collections, allocated, paused) = (GC.CollectionCount(0), GC.GetAllocatedBytesForCurrentThread(), GC.GetTotalPauseDuration());
        var isStale = new bool[Characters];
        for (var frame = 0; frame < Frames; frame++)
        {
            var began = Stopwatch.GetTimestamp();
            for (var turn = 0; turn < Characters && Budget - Reserve - Stopwatch.GetElapsedTime(began) is { Ticks: > 0 } left; turn++)
            {
                advice[next] = planners[next].Think(bodies[next].State, left / (Characters - turn));
                (isStale[next], steps, turns, next) = (false, steps + advice[next].Steps, turns + 1, (next + 1) % Characters);
            }

            times[frame] = Stopwatch.GetElapsedTime(began).TotalMilliseconds;
            for (var one = frame % FramesASecond; one < Characters; one += FramesASecond)
            {
                if (isDone(bodies[one].State))
                    bodies[one].Reset();
                else if (!isStale[one])
                    bodies[one].Step(advice[one].Action);
                isStale[one] = true;
            }
        }

        Array.Sort(times);
        Console.WriteLine(
            $"// Frames of {World}: median {times[Frames / 2]:F2} ms, 99th percentile {times[Frames * 99 / 100]:F2}, "
            + $"longest {times[^1]:F1}, {times.Count(time => time > Budget.TotalMilliseconds)} of {Frames} over; "
            + $"a frame has {turns / Frames} turns, {steps / Frames} steps and "
            + $"{(GC.GetAllocatedBytesForCurrentThread() - allocated) / Frames >> 10} KiB allocated; "
            + $"{GC.CollectionCount(0) - collections} collections took {(GC.GetTotalPauseDuration() - paused).TotalMilliseconds:F0} ms");
    }

    private (Domain Domain, State Start, Func<State, bool> IsDone) Prepare()
    {
        if (World == "blocks" && new BlocksWorld(8) is var blocks)
            return (blocks.Domain, blocks.Start, state => state[blocks.Done]);
        var domain = Everyday.Worlds.Named(World, 200);
        return (domain, new Simulator(domain.Compile(new() { ReachableOnly = true })).State, state => state.IsEnd);
    }
}
