using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Settles the atoms that propagation decides, and takes them out of the rules, where they would join unrelated parts.</summary>
/// <remarks>An atom is settled as true only when it is derived, never merely required, so the stable models stay the same.</remarks>
internal sealed class Simplification
{
    private readonly GroundProgram _program;
    private readonly AtomState[] _atoms;
    private readonly RuleState[] _rules;
    private readonly Stack<int> _settled = new();

    public Simplification(GroundProgram program)
    {
        _program = program;
        _atoms = new AtomState[program.AtomCount];
        _rules = new RuleState[program.Rules.Length];
        for (var index = 0; index < _rules.Length; index++)
            Register(index);
        for (var index = 0; index < _rules.Length; index++)
            Review(index);
        for (var atom = 0; atom < _atoms.Length; atom++)
        {
            if (_atoms[atom].Supports == 0)
                Settle(atom, false);
        }

        while (_settled.TryPop(out var atom))
            Propagate(atom);
    }

    /// <summary>Whether propagation showed that there is no stable model.</summary>
    public bool IsContradictory { get; private set; }

    /// <summary>The atom's value in every stable model, or null if it is open.</summary>
    public bool? ValueOf(Atom atom) => _atoms[atom.Id].Value;

    /// <summary>The rules that still matter, over open atoms only. A choice is split into one rule for each atom.</summary>
    public IEnumerable<GroundRule> OpenRules()
    {
        for (var index = 0; index < _rules.Length && !IsContradictory; index++)
        {
            if (_rules[index].IsDropped)
                continue;
            var (rule, missing) = (_program.Rules[index], Math.Max(0, _rules[index].Missing));
            var (body, weights) = (rule.Body, rule.Weights);
            if (missing == 0)
            {
                (body, weights) = ([], []);
            }
            else if (_rules[index].OpenLiterals < body.Length)
            {
                weights = [.. weights.Where((_, i) => ValueOf(rule.Body[i].Atom) is null)];
                body = body.RemoveAll(literal => ValueOf(literal.Atom) is not null);
            }

            var head = rule.Head.RemoveAll(atom => ValueOf(atom) is not null);
            if (!rule.IsChoice)
                yield return new(head.Length > 1 ? [.. head.Distinct()] : head, isChoice: false, body, weights, missing);
            foreach (var atom in rule.IsChoice ? head : [])
                yield return new([atom], isChoice: true, body, weights, missing);
        }
    }

    private void Register(int index)
    {
        var rule = _program.Rules[index];
        _rules[index] = new() { Missing = rule.Bound, Slack = -rule.Bound, OpenLiterals = rule.Body.Length, OpenHeads = rule.Head.Length };
        for (var position = 0; position < rule.Body.Length; position++)
        {
            _rules[index].Slack += rule.WeightAt(position);
            _atoms[rule.Body[position].Atom.Id].InBodies.Add((index, position));
        }

        foreach (var atom in rule.Head)
        {
            _atoms[atom.Id].InHeads.Add(index);
            _atoms[atom.Id].Supports++;
        }
    }

    private void Settle(int atom, bool value)
    {
        IsContradictory |= _atoms[atom].Value == !value;
        if (_atoms[atom].Value is not null)
            return;
        _atoms[atom].Value = value;
        _settled.Push(atom);
    }

    private void Propagate(int atom)
    {
        var value = _atoms[atom].Value == true;
        foreach (var (index, position) in _atoms[atom].InBodies.Span)
        {
            var rule = _program.Rules[index];
            if (value == (rule.Body[position].Sign != Sign.Not))
                _rules[index].Missing -= rule.WeightAt(position);
            else
                _rules[index].Slack -= rule.WeightAt(position);
            _rules[index].OpenLiterals--;
            Review(index);
        }

        foreach (var index in _atoms[atom].InHeads.Span)
        {
            if (_program.Rules[index].IsChoice)
                continue;
            if (value)
                Drop(index);
            _rules[index].OpenHeads--;
            Review(index);
        }
    }

    // The counts lag behind the values while atoms wait to be propagated, so a scan may find nothing. The rule is then reviewed again.
    private void Review(int index)
    {
        ref var state = ref _rules[index];
        var rule = _program.Rules[index];
        if (state.Slack < 0)
            Drop(index);
        if (state.IsDropped)
            return;
        if (rule.IsChoice)
        {
            if (state.Missing > 0 || state.HasFreedHeads)
                return;
            state.HasFreedHeads = true;
            foreach (var atom in rule.Head)
                Note(atom, isFree: true, isRequired: false);
        }
        else if (state.Missing <= 0 && state.OpenHeads <= 1)
        {
            IsContradictory |= state.OpenHeads == 0;
            foreach (var atom in rule.Head)
            {
                if (ValueOf(atom) != false)
                    Settle(atom.Id, true);
            }
        }
        else if (state is { OpenHeads: 0, OpenLiterals: 1 })
        {
            foreach (var literal in rule.Body)
            {
                if (ValueOf(literal.Atom) is null)
                    Falsify(literal);
            }
        }
    }

    private void Falsify(Literal literal)
    {
        if (literal.Sign == Sign.Not)
            Note(literal.Atom, isFree: false, isRequired: true);
        else
            Settle(literal.Atom.Id, false);
    }

    /// <summary>An atom that may be chosen freely and must be true is as good as a fact.</summary>
    private void Note(Atom atom, bool isFree, bool isRequired)
    {
        ref var state = ref _atoms[atom.Id];
        state.IsFree |= isFree;
        state.IsRequired |= isRequired;
        if (state is { IsFree: true, IsRequired: true })
            Settle(atom.Id, true);
    }

    private void Drop(int index)
    {
        if (_rules[index].IsDropped)
            return;
        _rules[index].IsDropped = true;
        foreach (var atom in _program.Rules[index].Head)
        {
            if (--_atoms[atom.Id].Supports == 0 && ValueOf(atom) is null)
                Settle(atom.Id, false);
        }
    }

    private struct AtomState
    {
        public InlineList<(int Rule, int Position)> InBodies;
        public InlineList<int> InHeads;
        public int Supports;
        public bool? Value;
        public bool IsFree;
        public bool IsRequired;
    }

    private struct RuleState
    {
        /// <summary>The weight that must still become true for the body to hold.</summary>
        public long Missing;

        /// <summary>The weight that may still become false before the body fails.</summary>
        public long Slack;
        public int OpenLiterals;
        public int OpenHeads;
        public bool IsDropped;
        public bool HasFreedHeads;
    }
}
