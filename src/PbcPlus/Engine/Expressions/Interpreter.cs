using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Expressions;

/// <summary>Evaluates expressions in one state, and enumerates the outcomes of the draws that they read. For one thread.</summary>
/// <remarks>
/// A draw gets its first value when it is first read, and <see cref="NextOutcome"/> backtracks over the draws that were read, depth first.
/// So there is no branch on a draw that makes no difference in this state. A draw that depends on others reads those first.
/// </remarks>
/// <param name="layout">Where the fluents stand in the keys that it loads.</param>
/// <param name="exprCount">How many expressions their builder has made.</param>
/// <param name="drawCount">How many draws there are.</param>
internal sealed class Interpreter(KeyLayout layout, int exprCount, int drawCount)
{
    private const int Undrawn = -1;

    // With no more outcomes than this, finding out which inputs of a stratum matter costs more than reading them all.
    private const int FewOutcomes = 8;

    private readonly Known[] _known = new Known[exprCount];
    private readonly ulong[] _key = new ulong[layout.Words];
    private readonly List<StratumRunner?> _runners = [];
    private readonly DrawCases?[] _cases = new DrawCases?[drawCount];
    private readonly int[] _drawn = [.. Enumerable.Repeat(Undrawn, drawCount)];
    private readonly Choice[] _trail = new Choice[drawCount];

    // For each draw that is not listed, the probabilities that it had when it was last read.
    private readonly double[]?[] _probabilities = new double[]?[drawCount];
    private DeepWalk? _deep;
    private int _depth;
    private int[] _atoms = [];
    private DrawCases[] _draws = [];
    private ModelChoices? _choices;

    // By the number of a stratum's expression, its outputs.
    private bool[]?[]? _outputs;

    // A remembered value holds while its stamp is the state's or, if it read a draw, the action or a choice, the outcome's.
    private long _stateStamp;
    private long _outcomeStamp;

    /// <summary>If set, each draw that is read gets a random value.</summary>
    public SeededRandom? Random { get; set; }

    public Span<ulong> Key => _key;

    /// <summary>How many operations it has evaluated in all.</summary>
    public long Work { get; private set; }

    /// <summary>The probability of the values drawn so far.</summary>
    public double Probability => _depth == 0 ? 1 : _trail[_depth - 1].Probability;

    public void Load(Span<ulong> key)
    {
        for (var word = 0; word < key.Length; word++)
            _key[word] = key[word];
        _stateStamp = ++_outcomeStamp;
    }

    /// <summary>Says which action atoms are true, in rising order, for expressions that serve more than one action.</summary>
    public void Do(int[] atoms)
    {
        _atoms = atoms;
        _outcomeStamp++;
    }

    /// <summary>Forgets what was drawn, and says how the draws that may be read next can come out.</summary>
    /// <param name="draws">Their cases.</param>
    /// <param name="choices">Picks a stable model of each stratum that is undecided. With none, such a stratum only says so.</param>
    [MethodImpl(Hot.Path)]
    public void StartDrawing(DrawCases[] draws, ModelChoices? choices = null)
    {
        // What was worked out holds on if nothing had been drawn or chosen for it.
        if (_depth > 0 || choices is not null || _choices is not null)
            _outcomeStamp++;
        (_draws, _choices) = (draws, choices);
        for (; _depth > 0; _depth--)
            Undraw(_trail[_depth - 1].Draw);
        foreach (var cases in draws)
        {
            foreach (var draw in cases.Draws)
                _cases[draw] = cases;
        }
    }

    /// <summary>Moves on to the next outcome of the draws that were read. False if there is none.</summary>
    [MethodImpl(Hot.Path)]
    public bool NextOutcome()
    {
        if (_depth > 0)
            _outcomeStamp++;
        while (_depth > 0)
        {
            var last = _trail[--_depth];
            if (Choose(last.Draw, last.Case + 1) != Undrawn)
                return true;
        }

        return false;
    }

    /// <summary>Moves on to the next stable model under the same draws. False if there is none.</summary>
    /// <remarks>A later model may read further draws, so <see cref="Probability"/> is final only after the last.</remarks>
    public bool NextModel()
    {
        if (_choices?.MoveNext() != true)
            return false;
        _outcomeStamp++;
        return true;
    }

    public DrawValue[] Drawn() =>
        [.. _trail.Take(_depth).SelectMany(choice => _cases[choice.Draw]!.Draws).Select(draw => new DrawValue(draw, _drawn[draw]))];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Holds(Expr condition) => Evaluate(condition) != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Evaluate(Expr expr) => expr.Kind == ExprKind.Literal ? expr.Bounds.Low : Compute(expr);

    /// <summary>Whether a condition makes no difference, as far as is known without a draw. Its own draws then stay unread.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasEqualSides(Expr choice) =>
        ((choice.B.Inputs | choice.C.Inputs) & Inputs.Draws) == 0 && Evaluate(choice.B) == Evaluate(choice.C);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long StampFor(Expr expr) =>
        (expr.Inputs & (Inputs.Draws | Inputs.Action)) != 0 || (expr.HasChoice && _choices is not null) ? _outcomeStamp : _stateStamp;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void PrepareDeep(Expr expr) => (_deep ??= new(NextDeepOperand, operand => Compute(operand))).Prepare(expr);

    /// <summary>Asks for operands just as <see cref="Compute"/> does, so that the same draws are read, in the same order.</summary>
    private Expr? NextDeepOperand(Expr expr) => expr.Kind switch
    {
        ExprKind.Binary => Postponed(expr.A) ?? Postponed(expr.B),
        ExprKind.If when expr.A.ReadsDraws && !expr.B.ReadsDraws && !expr.C.ReadsDraws =>
            Postponed(expr.B) ?? Postponed(expr.C) ?? (HasEqualSides(expr) ? null : Postponed(expr.A)),
        ExprKind.If => Postponed(expr.A) ?? Postponed(Holds(expr.A) ? expr.B : expr.C),
        ExprKind.Lookup or ExprKind.Output => Postponed(expr.A),
        ExprKind.Stratum => Array.Find(expr.Arguments!, argument => argument.IsDeep && Postponed(argument) is not null),
        _ => Postponed(expr.A) ?? Postponed(expr.Cases!.GetValueOrDefault((int)Evaluate(expr.A), expr.B)),
    };

    /// <summary>Returns an operand that is deep and not known yet. Any other is evaluated at once.</summary>
    private Expr? Postponed(Expr operand)
    {
        if (operand.IsDeep)
            return _known[operand.Id].Stamp == StampFor(operand) ? null : operand;
        Evaluate(operand);
        return null;
    }

    [MethodImpl(Hot.Path)]
    private double Compute(Expr expr)
    {
        ref var known = ref _known[expr.Id];
        var stamp = StampFor(expr);
        if (known.Stamp == stamp)
            return known.Value;
        if (expr.IsDeep)
            PrepareDeep(expr);
        known.Stamp = stamp;
        Work++;
        return known.Value = expr.Kind switch
        {
            ExprKind.Fluent => layout.FieldOfKeyed(expr.Index).Read(_key),
            ExprKind.Draw =>
                _drawn[expr.Index] is var value and not Undrawn ? value : Choose(expr.Index, FirstCase(_cases[expr.Index]!)),
            ExprKind.Action => expr.ValueUnder(_atoms),
            ExprKind.Binary => expr.Operator.Apply(Evaluate(expr.A), Evaluate(expr.B)),
            ExprKind.If => Evaluate((expr.A.ReadsDraws && HasEqualSides(expr)) || Compute(expr.A) != 0 ? expr.B : expr.C),
            ExprKind.Lookup => expr.Table![(long)Compute(expr.A)],
            ExprKind.Stratum => RunStratum(expr),
            ExprKind.Output => OutputsOf(expr.A)[expr.Index] ? 1 : 0,
            _ => Evaluate(expr.Cases!.TryGetValue((int)Compute(expr.A), out var chosen) ? chosen : expr.B),
        };
    }

    private bool[] OutputsOf(Expr stratum)
    {
        Compute(stratum);
        return _outputs![stratum.Id]!;
    }

    /// <summary>Notes a stratum's outputs, and returns 0.</summary>
    [MethodImpl(Hot.Path)]
    private double RunStratum(Expr stratum)
    {
        var (kernel, arguments) = (stratum.Kernel!, stratum.Arguments!);
        var runner = StratumRunner.For(kernel, _runners);

        // The inputs follow the outputs in one array of the node's own, since an argument may run the same kernel for another node.
        var outputs = (_outputs ??= new bool[]?[_known.Length])[stratum.Id] ??= new bool[kernel.OutputCount + arguments.Length];
        var truths = outputs.AsSpan(kernel.OutputCount);
        if (stratum.ReadsDraws && HasManyOutcomes())
        {
            ReadWhatMatters(arguments, runner, truths);
        }
        else
        {
            for (var input = 0; input < arguments.Length; input++)
                truths[input] = Holds(arguments[input]);
        }

        runner.Run(truths).CopyTo(outputs);
        if (_choices is null || !outputs[StratumKernel.Undecided])
            return 0;
        var model = _choices.ModelOf(kernel, runner);
        model?.CopyTo(outputs, 0);
        (outputs[StratumKernel.Failed], outputs[StratumKernel.Undecided]) = (model is null, false);
        return 0;
    }

    private bool HasManyOutcomes()
    {
        var count = 1L;
        for (var i = 0; i < _draws.Length && count <= FewOutcomes; i++)
            count *= _draws[i].Count;
        return count > FewOutcomes;
    }

    /// <summary>Evaluates the arguments that read draws one at a time, for as long as one can matter. The rest count as false.</summary>
    private void ReadWhatMatters(Expr[] arguments, StratumRunner runner, Span<bool> truths)
    {
        var known = arguments.Length <= 64 ? stackalloc Interval[arguments.Length] : new Interval[arguments.Length];
        for (var input = 0; input < known.Length; input++)
            known[input] = arguments[input].ReadsDraws ? Interval.Truth : Interval.Point(Evaluate(arguments[input]));
        for (var read = 0; runner.FirstThatMatters(known, read) is { } next; read++)
            known[next] = Interval.Point(Evaluate(arguments[next]));
        for (var input = 0; input < known.Length; input++)
            truths[input] = known[input].Low == 1;
    }

    /// <summary>Gives a draw, and any pooled with it, the first possible case from this one on. It returns the draw's value.</summary>
    [MethodImpl(Hot.Path)]
    private int Choose(int draw, int first)
    {
        var cases = _cases[draw]!;
        for (var at = first; at < cases.Count; at++)
        {
            if (ProbabilityOf(cases, at) is > 0 and var probability)
            {
                _trail[_depth] = new Choice(draw, at, Probability * probability);
                _depth++;
                cases.Assign(at, _drawn);
                return _drawn[draw];
            }
        }

        Undraw(draw);
        return Undrawn;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Undraw(int draw)
    {
        foreach (var pooled in _cases[draw]!.Draws)
            _drawn[pooled] = Undrawn;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double ProbabilityOf(DrawCases cases, int at) =>
        cases.IsListed ? Evaluate(cases.Parameters[at]) : _probabilities[cases.Draws[0]]![at];

    /// <summary>The case to start from when a draw is first read: 0, or a random one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstCase(DrawCases cases) => !cases.IsListed ? FirstOfUnlisted(cases) : Random is null ? 0 : Sample(cases);

    /// <summary>Works out all of a draw's probabilities now, so that the draws which they read stand before it on the trail.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int FirstOfUnlisted(DrawCases cases)
    {
        ref var probabilities = ref _probabilities[cases.Draws[0]];
        if (probabilities is null || probabilities.Length < cases.Count)
            probabilities = new double[cases.Count];
        if (cases.Counting == Counting.None)
        {
            for (var at = 0; at < cases.Count; at++)
                probabilities[at] = Evaluate(cases.Parameters[at]);
            return Random is null ? 0 : Sample(cases);
        }

        var (limit, rate) = (Evaluate(cases.Parameters[0]), Evaluate(cases.Parameters[1]));
        return new CountDistribution(cases.Counting, cases.Count, limit, rate).Start(probabilities, Random);
    }

    [MethodImpl(Hot.Path)]
    private int Sample(DrawCases cases)
    {
        var (left, chosen) = (Random!.Fraction(), 0);
        for (var at = 0; at < cases.Count && left >= 0; at++)
        {
            if (ProbabilityOf(cases, at) is > 0 and var probability)
                (left, chosen) = (left - probability, at);
        }

        return chosen;
    }

    private readonly record struct Choice(int Draw, int Case, double Probability);

    private struct Known
    {
        public long Stamp;
        public double Value;
    }
}
