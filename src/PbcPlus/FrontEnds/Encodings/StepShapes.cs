using System.Collections.Immutable;
using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>What an instance does, counted from its own step, so that it is the same for all steps that are alike.</summary>
/// <param name="Number">The rule's skeleton.</param>
/// <param name="Atoms">What it reads and derives, through all its helpers.</param>
/// <param name="Scope">What it belongs to.</param>
/// <param name="BindsStep">Whether the rule has a variable for a step.</param>
internal sealed record StepShape(int Number, Symbol Atoms, StepScope Scope, bool BindsStep);

/// <summary>An instance that has an effect, with the horizon that it was grounded for and the number of its state or step.</summary>
internal sealed record ShapeAtStep(StepShape Shape, int Horizon, int Step, FlatRule Rule);

internal enum StepScope
{
    /// <summary>One state.</summary>
    State,

    /// <summary>An action, or the way from one state to the next.</summary>
    Step,

    /// <summary>Neither: a reward that reads no fluent and no action.</summary>
    None,
}

/// <summary>Sorts the instances of a skeleton into the states and steps that they belong to.</summary>
/// <remarks>
/// Time is counted in half steps: state i is at 2i, and its action at 2i+1. A helper that follows from other atoms stands for its rules.
/// One that is chosen, as a chance is, has no time of its own, and ties all the instances that use it to one state or step.
/// </remarks>
internal sealed class StepShapes
{
    private readonly ILookup<Symbol, StepInstance> _rules;
    private readonly HashSet<Symbol> _chosen;

    // The roots are the instances that are not mere definitions. Those that share a chosen atom are joined, and span some half steps.
    private readonly Dictionary<Symbol, int> _firstRootWith = [];
    private readonly UnionFind _joined;
    private readonly HalfSteps[] _spans;

    /// <exception cref="ProgramException">An instance, or a chosen atom, is not within one step.</exception>
    public StepShapes(List<StepInstance> instances, int horizon, CancellationToken cancellationToken)
    {
        _rules = instances.SelectMany(one => one.Derived.Where(IsHelper), Tuple.Create).ToLookup(pair => pair.Item2, pair => pair.Item1);
        _chosen = [.. _rules.Where(rules => rules.Any(one => one.Rule.IsChoice || one.Rule.IsWeighted)).Select(rules => rules.Key)];
        _chosen.UnionWith(InNegativeCycles());
        var roots = instances.Where(one => one.Derived.Count == 0 || one.Derived.Exists(atom => !IsHelper(atom) || _chosen.Contains(atom)))
            .OrderBy(one => one.Number).ToList();
        _joined = new UnionFind(roots.Count);
        _spans = new HalfSteps[roots.Count];
        var unfolded = new List<StepInstance>[roots.Count];
        for (var root = 0; root < roots.Count; root++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            unfolded[root] = Unfold(roots[root]);
            Join(root, unfolded[root]);
        }

        for (var root = 0; root < roots.Count; root++)
            AddShape(unfolded[root], _spans[_joined.Find(root)], horizon);
    }

    public List<ShapeAtStep> Found { get; } = [];

    private static bool IsHelper(Symbol atom) => atom.Name == Skeleton.Helper;

    private static IEnumerable<Symbol> StepsOf(Symbol atom) => IsHelper(atom) ? atom.Arguments[1].Arguments : atom.Arguments;

    private static IEnumerable<Symbol> AtomsOf(StepInstance one) => one.Derived.Concat(one.Read.Select(read => read.Atom));

    private static int FirstStepIn(List<StepInstance> instances) => instances.SelectMany(AtomsOf).SelectMany(StepsOf)
        .Where(step => step.Kind == SymbolKind.Number).Select(step => step.IntegerValue).DefaultIfEmpty().Min();

    /// <summary>The instance with its steps counted from a given one.</summary>
    private static Symbol Relative(StepInstance one, int step)
    {
        var derived = Sorted(one.Derived.ConvertAll(Shifted));
        var read = Sorted(one.Read.ConvertAll(literal => Shifted(literal.Atom)));
        return Symbol.Tuple(one.Number, derived, read, Sorted(one.Elements.ConvertAll(Symbol.Number)));

        Symbol Shifted(Symbol term) => term.Kind == SymbolKind.Number ? term.IntegerValue - step
            : term.Arguments.IsEmpty ? term
            : Symbol.Compound(term.Name, ImmutableArray.CreateRange(term.Arguments, Shifted), term.IsNegative);
    }

    private static Symbol Sorted(List<Symbol> items)
    {
        items.Sort();
        return Symbol.Compound("", ImmutableArray.CreateRange(items), isNegative: false);
    }

    private IEnumerable<Symbol> InNegativeCycles()
    {
        var atoms = _rules.Select(rules => rules.Key).ToList();
        var numbers = new Dictionary<Symbol, int>();
        atoms.ForEach(atom => numbers.Add(atom, numbers.Count));
        var reads =
            atoms.ConvertAll(atom => _rules[atom].SelectMany(one => one.Read).Where(read => numbers.ContainsKey(read.Atom)).ToList());
        var component = StrongComponents.In(reads.ConvertAll(all => all.ConvertAll(read => numbers[read.Atom]))).Of;
        return atoms.Where((_, i) => reads[i].Exists(read => read.IsNegated && component[numbers[read.Atom]] == component[i]));
    }

    /// <summary>The instance, and those that define the helpers that it reads.</summary>
    private List<StepInstance> Unfold(StepInstance root)
    {
        var (all, seen) = (new List<StepInstance> { root }, new HashSet<Symbol>());
        for (var next = 0; next < all.Count; next++)
        {
            foreach (var read in all[next].Read.Where(read => !_chosen.Contains(read.Atom) && seen.Add(read.Atom)))
                all.AddRange(_rules[read.Atom]);
        }

        return all;
    }

    /// <summary>Notes the half steps that a root spans, and joins it to the roots with which it shares a chosen atom.</summary>
    private void Join(int root, List<StepInstance> unfolded)
    {
        var atoms = unfolded.SelectMany(AtomsOf).ToList();
        var (span, location) = (new HalfSteps(int.MaxValue, int.MinValue), unfolded[0].Rule.Location);
        foreach (var atom in atoms.Where(atom => atom.Name is Skeleton.State or Skeleton.Action))
        {
            var time = (2 * atom.Arguments[0].IntegerValue) + (atom.Name == Skeleton.Action ? 1 : 0);
            span = span.Hull(new(time, time));
        }

        if (!span.IsWithinAStep)
            throw UnlikeSteps.LookFurther("looks at more than one step", location);
        if (unfolded[0].Derived.Exists(atom => atom.Name == Skeleton.State && 2 * atom.Arguments[0].IntegerValue < span.Last))
            throw UnlikeSteps.LookFurther("derives a fluent from an action or a state that comes after it", location);
        foreach (var atom in atoms.Where(atom => _chosen.Contains(atom) && !_firstRootWith.TryAdd(atom, root)))
        {
            var other = _joined.Find(_firstRootWith[atom]);
            span = other == _joined.Find(root) ? span : span.Hull(_spans[other]);
            _joined.Join(root, other);
            var name = atom.Arguments[0].Arguments[0].Name;
            if (!span.IsWithinAStep)
                throw UnlikeSteps.LookFurther($"shares one choice or draw of {name} between steps", location);
        }

        _spans[_joined.Find(root)] = span;
    }

    private void AddShape(List<StepInstance> unfolded, HalfSteps span, int horizon)
    {
        var (root, (first, last)) = (unfolded[0], span);
        var scope = first > last ? StepScope.None : first == last && first % 2 == 0 ? StepScope.State : StepScope.Step;
        if (scope == StepScope.None && !root.Rule.Derived.Any(Skeleton.IsReward))
            return;
        var step = scope == StepScope.None ? FirstStepIn(unfolded) : first / 2;
        var atoms = Sorted([.. unfolded.Select(one => Relative(one, step)).Distinct()]);
        Found.Add(new(new(root.Number, atoms, scope, root.BindsStep), horizon, step, root.Rule));
    }

    /// <summary>The half steps from one to another. It is empty if the first is later than the last.</summary>
    private readonly record struct HalfSteps(int First, int Last)
    {
        public bool IsWithinAStep => First > Last || Last <= (First / 2 * 2) + 2;

        public HalfSteps Hull(HalfSteps other) => new(Math.Min(First, other.First), Math.Max(Last, other.Last));
    }
}
