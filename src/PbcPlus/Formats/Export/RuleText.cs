using PbcPlus.Core;

namespace PbcPlus.Formats.Export;

/// <summary>Where rules hold: the term for their step, and the body that says which steps those are.</summary>
internal sealed record Frame(string Step, string Guard);

/// <summary>
/// Writes rules as text. Those between formulas are reduced to plain rules first, with helper atoms where they need them.
/// </summary>
internal sealed class RuleText(TextWriter writer)
{
    private readonly GroundProgramBuilder _builder = new();
    private readonly Dictionary<string, Atom> _atoms = [];
    private readonly Dictionary<Atom, string> _names = [];
    private int _written;

    public Frame Frame { get; set; } = new("I", "");

    public void Line(string text) => writer.Write(text + "\n");

    /// <summary>The formula of the atom that is spelt so.</summary>
    public GroundFormula Atom(string text)
    {
        if (!_atoms.TryGetValue(text, out var atom))
            _names[atom = _atoms[text] = _builder.NewAtom()] = text;
        return GroundFormula.Of(atom);
    }

    /// <summary>An atom for the present frame that no rule has yet.</summary>
    public string NewHelper() => NameOf(_builder.NewAtom());

    public void Write(string head, params IEnumerable<string> body) =>
        Line($"{head} :- {string.Join(", ", body.Append(Frame.Guard).Distinct())}.".TrimStart());

    public void Write(GroundFormula head, GroundFormula body)
    {
        _builder.AddRule(head, body);
        Flush();
    }

    /// <summary>The literals of a body that holds when the formula does.</summary>
    public List<string> BodyOf(GroundFormula formula)
    {
        List<string> body =
            [.. (formula.Connective == GroundConnective.And ? formula.Operands : [formula]).Select(_builder.Define).Select(TextOf)];
        Flush();
        return body;
    }

    private void Flush()
    {
        for (; _written < _builder.RuleCount; _written++)
        {
            var rule = _builder[_written];
            var (head, body) = (string.Join("; ", rule.Head.Select(NameOf)), rule.Body.Select(TextOf));
            if (!rule.Weights.IsEmpty)
            {
                var elements = body.Select((literal, i) => $"{Spelling.Number(rule.Weights[i])},{Spelling.Number(i)} : {literal}");
                body = [$"#sum {{ {string.Join("; ", elements)} }} >= {Spelling.Number(rule.Bound)}"];
            }

            Write(rule.IsChoice ? $"{{ {head} }}" : head, body);
        }
    }

    private string TextOf(Literal literal) =>
        literal.Sign switch { Sign.Not => "not ", Sign.NotNot => "not not ", _ => "" } + NameOf(literal.Atom);

    private string NameOf(Atom atom) => _names.GetValueOrDefault(atom) ?? $"helper({Spelling.Number(atom.Id)},{Frame.Step})";
}
