using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;

namespace PbcPlus.Engine.Compiling;

/// <summary>
/// Lists a world's states and transitions, as the options ask: all, those that its starts can reach, or one of each orbit.
/// </summary>
internal static class WorldCompiler
{
    /// <exception cref="DomainException">There is no state or no initial state, or a step goes wrong.</exception>
    public static CompiledWorld Compile(this World world, CompileOptions? options, CancellationToken cancellationToken)
    {
        var budget = world.StartWork(options, cancellationToken);
        var initial = world.Starts(budget);
        var reviewer = world.NewReviewer(budget.Options.AllowLpMlnReading);
        string? warning = null;
        var probe = budget.Options.MayChooseSymmetry ? new SymmetryProbe(world, cancellationToken) : null;
        var compiled = initial is null ? MdpCompiler.CompileAll(world, reviewer, budget)
            : budget.Options.UseSymmetry ? null
            : MdpCompiler.TryCompile(world, reviewer, budget.Options.ReachableOnly ? initial.Keys(budget) : null, probe, budget);
        compiled ??= MdpCompiler.CompileFrom(world, reviewer, world.ListStarts(initial!, budget, out warning), budget, merges: true);
        world.RequireAState(compiled.States, cancellationToken);
        if (initial is not null && compiled.Initial is null)
            compiled = compiled with { Initial = world.Distribution(initial, compiled.States, budget, out warning) };
        if (warning is not null)
            MdpCompiler.Warn(compiled.Report, warning, budget);
        return Reviewed(compiled, budget);
    }

    /// <summary>Compiles what can be reached from some starts, whatever the source says of its own.</summary>
    public static CompiledWorld CompileFrom(
        this World world, StartTable starts, CompileOptions? options, CancellationToken cancellationToken)
    {
        options = options?.Copy() ?? new();
        options.ReachableOnly = true;
        var budget = world.StartWork(options, cancellationToken);
        return Reviewed(MdpCompiler.CompileFrom(world, world.NewReviewer(options.AllowLpMlnReading), starts, budget), budget);
    }

    private static CompiledWorld Reviewed(CompiledWorld compiled, Budget budget)
    {
        foreach (var warning in compiled.World.Review(compiled.States, budget))
            MdpCompiler.Warn(compiled.Report, warning, budget);
        return compiled with { Options = budget.Options.Copy() };
    }
}
