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
    // After this many draws with no successor, those that have one are too rare to wait for.
    private const int MostTries = 100_000;

    private readonly Interpreter _interpreter = new(function.ExprCount, function.DrawCount, function.Layout.Words);
    private readonly List<OutcomeList> _parts = [];
    private readonly OutcomeProduct _product = new(function.Layout.Words);
    private int _action;

    public Findings Findings { get; set; } = new();

    private PartResolver Resolver => field ??= new(_interpreter, function.Layout, budget, TooManyOutcomes);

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
    public OutcomeList? Expand(int action) => ExpandParts(action) is { } parts ? Multiply(parts, action) : null;

    /// <summary>The same, before the parts are multiplied.</summary>
    [MethodImpl(Hot.Path)]
    public List<OutcomeList>? ExpandParts(int action)
    {
        var own = function.Actions[action];
        if (!MeetsPreconditions(action))
            return null;
        Resolver.Start(action);
        if (!Resolver.TryResolve(own.Parts, _parts) && !Judge(own))
            return null;

        // The first part has one outcome, which carries what the action leaves as it was.
        for (var word = 0; word < own.Kept.Length; word++)
            _parts[0].Keys[word] |= _interpreter.Key[word] & own.Kept[word];
        return _parts;
    }

    /// <summary>The product of an action's parts, valid until the next call.</summary>
    public OutcomeList Multiply(List<OutcomeList> parts, int action)
    {
        RequireFew(parts, action);
        return _product.Of(parts, 0, parts.Count);
    }

    /// <summary>The size of that product, which must be within the limit. Circuits could not make distinct successors fewer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long RequireFew(List<OutcomeList> parts, int action) =>
        OutcomeProduct.SizeOf(parts, budget.Options.MaxOutcomes) is var size && size <= budget.Options.MaxOutcomes
            ? size
            : throw budget.TooManyOutcomes(reviewer.Describe(CaseOf(action, [])));

    /// <summary>How many outcomes of a part of an action can be told apart in the state, up to a limit.</summary>
    public int CountOutcomes(int action, ActionPart part, int most)
    {
        var count = 0;
        _interpreter.Do(function.Atoms[action]);
        _interpreter.StartDrawing(part.Draws);
        do
        {
            _interpreter.Evaluate(part.Irregular);
            Resolver.Settle(part);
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

            reward = AtomAmount.Add(reward, Resolver.Settle(part));
            _interpreter.Random = null;
            for (var word = 0; word < successor.Length; word++)
                successor[word] |= Resolver.Key[word];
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

    /// <summary>
    /// Looks at all the outcomes of an action where some are irregular, and lists the others; false if it is unavailable.
    /// The rules are those of <see cref="CircuitExpander"/>.
    /// </summary>
    private bool Judge(ActionFunction own)
    {
        _parts.Clear();
        Resolver.Start(_action);
        var notes = Array.ConvertAll(own.Parts, _ => new PartNotes());
        for (var i = 0; i < notes.Length; i++)
            _parts.Add(Resolver.Walk(own.Parts[i], notes[i])!);

        if (!Array.TrueForAll(notes, part => part.HasSuccessor))
        {
            var example = CaseOf(_action, notes.SelectMany(part => part.Example));
            return Array.Exists(notes, part => part.HasFailure) && reviewer.DemandsReason
                && reviewer.FindFault(example, budget.CancellationToken) is { } fault
                ? throw new DomainException(fault)
                : false;
        }

        if (Array.Find(notes, part => part.Fault is not null) is { } faulty)
            throw new DomainException(reviewer.Describe(Violation.NotAState, CaseOf(_action, faulty.Fault!), budget.CancellationToken));
        var lost = CaseOf(_action, Array.Find(notes, part => part.Lost is not null)!.Lost!);
        Findings.Report(Violation.Partial, lost, count: 1, reviewer, budget.CancellationToken);
        var mass = Enumerable.Range(0, notes.Length).Where(i => notes[i].Lost is not null)
            .Aggregate(1.0, (product, i) => product * _parts[i].Normalize());
        return mass >= Findings.LeastMass ? true : throw Findings.TooUnlikely(CaseOf(_action, []), reviewer);
    }

    private StepCase CaseOf(int action, IEnumerable<DrawValue> drawn) =>
        new(_interpreter.Key.ToArray(), action, [.. drawn.OrderBy(value => value.Draw)]);

    // Circuits tell fewer outcomes apart in some domains, so where they can be had they get their turn.
    private Exception TooManyOutcomes() =>
        function.LeansOnSearch ? new NeedsSearchException() : budget.TooManyOutcomes(reviewer.Describe(CaseOf(_action, [])));
}
