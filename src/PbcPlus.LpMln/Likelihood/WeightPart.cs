using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>An independent part of the program or of an example, with its diagrams. One thread at a time may use it.</summary>
/// <param name="shape">The part.</param>
/// <param name="options">The method and the limits of the learning.</param>
internal sealed class WeightPart(WeightShape shape, InferenceOptions options)
{
    /// <summary>Two orders of the levels, each with a trial budget and then with the whole.</summary>
    private const int Attempts = 4;

    private readonly PartCompiler?[] _compilers = new PartCompiler?[2];
    private readonly WeightCircuit.Levels?[] _levels = new WeightCircuit.Levels?[2];

    /// <summary>The first attempt that no evidence has defeated, so that the next evidence does not wait for the same failures.</summary>
    private int _attempt;
    private bool? _hasModel;

    public WeightShape Shape => shape;

    /// <summary>How often the total weight of its models is a factor of the likelihood; negative for a divisor.</summary>
    public long Times { get; set; }

    public bool HasModel(CancellationToken cancellationToken) =>
        _hasModel ??= new StableModelSolver(shape.Structure.Program).Solve(null, cancellationToken) is not null;

    /// <summary>The stable models that satisfy some evidence, as settled atoms and independent parts.</summary>
    /// <remarks>
    /// An atom that is observed true still needs its derivation. But a rule that is on no positive cycle with it can read a fact in its
    /// place, and that cuts the program apart at the atom.
    /// </remarks>
    public Decomposition Given(GroundFormula evidence)
    {
        var given = shape.Structure.Given(evidence);
        var (rules, fact) = (given.Program.Rules, new Atom(given.Program.AtomCount));
        var observed = GroundFormulas.Conjuncts(evidence).Where(part => part.Connective == GroundConnective.Atom).Select(part => part.Atom)
            .ToHashSet();
        var cycles = new PositiveDependencies(given.Program);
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
    public bool TryCompile(GroundFormula evidence, out WeightCircuit? circuit, CancellationToken cancellationToken)
    {
        for (_attempt = evidence == GroundFormula.True ? 0 : _attempt; _attempt < Attempts; _attempt++)
        {
            var (limits, order) = (Limits(), _attempt % 2);
            limits.MaxNodes = _attempt < 2 ? PartCompiler.TrialNodes(shape.Structure.Program, limits) : limits.MaxNodes;
            limits.Method = limits.Method == InferenceMethod.Compilation && _attempt < Attempts - 1 ? InferenceMethod.Exact : limits.Method;
            var compiler = _compilers[order] ??= new(shape.Structure, [], causesFirst: order == 1);
            if (compiler.TryWith(Copy, limits, out circuit, cancellationToken))
                return true;

            // The order matters to the definitions that evidence reads. The constraints are about as wide in either.
            if (_attempt == 2 && compiler.Compile(limits.MaxNodes, cancellationToken) is null
                && options.Method != InferenceMethod.Compilation)
                _attempt++;
            if (_attempt >= 2)
                (_compilers[order], _levels[order]) = (null, null);

            WeightCircuit? Copy(PartDiagram diagram)
            {
                diagram.Prepare(GroundFormulas.Atoms(evidence), limits.MaxNodes, cancellationToken);
                var models = diagram.Bdd.And(diagram.Models, diagram.Of(evidence));
                return models == Bdd.False ? null : new(_levels[order] ??= new(shape, diagram.Variables), new(diagram.Bdd, [models]));
            }
        }

        circuit = null;
        return false;
    }

    /// <summary>The table of all its models; null if they are too many and the part can do without.</summary>
    /// <exception cref="ProgramLimitException">They are too many for an exact method.</exception>
    public WeightTable? TryList(CancellationToken cancellationToken)
    {
        var models = options.IsSampling || shape.Unknowns.Length == 0
            ? ModelWalk.TryList(shape.Structure.Program, Limits().MaxModels, cancellationToken)
            : ModelWalk.Visit(shape.Structure.Program, options, cancellationToken);
        return models is null ? null : WeightTable.Of(shape, models);
    }

    /// <summary>Frees the diagrams.</summary>
    public void Release() => Array.Clear(_compilers, 0, _compilers.Length);

    /// <summary>How hard to try for an exact sum.</summary>
    /// <remarks>A part without unknown weights is worth little. A named sampler takes every other part that has several models.</remarks>
    private InferenceOptions Limits()
    {
        var limits = options.Copy();
        if (shape.Unknowns.Length == 0)
        {
            limits.Method = limits.Method == InferenceMethod.Enumeration ? limits.Method : InferenceMethod.Exact;
            limits.MaxNodes = PartCompiler.TrialNodes(shape.Structure.Program, limits);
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
