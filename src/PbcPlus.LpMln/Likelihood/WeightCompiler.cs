using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Turns examples into their likelihood. One thread at a time may use it.</summary>
/// <remarks>
/// An example's probability is a product over the parts that it mentions: the weight of the models that satisfy it, over that of all.
/// Equal factors are worked out once, whether they come from equal examples, from equal observations of one part, or from equal parts.
/// </remarks>
internal sealed class WeightCompiler
{
    /// <summary>All sums together may have so many times <c>MaxNodes</c>. A kept node is far smaller than one under construction.</summary>
    private const int KeptPerNode = 8;

    private readonly WeightShape _whole;
    private readonly InferenceOptions _options;
    private readonly CancellationToken _cancellationToken;
    private readonly ExactInference _parts;
    private readonly Entry?[] _entryOfPart;
    private readonly Dictionary<string, Entry> _entries = new(StringComparer.Ordinal);
    private readonly Dictionary<(Entry, string), Observation> _observations = [];
    private readonly WeightLikelihood _likelihood;
    private long _size;

    /// <param name="whole">A program that has a stable model.</param>
    /// <param name="unknowns">How many unknown weights it has, counting those that are on no atom.</param>
    /// <param name="options">The method and the limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public WeightCompiler(WeightShape whole, int unknowns, InferenceOptions options, CancellationToken cancellationToken)
    {
        (_whole, _options, _cancellationToken) = (whole, options, cancellationToken);
        _parts = new(new(whole.Structure));
        _entryOfPart = new Entry?[_parts.Parts.Count];
        _likelihood = new(unknowns) { ExactMethod = ExactInference.FirstMethod(options) };
    }

    /// <summary>Adds an example, and tells whether it is possible.</summary>
    /// <param name="evidence">What the example says.</param>
    /// <param name="program">The whole program's structure, with any helper rules that the evidence needs.</param>
    /// <param name="times">How often the example occurs.</param>
    public bool TryAdd(GroundFormula evidence, WeightedProgram program, long times)
    {
        if (program != _whole.Structure)
            return Count(Split(_whole, new(program.Given(evidence))), times) && Count(Split(_whole, new(_whole.Structure)), -times);
        if (_parts.Divide([], evidence) is not { } shares)
            return false;
        foreach (var share in shares)
        {
            _cancellationToken.ThrowIfCancellationRequested();
            foreach (var member in share.Members)
                (_entryOfPart[member] ??= EntryFor(_whole, _parts.Parts[member].Part)).Times -= times;
            var entry = share.Members is [var only] ? _entryOfPart[only]! : EntryFor(_whole, share.Part.Part);
            var key = (entry, string.Join(",", share.Evidence.Select(GroundFormulas.Key).OrderBy(text => text, StringComparer.Ordinal)));
            if (!_observations.TryGetValue(key, out var observation) && Observe(entry, GroundFormula.All(share.Evidence)) is { } made)
                _observations.Add(key, observation = made);
            if (!Count(observation, times))
                return false;
        }

        return true;
    }

    /// <summary>The likelihood of the examples that were added. It ends the compiler's use.</summary>
    /// <exception cref="ProgramLimitException">The method is exact, and a part is beyond the limits.</exception>
    public WeightLikelihood Finish()
    {
        foreach (var entry in _entries.Values.Where(entry => entry.Times != 0))
        {
            _cancellationToken.ThrowIfCancellationRequested();
            if (SumOf(entry) is { } sum)
                _likelihood.Add(sum, entry.Times);
            else
                _likelihood.HasConstant = false;
            entry.Release();
        }

        foreach (var observation in _observations.Values.Where(observation => observation.Circuit is not null))
            _likelihood.Add(observation.Circuit!, observation.Times);
        return _likelihood;
    }

    private Entry EntryFor(WeightShape outer, Part part)
    {
        var shape = outer.Of(part);
        var key = shape.Key();
        return _entries.TryGetValue(key, out var entry) ? entry : _entries[key] = new(shape);
    }

    private bool Count(Observation? observation, long times)
    {
        if (observation is null)
            return false;
        observation.Times += times;
        observation.Pieces.ForEach(piece => piece.Times += times);
        _likelihood.AddFactor(observation.Known, times);
        foreach (var (unknown, count) in observation.Counts)
            _likelihood.Linear[unknown] += (double)count * times;
        return true;
    }

    /// <summary>The models of a part that satisfy the evidence; null if there is none.</summary>
    private Observation? Observe(Entry entry, GroundFormula evidence)
    {
        // Evidence that leaves small pieces is best written into the rules. Any other is joined with the part's own diagram.
        var rest = new Decomposition(entry.Shape.Structure.Given(evidence));
        var isTangled = !rest.IsContradictory && rest.Parts.Any(part => 2 * part.Atoms.Count > entry.Shape.Structure.Program.AtomCount);
        if (!isTangled || !entry.TakesEvidence || !(entry.TakesEvidence = TryCompile(entry, evidence, out var circuit)))
            return Split(entry.Shape, rest);
        return circuit is null ? null : new() { Circuit = circuit };
    }

    private Observation? Split(WeightShape shape, Decomposition rest)
    {
        if (rest.IsContradictory)
            return null;
        var observation = new Observation();
        foreach (var part in rest.Parts)
        {
            var piece = EntryFor(shape, part);
            if (!(piece.HasModel ??= new StableModelSolver(part.Program).Solve(null, _cancellationToken) is not null))
                return null;
            observation.Pieces.Add(piece);
        }

        foreach (var atom in shape.Structure.Weighted.Where(atom => rest.ValueOf(atom) == true))
            observation.Known *= Scaled.Exp(shape.KnownOf(atom));
        var counts = shape.CountsIn(atom => rest.ValueOf(atom) == true);
        observation.Counts = [.. counts.Select((count, i) => new WeightShape.Use(shape.Unknowns[i], count)).Where(use => use.Times != 0)];
        return observation;
    }

    /// <summary>Null for a part without unknown weights that is too hard, since it changes only the constant.</summary>
    private WeightSum? SumOf(Entry entry)
    {
        var (shape, limits) = (entry.Shape, LimitsFor(entry.Shape));
        if (TryCompile(entry, GroundFormula.True, out var circuit))
            return circuit;
        var models = _options.IsSampling || shape.Unknowns.Length == 0
            ? ModelWalk.TryList(shape.Structure.Program, limits.MaxModels, _cancellationToken)
            : ModelWalk.Visit(shape.Structure.Program, limits, _cancellationToken);
        if (models is not null && WeightTable.Of(shape, models) is var table && Fits(table))
        {
            _likelihood.ExactMethod = InferenceMethod.Enumeration;
            return table;
        }

        return shape.Unknowns.Length == 0 ? null : new WeightSample(shape);
    }

    /// <summary>Whether the evidence compiles. The circuit is then null if no model satisfies it.</summary>
    private bool TryCompile(Entry entry, GroundFormula evidence, out WeightCircuit? circuit)
    {
        var limits = LimitsFor(entry.Shape);
        return entry.Compiler.TryWith(Copy, limits, out circuit, _cancellationToken) && (circuit is null || Fits(circuit));

        WeightCircuit? Copy(PartDiagram diagram)
        {
            diagram.Prepare(GroundFormulas.Atoms(evidence), limits.MaxNodes, _cancellationToken);
            var models = diagram.Bdd.And(diagram.Models, diagram.Of(evidence));
            return models == Bdd.False ? null : new(entry.Levels ??= new(entry.Shape, diagram.Variables), new(diagram.Bdd, [models]));
        }
    }

    private bool Fits(WeightSum sum)
    {
        var size = sum.IsLinear ? 0 : sum.Size;
        if (_size + size > (long)KeptPerNode * _options.MaxNodes)
            return _options.IsSampling ? false : throw Limits.Examples(_options.MaxNodes, KeptPerNode);
        _size += size;
        return true;
    }

    /// <summary>How hard to try for an exact sum. A named sampler takes every part that has unknown weights and several models.</summary>
    private InferenceOptions LimitsFor(WeightShape shape)
    {
        var limits = _options.Copy();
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

    /// <summary>A shape, and how often the total weight of its models is a factor of the likelihood; negative for a divisor.</summary>
    private sealed class Entry(WeightShape shape)
    {
        private PartCompiler? _compiler;

        public WeightShape Shape => shape;

        public long Times { get; set; }

        public bool? HasModel { get; set; }

        /// <summary>False once some evidence did not compile, so that the next does not wait for the same.</summary>
        public bool TakesEvidence { get; set; } = true;

        public PartCompiler Compiler => _compiler ??= new(shape.Structure, [], causesFirst: false);

        public WeightCircuit.Levels? Levels { get; set; }

        public void Release() => _compiler = null;
    }

    /// <summary>The models that satisfy some evidence: a circuit, or else the atoms that it settles and the pieces that it leaves.</summary>
    private sealed class Observation
    {
        public long Times { get; set; }

        public WeightCircuit? Circuit { get; init; }

        public Scaled Known { get; set; } = Scaled.One;

        public WeightShape.Use[] Counts { get; set; } = [];

        public List<Entry> Pieces { get; } = [];
    }
}
