using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;
using RobotAndBlocks;

namespace PbcPlus.Tests;

/// <summary>Godot reloads a game's code by unloading its context, which any reference from outside would prevent.</summary>
public class UnloadingTests
{
    [Test]
    [NonParallelizable]
    public void The_library_unloads_once_its_objects_are_let_go()
    {
        var held = new object[1];
        var context = UseInOwnContext(held);
        Assert.That(IsCollected(context, attempts: 3), Is.False, "while an agent is held");

        held[0] = null;
        Assert.That(IsCollected(context, attempts: 100));
    }

    private static bool IsCollected(WeakReference context, int attempts)
    {
        for (; attempts > 0 && context.IsAlive; attempts--)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
            Thread.Sleep(10);
        }

        return !context.IsAlive;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference UseInOwnContext(object[] held)
    {
        var context = new GameContext();
        held[0] = context.LoadFromAssemblyPath(typeof(UnloadingTests).Assembly.Location).GetType(typeof(UnloadingTests).FullName)
            .GetMethod(nameof(UseEverything), BindingFlags.NonPublic | BindingFlags.Static).Invoke(null, null);
        Assert.That(context.Assemblies.Select(assembly => assembly.GetName().Name),
            Is.SupersetOf(["PbcPlus", "PbcPlus.Core", "PbcPlus.Mdp"]));
        context.Unload();
        return new WeakReference(context, trackResurrection: true);
    }

    private static Agent UseEverything()
    {
        var world = new BlocksWorld(5);
        var model = world.Domain.Compile(new CompileOptions { MaxThreads = 4 });
        var policy = Saved.Load(world.Domain, Saved.Bytes(model.SolveInfinite(0.9, options: new SolveOptions { MaxThreads = 4 })));
        policy.WriteJson(TextWriter.Null);
        var simulator = new Simulator(world.Domain, world.Start);
        simulator.Estimate(policy.Decide, 10, options: new SimulationOptions { Episodes = 10 });
        simulator.Learn(0.9, new QLearningOptions { Episodes = 2 });
        new Planner(world.Domain, 0.9, world.Heuristic()).Think(world.Start, steps: 50);
        var agent = new Agent(policy, world.Start);
        agent.Set(world.At["b1"], Room.R2);
        agent.Decide();
        return agent;
    }

    /// <summary>Takes its own copy of every assembly that is shipped with the game.</summary>
    private sealed class GameContext() : AssemblyLoadContext(isCollectible: true)
    {
        protected override Assembly Load(AssemblyName name) =>
            Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll") is var path && File.Exists(path)
                ? LoadFromAssemblyPath(path)
                : null;
    }
}
