using PbcPlus.Core;
using PbcPlus.Core.Grounding;

namespace PbcPlus.LpMln;

/// <summary>Puts propositions in terms of a program's ground atoms.</summary>
/// <remarks>Only a weighted sum needs new rules. Anything else is a formula, and reuses what is compiled of the program.</remarks>
internal sealed class QueryBuilder(GroundedProgram grounded, WeightedProgram weighted, CancellationToken cancellationToken)
{
    private readonly Dictionary<Proposition, GroundFormula> _formulas = [];
    private GroundProgramBuilder? _builder;

    public List<ProgramWarning> Warnings { get; } = [];

    /// <summary>The atoms of some propositions that a program would ground on demand, and has not been asked for.</summary>
    public static List<AtomLiteral> Missing(GroundedProgram grounded, IEnumerable<Proposition> propositions) =>
        grounded.Calls.HasOnDemand ? Proposition.AtomsOf(propositions).FindAll(grounded.MayLack) : [];

    /// <summary>The weighted program with the rules that the formulas need; the same object if they need none.</summary>
    public WeightedProgram Build() => _builder is null ? weighted : weighted.With(_builder.Build());

    /// <summary>The same as <see cref="FormulaOf(Proposition)"/>, for what was observed.</summary>
    /// <exception cref="ProgramException">
    /// It also throws for an atom that the program does not know, unless that makes the evidence impossible, which is reported as such.
    /// </exception>
    public GroundFormula EvidenceOf(Proposition evidence)
    {
        var formula = FormulaOf(evidence);
        if (formula == GroundFormula.False)
            return formula;
        foreach (var part in _formulas.Keys)
        {
            if (part.Atom is { } atom && grounded.Find(atom) is null)
                grounded.Evidence.RequireKnown(new AtomLiteral(atom), null);
            foreach (var constraint in part.Constraints?.Rules ?? [])
                grounded.Evidence.Require(constraint);
        }

        return formula;
    }

    /// <summary>A formula over the atoms of <see cref="Build"/>'s program that holds exactly when the proposition does.</summary>
    /// <exception cref="ProgramException">It names a predicate that the program does not, or has an unsafe variable.</exception>
    public GroundFormula FormulaOf(Proposition proposition)
    {
        if (Missing(grounded, [proposition]) is [var missing, ..])
            throw Calls.Uncalled(missing);
        var pending = new Stack<(Proposition Part, bool HasOperands)>();
        pending.Push((proposition, false));
        while (pending.TryPop(out var next))
        {
            var part = next.Part;
            if (_formulas.ContainsKey(part))
                continue;
            if (!next.HasOperands)
            {
                pending.Push((part, true));
                for (var i = part.Operands.Length - 1; i >= 0; i--)
                    pending.Push((part.Operands[i], false));
                continue;
            }

            var operands = part.Operands.Select(operand => _formulas[operand]);
            _formulas[part] = part.Kind switch
            {
                PropositionKind.Atom => FormulaOf(part.Atom!),
                PropositionKind.Constraints => GroundFormula.Not(Violation(part.Constraints!)),
                PropositionKind.Not => GroundFormula.Not(operands.First()),
                PropositionKind.And => GroundFormula.All(operands),
                _ => GroundFormula.Any(operands),
            };
        }

        return _formulas[proposition];
    }

    private GroundFormula FormulaOf(Symbol symbol) => grounded.FindKnown(symbol) is { } atom ? GroundFormula.Of(atom) : GroundFormula.False;

    /// <summary>Says that some constraint is violated. A helper's rules come before its uses, so their bodies can replace it.</summary>
    private GroundFormula Violation(LogicProgram constraints)
    {
        var violations = new List<GroundFormula>();
        var definitions = new Dictionary<int, List<GroundFormula>>();
        foreach (var rule in grounded.GroundConstraints(constraints, Warnings, cancellationToken).Rules)
        {
            var literals = rule.Body.Select(Test).ToList();
            var body = rule.Weights.IsEmpty ? GroundFormula.All(literals) : Sum(rule, literals);
            if (rule.Head.IsEmpty)
                violations.Add(body);
            else if (!definitions.TryAdd(rule.Head[0].Id, [body]))
                definitions[rule.Head[0].Id].Add(body);
        }

        return GroundFormula.Any(violations);

        GroundFormula Test(Literal literal)
        {
            var holds = literal.Atom.Id < grounded.Program.AtomCount ? GroundFormula.Of(literal.Atom) : GroundFormula.False;
            if (definitions.TryGetValue(literal.Atom.Id, out var bodies))
                definitions[literal.Atom.Id] = [holds = GroundFormula.Any(bodies)];
            return literal.Sign == Sign.Not ? GroundFormula.Not(holds) : holds;
        }
    }

    private GroundFormula Sum(GroundRule rule, List<GroundFormula> literals)
    {
        if (rule.Weights.All(weight => weight == 1))
            return GroundFormula.AtLeast((int)rule.Bound, literals);
        _builder ??= new(weighted.Program);
        var reached = _builder.NewAtom();
        _builder.AddWeightRule([reached], rule.Bound, [.. literals.Select(_builder.Define)], rule.Weights.AsSpan());
        return GroundFormula.Of(reached);
    }
}
