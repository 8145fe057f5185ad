using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>An independent part of the program or of an example, with its diagrams. One thread at a time may use it.</summary>
/// <param name="logLinear">The part.</param>
/// <param name="options">The method and the limits of the learning.</param>
internal sealed class WeightPart(LogLinearModel logLinear, InferenceOptions options)
{
    /// <summary>Two variable orders are tried with a small budget of nodes, and then both with the full budget.</summary>
    private const int Attempts = 4;

    private readonly PartCompiler?[] _compilers = new PartCompiler?[2];
    private readonly CircuitPartition.Levels?[] _levels = new CircuitPartition.Levels?[2];

    /// <summary>The first attempt that has not failed yet. Later evidence starts there, and so does not repeat the failures.</summary>
    private int _attempt;
    private bool? _hasModel;

    public LogLinearModel Model => logLinear;

    /// <summary>How often the total weight of its models is a factor of the likelihood; negative for a divisor.</summary>
    public long Times { get; set; }

    public bool HasModel(CancellationToken cancellationToken) =>
        _hasModel ??= new StableModelSolver(logLinear.Structure.Program).Solve(null, cancellationToken) is not null;

    /// <summary>The stable models that satisfy some evidence, as settled atoms and independent parts.</summary>
    /// <remarks>
    /// An atom that is observed true still needs its derivation. But a rule that is on no positive cycle with it can read a fact in its
    /// place, and that cuts the program apart at the atom.
    /// </remarks>
    public Decomposition Given(GroundFormula evidence)
    {
        var given = logLinear.Structure.Given(evidence);
        var (rules, fact) = (given.Program.Rules, new Atom(given.Program.AtomCount));
        var observed = GroundFormulas.Conjuncts(evidence).Where(part => part.Connective == GroundConnective.Atom).Select(part => part.Atom)
            .ToHashSet();
        var cycles = new Dependencies(given.Program);
        return new(given.With(new(fact.Id + 1, [.. rules.Select(Cut), .. observed.Select(Demand), new([fact], false, [], [], 0)])));

        static GroundRule Demand(Atom atom) => new([], false, [atom.Not], [], 1);

        GroundRule Cut(GroundRule rule) => !rule.Body.Any(literal => observed.Contains(literal.Atom))
            ? rule
            : new(rule.Head, rule.IsChoice, [.. rule.Body.Select(literal => Read(literal, rule))], rule.Weights, rule.Bound);

        Literal Read(Literal literal, GroundRule rule) => observed.Contains(literal.Atom)
            && (literal.Sign != Sign.Positive || rule.Head.All(head => cycles.ComponentOf(head) != cycles.ComponentOf(literal.Atom)))
                ? new(fact, literal.Sign)
                : literal;
    }

    /// <summary>Whether the evidence compiles. The circuit is then null if no model satisfies it.</summary>
    /// <remarks>With effects first a long chain shares its nodes, and with causes first a Bayesian network stays narrow.</remarks>
    /// <exception cref="ProgramException">The method is compilation, and that failed.</exception>
    public bool TryCompile(GroundFormula evidence, out CircuitPartition? circuit, CancellationToken cancellationToken)
    {
        for (_attempt = evidence == GroundFormula.True ? 0 : _attempt; _attempt < Attempts; _attempt++)
        {
            var (limits, order) = (Limits(), _attempt % 2);
            limits.MaxNodes = _attempt < 2 ? PartCompiler.TrialNodes(logLinear.Structure.Program, limits) : limits.MaxNodes;
            limits.Method = limits.Method == InferenceMethod.Compilation && _attempt < Attempts - 1 ? InferenceMethod.Exact : limits.Method;
            var compiler = _compilers[order] ??= new(logLinear.Structure, [], causesFirst: order == 1);
            if (compiler.TryWith(Copy, limits, out circuit, cancellationToken))
                return true;

            // If the constraints alone are too large, the other order is skipped: it only helps with the definitions that evidence reads.
            if (_attempt == 2 && compiler.Compile(limits.MaxNodes, cancellationToken) is null
                && options.Method != InferenceMethod.Compilation)
                _attempt++;
            if (_attempt >= 2)
                (_compilers[order], _levels[order]) = (null, null);

            CircuitPartition? Copy(PartDiagram diagram)
            {
                diagram.Prepare(GroundFormulas.Atoms(evidence), limits.MaxNodes, cancellationToken);
                var models = diagram.Bdd.And(diagram.Models, diagram.Of(evidence));
                return models == Bdd.False ? null : new(_levels[order] ??= new(logLinear, diagram.Variables), new(diagram.Bdd, [models]));
            }
        }

        circuit = null;
        return false;
    }

    /// <summary>The table of all its models; null if they are too many, and the part may be sampled or left out.</summary>
    /// <exception cref="ProgramLimitException">They are too many for an exact method.</exception>
    public TablePartition? TryList(CancellationToken cancellationToken)
    {
        var models = options.IsSampling || logLinear.Unknowns.Length == 0
            ? ModelWalk.TryList(logLinear.Structure.Program, Limits().MaxModels, cancellationToken)
            : ModelWalk.Visit(logLinear.Structure.Program, options, cancellationToken);
        return models is null ? null : TablePartition.Of(logLinear, models);
    }

    /// <summary>Frees the diagrams.</summary>
    public void Release() => Array.Clear(_compilers, 0, _compilers.Length);

    /// <summary>The limits within which this part is summed exactly.</summary>
    /// <remarks>
    /// A part without unknown weights affects only the constant, so it gets a small budget. If the options name a particular sampler,
    /// every other part with more than one model is left to it.
    /// </remarks>
    private InferenceOptions Limits()
    {
        var limits = options.Copy();
        if (logLinear.Unknowns.Length == 0)
        {
            limits.Method = limits.Method == InferenceMethod.Enumeration ? limits.Method : InferenceMethod.Exact;
            limits.MaxNodes = PartCompiler.TrialNodes(logLinear.Structure.Program, limits);
            limits.MaxModels = Math.Min(limits.MaxModels, Sampler.MaxListed);
        }
        else if (limits.IsSampling)
        {
            (limits.Method, limits.MaxModels) = limits.Method == InferenceMethod.Sampling
                ? (InferenceMethod.Exact, Math.Min(limits.MaxModels, Sampler.MaxListed))
                : (InferenceMethod.Enumeration, 1);
        }

        return limits;
    }
}
