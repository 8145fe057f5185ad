namespace PbcPlus.Core;

/// <summary>A program's rules by their heads, and the strongly connected components of its positive dependency graph.</summary>
internal sealed class Dependencies
{
    private readonly StrongComponents _components;
    private readonly int[] _ruleStart;
    private readonly int[] _rules;

    /// <param name="program">The rules.</param>
    /// <param name="throughNegation">Whether a head also depends on the negated atoms of its body.</param>
    public Dependencies(GroundProgram program, bool throughNegation = false)
    {
        _ruleStart = new int[program.AtomCount + 1];
        foreach (var rule in program.Rules)
        {
            foreach (var atom in rule.Head)
                _ruleStart[atom.Id]++;
        }

        for (var atom = 0; atom < program.AtomCount; atom++)
            _ruleStart[atom + 1] += _ruleStart[atom];
        _rules = new int[_ruleStart[program.AtomCount]];
        for (var index = program.Rules.Length - 1; index >= 0; index--)
        {
            foreach (var atom in program.Rules[index].Head)
                _rules[--_ruleStart[atom.Id]] = index;
        }

        _components = FindComponents(program, throughNegation);
    }

    /// <summary>The positions of the rules that have the atom in their head.</summary>
    public ReadOnlySpan<int> RulesFor(Atom atom) => _rules.AsSpan(_ruleStart[atom.Id], _ruleStart[atom.Id + 1] - _ruleStart[atom.Id]);

    /// <summary>A number that two atoms share exactly when each depends on the other.</summary>
    public int ComponentOf(Atom atom) => _components.Of[atom.Id];

    public bool IsOnCycle(Atom atom) => _components[ComponentOf(atom)].Length > 1;

    /// <summary>Rules are nodes too, after the atoms, which keeps the edges linear in number.</summary>
    private StrongComponents FindComponents(GroundProgram program, bool throughNegation)
    {
        var starts = new int[program.AtomCount + program.Rules.Length + 1];
        _ruleStart.CopyTo(starts, 0);
        var targets = new List<int>(_rules.Length);
        foreach (var rule in _rules)
            targets.Add(program.AtomCount + rule);
        for (var rule = 0; rule < program.Rules.Length; rule++)
        {
            foreach (var literal in program.Rules[rule].Body)
            {
                if (literal.Sign == Sign.Positive || throughNegation)
                    targets.Add(literal.Atom.Id);
            }

            starts[program.AtomCount + rule + 1] = targets.Count;
        }

        return new StrongComponents(starts[..^1], starts[1..], [.. targets]);
    }
}
