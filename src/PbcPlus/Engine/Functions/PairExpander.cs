using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Functions;

/// <summary>A step function cannot settle some outcome, so the work must be done again by circuits and search.</summary>
internal sealed class NeedsSearchException : Exception;

/// <summary>Finds the outcomes of one state and one action from a step function, and judges those that go wrong. For one thread.</summary>
internal sealed class PairExpander(StepFunction function, IStepReviewer reviewer, Budget budget)
{
    // A part that reads at most this many bits is resolved once for each value of them, while there is room.
    private const int MostBitsRemembered = 14;
    private const int MostOutcomesRemembered = 1 << 18;

    // After this many draws with no successor, those that have one are too rare to wait for.
    private const int MostTries = 100_000;

    private readonly Interpreter _interpreter = new(function.ExprCount, function.DrawCount, function.Layout.Words);
    private readonly Dictionary<Look, OutcomeList> _remembered = [];
    private readonly List<OutcomeList> _lists = [];
    private readonly List<OutcomeList> _parts = [];
    private readonly ulong[] _key = new ulong[function.Layout.Words];
    private OutcomeList _product = new(function.Layout.Words);
    private OutcomeList _spare = new(function.Layout.Words);
    private int _rememberedCount;
    private int _action;

    public Findings Findings { get; set; } = new();

    public static bool IsRemembered(ActionPart part, KeyLayout layout) =>
        layout.Words == 1 && part.Draws.Length > 0 && Bits.Count(part.BitsRead) <= MostBitsRemembered;

    /// <summary>Turns to a state.</summary>
    public void Load(Span<ulong> key) => _interpreter.Load(key);

    /// <summary>Turns to an action, and tests its preconditions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MeetsPreconditions(int action)
    {
        _interpreter.Do(function.Atoms[_action = action]);
        return !_interpreter.Holds(function.Actions[action].Unavailable);
    }

    public bool IsAvailable(int action) =>
        function.Actions[action].AlwaysHasOutcome ? MeetsPreconditions(action) : ExpandParts(action) is not null;

    /// <summary>The action's outcomes, valid until the next call; null if it is unavailable.</summary>
    /// <exception cref="DomainException">The step goes wrong.</exception>
    /// <exception cref="NeedsSearchException">The function cannot tell.</exception>
    public OutcomeList? Expand(int action) => ExpandParts(action) is { } parts ? Multiply(parts, parts.Count, action) : null;

    /// <summary>The same, before the parts are multiplied.</summary>
    [MethodImpl(Hot.Path)]
    public List<OutcomeList>? ExpandParts(int action)
    {
        var own = function.Actions[action];
        if (!MeetsPreconditions(action))
            return null;
        _parts.Clear();
        foreach (var part in own.Parts)
        {
            if (Resolve(own, part) is not { } outcomes)
                return Judge(own);
            _parts.Add(outcomes);
        }

        return _parts;
    }

    /// <summary>Whether the product of some parts is within the limit on outcomes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CanMultiply(List<OutcomeList> parts)
    {
        var size = 1L;
        for (var i = 0; i < parts.Count && size <= budget.Options.MaxOutcomes; i++)
            size *= parts[i].Count;
        return size <= budget.Options.MaxOutcomes;
    }

    /// <summary>The product of the first so many of an action's parts, valid until the next call.</summary>
    [MethodImpl(Hot.Path)]
    public OutcomeList Multiply(List<OutcomeList> parts, int count, int action)
    {
        // These are distinct successors, so circuits could not make them fewer.
        var product = CanMultiply(parts) ? parts[0] : throw budget.TooManyOutcomes(reviewer.Describe(CaseOf(action, [])));
        for (var i = 1; i < count; i++)
        {
            _spare.SetProduct(product, parts[i]);
            (product, _product, _spare) = (_spare, _spare, _product);
        }

        return product;
    }

    /// <summary>How many outcomes of a part of an action can be told apart in the state, up to a limit.</summary>
    public int CountOutcomes(int action, ActionPart part, int most)
    {
        var count = 0;
        _interpreter.Do(function.Atoms[action]);
        _interpreter.StartDrawing(part.Draws);
        do
        {
            _interpreter.Evaluate(part.Irregular);
            Settle(part);
        }
        while (++count < most && _interpreter.NextOutcome());
        return count;
    }

    /// <summary>
    /// Draws an outcome of an action that is available, and returns the reward drawn. It costs one outcome, however many there are.
    /// </summary>
    [MethodImpl(Hot.Path)]
    public double Sample(int action, SeededRandom random, Span<ulong> successor)
    {
        var (own, reward) = (function.Actions[action], 0.0);
        for (var word = 0; word < successor.Length; word++)
            successor[word] = _interpreter.Key[word] & own.Kept[word];
        foreach (var part in own.Parts)
        {
            // An outcome that goes wrong is an error, or else has no successor and leaves its probability to the others.
            for (var tries = 0; !TryDraw(part, random); tries++)
            {
                if (tries == MostTries || (tries == 0 && ExpandParts(action) is null))
                    throw new NeedsSearchException();
            }

            reward = AtomAmount.Add(reward, Settle(part));
            _interpreter.Random = null;
            for (var word = 0; word < successor.Length; word++)
                successor[word] |= _key[word];
        }

        return reward;
    }

    private bool TryDraw(ActionPart part, SeededRandom random)
    {
        _interpreter.Random = random;
        _interpreter.StartDrawing(part.Draws);
        if (!_interpreter.Holds(part.Irregular))
            return true;
        _interpreter.Random = null;
        return false;
    }

    /// <summary>Writes the bits that a part sets in the present outcome to <see cref="_key"/>, and returns its reward.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Settle(ActionPart part)
    {
        if (part.Key is not null)
        {
            _key[0] = (ulong)(long)_interpreter.Evaluate(part.Key);
            return _interpreter.Evaluate(part.Reward);
        }

        _key.AsSpan().Clear();
        foreach (var value in part.Values)
            value.Field.Write(_key, (int)_interpreter.Evaluate(value.Expr));
        return _interpreter.Evaluate(part.Reward);
    }

    /// <summary>A part's outcomes; null if any is irregular.</summary>
    [MethodImpl(Hot.Path)]
    private OutcomeList? Resolve(ActionFunction own, ActionPart part)
    {
        if (!IsRemembered(part, function.Layout))
            return Walk(own, part, notes: null);
        if (_rememberedCount > MostOutcomesRemembered)
        {
            _remembered.Clear();
            _rememberedCount = 0;
        }

        var look = new Look(part.Number, part.ReadsAction ? _action : 0, _interpreter.Key[0] & part.BitsRead);
        if (_remembered.TryGetValue(look, out var outcomes) || (outcomes = Walk(own, part, notes: null)) is null)
            return outcomes;

        // A list's own objects weigh about as much as eight outcomes.
        _rememberedCount += 8 + outcomes.Count;
        return _remembered[look] = outcomes.Copy();
    }

    /// <summary>Lists a part's regular outcomes. Any other goes to the notes or, if there are none, ends the walk with null.</summary>
    [MethodImpl(Hot.Path)]
    private OutcomeList? Walk(ActionFunction own, ActionPart part, PartNotes? notes)
    {
        while (_lists.Count <= _parts.Count)
            _lists.Add(new OutcomeList(_key.Length));
        var (outcomes, count) = (_lists[_parts.Count], 0);
        outcomes.Clear();
        _interpreter.StartDrawing(part.Draws);
        do
        {
            if (++count > budget.Options.MaxOutcomes)
                throw TooManyOutcomes(_action);
            if ((count & 1023) == 0)
                budget.CancellationToken.ThrowIfCancellationRequested();
            if (_interpreter.Holds(part.Irregular))
            {
                if (notes is null)
                    return null;
                notes.AddIrregular(part, _interpreter);
                continue;
            }

            var reward = Settle(part);
            notes?.AddRegular(_interpreter);

            // The first part carries what the action leaves as it was.
            for (var word = 0; _parts.Count == 0 && word < _key.Length; word++)
                _key[word] |= _interpreter.Key[word] & own.Kept[word];
            if (_key.Length == 1)
                outcomes.Add(_key[0], _interpreter.Probability, reward);
            else
                outcomes.Add(_key, _interpreter.Probability, reward);
        }
        while (_interpreter.NextOutcome());
        return outcomes;
    }

    /// <summary>
    /// Looks at all the outcomes of an action where some are irregular. The rules are those of <see cref="CircuitExpander"/>.
    /// </summary>
    private List<OutcomeList>? Judge(ActionFunction own)
    {
        _parts.Clear();
        var notes = Array.ConvertAll(own.Parts, _ => new PartNotes());
        for (var i = 0; i < notes.Length; i++)
            _parts.Add(Walk(own, own.Parts[i], notes[i])!);

        if (!Array.TrueForAll(notes, part => part.HasSuccessor))
        {
            var example = CaseOf(_action, notes.SelectMany(part => part.Example));
            return Array.Exists(notes, part => part.HasFailure) && reviewer.DemandsReason
                && reviewer.FindFault(example, budget.CancellationToken) is { } fault
                ? throw new DomainException(fault)
                : null;
        }

        if (Array.Find(notes, part => part.Fault is not null) is { } faulty)
            throw new DomainException(reviewer.Describe(Violation.NotAState, CaseOf(_action, faulty.Fault!), budget.CancellationToken));
        var lost = CaseOf(_action, Array.Find(notes, part => part.Lost is not null)!.Lost!);
        Findings.Report(Violation.Partial, lost, count: 1, reviewer, budget.CancellationToken);
        var mass = Enumerable.Range(0, notes.Length).Where(i => notes[i].Lost is not null)
            .Aggregate(1.0, (product, i) => product * _parts[i].Normalize());
        return mass >= Findings.LeastMass ? _parts : throw Findings.TooUnlikely(CaseOf(_action, []), reviewer);
    }

    private StepCase CaseOf(int action, IEnumerable<DrawValue> drawn) =>
        new(_interpreter.Key.ToArray(), action, [.. drawn.OrderBy(value => value.Draw)]);

    // Circuits tell fewer outcomes apart in some domains, so where they can be had they get their turn.
    private Exception TooManyOutcomes(int action) =>
        function.LeansOnSearch ? new NeedsSearchException() : budget.TooManyOutcomes(reviewer.Describe(CaseOf(action, [])));

    /// <summary>All that a part's outcomes depend on.</summary>
    private readonly record struct Look(int Part, int Action, ulong Bits);
}
