using PbcPlus.Core.Search;

namespace PbcPlus.Core;

/// <summary>Falsifies unfounded sets, whose atoms could only be derived from one another. It uses source pointers, as clasp does.</summary>
/// <remarks>
/// Each atom on a positive cycle keeps a source: a rule that is not false, and needs only atoms that got their sources earlier.
/// Sources survive backtracking, so work is done only when one is lost. An atom without one is either waiting or parked as false.
/// </remarks>
internal sealed class UnfoundedSets(ClauseSolver solver, Dependencies dependencies, int atomCount) : IPropagator
{
    private const int NoSource = -1;

    private readonly Node[] _nodes = new Node[atomCount];
    private InlineList<Support> _supports;

    /// <summary>For each literal, the supports that may be lost when it becomes false.</summary>
    private InlineList<int>[] _watches = [];
    private InlineList<int> _waiting;
    private InlineList<(int Atom, int Level)> _parked;
    private InlineList<int> _stack;
    private InlineList<int> _unfounded;
    private InlineList<int> _externalSupport;
    private int _trailRead;

    /// <summary>Notes that the rule can derive the atom unless the literal is false.</summary>
    public void AddSupport(Atom head, GroundRule rule, int condition)
    {
        var component = dependencies.ComponentOf(head);
        var index = _supports.Count;
        _stack.Count = 0;
        foreach (var literal in rule.Body)
        {
            if (literal.Sign != Sign.Positive || dependencies.ComponentOf(literal.Atom) != component)
                continue;
            _stack.Add(literal.Atom.Id);
            _nodes[literal.Atom.Id].Dependents.Add(index);
        }

        var weighted = rule.Weights.IsEmpty || _stack.Count == 0 ? null : rule;
        var needs = _stack.Span.ToArray();
        _supports.Add(new() { Head = head.Id, Condition = condition, Needs = needs, Missing = needs.Length, Weighted = weighted });
        _stack.Count = 0;
        _nodes[head.Id].Supports.Add(index);
        _nodes[head.Id].Source = NoSource;
        Wait(head.Id);
    }

    /// <summary>Call once, when all variables and supports are there.</summary>
    public void Seal()
    {
        _watches = new InlineList<int>[2 * solver.VariableCount];
        for (var index = 0; index < _supports.Count; index++)
        {
            _watches[_supports[index].Condition].Add(index);
            foreach (var literal in _supports[index].Weighted?.Body ?? [])
                _watches[Completion.LiteralOf(literal)].Add(index);
        }
    }

    public bool Propagate(CancellationToken cancellationToken)
    {
        if (FalsifyNext())
            return true;
        for (var trail = solver.Trail; _trailRead < trail.Length; _trailRead++)
        {
            foreach (var index in _watches[Lit.Not(trail[_trailRead])].Span)
            {
                if (_nodes[_supports[index].Head].Source == index)
                    RemoveSource(_supports[index].Head);
            }
        }

        foreach (var atom in _waiting.Span)
        {
            if (LacksSource(atom))
                FindSource(atom);
        }

        while (_waiting.Count > 0)
        {
            var atom = _waiting[_waiting.Count - 1];
            if (LacksSource(atom))
            {
                CollectUnfounded(atom);
                return FalsifyNext();
            }

            _nodes[_waiting.Pop()].IsWaiting = false;
            if (_nodes[atom].Source == NoSource)
                _parked.Add((atom, solver.Level));
        }

        return false;
    }

    public void Backtracked()
    {
        _trailRead = Math.Min(_trailRead, solver.Trail.Length);
        _unfounded.Count = 0;
        while (_parked.Count > 0 && _parked[_parked.Count - 1].Level > solver.Level)
            Wait(_parked.Pop().Atom);
    }

    private bool IsFalse(int atom) => solver.IsFalse(Completion.LiteralOf(new Atom(atom)));

    private bool LacksSource(int atom) => _nodes[atom].Source == NoSource && !IsFalse(atom);

    private void Wait(int atom)
    {
        if (_nodes[atom].IsWaiting)
            return;
        _nodes[atom].IsWaiting = true;
        _waiting.Add(atom);
    }

    /// <summary>A weight body is dropped at any loss, since what remains of it may itself rest on the head.</summary>
    private void RemoveSource(int atom)
    {
        _nodes[atom].Source = NoSource;
        _stack.Add(atom);
        while (_stack.Count > 0)
        {
            var lost = _stack.Pop();
            Wait(lost);
            foreach (var index in _nodes[lost].Dependents.Span)
            {
                ref var support = ref _supports[index];
                support.Missing++;
                if (_nodes[support.Head].Source != index)
                    continue;
                _nodes[support.Head].Source = NoSource;
                _stack.Add(support.Head);
            }
        }
    }

    private void FindSource(int atom)
    {
        foreach (var index in _nodes[atom].Supports.Span)
        {
            if (TryAsSource(index))
                break;
        }

        while (_stack.Count > 0)
        {
            foreach (var index in _nodes[_stack.Pop()].Dependents.Span)
            {
                _supports[index].Missing--;
                if (LacksSource(_supports[index].Head))
                    TryAsSource(index);
            }
        }
    }

    private bool TryAsSource(int index)
    {
        ref var support = ref _supports[index];
        if (solver.IsFalse(support.Condition) || (support.Weighted is { } rule ? !ReachesBound(rule, support.Head) : support.Missing > 0))
            return false;
        _nodes[support.Head].Source = index;
        _stack.Add(support.Head);
        return true;
    }

    private bool ReachesBound(GroundRule rule, int head)
    {
        var (missing, component) = (rule.Bound, dependencies.ComponentOf(new(head)));
        for (var i = 0; i < rule.Body.Length && missing > 0; i++)
        {
            var literal = rule.Body[i];
            var unsourced = literal.Sign == Sign.Positive && _nodes[literal.Atom.Id].Source == NoSource
                && dependencies.ComponentOf(literal.Atom) == component;
            if (!unsourced && !solver.IsFalse(Completion.LiteralOf(literal)))
                missing -= rule.Weights[i];
        }

        return missing <= 0;
    }

    /// <summary>Grows a small unfounded set around an atom that can get no source, and notes what keeps outside support away.</summary>
    private void CollectUnfounded(int seed)
    {
        Include(seed);
        for (var next = 0; next < _unfounded.Count; next++)
        {
            foreach (var index in _nodes[_unfounded[next]].Supports.Span)
            {
                ref var support = ref _supports[index];
                if (solver.IsFalse(support.Condition) || IsInternal(support))
                    continue;
                foreach (var need in support.Needs)
                {
                    if (_nodes[need].IsUnfounded || !LacksSource(need))
                        continue;
                    Include(need);
                    if (support.Weighted is null)
                        break;
                }
            }
        }

        _externalSupport.Count = 0;
        foreach (var atom in _unfounded.Span)
        {
            foreach (var index in _nodes[atom].Supports.Span)
                Explain(_supports[index]);
        }

        foreach (var atom in _unfounded.Span)
            _nodes[atom].IsUnfounded = false;

        void Include(int atom)
        {
            _nodes[atom].IsUnfounded = true;
            _unfounded.Add(atom);
        }
    }

    private bool IsInternal(in Support support)
    {
        foreach (var need in support.Weighted is null ? support.Needs : [])
        {
            if (_nodes[need].IsUnfounded)
                return true;
        }

        return false;
    }

    private void Explain(in Support support)
    {
        if (IsInternal(support))
            return;
        if (solver.IsFalse(support.Condition))
        {
            _externalSupport.Add(support.Condition);
            return;
        }

        foreach (var literal in support.Weighted!.Body)
        {
            if (solver.IsFalse(Completion.LiteralOf(literal)))
                _externalSupport.Add(Completion.LiteralOf(literal));
        }
    }

    /// <summary>One atom at a time, because unit propagation often settles the rest without more clauses.</summary>
    private bool FalsifyNext()
    {
        while (_unfounded.Count > 0)
        {
            var atom = _unfounded.Pop();
            if (IsFalse(atom))
                continue;
            solver.Imply(Completion.LiteralOf(new Atom(atom).Not), _externalSupport.Span);
            return true;
        }

        return false;
    }

    private struct Node
    {
        public InlineList<int> Supports;
        public InlineList<int> Dependents;
        public int Source;
        public bool IsWaiting;
        public bool IsUnfounded;
    }

    private struct Support
    {
        public int Head;
        public int Condition;

        /// <summary>The positive body atoms in the head's component.</summary>
        public int[] Needs;

        /// <summary>How many of those have no source.</summary>
        public int Missing;

        /// <summary>The rule, if its body is a weight constraint on the cycle.</summary>
        public GroundRule? Weighted;
    }
}
