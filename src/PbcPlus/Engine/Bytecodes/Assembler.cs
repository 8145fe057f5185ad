using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Bytecodes;

/// <summary>A position in code that jumps can go to before it is known.</summary>
internal sealed class JumpTarget
{
    public int Position { get; set; }

    /// <summary>The expressions that have been evaluated before every jump to it so far, a bit each; null if there is no jump.</summary>
    public ulong[]? Available { get; set; }
}

/// <summary>Collects the instructions, registers and data of a <see cref="Bytecode"/>.</summary>
internal sealed class Assembler
{
    /// <summary>Longer code would cost the JIT more than it is likely to save.</summary>
    public const int MostInstructions = 4000;

    private readonly List<int> _code = [];
    private readonly List<long> _constants = [];
    private readonly List<object> _objects = [];
    private readonly List<CodedDraw> _draws = [];
    private readonly List<JumpTarget> _targets = [];

    // For integers and for reals, how many there are.
    private readonly int[] _registerCounts = new int[2];
    private readonly int[] _constantCounts = new int[2];
    private int _probabilityCount;

    public bool IsTooLong => _code.Count > MostInstructions * Bytecode.Stride;

    /// <summary>The instruction for an operator on integers; <see cref="Op.Real"/> if it has none.</summary>
    public static Op OpFor(Operator op) => op switch
    {
        Operator.Add or Operator.Net => Op.Add,
        Operator.Subtract => Op.Subtract,
        Operator.Multiply => Op.Multiply,
        Operator.Quotient => Op.Quotient,
        Operator.Remainder => Op.Remainder,
        Operator.Min => Op.Min,
        Operator.Max => Op.Max,
        Operator.Less => Op.Less,
        Operator.LessOrEqual => Op.LessOrEqual,
        Operator.Equal => Op.Equal,
        _ => Op.Real,
    };

    public int NewRegister(bool isReal) => isReal ? (2 * _registerCounts[1]++) + 1 : 2 * _registerCounts[0]++;

    public int Constant(long value) => Constant(value, type: 0);

    public int RealConstant(double value) => Constant(BitConverter.DoubleToInt64Bits(value), type: 1);

    /// <summary>The bits of a register with a negative number.</summary>
    public long ValueOf(int constant) => _constants[~constant];

    /// <summary>The number by which instructions refer to a table or an action variable.</summary>
    public int NumberOf(object item)
    {
        if (!_objects.Contains(item))
            _objects.Add(item);
        return _objects.IndexOf(item);
    }

    /// <summary>Adds the next draw, and returns the position of its first parameter. Unless it is fixed, it gets room.</summary>
    public int AddDraw(DrawCases cases)
    {
        if (cases.IsFixed)
        {
            var literals = new double[cases.Count];
            for (var at = 0; at < literals.Length; at++)
                literals[at] = cases.Parameters[at].Bounds.Low;
            _draws.Add(new(literals, First: 0, cases.Count, Counting.None));
            return 0;
        }

        _draws.Add(new(Fixed: null, _probabilityCount, cases.Count, cases.Counting));
        var first = _probabilityCount + (cases.Counting == Counting.None ? 0 : cases.Count);
        _probabilityCount = first + cases.Parameters.Length;
        return first;
    }

    /// <summary>Adds an instruction whose value goes to a new integer register, and returns that.</summary>
    public int Compute(Op op, int a = 0, int b = 0, int c = 0) => Assign(NewRegister(isReal: false), op, a, b, c);

    public int ComputeReal(Op op, int a = 0, int b = 0, int c = 0) => Assign(NewRegister(isReal: true), op, a, b, c);

    public int Assign(int register, Op op, int a = 0, int b = 0, int c = 0)
    {
        _code.Add((int)op);
        _code.Add(register);
        _code.Add(a);
        _code.Add(b);
        _code.Add(c);
        return register;
    }

    /// <summary>Adds an instruction that gives no value.</summary>
    public void Do(Op op, int a = 0, int b = 0) => Assign(0, op, a, b);

    public void Jump(Op op, int condition, JumpTarget target)
    {
        Do(op, condition, _targets.Count);
        _targets.Add(target);
    }

    public void Place(JumpTarget target) => target.Position = _code.Count;

    /// <summary>The bytecode; null if it is too long.</summary>
    public Bytecode? Finish()
    {
        if (IsTooLong)
            return null;
        var code = _code.ToArray();
        for (var at = 0; at < code.Length; at += Bytecode.Stride)
        {
            if ((Op)code[at] is >= Op.Jump and <= Op.JumpIfMore)
                code[at + 3] = _targets[code[at + 3]].Position;
        }

        var constants = new long[_constants.Count];
        for (var i = 0; i < constants.Length; i++)
            constants[constants.Length - 1 - i] = _constants[i];
        return new()
        {
            Code = code,
            Constants = constants,
            Objects = _objects.ToArray(),
            Draws = _draws.ToArray(),
            RegisterCount = 2 * Math.Max(_registerCounts[0], _registerCounts[1]),
            ProbabilityCount = _probabilityCount,
        };
    }

    private int Constant(long bits, int type)
    {
        // Register ~i stands at position i, so integers have the odd positions.
        var at = 1 - type;
        for (var seen = 0; seen < _constantCounts[type]; seen++, at += 2)
        {
            if (_constants[at] == bits)
                return ~at;
        }

        while (_constants.Count <= at)
            _constants.Add(0);
        _constants[at] = bits;
        _constantCounts[type]++;
        return ~at;
    }
}
