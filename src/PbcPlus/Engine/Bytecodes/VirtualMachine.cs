using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Bytecodes;

/// <summary>Runs bytecode, and has the runtime compile that which proves hot. It holds the state of the draws. For one thread.</summary>
/// <remarks>Draws are chosen just as the <see cref="Interpreter"/> chooses them, so that probabilities agree to the last bit.</remarks>
/// <param name="evaluator">Tests can have all code compiled at once, or none.</param>
internal sealed unsafe class VirtualMachine(EvaluatorKind evaluator)
{
    private const int None = -1;

    private readonly bool _compiles = CanCompile && evaluator != EvaluatorKind.Bytecode;
    private long[] _registers = [];
    private double[] _probabilities = [];
    private Choice[] _choices = [];
    private Bytecode? _loaded;
    private CodedDraw[] _draws = [];

    // The draw that was chosen last. Each refers to the one before it.
    private int _latest = None;
    private int _outcomesLeft;
    private ulong* _secondOutput;

    /// <summary>Whether this runtime compiles code while it runs. The build for Unity and Mono never asks it to.</summary>
#if NET
    public static bool CanCompile => RuntimeFeature.IsDynamicCodeCompiled;
#else
    public static bool CanCompile => false;
#endif

    public EvaluatorKind Evaluator => evaluator;

    /// <summary>If set, each draw that is read gets a random case. Otherwise it gets its first.</summary>
    public SeededRandom? Random { get; set; }

    /// <summary>The true action atoms, in rising order.</summary>
    public int[] Atoms { get; set; } = [];

    /// <summary>The end of output number 1, for code that has one.</summary>
    public ref ulong* SecondOutput => ref _secondOutput;

    /// <summary>Whether another thread compiles hot code, so that a caller with a deadline never waits for that.</summary>
    public bool CompilesInBackground { get; init; }

    /// <summary>Runs code that reads no draw, and returns the end of its output; null if it fails.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong* Run(Bytecode code, ulong* key, ulong* output) =>
        _compiles && code.Compiled is { } compiled ? compiled(this, key, output) : Interpret(code, key, output);

    /// <summary>The same for code that may read draws. It also fails if there are more outcomes than this.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong* Run(Bytecode code, ulong* key, ulong* output, int mostOutcomes)
    {
        for (; _latest != None; _latest = _choices[_latest].Previous)
            _choices[_latest].Case = None;
        if (_draws != code.Draws)
            TurnTo(code);
        _outcomesLeft = mostOutcomes;
        var end = Run(code, key, output);
        return _outcomesLeft > 0 ? end : null;
    }

    /// <inheritdoc cref="Op.Draw"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Draw(VirtualMachine machine, int draw) =>
        machine._choices[draw].Case is var chosen and not None ? chosen : machine.ChooseFirst(draw);

    /// <inheritdoc cref="Op.Probability"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Probability(VirtualMachine machine) => machine._latest == None ? 1 : machine._choices[machine._latest].Probability;

    /// <inheritdoc cref="Op.SetProbability"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double[] Probabilities(VirtualMachine machine) => machine._probabilities;

    /// <inheritdoc cref="SecondOutput"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint GetSecondOutput(VirtualMachine machine) => (nint)machine._secondOutput;

    /// <inheritdoc cref="SecondOutput"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetSecondOutput(VirtualMachine machine, nint end) => machine._secondOutput = (ulong*)end;

    /// <inheritdoc cref="Op.Action"/>
    public static long Action(VirtualMachine machine, Expr variable) => variable.ValueUnder(machine.Atoms);

    /// <inheritdoc cref="Op.TableEntry"/>
    public static double Entry(ExprTable table, long index) => table[index];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Quotient(long x, long y) => y == 0 ? 0 : x / y;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Remainder(long x, long y) => y == 0 ? 0 : x % y;

    /// <summary>Backtracks to the next outcome of the draws that were read. False if there is none, or one too many.</summary>
    [MethodImpl(Hot.Path)]
    public static bool NextOutcome(VirtualMachine machine)
    {
        while (machine._latest != None)
        {
            var draw = machine._latest;
            ref var choice = ref machine._choices[draw];
            machine._latest = choice.Previous;
            if (machine.TryChoose(draw, choice.Case + 1))
                return --machine._outcomesLeft > 0;
            choice.Case = None;
        }

        return false;
    }

    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private int ChooseFirst(int draw)
    {
        var (cases, first) = (_draws[draw], 0);
        if (cases.Counting != Counting.None)
        {
            first = StartCount(cases);
        }
        else if (Random is { } random)
        {
            var (probabilities, left) = (cases.Fixed ?? _probabilities, random.Fraction());
            for (var at = 0; at < cases.Count && left >= 0; at++)
            {
                if (probabilities[cases.First + at] is > 0 and var probability)
                    (left, first) = (left - probability, at);
            }
        }

        return TryChoose(draw, first) ? _choices[draw].Case : 0;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private int StartCount(CodedDraw cases)
    {
        var end = cases.First + cases.Count;
        var distribution = new CountDistribution(cases.Counting, cases.Count, _probabilities[end], _probabilities[end + 1]);
        return distribution.Start(_probabilities.AsSpan(cases.First, cases.Count), Random);
    }

    /// <summary>Gives a draw its first possible case from this one on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryChoose(int draw, int first)
    {
        var cases = _draws[draw];
        var probabilities = cases.Fixed ?? _probabilities;
        for (var at = first; at < cases.Count; at++)
        {
            if (probabilities[cases.First + at] is not (> 0 and var probability))
                continue;
            ref var choice = ref _choices[draw];
            choice.Case = at;
            choice.Probability = Probability(this) * probability;
            choice.Previous = _latest;
            _latest = draw;
            return true;
        }

        return false;
    }

    [MethodImpl(Hot.Path)]
    private void TurnTo(Bytecode code)
    {
        _draws = code.Draws;
        if (_probabilities.Length < code.ProbabilityCount)
            _probabilities = new double[code.ProbabilityCount];
        if (_choices.Length >= _draws.Length)
            return;
        _choices = new Choice[_draws.Length];
        for (var draw = 0; draw < _choices.Length; draw++)
            _choices[draw].Case = None;
    }

    private void Load(Bytecode code)
    {
        if (_registers.Length < code.Constants.Length + code.RegisterCount)
            _registers = new long[code.Constants.Length + code.RegisterCount];
        code.Constants.AsSpan().CopyTo(_registers);
        _loaded = code;
    }

    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private ulong* Interpret(Bytecode code, ulong* key, ulong* output)
    {
        if (_loaded != code)
            Load(code);
        fixed (long* registers = _registers)
        fixed (int* first = code.Code)
        {
            var r = registers + code.Constants.Length;
            var real = (double*)r;

            // Instructions are counted by the stretch: the position at each jump, less the position that it goes to.
            var skipped = 0L;
            for (var at = first; ; at += Bytecode.Stride)
            {
                nint a = at[2], b = at[3];
                long value;
                switch ((Op)at[0])
                {
                    case Op.Add: value = r[a] + r[b]; break;
                    case Op.Subtract: value = r[a] - r[b]; break;
                    case Op.Multiply: value = r[a] * r[b]; break;
                    case Op.Quotient: value = Quotient(r[a], r[b]); break;
                    case Op.Remainder: value = Remainder(r[a], r[b]); break;
                    case Op.Min: value = r[b] ^ ((r[a] ^ r[b]) & (r[a] < r[b] ? -1 : 0)); break;
                    case Op.Max: value = r[a] ^ ((r[a] ^ r[b]) & (r[a] < r[b] ? -1 : 0)); break;
                    case Op.Less: value = r[a] < r[b] ? 1 : 0; break;
                    case Op.LessOrEqual: value = r[a] <= r[b] ? 1 : 0; break;
                    case Op.Equal: value = r[a] == r[b] ? 1 : 0; break;
                    case Op.And: value = r[a] & r[b]; break;
                    case Op.Or: value = r[a] | r[b]; break;
                    case Op.Xor: value = r[a] ^ r[b]; break;
                    case Op.ShiftLeft: value = r[a] << (int)r[b]; break;
                    case Op.ShiftRight: value = r[a] >> (int)r[b]; break;
                    case Op.Real: real[at[1]] = ((Operator)at[4]).Apply(real[a], real[b]); continue;
                    case Op.CompareReals: value = Bits.Truncate(((Operator)at[4]).Apply(real[a], real[b])); break;
                    case Op.ToReal: real[at[1]] = r[a]; continue;
                    case Op.ToInteger: value = Bits.Truncate(real[a]); break;
                    case Op.Move: value = r[a]; break;
                    case Op.Select: value = r[at[4]] ^ ((r[b] ^ r[at[4]]) & -r[a]); break;
                    case Op.Field: value = (long)(key[a] >> (int)b) & r[at[4]]; break;
                    case Op.RealEntry: real[at[1]] = ((double[])code.Objects[b])[r[a]]; continue;
                    case Op.IntegerEntry: value = ((int[])code.Objects[b])[r[a]]; break;
                    case Op.TableEntry: real[at[1]] = Entry((ExprTable)code.Objects[b], r[a]); continue;
                    case Op.Action: value = Action(this, (Expr)code.Objects[b]); break;
                    case Op.Draw: value = Draw(this, (int)a); break;
                    case Op.Probability: real[at[1]] = Probability(this); continue;
                    case Op.SetProbability: _probabilities[b] = real[a]; continue;
                    case Op.Put: *(b == 0 ? output++ : _secondOutput++) = (ulong)r[a]; continue;
                    case Op.Advance: (b == 0 ? ref output : ref _secondOutput) += r[a]; continue;
                    case Op.JumpIfZero: if (r[a] == 0) goto case Op.Jump; continue;
                    case Op.JumpIfNonzero: if (r[a] != 0) goto case Op.Jump; continue;
                    case Op.JumpIfMore: if (NextOutcome(this)) goto case Op.Jump; continue;
                    case Op.Jump:
                        skipped += first + b - at;
                        at = first + b - Bytecode.Stride;
                        continue;
                    default:
#if NET
                        if (_compiles)
                            Count(code, (at - first - skipped) / Bytecode.Stride);
#endif
                        return (Op)at[0] == Op.Return ? output : null;
                }

                r[at[1]] = value;
            }
        }
    }

#if NET
    private void Count(Bytecode code, long work)
    {
        // Code is hot after so many instructions, and the second number for each of its own. That takes less time than compiling.
        const int HotWork = 300_000;
        const int HotWorkPerInstruction = 2000;
        if (code.Work < 0)
            return;
        code.Work += work;
        if (evaluator != EvaluatorKind.MachineCode && code.Work < HotWork + (HotWorkPerInstruction * code.Length))
            return;
        code.Work = long.MinValue;
        Compile(code);
    }

    private void Compile(Bytecode code)
    {
        if (CompilesInBackground && evaluator != EvaluatorKind.MachineCode)
            Task.Run(() => code.Compiled = IlCompiler.Compile(code));
        else
            code.Compiled = IlCompiler.Compile(code);
    }
#endif

    private struct Choice
    {
        public int Case;
        public int Previous;

        /// <summary>That of this case and of those that were chosen before it.</summary>
        public double Probability;
    }
}
