namespace PbcPlus.Core;

/// <summary>Reduces nested rules to ground rules.</summary>
/// <remarks>
/// Each helper atom is equivalent to a formula, so stable models correspond one to one. Within one rule a part is written
/// out in place at most once, and named by a helper when it is met again, which keeps the result linear in size.
/// </remarks>
internal sealed class FormulaReducer(GroundProgramBuilder builder)
{
    /// <summary>A longer body is named rather than copied more often than this.</summary>
    private const int CopyLimit = 16;

    private readonly Dictionary<GroundFormula, Atom> _helpers = [];
    private readonly HashSet<GroundFormula> _impliedByHelper = [];
    private readonly Queue<GroundFormula> _undefined = new();
    private readonly Queue<NestedRule> _rules = new();
    private HashSet<SignedFormula> _openedInBody = [];
    private HashSet<SignedFormula> _openedInHead = [];

    public void AddRule(GroundFormula head, GroundFormula body)
    {
        if (head == GroundFormula.True || body == GroundFormula.False)
            return;
        _rules.Enqueue(new(new(head), Flatten(new(body), conjunction: true, _openedInBody)));
        Finish();
    }

    public Literal Define(GroundFormula formula)
    {
        var literal = LiteralFor(new(formula));
        Finish();
        return literal;
    }

    /// <summary>The operands of nested conjunctions, or of nested disjunctions, in order and each once.</summary>
    private static List<SignedFormula> Flatten(SignedFormula root, bool conjunction, HashSet<SignedFormula> opened)
    {
        if (!(conjunction ? root.IsConjunction : root.IsDisjunction))
            return [root];
        var parts = new List<SignedFormula>();
        var met = new HashSet<SignedFormula>();
        var pending = new Stack<SignedFormula>();
        pending.Push(root);
        while (pending.TryPop(out var part))
        {
            if (!met.Add(part))
                continue;
            if ((conjunction ? part.IsConjunction : part.IsDisjunction) && opened.Add(part))
            {
                for (var i = part.Formula.Operands.Length - 1; i >= 0; i--)
                    pending.Push(part.Operand(i));
            }
            else
            {
                parts.Add(part);
            }
        }

        return parts;
    }

    private void Finish()
    {
        // A queued head or definition is opened even if it was met before: its helper cannot stand for it here.
        while (_rules.TryDequeue(out var rule))
        {
            _openedInHead.Remove(rule.Head);
            Reduce(rule.Head, rule.Body);
        }

        while (_undefined.TryDequeue(out var formula))
        {
            var whole = new SignedFormula(formula);
            _openedInBody.Remove(whole);
            Emit([_helpers[formula]], isChoice: false, Flatten(whole, conjunction: true, _openedInBody));
        }

        // Clearing would cost the size of the largest rule so far, for every later rule.
        if (_openedInBody.Count > 0)
            _openedInBody = [];
        if (_openedInHead.Count > 0)
            _openedInHead = [];
    }

    private void Reduce(SignedFormula head, List<SignedFormula> body)
    {
        var conjuncts = Flatten(head, conjunction: true, _openedInHead);
        if (Math.Min(conjuncts.Count, body.Count) > CopyLimit)
            body = Name(body);
        foreach (var conjunct in conjuncts)
            ReduceDisjunction(Flatten(conjunct, conjunction: false, _openedInHead), body);
    }

    /// <summary>Negated disjuncts move to the body: <c>H ∨ ¬F ← B</c> is <c>H ← B ∧ ¬¬F</c>.</summary>
    private void ReduceDisjunction(List<SignedFormula> disjuncts, List<SignedFormula> body)
    {
        var derived = disjuncts.FindAll(disjunct => disjunct.Sign == Sign.Positive);
        var isChoice = false;
        var extended = new List<SignedFormula>(body);
        foreach (var disjunct in disjuncts)
        {
            if (disjunct.Sign == Sign.Positive)
                continue;
            if (disjunct is { Sign: Sign.Not, IsAtom: true } && derived is [{ IsAtom: true } only]
                && only.Formula.Atom == disjunct.Formula.Atom)
                isChoice = true;
            else
                extended.AddRange(Flatten(disjunct.Negated, conjunction: true, _openedInBody));
        }

        if (derived is [{ IsConjunction: true } nested] && _openedInHead.Add(nested))
            _rules.Enqueue(new(nested, extended.Count > CopyLimit ? Name(extended) : extended));
        else
            Emit(Array.ConvertAll([.. derived], HeadAtomFor), isChoice, extended);
    }

    private List<SignedFormula> Name(List<SignedFormula> body)
    {
        var name = builder.NewAtom();
        Emit([name], isChoice: false, body);
        return [new(GroundFormula.Of(name))];
    }

    /// <summary>An atom whose derivation derives the formula.</summary>
    private Atom HeadAtomFor(SignedFormula part)
    {
        var atom = LiteralFor(part).Atom;
        if (!part.IsAtom && _impliedByHelper.Add(part.Formula))
            _rules.Enqueue(new(part, [new(GroundFormula.Of(atom))]));
        return atom;
    }

    private Literal LiteralFor(SignedFormula part)
    {
        if (part.IsAtom)
            return new(part.Formula.Atom, part.Sign);
        if (!_helpers.TryGetValue(part.Formula, out var helper))
        {
            _helpers.Add(part.Formula, helper = builder.NewAtom());
            _undefined.Enqueue(part.Formula);
        }

        return new(helper, part.Sign);
    }

    private void Emit(Atom[] head, bool isChoice, List<SignedFormula> body)
    {
        if (body is [{ IsDisjunction: true } alternatives] && head.Length <= 1)
        {
            foreach (var alternative in Flatten(alternatives, conjunction: false, _openedInBody))
                EmitOne(head, isChoice, Flatten(alternative, conjunction: true, _openedInBody));
        }
        else
        {
            EmitOne(head, isChoice, body);
        }
    }

    private void EmitOne(Atom[] head, bool isChoice, List<SignedFormula> body)
    {
        if (isChoice)
        {
            builder.AddChoice(head, Literals(body, inConstraint: false));
        }
        else if (body is [{ Formula.Connective: GroundConnective.AtLeast } count] && _openedInBody.Add(count))
        {
            var (size, bound) = (count.Formula.Operands.Length, count.Formula.Bound);
            var operands = Enumerable.Range(0, size).Select(count.Operand).ToList();
            var needed = count.Sign == Sign.Not ? size - bound + 1 : bound;
            builder.AddCardinalityRule(head, needed, Literals(operands, head.Length == 0));
        }
        else
        {
            builder.AddDisjunction(head, Literals(body, head.Length == 0));
        }
    }

    /// <summary>A constraint derives nothing, so there a double negation makes no difference and is dropped.</summary>
    private Literal[] Literals(List<SignedFormula> parts, bool inConstraint)
    {
        var literals = new Literal[parts.Count];
        for (var i = 0; i < literals.Length; i++)
        {
            var literal = LiteralFor(parts[i]);
            literals[i] = inConstraint && literal.Sign == Sign.NotNot ? literal.Atom : literal;
        }

        return literals;
    }

    private sealed record NestedRule(SignedFormula Head, List<SignedFormula> Body);
}
