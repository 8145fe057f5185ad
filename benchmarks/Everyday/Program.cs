// usage: Everyday NAME SIZE [--threads N | --by-hand]
// Solves the reachable states for 20 steps at discount 0.98. Times are the least of three runs.
using System.Diagnostics;
using Everyday;
using Everyday.ByHand;
using PbcPlus;

const int Horizon = 20;
const double Discount = 0.98;

var (name, size) = (args[0], int.Parse(args[1], provider: null));
var threads = args is [_, _, "--threads", var count] ? int.Parse(count, provider: null) : Environment.ProcessorCount;
var (write, compile, solve, answer) = (double.MaxValue, double.MaxValue, double.MaxValue, "");
for (var run = 0; run < 3; run++)
{
    GC.Collect();
    answer = args is [_, _, "--by-hand"] ? RunByHand() : Run();
}

Console.WriteLine($"{{{answer}, \"compileSeconds\": {compile:F4}, \"solveSeconds\": {solve:F4}, \"ofWhichWritingSeconds\": {write:F4}}}");

string Run()
{
    var clock = Stopwatch.StartNew();
    var domain = Worlds.Named(name, size);
    write = Math.Min(write, clock.Elapsed.TotalSeconds);
    var model = domain.Compile(new CompileOptions { ReachableOnly = true, MaxThreads = threads });
    var compiled = clock.Elapsed.TotalSeconds;
    var policy = model.Solve(Horizon, Discount, new SolveOptions { MaxThreads = threads, FirstStepOnly = true });
    (compile, solve) = (Math.Min(compile, compiled), Math.Min(solve, clock.Elapsed.TotalSeconds - compiled));
    return Answer(model.States.Count, model.TransitionCount, policy.ExpectedValue, policy.States.Average(state => policy.Value(state)));
}

string RunByHand()
{
    var clock = Stopwatch.StartNew();
    var table = HandWorlds.Named(name, size);
    var compiled = clock.Elapsed.TotalSeconds;
    var values = table.Solve(Horizon, Discount);
    (write, compile, solve) = (0, Math.Min(compile, compiled), Math.Min(solve, clock.Elapsed.TotalSeconds - compiled));
    return Answer(table.StateCount, table.TransitionCount, values[0], values.Average());
}

static string Answer(int states, long transitions, double value, double mean) =>
    $"\"states\": {states}, \"transitions\": {transitions}, \"value\": {value:R}, \"mean\": {mean:R}";
