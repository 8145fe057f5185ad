using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Factored;

/// <summary>How a world is to be factored for an objective, as far as the laws tell before any state is listed.</summary>
internal sealed class Factoring
{
    /// <summary>A state is numbered by an int, and its value is an entry of one array.</summary>
    public const int LongestArray = 2_000_000_000;

    // Each is analysed by itself. More are the mark of a planning problem with few states for its size.
    private const int MostDistinctActions = 1024;

    // Under a smaller discount, a taint could fade before it is seen.
    private const double LeastDiscount = 1e-6;

    // About how many sweeps it takes to converge.
    private const double UsualSweeps = 50;

    public required KeyedFluents Fluents { get; init; }

    public required Split Split { get; init; }

    public required ActionClauses OfState { get; init; }

    /// <summary>Holds where the opponent decides, and reads only outer fluents; null if there is no opponent.</summary>
    public required Expr? Opponent { get; init; }

    public required Allowance Allowance { get; init; }

    public required int MostCells { get; init; }

    /// <summary>About how often each state is backed up, unless they have an order.</summary>
    public required double Sweeps { get; init; }

    /// <summary>Whether one backup of each state would do, if there is no cycle.</summary>
    public required bool WantsOrder { get; init; }

    /// <summary>Whether sweeps would prove nothing, as at discount 1.</summary>
    public required bool NeedsOrder { get; init; }

    /// <summary>Null if the world's step is not plain enough, or no split promises to beat listing.</summary>
    /// <remarks>A world with a goal is listed too, since only then can its policy be checked for ignoring that.</remarks>
    public static Factoring? Of(World world, MdpObjective objective, Budget budget, WorkLimits limits, bool mayEliminate)
    {
        if (world.HasGoal || budget.Options.UseSymmetry || world.Layout.Words > 1
            || objective.Discount < LeastDiscount || world.HasSecretMoves || (world.HasOpponent && objective.IsAverage)
            || world.Graph(budget.CancellationToken) is not { HasStrata: false, HasChoices: false } graph)
            return null;
        if (world.HasOpponent && graph.Opponent is not { IsDeep: false })
            return null;
        var allowance = new Allowance(limits, budget.Options.MaxOutcomes, new(world, budget));
        var function = graph.ForEachAction(budget.CancellationToken);
        if (ClausesOf(function, allowance) is not { } actions || ActionClauses.OfState(graph, function.One, allowance) is not { } ofState)
            return null;
        var (fluents, wantsOrder) = (new KeyedFluents(world.Layout, world.ValueCounts), objective is { Horizon: null, IsAverage: false });
        var needsOrder = wantsOrder && objective.Discount == 1;
        var sweeps = objective.Horizon ?? (needsOrder ? 1 : UsualSweeps);
        var search = new SplitSearch(actions, fluents, sweeps, budget.Options.ForcedSplit)
        {
            MayEliminate = mayEliminate,
            MustBeOuter = graph.Opponent is null ? 0 : ofState.Reader.Read(graph.Opponent).Bits,
        };
        return search.Find(wantsOrder) is not { } split ? null : new()
        {
            Fluents = fluents,
            Split = split,
            OfState = ofState,
            Opponent = graph.Opponent,
            Allowance = allowance,
            MostCells = Math.Min(budget.Options.GivenMaxStates ?? LongestArray, LongestArray),
            Sweeps = sweeps,
            WantsOrder = wantsOrder,
            NeedsOrder = needsOrder,
        };
    }

    private static List<ActionClauses>? ClausesOf(StepFunction function, Allowance allowance)
    {
        var (all, byParts) = (new List<ActionClauses>(), new Dictionary<ActionPart[], ActionClauses>());
        for (var action = 0; action < function.Actions.Length; action++)
        {
            var own = function.Actions[action];
            if (!byParts.TryGetValue(own.Parts, out var clauses))
            {
                if (all.Count == MostDistinctActions || (clauses = ActionClauses.Of(own, function, allowance)) is null)
                    return null;
                all.Add(byParts[own.Parts] = clauses);
            }

            clauses.Actions.Add(action);
        }

        return all;
    }
}
