using System.Diagnostics;
using PbcPlus;
using RockSample;

const double Discount = 0.95;

var seconds = 30.0;
if (args is not ([] or ["4" or "7"] or ["4" or "7", _])
    || (args is [_, var limit] && !(double.TryParse(limit, out seconds) && seconds is >= 0 and < 1e6)))
{
    Console.Error.WriteLine("Usage: RockSample [4 or 7, the side of the map] [the most seconds to solve for]");
    return 2;
}

var clock = Stopwatch.StartNew();
var world = args is ["7", ..] ? RockWorld.Large : RockWorld.Small;
var model = world.Domain.CompileHidden(new CompileOptions { ReachableOnly = true });
Console.WriteLine($"{model}, compiled in {clock.Elapsed.TotalSeconds:F1} s");

clock.Restart();
var policy = model.SolveInfinite(Discount, new BeliefOptions { MaxTime = TimeSpan.FromSeconds(seconds) });
Console.WriteLine($"{policy}, in {clock.Elapsed.TotalSeconds:F1} s");

var simulator = new Simulator(model, seed: 1);
Console.WriteLine($"It earns {simulator.Estimate(policy, horizon: 200, Discount, new SimulationOptions { Episodes = 2000 })}");

// The loop of a real rover, with the simulator in place of its motors and its sensor.
simulator.Reset();
var agent = new BeliefAgent(policy);
Console.WriteLine($"\nA run from {simulator.State}, with how likely the rover thinks each rock to be good:");
for (var step = 0; step < 100 && agent.Decide() is { IsEnd: false } next; step++)
{
    var reward = simulator.Step(next);
    agent.Did(next);
    agent.Observe(simulator.Seen);
    Console.WriteLine($"  {next,-12}{reward,4}  {string.Join(" ", world.Good.Select(good => $"{agent.Probability(good):F2}"))}");
}

return 0;
