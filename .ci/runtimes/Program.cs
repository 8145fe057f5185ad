using System.Runtime.InteropServices;
using Microsoft.Extensions.Logging;
using PbcPlus;
using PbcPlus.Tests;
using RobotAndBlocks;

// Prints what must be the same on every runtime. It saves a policy with "save FILE", and describes saved ones with "load FILE...".
// With "readme" it runs the README's example, and with "members" it looks for calls that this runtime cannot make.
#if !NET
// Debian's Mono has no System.Memory, so it cannot load System.Text.Json, which PbcPlus.Logs calls.
if (args[0] == "members")
    return MissingMembers.Report([.. Directory.GetFiles(AppContext.BaseDirectory, "PbcPlus*.dll").Where(NeedsNoJson)]) ? 1 : 0;

static bool NeedsNoJson(string path) => Path.GetFileName(path) != "PbcPlus.Logs.dll";
#endif
var world = new BlocksWorld(4);
if (args[0] == "readme")
    Readme.Run();
else if (args[0] == "save")
    Save(args[1]);
else
    Array.ForEach(args[1..], path => Describe(Policy.Load(world.Domain, path)));
return 0;

void Save(string path)
{
    var model = world.Domain.Compile(new CompileOptions { MaxThreads = 1, Logger = new StageLogger() });
    var policy = model.Solve(10, 0.9);
    model.Solve(1).Save(path);
    policy.Save(path);
    Describe(policy);
    foreach (var method in new[] { SolveMethod.ValueIteration, SolveMethod.PolicyIteration })
        Print($"{method}: {model.SolveInfinite(0.9, method).ExpectedValue:F7} {model.SolveInfinite(1, method).ExpectedValue:F7}");

    // Large enough to be shared among threads, which a platform without any must survive being asked for.
    var towers = new BlocksWorld(5).Domain.Compile(new CompileOptions { MaxThreads = 4 });
    Print($"{towers}: {towers.Solve(10, 0.9, new SolveOptions { MaxThreads = 4 }).ExpectedValue:G17}");
    Hike();

    // Its steps grow hot, so some runtimes compile them to machine code and the others run bytecode.
    var tiles = new TileWorld(2, 3, top: 6);
    var sliding = tiles.Domain.SolveInfinite(1, new SolveOptions { MaxThreads = 4 });
    Print($"{sliding.ExpectedValue:G17} {sliding.ErrorBound:G17} {sliding.Report}");
    var player = new Simulator(tiles.Domain, tiles.Start, seed: 7);
    Print($"{player.Estimate(sliding.Decide, 100, 1, new SimulationOptions { Episodes = 500 })}");
    Print($"The page's letters add up to {policy.ToHtml().Sum(letter => (long)letter)}");

    var simulator = new Simulator(world.Domain, world.Start, seed: 7);
    Print($"{simulator.Run((_, step) => model.Actions[step * 7 % model.Actions.Count], 30)}");
    Print($"{simulator.Estimate(policy.Decide, 10, 0.9, new SimulationOptions { Episodes = 500 })}");
    simulator.Learn(0.9, new QLearningOptions { Episodes = 200, Seed = 7 }).WriteJson(Console.Out);
    foreach (var heuristic in new Func<State, double>?[] { null, state => state[world.Done] ? 0 : 10 })
    {
        var planner = new Planner(world.Domain, 0.9, heuristic, new PlannerOptions { Seed = 7 });
        for (var frame = 0; frame < 10; frame++)
            Print($"{planner.Think(world.Start, steps: 100)}, {planner.StateCount} states");
    }

    var rover = RockSample.RockWorld.Small.Domain;
    var rocks = rover.CompileHidden().SolveInfinite(0.95, new BeliefOptions { MaxSteps = 3000, MaxTime = null });
    Print($"{rocks.LowerBound:G17} {rocks.UpperBound:G17} {rocks}\n{new Simulator(rocks.Model, seed: 7).Run(rocks, 30)}");
    Print($"{new BeliefPlanner(rover, 0.95).Think(steps: 200)}");
    var tiger = BeliefPolicy.Load(new TigerWorld().Domain, "format-4.policy");
    PbcPlus.Mdp.PomdpFile.Write(tiger.Model.Pomdp, 0.95, Console.Out);

    var gripper = new GripWorld();
    var learner = gripper.NewLearner();
    learner.ReadLog(new StringReader("Holding;Outdoors;action\n0;1;Grip\n0;1;Grip\n1;1;\n0;0;Grip\n1;0;Grip\n0;0;"), "log");
#if NET
    learner.ReadLog(new StringReader("""{"Holding": 0, "Outdoors": 0, "action": "Grip", "next": {"Holding": 0, "Outdoors": 0}}"""), "log");
#else
    learner.ReadLog(new StringReader("Holding,Outdoors,action,next Holding,next Outdoors\n0,0,Grip,0,0"), "log");
#endif
    Print($"{learner.Estimate().Of(gripper.Grips)}, {learner.Estimate().ImpossibleCount} impossible");

    var archived = new ArchivedWorld().Domain;
    Policy.Load(archived, "format-1.policy").WriteJson(Console.Out);
}

// Numbers take the other evaluator, and their regular rows take the vector code of the solvers.
static void Hike()
{
    var d = new DomainBuilder();
    var height = d.Number("Height", 0, 2000).Inertial().Clamped();
    var (walk, climb) = (d.Action("Walk"), d.Action("Climb"));
    var holds = d.Chance("Holds", 0.9 - (height / 4000.0));
    d.Doing(walk).Increases(height, d.Chance("Stride", Distribution.Uniform(1, 3)));
    d.Doing(climb).Increases(height, 9).If(holds);
    d.Doing(climb).Decreases(height, 4).If(!holds);
    d.Reward(-1.3).After(walk | climb);
    d.Reward(-0.1);
    d.Reward(1000).If(height >= 1990);
    d.Initially(height.Is(0));
    d.Goal(height >= 1990);
    var domain = d.Build();
    var model = domain.Compile();
    Print($"{model}: {model.Solve(600, 0.999).ExpectedValue:G17} {model.SolveGoal().Goal} {domain.SolveGoal().Goal}");
}

void Describe(Policy policy)
{
    policy.WriteJson(Console.Out);
    var (agent, stackings, before) = (new Agent(policy, world.Start), 0, 0L);

    // The browser's interpreter allocates a little in generic methods until it has optimised them, after about a thousand calls.
    var warmUp = RuntimeInformation.OSDescription == "Browser" ? 2000 : 10;
    for (var tick = 0; tick < 3000; tick++)
    {
        before = tick == warmUp ? GC.GetAllocatedBytesForCurrentThread() : before;
        agent.Set(world.At["b1"], tick % 2 == 0 ? Room.R1 : Room.R2);
        agent.Set(world.On["b2", "b3"], tick % 3 == 0);
        stackings += agent.Decide(tick % 10).Is(world.Stack, out _, out _) ? 1 : 0;
    }

    var allocated = GC.GetAllocatedBytesForCurrentThread() - before;
    Print($"{stackings} stackings, {allocated} bytes allocated");
}

static void Print(FormattableString line) => Console.WriteLine(FormattableString.Invariant(line));

internal sealed class StageLogger : ILogger
{
    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel level) => true;

    // Only the start of a message, since the rest tells times.
    public void Log<TState>(LogLevel level, EventId id, TState state, Exception? error, Func<TState, Exception?, string> format) =>
        Console.Error.WriteLine(format(state, error).Split(" in ")[0]);
}
