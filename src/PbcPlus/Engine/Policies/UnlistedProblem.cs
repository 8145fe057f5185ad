using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>A world and an objective for the methods that store no transitions, with what they all need. For one thread.</summary>
internal sealed class UnlistedProblem
{
    private string? _startWarning;

    private UnlistedProblem(World world, StepGraph graph, MdpObjective objective, SolveContext context, Budget budget) =>
        (World, Graph, Objective, Context, Budget) = (world, graph, objective, context, budget);

    public World World { get; }

    /// <summary>It has no strata and no choices, and says where an opponent decides.</summary>
    public StepGraph Graph { get; }

    public StepFunction Function => Graph.ForEachAction(Budget.CancellationToken);

    public MdpObjective Objective { get; }

    public SolveContext Context { get; }

    public Budget Budget { get; }

    /// <summary>Whether there is no last step and the total counts, so that one backup would do for a state on no cycle.</summary>
    public bool WantsOrder => Objective is { Horizon: null, IsAverage: false };

    /// <exception cref="DomainException">The initial laws are at fault.</exception>
    public StartTable Starts => field ??= World.ListStarts(Budget, out _startWarning);

    /// <summary>What listing the <see cref="Starts"/> had to say, once that is done.</summary>
    public string[] Warnings => _startWarning is null ? [] : [_startWarning];

    /// <summary>A walk from the first start. Where every state is a start, the first key serves, and they need not be listed.</summary>
    public SampleWalk Walk => field ??= new(Function, World.HasStart ? Starts.States[0].ToArray() : new ulong[World.Layout.Words]);

    /// <summary>Null if the world's step is not plain enough, or if it must be listed for another reason.</summary>
    /// <remarks>A world with a goal is listed, since only then can its policy be checked for ignoring that.</remarks>
    public static UnlistedProblem? Of(World world, MdpObjective objective, SolveContext context, Budget budget) =>
        !world.HasGoal && !budget.Options.UseSymmetry
        && world.Graph(budget.CancellationToken) is { HasStrata: false, HasChoices: false } graph
        && (!world.HasOpponent || ((world.HasSecretMoves || graph.Opponent is { IsDeep: false }) && !objective.IsAverage))
            ? new(world, graph, objective, context, budget)
            : null;
}
