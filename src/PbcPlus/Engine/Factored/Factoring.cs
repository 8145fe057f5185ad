using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Policies;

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

    // With fewer inner states than this, a depth-first search is quicker wherever it applies.
    private const int ShortestVector = 16;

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

    /// <summary>Null if no split suits the problem, or none promises to beat the other methods.</summary>
    public static Factoring? Of(UnlistedProblem problem, bool mayEliminate)
    {
        var (world, graph, objective, options) = (problem.World, problem.Graph, problem.Objective, problem.Budget.Options);
        var needsOrder = problem.WantsOrder && objective.Discount == 1;
        if (world.Layout.Words > 1 || world.HasSecretMoves || objective.Discount < LeastDiscount || (needsOrder && problem.Walk.HasCycle))
            return null;
        var function = problem.Function;
        var allowance = new Allowance(problem.Context.Limits, options.MaxOutcomes, new(world, problem.Budget));
        if (ClausesOf(function, allowance) is not { } actions || ActionClauses.OfState(graph, function.One, allowance) is not { } ofState)
            return null;
        var fluents = new KeyedFluents(world.Layout, world.ValueCounts);
        var sweeps = objective.Horizon ?? (needsOrder ? 1 : UsualSweeps);
        var search = new SplitSearch(actions, fluents, sweeps, options.ForcedSplit)
        {
            MayEliminate = mayEliminate,
            MustBeOuter = graph.Opponent is null ? 0 : ofState.Reader.Read(graph.Opponent).Bits,
            OrderedWalk = needsOrder ? problem.Walk : null,
        };
        if (search.Find(problem.WantsOrder) is not { } split)
            return null;
        if (options.ForcedSplit is null && problem.WantsOrder && fluents.SizeOf(split.Inner) < ShortestVector && !problem.Walk.IsTangled)
            return null;
        return new()
        {
            Fluents = fluents,
            Split = split,
            OfState = ofState,
            Opponent = graph.Opponent,
            Allowance = allowance,
            MostCells = Math.Min(options.GivenMaxStates ?? LongestArray, LongestArray),
            Sweeps = sweeps,
            WantsOrder = problem.WantsOrder,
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
