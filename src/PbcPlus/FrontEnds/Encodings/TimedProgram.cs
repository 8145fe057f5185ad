using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>An encoding grounded for one value of m, with the atoms that it lacks added as they are asked for.</summary>
internal sealed class TimedProgram
{
    private readonly Dictionary<Symbol, Atom> _added = [];

    public TimedProgram(LogicProgram source, int steps, GroundOptions given, CancellationToken cancellationToken)
    {
        var options = given.Copy();
        options.Constants[AtomNames.Steps] = steps;
        Grounded = Grounder.Ground(source, options, cancellationToken);
    }

    public GroundedProgram Grounded { get; }

    public GroundProgram Rules => Grounded.Program;

    public Dependencies Dependencies => field ??= new(Rules);

    public Exclusions Exclusions => field ??= new Exclusions(Rules);

    public List<SoftRule> SoftRules => field ??= SoftRule.In(this);

    /// <summary>The grounder's atoms and the added ones.</summary>
    public int AtomCount => Rules.AtomCount + _added.Count;

    public List<Predicate> Derived =>
        field ??= [.. Grounded.Source.Outlines.SelectMany(rule => rule.DerivedAtoms()).SelectMany(atom => atom.Predicates()).Distinct()];

    /// <summary>The atom's name; null for a helper, and for one that was added.</summary>
    public Symbol? NameOf(Atom atom) => atom.Id < Rules.AtomCount ? Grounded.SymbolOf(atom) : null;

    /// <summary>The atom of this name. If no rule can derive it, a new one that is always false.</summary>
    public Atom AtomOf(Symbol name)
    {
        if (Grounded.Find(name) is { } found || _added.TryGetValue(name, out found))
            return found;
        return _added[name] = new Atom(AtomCount);
    }

    /// <summary>The names with a prefix and a step, by predicate as the source first derives them, and then as the grounder did.</summary>
    /// <exception cref="ProgramException">An atom with the prefix has no step.</exception>
    public List<Symbol> Named(string prefix, int step) => Atoms(prefix, at => at == step).ConvertAll(atom => Grounded.SymbolOf(atom)!);

    /// <summary>The atoms of those names, for any of some steps.</summary>
    public List<Atom> Atoms(string prefix, Func<int, bool> isWanted)
    {
        var atoms = new List<Atom>();
        var prefixed = Derived.Where(predicate => predicate.Name.StartsWith(prefix, StringComparison.Ordinal));
        foreach (var atom in prefixed.SelectMany(Grounded.AtomsOf))
        {
            var name = Grounded.SymbolOf(atom)!;
            if (name.Step() is not { } step)
                throw new ProgramException($"The last argument of {name} must be its step, as in every {prefix} atom.", OriginOf(atom));
            if (isWanted(step))
                atoms.Add(atom);
        }

        return atoms;
    }

    /// <summary>A builder with all the atoms so far, and the rules that say more than the groups do.</summary>
    /// <param name="groups">The groups.</param>
    /// <param name="given">Those of them whose values are put in from outside, and so never clash or lack.</param>
    public GroundProgramBuilder Without(Group[] groups, Group[] given) =>
        PairBans.Shorten(PairCliques.Join(RedundantConstraints.Remove(this, groups), this, groups), given);

    /// <summary>A solver for the rules without the constraints on the next state. It tells which outcomes chance itself allows.</summary>
    public StableModelSolver NewChanceSolver()
    {
        var later = Rules.RulesAfter(Atoms(AtomNames.Fluent, step => step > 0));
        return new(Rules.Keeping(rule => !Rules.Rules[rule].Head.IsEmpty || !later.Contains(rule)));
    }

    public List<GroundRule> RulesFor(Atom atom)
    {
        var rules = new List<GroundRule>();
        foreach (var position in Dependencies.RulesFor(atom))
            rules.Add(Rules.Rules[position]);
        return rules;
    }

    /// <summary>Where the first rule for an atom stands.</summary>
    public SourceLocation? OriginOf(Atom atom) => Origins(rule => rule.Head.Contains(atom)).FirstOrDefault();

    /// <summary>The source lines of some ground rules, as messages list them.</summary>
    public List<string> Quote(Func<GroundRule, bool> isWanted) =>
        [.. Cite(isWanted).Select(rule => $"{rule.Source.File}:{ValueText.Of(rule.Source.Line)}  {rule.Text}")];

    public IEnumerable<Citation> Cite(Func<GroundRule, bool> isWanted) => Cite(Origins(isWanted));

    public static IEnumerable<Citation> Cite(IEnumerable<SourceLocation> statements) =>
        statements.Distinct().OrderBy(at => at.Line).Select(at => new Citation(new LawSource(at.File, at.Line), at.Excerpt())).Distinct();

    private IEnumerable<SourceLocation> Origins(Func<GroundRule, bool> isWanted) =>
        Enumerable.Range(0, Rules.Rules.Length).Where(index => isWanted(Rules.Rules[index])).Select(Grounded.LocationOf);
}
