using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Bytecodes;

/// <summary>Some bits of a key that hold an expression's value, less an offset.</summary>
internal sealed record StoredValue(KeyField Field, long Offset);

/// <summary>Translates expressions to bytecode that gives the <see cref="Interpreter"/>'s values, and reads draws in its order.</summary>
/// <remarks>
/// <para>An expression whose bounds show that it is an integer below 2^52 is computed in integers, where doubles would be exact too.</para>
/// <para>
/// Code for an expression is written where it is first needed, and again wherever it is not an available expression, that is, one that
/// every path has evaluated. A condition is a branch only if a side may read a new draw, or has much work of its own: a large maximum
/// fanout-free cone. Otherwise both sides are computed and one is selected, which the processor cannot mispredict.
/// </para>
/// </remarks>
internal sealed class CodeGenerator
{
    private const int LeastSkipped = 10;

    // Ties.Net leaves a sum of smaller integers as it is.
    private const double LargestNetted = 1L << 45;

    private readonly KeyLayout _layout;
    private readonly Dictionary<Expr, StoredValue>? _stored;
    private readonly Dictionary<Expr, Vertex> _vertices = [];
    private readonly List<DrawCases> _draws = [];
    private readonly List<int> _firstParameters = [];
    private ulong[] _available = [];
    private bool _isSupported = true;
    private int _visit;

    private CodeGenerator(KeyLayout layout, Dictionary<Expr, StoredValue>? stored) => (_layout, _stored) = (layout, stored);

    public Assembler Code { get; } = new();

    /// <summary>A generator for these expressions; null if they are too large or too deep, or have a stratum.</summary>
    /// <param name="layout">Where the fluents stand in a key.</param>
    /// <param name="roots">Every expression that will be asked for, once for each time.</param>
    /// <param name="stored">Further expressions that are read from the key, and not computed.</param>
    public static CodeGenerator? For(KeyLayout layout, List<Expr> roots, Dictionary<Expr, StoredValue>? stored = null)
    {
        var generator = new CodeGenerator(layout, stored);
        foreach (var root in roots)
        {
            if (root.IsDeep || root.HasStratum)
                return null;
            generator.AddReader(root);
        }

        generator._available = new ulong[(generator._vertices.Count / 64) + 1];
        return generator._isSupported ? generator : null;
    }

    public static bool IsWhole(Expr expr) => expr.IsInteger && expr.Bounds.Magnitude <= Operators.LargestInteger;

    /// <summary>Adds to a list the largest expressions below this one that read no draw, in the order in which they stand.</summary>
    public static void AddDrawFree(Expr expr, HashSet<Expr> seen, List<Expr> found)
    {
        if (expr.IsLiteral || !seen.Add(expr))
            return;
        if (!expr.ReadsDraws)
        {
            found.Add(expr);
            return;
        }

        foreach (var operand in expr.Operands())
            AddDrawFree(operand, seen, found);
    }

    /// <summary>Declares some draws, and computes now all in their parameters and in these expressions that no draw can change.</summary>
    public void Prepare(DrawCases[] draws, List<Expr> exprs)
    {
        var (seen, invariants) = (new HashSet<Expr>(), new List<Expr>());
        foreach (var cases in draws)
        {
            _draws.Add(cases);
            _firstParameters.Add(Code.AddDraw(cases));
            if (cases.IsDependent)
                Array.ForEach(cases.Parameters, parameter => AddDrawFree(parameter, seen, invariants));
            else if (!cases.IsFixed)
                WriteParameters(_draws.Count - 1);
        }

        foreach (var expr in exprs)
            AddDrawFree(expr, seen, invariants);
        foreach (var invariant in invariants)
            Value(invariant);
    }

    /// <summary>An integer register with the expression's value, rounded toward zero.</summary>
    public int Integer(Expr expr) =>
        Value(expr) is var register && Bytecode.IsReal(register) ? Code.Compute(Op.ToInteger, register) : register;

    public int Real(Expr expr) => expr.IsLiteral ? Code.RealConstant(expr.Bounds.Low)
        : Value(expr) is var register && Bytecode.IsReal(register) ? register
        : Code.ComputeReal(Op.ToReal, register);

    /// <summary>Jumps if a truth value is the given one.</summary>
    public void JumpIf(Expr condition, bool truth, JumpTarget target)
    {
        if (condition.IsLiteral)
        {
            if (condition.IsFalse != truth)
                Jump(Op.Jump, 0, target);
        }
        else if (IsShortCircuit(condition))
        {
            var (settled, rest) = condition.B.IsLiteral ? (condition.B, condition.C) : (condition.C, condition.B);
            var after = new JumpTarget();
            JumpIf(condition.A, condition.B.IsLiteral, settled.IsFalse != truth ? target : after);
            JumpIf(rest, truth, target);
            Place(after);
        }
        else if (IsWhole(condition))
        {
            Jump(truth ? Op.JumpIfNonzero : Op.JumpIfZero, Value(condition), target);
        }
        else
        {
            var isZero = Code.Compute(Op.CompareReals, Value(condition), Code.RealConstant(0), (int)Operator.Equal);
            Jump(truth ? Op.JumpIfZero : Op.JumpIfNonzero, isZero, target);
        }
    }

    public void Jump(Op op, int condition, JumpTarget target)
    {
        Code.Jump(op, condition, target);
        target.Available = Intersect(target.Available ?? (ulong[])_available.Clone(), _available);
    }

    public void Place(JumpTarget target)
    {
        Code.Place(target);
        Intersect(_available, target.Available ?? _available);
    }

    private static ulong[] Intersect(ulong[] set, ulong[] other)
    {
        for (var word = 0; word < set.Length; word++)
            set[word] &= other[word];
        return set;
    }

    /// <summary>Whether the interpreter compares a condition's sides first, so as to leave its draws unread if they are equal.</summary>
    private static bool ComparesSides(Expr choice) =>
        choice is { A.ReadsDraws: true, B.ReadsDraws: false, C.ReadsDraws: false } && !(choice.B.IsLiteral && choice.C.IsLiteral);

    private bool IsShortCircuit(Expr condition) => condition is { Kind: ExprKind.If, ReadsDraws: true }
        && (condition.B.IsLiteral || condition.C.IsLiteral) && _vertices[condition].Readers == 1 && !ComparesSides(condition);

    private Vertex? AddReader(Expr expr)
    {
        _isSupported &= _vertices.Count <= Assembler.MostInstructions && expr.Kind != ExprKind.Slot;
        if (expr.IsLiteral || !_isSupported)
            return null;
        if (!_vertices.TryGetValue(expr, out var vertex))
        {
            vertex = _vertices[expr] = new(expr, _vertices.Count);
            foreach (var operand in _stored?.ContainsKey(expr) == true ? [] : expr.Operands())
            {
                if (AddReader(operand) is { } read)
                    vertex.Operands.Add(read);
            }
        }

        vertex.Readers++;
        return vertex;
    }

    private bool IsAvailable(Vertex vertex) => (_available[vertex.Number >> 6] & (1UL << vertex.Number)) != 0;

    /// <summary>The register with an expression's value. It is the same in every place where that is computed.</summary>
    private int Value(Expr expr)
    {
        if (expr.IsLiteral || Code.IsTooLong)
            return IsWhole(expr) ? Code.Constant((long)expr.Bounds.Low) : Code.RealConstant(expr.Bounds.Low);
        var vertex = _vertices[expr];
        if (IsAvailable(vertex))
            return vertex.Register;
        if (vertex.Register < 0)
            vertex.Register = Code.NewRegister(!IsWhole(expr));
        Write(expr, vertex.Register);
        _available[vertex.Number >> 6] |= 1UL << vertex.Number;
        return vertex.Register;
    }

    private int ValueFor(int register, Expr expr) => Bytecode.IsReal(register) ? Real(expr) : Integer(expr);

    private void Write(Expr expr, int target)
    {
        if (_stored is not null && _stored.TryGetValue(expr, out var stored))
            WriteStored(stored.Field, stored.Offset, target);
        else if (expr.Kind == ExprKind.Fluent)
            WriteStored(_layout.FieldOfKeyed(expr.Index), offset: 0, target);
        else if (expr.Kind == ExprKind.Action)
            Code.Assign(target, Op.Action, 0, Code.NumberOf(expr));
        else if (expr.Kind == ExprKind.Draw)
            WriteDraw(expr.Index, target);
        else if (expr.Kind == ExprKind.Binary)
            WriteBinary(expr, target);
        else if (expr.Kind == ExprKind.Lookup)
            WriteLookup(expr, target);
        else if (expr.Kind == ExprKind.If)
            WriteIf(expr, target);
        else
            WriteSwitch(expr, target);
    }

    private void WriteStored(KeyField field, long offset, int target)
    {
        Code.Assign(target, Op.Field, field.Word, field.Shift, Code.Constant((1L << field.Width) - 1));
        if (offset != 0)
            Code.Assign(target, Op.Add, target, Code.Constant(offset));
    }

    private void WriteDraw(int draw, int target)
    {
        var number = _draws.FindIndex(cases => Array.IndexOf(cases.Draws, draw) >= 0);
        var (pool, values, isCase) = (_draws[number].Draws, new int[_draws[number].Count], true);
        for (var at = 0; at < values.Length; at++)
        {
            values[at] = _draws[number].Values[(at * pool.Length) + Array.IndexOf(pool, draw)];
            isCase &= values[at] == at;
        }

        if (_draws[number].IsDependent)
            WriteParameters(number);
        Code.Assign(target, Op.Draw, number);
        if (!isCase)
            Code.Assign(target, Op.IntegerEntry, target, Code.NumberOf(values));
    }

    private void WriteParameters(int number)
    {
        var parameters = _draws[number].Parameters;
        for (var i = 0; i < parameters.Length; i++)
            Code.Do(Op.SetProbability, Real(parameters[i]), _firstParameters[number] + i);
    }

    private void WriteBinary(Expr expr, int target)
    {
        var op = expr.Operator;
        if (!IsWhole(expr) || !IsWhole(expr.A) || !IsWhole(expr.B) || Assembler.OpFor(op) == Op.Real
            || (op == Operator.Net && expr.B.Bounds.Magnitude > LargestNetted))
        {
            if (op.IsComparison())
                Code.Assign(target, Op.CompareReals, Real(expr.A), Real(expr.B), (int)op);
            else
                AssignReal(target, Op.Real, Real(expr.A), Real(expr.B), (int)op);
            return;
        }

        var divisor = expr.B.IsLiteral && expr.A.Bounds.Low >= 0 ? (long)expr.B.Bounds.Low : 0;
        var isPowerOfTwo = divisor > 0 && (divisor & (divisor - 1)) == 0;
        if (op == Operator.Quotient && isPowerOfTwo)
            Code.Assign(target, Op.ShiftRight, Value(expr.A), Code.Constant(Bits.Lowest((ulong)divisor)));
        else if (op == Operator.Remainder && isPowerOfTwo)
            Code.Assign(target, Op.And, Value(expr.A), Code.Constant(divisor - 1));
        else
            Code.Assign(target, Assembler.OpFor(op), Value(expr.A), Value(expr.B));
    }

    /// <summary>Writes an instruction whose value is real to a register of either type.</summary>
    private void AssignReal(int target, Op op, int a, int b, int c = 0)
    {
        if (Bytecode.IsReal(target))
            Code.Assign(target, op, a, b, c);
        else
            Code.Assign(target, Op.ToInteger, Code.ComputeReal(op, a, b, c));
    }

    private void WriteLookup(Expr expr, int target)
    {
        var index = Integer(expr.A);
        if (expr.Table!.Entries is not { } entries)
        {
            AssignReal(target, Op.TableEntry, index, Code.NumberOf(expr.Table));
            return;
        }

        if (!(expr.A.Bounds.Low >= 0))
            index = Code.Compute(Op.Max, index, Code.Constant(0));
        if (!(expr.A.Bounds.High < entries.Length))
            index = Code.Compute(Op.Min, index, Code.Constant(entries.Length - 1));
        if (entries is int[])
            Code.Assign(target, Op.IntegerEntry, index, Code.NumberOf(entries));
        else
            AssignReal(target, Op.RealEntry, index, Code.NumberOf(entries));
    }

    private void WriteIf(Expr expr, int target)
    {
        var end = new JumpTarget();
        if (ComparesSides(expr) && ReadsNewDraw(expr.A))
        {
            var (then, otherwise) = (ValueFor(target, expr.B), ValueFor(target, expr.C));
            Code.Assign(target, Op.Move, then);
            var areEqual = Code.Compute(Bytecode.IsReal(target) ? Op.CompareReals : Op.Equal, then, otherwise, (int)Operator.Equal);
            Jump(Op.JumpIfNonzero, areEqual, end);
        }

        var condition = Value(expr.A);
        if (ReadsNewDraw(expr.B) || ReadsNewDraw(expr.C) || (ComputeShared(expr.B) | ComputeShared(expr.C)))
        {
            WriteBranches(expr, condition, target, end);
        }
        else if (expr.B.IsFalse && expr.C is { IsLiteral: true, Bounds.Low: 1 })
        {
            Code.Assign(target, Op.Xor, condition, Code.Constant(1));
        }
        else if (expr.IsTruth && (expr.C.IsFalse || expr.B is { IsLiteral: true, IsFalse: false }))
        {
            Code.Assign(target, expr.C.IsFalse ? Op.And : Op.Or, condition, Value(expr.C.IsFalse ? expr.B : expr.C));
        }
        else
        {
            Code.Assign(target, Op.Select, condition, ValueFor(target, expr.B), ValueFor(target, expr.C));
        }

        Place(end);
    }

    private void WriteBranches(Expr expr, int condition, int target, JumpTarget end)
    {
        if (IsAtHand(expr.B) || IsAtHand(expr.C))
        {
            var isThen = IsAtHand(expr.B);
            Code.Assign(target, Op.Move, ValueFor(target, isThen ? expr.B : expr.C));
            Jump(isThen ? Op.JumpIfNonzero : Op.JumpIfZero, condition, end);
            Code.Assign(target, Op.Move, ValueFor(target, isThen ? expr.C : expr.B));
            return;
        }

        var otherwise = new JumpTarget();
        Jump(Op.JumpIfZero, condition, otherwise);
        WriteBranch(expr.B, target, end);
        Place(otherwise);
        Code.Assign(target, Op.Move, ValueFor(target, expr.C));
    }

    private bool IsAtHand(Expr expr) => expr.IsLiteral || IsAvailable(_vertices[expr]);

    private void WriteBranch(Expr side, int target, JumpTarget end)
    {
        Code.Assign(target, Op.Move, ValueFor(target, side));
        Jump(Op.Jump, 0, end);
    }

    /// <summary>Finds the case by binary search.</summary>
    private void WriteSwitch(Expr expr, int target)
    {
        var (selector, values) = (Integer(expr.A), new List<int>(expr.Cases!.Keys));
        var (otherwise, end) = (new JumpTarget(), new JumpTarget());
        values.Sort();
        Search(0, values.Count);
        Place(otherwise);
        Code.Assign(target, Op.Move, ValueFor(target, expr.B));
        Place(end);

        void Search(int first, int last)
        {
            if (last - first == 1)
            {
                Jump(Op.JumpIfZero, Code.Compute(Op.Equal, selector, Code.Constant(values[first])), otherwise);
                WriteBranch(expr.Cases[values[first]], target, end);
                return;
            }

            var (middle, upper) = ((first + last) / 2, new JumpTarget());
            Jump(Op.JumpIfZero, Code.Compute(Op.Less, selector, Code.Constant(values[middle])), upper);
            Search(first, middle);
            Place(upper);
            Search(middle, last);
        }
    }

    /// <summary>Whether computing an expression here could be the first to read some draw.</summary>
    private bool ReadsNewDraw(Expr expr)
    {
        _visit++;
        return expr.ReadsDraws && Reaches(_vertices[expr]);

        bool Reaches(Vertex vertex)
        {
            if (!vertex.Expr.ReadsDraws || vertex.Visit == _visit || IsAvailable(vertex))
                return false;
            vertex.Visit = _visit;
            return vertex.Expr.Kind == ExprKind.Draw || vertex.Operands.Exists(Reaches);
        }
    }

    /// <summary>Computes what a side of a condition shares with other expressions, and tells whether the rest is worth skipping.</summary>
    private bool ComputeShared(Expr side)
    {
        if (side.IsLiteral)
            return false;
        _visit++;
        var met = new List<Vertex>();
        var ownCount = CountOwn(_vertices[side], met);
        foreach (var shared in met.FindAll(vertex => vertex.ReadersMet < vertex.Readers))
            Value(shared.Expr);
        return ownCount >= LeastSkipped;
    }

    /// <summary>The size of the cone below an expression, once all its readers have been met.</summary>
    private int CountOwn(Vertex vertex, List<Vertex> met)
    {
        if (IsAvailable(vertex))
            return 0;
        if (vertex.Visit != _visit)
        {
            vertex.Visit = _visit;
            vertex.ReadersMet = 0;
            met.Add(vertex);
        }

        if (++vertex.ReadersMet < vertex.Readers)
            return 0;
        var count = 1;
        foreach (var operand in vertex.Operands)
            count += CountOwn(operand, met);
        return count;
    }

    /// <summary>An expression of this code that is no literal.</summary>
    private sealed class Vertex(Expr expr, int number)
    {
        public readonly Expr Expr = expr;
        public readonly int Number = number;
        public readonly List<Vertex> Operands = [];
        public int Register = -1;
        public int Readers;

        // The latest walk that came here, and through how many readers.
        public int Visit;
        public int ReadersMet;
    }
}
