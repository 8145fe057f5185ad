// usage: Everyday NAME SIZE [--threads N]. Solves the reachable states for 20 steps at discount 0.98. Times are the least of three runs.
using System.Diagnostics;
using Everyday;
using PbcPlus;

var (name, size) = (args[0], int.Parse(args[1], provider: null));
var threads = args is [_, _, "--threads", var count] ? int.Parse(count, provider: null) : Environment.ProcessorCount;
var (write, compile, solve, answer) = (double.MaxValue, double.MaxValue, double.MaxValue, "");
for (var run = 0; run < 3; run++)
{
    GC.Collect();
    answer = Run();
}

Console.WriteLine($"{{{answer}, \"compileSeconds\": {compile:F4}, \"solveSeconds\": {solve:F4}, \"ofWhichWritingSeconds\": {write:F4}}}");

string Run()
{
    var clock = Stopwatch.StartNew();
    var domain = Worlds.Named(name, size);
    write = Math.Min(write, clock.Elapsed.TotalSeconds);
    var model = domain.Compile(new CompileOptions { ReachableOnly = true, MaxThreads = threads });
    var compiled = clock.Elapsed.TotalSeconds;
    var policy = model.Solve(20, 0.98, new SolveOptions { MaxThreads = threads, FirstStepOnly = true });
    (compile, solve) = (Math.Min(compile, compiled), Math.Min(solve, clock.Elapsed.TotalSeconds - compiled));
    return $"\"states\": {model.States.Count}, \"transitions\": {model.TransitionCount}, \"value\": {policy.ExpectedValue:R}, "
        + $"\"mean\": {policy.States.Average(state => policy.Value(state)):R}";
}
