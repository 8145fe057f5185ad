namespace PbcPlus.Core.Grounding;

/// <summary>Finds computed amounts that would count once only because they happen to be equal, as two prices of 6 do in a set.</summary>
/// <remarks>
/// Instances that give one tuple are harmless if they exclude one another, as the values of a fluent do. So the solver is asked whether
/// two of them hold in one model.
/// </remarks>
internal sealed class Merges(RuleStore output, Workspace work)
{
    /// <summary>The effort that the question may take. If it is not settled by then, the program passes.</summary>
    private const long MostSteps = 300_000;

    private readonly List<Merge> _merges = [];

    /// <summary>The utility predicates that some rule computes an amount for.</summary>
    public HashSet<Predicate> Utilities { get; } = [];

    /// <summary>The instances that derive each of their atoms.</summary>
    public Dictionary<int, Merge> OfAtoms { get; } = [];

    /// <summary>Adds a tuple's instances, for <see cref="Refuse"/> to look at once they are all known.</summary>
    public Merge Add(Merge merge)
    {
        _merges.Add(merge);
        return merge;
    }

    /// <exception cref="ProgramException">In some model, two sources give one tuple.</exception>
    public void Refuse()
    {
        var suspects = _merges.FindAll(merge => merge.Sources.Count > 1 && merge.Error is not null);
        if (suspects.Count == 0)
            return;
        var writer = new ProgramWriter(work.Atoms, output);
        var builder = new GroundProgramBuilder(writer.Write([], 0));
        var any = builder.NewAtom();
        var happens = suspects.ConvertAll(merge =>
        {
            var twice = builder.NewAtom();
            builder.AddCardinalityRule([twice], 2, [.. merge.Sources.Values.Select(AnyOf)]);
            builder.AddRule(any, twice);
            return twice;
        });

        var solver = new StableModelSolver(builder.Build()) { StepsLeft = MostSteps + builder.AtomCount };
        if (solver.Solve([any], work.Budget.CancellationToken) is { } model)
            throw suspects[happens.FindIndex(model.Contains)].Error!();

        Literal AnyOf(List<Literal[]> conditions)
        {
            var holds = builder.NewAtom();
            foreach (var condition in conditions.Where(condition => condition.All(literal => work.Atoms.TruthOf(literal) != Truth.False)))
                builder.AddRule(holds, [.. condition.Where(literal => work.Atoms.TruthOf(literal) == Truth.Open).Select(writer.Numbered)]);

            return holds;
        }
    }
}

/// <summary>The instances that give one tuple, by the source of their amounts.</summary>
internal sealed class Merge
{
    public Dictionary<string, List<Literal[]>> Sources { get; } = [];

    /// <summary>What to throw if two sources hold at once. Null while no instance has a computed amount.</summary>
    public Func<ProgramException>? Error { get; set; }

    /// <summary>Adds an instance.</summary>
    /// <param name="label">What the amount is read from.</param>
    /// <param name="variables">The slots of the variables that tell sources apart.</param>
    /// <param name="slots">The values of the instance.</param>
    /// <param name="condition">When it holds.</param>
    public void Add(string label, int[] variables, int[] slots, Literal[] condition)
    {
        var source = $"{label} {string.Join(",", variables.Select(slot => slots[slot]))}";
        if (!Sources.TryAdd(source, [condition]))
            Sources[source].Add(condition);
    }
}
