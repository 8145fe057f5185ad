using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Decides whether a part is compiled or enumerated, and keeps its diagram. One thread at a time may use it.</summary>
/// <param name="weights">The part.</param>
/// <param name="pinned">Atoms that must have levels of their own.</param>
/// <param name="causesFirst">See <see cref="LevelOrder.Of"/>.</param>
internal sealed class PartCompiler(WeightedProgram weights, IEnumerable<Atom> pinned, bool causesFirst)
{
    /// <summary>So few models that visiting them takes no time worth saving.</summary>
    public const int FewModels = 1000;

    private readonly Stratification _strata = new(weights, pinned);
    private Atom[]? _order;
    private PartDiagram? _diagram;

    /// <summary>The largest budget that the constraints have not fitted in.</summary>
    private int _tooFewNodes;

    /// <summary>A budget that costs little to try, and that a part with narrow diagrams fits in.</summary>
    public static int TrialNodes(GroundProgram program, InferenceOptions options) =>
        (int)Math.Min(options.MaxNodes, 100_000 + (32L * program.Rules.Length));

    /// <summary>Does some work on the diagram, if the method and the limits allow.</summary>
    /// <returns>Whether it was done. If not, the caller enumerates.</returns>
    /// <exception cref="ProgramException">The method is compilation, and that failed.</exception>
    public bool TryWith<T>(Func<PartDiagram, T> work, InferenceOptions options, out T? result, CancellationToken cancellationToken)
    {
        result = default;
        var insists = options.Method == InferenceMethod.Compilation;
        if (options.Method == InferenceMethod.Enumeration || _strata.HasHeadCycle)
            return insists ? throw Limits.HeadCycle() : false;

        // Tight constraints, as in a puzzle, make large diagrams and few models.
        var few = Math.Min(options.MaxModels, FewModels);
        var diagram = Compile(insists ? options.MaxNodes : TrialNodes(weights.Program, options), cancellationToken);
        if (diagram is null && !insists && ModelWalk.TryList(weights.Program, few, cancellationToken) is null)
            diagram = Compile(options.MaxNodes, cancellationToken);
        if (diagram is null)
            return insists ? throw Limits.Nodes(options.MaxNodes) : false;
        try
        {
            result = work(diagram);
            return true;
        }
        catch (ProgramLimitException) when (!insists)
        {
            return false;
        }
    }

    /// <summary>The diagram, or null if there is a head cycle or the constraints do not fit in the budget.</summary>
    public PartDiagram? Compile(int maxNodes, CancellationToken cancellationToken)
    {
        if (_diagram is not null || maxNodes <= _tooFewNodes || _strata.HasHeadCycle)
            return _diagram;
        _order ??= [.. LevelOrder.Of(weights.Program, causesFirst)];
        try
        {
            return _diagram = new(weights, _strata, _order, maxNodes, cancellationToken);
        }
        catch (ProgramLimitException)
        {
            _tooFewNodes = maxNodes;
            return null;
        }
    }
}
