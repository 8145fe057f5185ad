using System.Runtime.CompilerServices;
using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;

namespace PbcPlus.Engine.Functions;

/// <summary>Finds the outcomes of one state and one action, and alone judges those that go wrong. For one thread.</summary>
/// <remarks>Regular work that has proved hot is done by bytecode, which gives the same bits as the interpreter.</remarks>
/// <param name="function">The step.</param>
/// <param name="reviewer">What to do about steps that go wrong.</param>
/// <param name="budget">The limits.</param>
/// <param name="hasDeadline">Whether its caller may be short of time, as in a game's frame, and so must not wait for the JIT.</param>
internal sealed unsafe class PairExpander(StepFunction function, IStepReviewer reviewer, Budget budget, bool hasDeadline = false)
{
    private readonly VirtualMachine _machine =
        new(budget.Options.Evaluator) { CompilesInBackground = hasDeadline && budget.Options.MaxThreads > 1 };

    // Where bytecode writes the reward and the key that it draws.
    private readonly ulong[] _drawn = new ulong[1 + function.Layout.Words];
    private readonly Interpreter _interpreter = function.NewInterpreter();
    private readonly List<OutcomeList> _parts = [];
    private readonly OutcomeProduct _product = new(function.Layout.Words);
    private readonly ulong[] _bits = new ulong[function.Layout.Words];

    // After judging: for each of the action's searched parts its models, or null if it is regular; and those that are not null.
    private readonly List<IrregularPart?> _judged = [];
    private readonly List<IrregularPart> _irregular = [];
    private readonly List<IrregularPart> _pool = [];
    private ActionFunction _own = null!;
    private int[] _atoms = [];
    private int _action;

    public Findings Findings { get; set; } = new();

    private PartResolver Resolver => field ??= new(_interpreter, _machine, function.Layout, budget, TooManyOutcomes);

    /// <summary>Turns to a state.</summary>
    public void Load(Span<ulong> key) => _interpreter.Load(key);

    /// <summary>Turns to one of the function's actions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Do(int action) => Do(function.Actions[action], function.Atoms[action], action);

    /// <summary>With a function for any action: turns to the one with these true atoms.</summary>
    /// <param name="atoms">The atoms, in rising order.</param>
    /// <param name="action">Its number, or <see cref="StepCase.Unlisted"/>.</param>
    public void Do(int[] atoms, int action) => Do(function.Actions[0], atoms, action);

    public bool IsAvailable() => MeetsPreconditions() && ((LosesNoOutcome() && !FailsAtOnce()) || ExpandParts() is not null);

    /// <summary>The action's outcomes, valid until the next call; null if it is unavailable.</summary>
    /// <exception cref="DomainException">The step goes wrong.</exception>
    public OutcomeList? Expand() => ExpandParts() is { } parts ? Multiply(parts) : null;

    /// <summary>The same, before the parts are multiplied.</summary>
    [MethodImpl(Hot.Path)]
    public List<OutcomeList>? ExpandParts()
    {
        if (!MeetsPreconditions())
            return null;
        Resolver.Start(_action);
        if (!Resolver.TryResolve(_own.Parts, _parts) && !Judge())
            return null;

        // The first part has one outcome, which carries what the action leaves as it was.
        var kept = _own.Kept;
        for (var word = 0; word < kept.Length; word++)
            _parts[0].Keys[word] |= _interpreter.Key[word] & kept[word];
        return _parts;
    }

    /// <summary>The product of the action's parts, valid until the next call.</summary>
    public OutcomeList Multiply(List<OutcomeList> parts)
    {
        RequireFew(parts);
        return _product.Of(parts, 0, parts.Count);
    }

    /// <summary>The size of that product, which must be within the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long RequireFew(List<OutcomeList> parts) =>
        OutcomeProduct.SizeOf(parts, budget.Options.MaxOutcomes) is var size && size <= budget.Options.MaxOutcomes
            ? size
            : throw TooManyOutcomes();

    /// <summary>How many outcomes of a part of the action can be told apart in the state, up to a limit.</summary>
    public int CountOutcomes(ActionPart part, int most)
    {
        var count = 0;
        _interpreter.StartDrawing(part.Draws);
        do
        {
            _interpreter.Evaluate(part.Irregular);
            part.Settle(_interpreter, _bits);
        }
        while (++count < most && _interpreter.NextOutcome());

        return count;
    }

    /// <summary>Draws an outcome and returns its reward; null, with no random number used, if the action is unavailable.</summary>
    /// <remarks>It costs one outcome, however many there are, unless some can be lost.</remarks>
    [MethodImpl(Hot.Path)]
    public double? Sample(SeededRandom random, Span<ulong> successor)
    {
        var code = _own.Sampling.For(_machine, function.Layout);
        var before = _interpreter.Work;
        if ((code is null || !_own.AlwaysHasOutcome) && !MeetsPreconditions())
            return null;
        if (LosesNoOutcome())
        {
            if (code is not null && TryRun(code, random, successor, out var drawn))
                return drawn;
            if (code is null && TryDraw(isJudged: false, random, successor) is { } reward)
            {
                _own.Sampling.Count(_interpreter.Work - before);
                return reward;
            }
        }

        // An irregular draw is thrown away and made again among all the models, which leaves each its share of the lost probability.
        return Judge() ? TryDraw(isJudged: true, random, successor) : null;
    }

    /// <summary>Says in the front end's words which outcome leads outside these states, if one does.</summary>
    /// <exception cref="DomainException">One does.</exception>
    public void RequireSuccessorsIn(StateTable states)
    {
        var outcomes = Expand();
        for (var i = 0; i < outcomes?.Count; i++)
        {
            if (states.Find(outcomes[i]) != StateTable.Missing)
                continue;
            var stray = outcomes[i].ToArray();
            _irregular.Clear();
            Array.ForEach(_own.Searched, part => Walk(part).FindExamples(stray));
            throw NotAState(_irregular.SelectMany(part => part.Fault!));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Do(ActionFunction own, int[] atoms, int action)
    {
        (_own, _atoms, _action) = (own, atoms, action);
        _interpreter.Do(atoms);
        _machine.Atoms = atoms;
    }

    [MethodImpl(Hot.Path)]
    private bool MeetsPreconditions()
    {
        if (_own.Unavailable.IsLiteral)
            return _own.Unavailable.IsFalse;
        if (_own.Test.For(_machine, function.Layout) is { } code)
        {
            fixed (ulong* key = _interpreter.Key)
                return _machine.Run(code, key, key) != null;
        }

        var before = _interpreter.Work;
        var isUnavailable = _interpreter.Holds(_own.Unavailable);
        _own.Test.Count(_interpreter.Work - before);
        return !isUnavailable;
    }

    /// <summary>Draws an outcome by bytecode. False if it is irregular. The reward is null if the action is unavailable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryRun(Bytecode code, SeededRandom random, Span<ulong> successor, out double? reward)
    {
        fixed (ulong* key = _interpreter.Key, drawn = _drawn)
        {
            _machine.Random = random;
            var end = _machine.Run(code, key, drawn, mostOutcomes: 1);
            _machine.Random = null;
            reward = end > drawn ? *(double*)drawn : null;
            for (var word = 0; word < successor.Length; word++)
                successor[word] = drawn[1 + word];
            return end != null;
        }
    }

    /// <summary>Whether no outcome is ruled out or reweighted in this state. One may still be an error.</summary>
    private bool LosesNoOutcome()
    {
        if (_own.AlwaysHasOutcome)
            return true;
        Resolver.Start(_action);
        foreach (var part in _own.Parts)
        {
            if (!part.AlwaysHasOutcome && Resolver.Resolve(part) is null)
                return false;
        }

        return true;
    }

    /// <summary>Whether the first outcome of some part fails. Only then can all of them, which may leave the action unavailable.</summary>
    private bool FailsAtOnce()
    {
        foreach (var part in _own.CanFail ? _own.Parts : [])
        {
            _interpreter.StartDrawing(part.Draws);
            if (_interpreter.Holds(part.Failed))
                return true;
        }

        return false;
    }

    /// <summary>Draws from each part, or from its models if it has been judged. Null if an outcome comes up that is irregular.</summary>
    [MethodImpl(Hot.Path)]
    private double? TryDraw(bool isJudged, SeededRandom random, Span<ulong> successor)
    {
        var parts = isJudged ? _own.Searched : _own.Parts;
        double? reward = 0;
        for (var word = 0; word < successor.Length; word++)
            successor[word] = _interpreter.Key[word] & _own.Kept[word];
        _interpreter.Random = random;
        for (var i = 0; i < parts.Length && reward is { } before; i++)
        {
            var paid = isJudged && _judged[i] is { } models ? models.Sample(random, successor) : TryDraw(parts[i], successor);
            reward = paid is { } amount ? AtomAmount.Add(before, amount) : null;
        }

        _interpreter.Random = null;
        return reward;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double? TryDraw(ActionPart part, Span<ulong> successor)
    {
        _interpreter.StartDrawing(part.Draws);
        if (_interpreter.Holds(part.Irregular))
            return null;
        var reward = part.Settle(_interpreter, _bits);
        OutcomeList.Unite(successor, _bits, successor);
        return reward;
    }

    /// <summary>Lists the outcomes of an action where some are irregular, and reports those; false if it is unavailable.</summary>
    [MethodImpl(Hot.Path)]
    private bool Judge()
    {
        _parts.Clear();
        _judged.Clear();
        _irregular.Clear();
        Resolver.Start(_action);
        foreach (var part in _own.Searched)
        {
            var regular = Resolver.Resolve(part);
            _parts.Add(regular ?? Resolver.NewList());
            _judged.Add(regular is null ? Walk(part) : null);
        }

        if (_irregular.Exists(part => !part.HasSuccessor))
        {
            RequireReason();
            return false;
        }

        Report(Violation.NotAState, part => part.Fault);
        Report(Violation.Partial, part => part.Lost);
        Report(Violation.Several, part => part.Several);
        var mass = 1.0;
        for (var i = 0; i < _parts.Count; i++)
            mass *= _judged[i]?.Normalize(_parts[i]) ?? 1;
        return mass >= Findings.LeastMass ? true : throw Findings.TooUnlikely(reviewer.Describe(CaseOf([])));
    }

    private IrregularPart Walk(ActionPart part)
    {
        if (_pool.Count == _irregular.Count)
            _pool.Add(new(_interpreter, reviewer.AcceptsLpMlnReading, budget));
        _irregular.Add(_pool[_irregular.Count]);
        return _irregular[^1].TryWalk(part, Findings) ? _irregular[^1] : throw TooManyOutcomes();
    }

    /// <summary>An action with no successor is an error unless a constraint is the reason.</summary>
    private void RequireReason()
    {
        if (!_irregular.Exists(part => part.HasFailure))
            return;
        _irregular.ForEach(part => part.FindExamples());
        if (reviewer.FindFault(CaseOf(_irregular.SelectMany(part => part.Example)), budget.CancellationToken) is { } fault)
            throw new DomainException(fault);
    }

    /// <summary>Counts a violation if some part has an example of it. Only the first of its kind needs the example's draws.</summary>
    [MethodImpl(Hot.Path)]
    private void Report(Violation violation, Func<IrregularPart, DrawValue[]?> exampleIn)
    {
        var at = 0;
        while (at < _irregular.Count && exampleIn(_irregular[at]) is null)
            at++;
        if (at == _irregular.Count || Findings.TryCount(violation))
            return;

        // A successor needs one in every other part too.
        var drawn = new List<DrawValue>();
        foreach (var part in _irregular)
        {
            part.FindExamples();
            drawn.AddRange(part == _irregular[at] ? exampleIn(part)! : violation == Violation.Partial ? [] : part.Surviving!);
        }

        if (violation == Violation.NotAState)
            throw NotAState(drawn);
        Findings.Report(violation, CaseOf(drawn), reviewer, budget.CancellationToken);
    }

    private StepCase CaseOf(IEnumerable<DrawValue> drawn)
    {
        DrawValue[] ordered = [.. drawn];
        Array.Sort(ordered);
        return new(_interpreter.Key.ToArray(), _action, ordered) { Atoms = _atoms };
    }

    private DomainException NotAState(IEnumerable<DrawValue> drawn) =>
        new(reviewer.Describe(Violation.NotAState, CaseOf(drawn), budget.CancellationToken));

    private LimitExceededException TooManyOutcomes() => budget.TooManyOutcomes(reviewer.Describe(CaseOf([])));
}
