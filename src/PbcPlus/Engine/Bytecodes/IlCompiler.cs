#if NET
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Bytecodes;

/// <summary>Translates bytecode to a dynamic method, one instruction at a time, with a local variable for each register.</summary>
/// <remarks>The method is collected with its bytecode, so nothing keeps the library from being unloaded.</remarks>
internal sealed unsafe class IlCompiler
{
    private readonly Bytecode _code;
    private readonly ILGenerator _il;
    private readonly LocalBuilder?[] _registers;
    private readonly LocalBuilder[] _objects;
    private readonly LocalBuilder[] _outputs;
    private bool _hasSecondOutput;

    private IlCompiler(Bytecode code, ILGenerator il)
    {
        (_code, _il) = (code, il);
        _registers = new LocalBuilder?[code.RegisterCount];
        _objects = new LocalBuilder[code.Objects.Length];
        _outputs = [il.DeclareLocal(typeof(nint)), il.DeclareLocal(typeof(nint))];
    }

    /// <summary>The same code as a delegate that has been through the JIT; null where the runtime has none.</summary>
    public static MachineCode? Compile(Bytecode code)
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled)
            return null;
        Type[] parameters = [typeof(object[]), typeof(VirtualMachine), typeof(ulong*), typeof(ulong*)];
        var method = new DynamicMethod("Step", typeof(ulong*), parameters, typeof(IlCompiler).Module, skipVisibility: true)
        {
            InitLocals = false,
        };
        new IlCompiler(code, method.GetILGenerator()).WriteBody();
        var compiled = (MachineCode)method.CreateDelegate(typeof(MachineCode), code.Objects);
        RuntimeHelpers.PrepareDelegate(compiled);
        return compiled;
    }

    private void WriteBody()
    {
        _il.Emit(OpCodes.Ldarg_3);
        _il.Emit(OpCodes.Stloc, _outputs[0]);
        _il.Emit(OpCodes.Ldarg_1);
        Call(VirtualMachine.GetSecondOutput);
        _il.Emit(OpCodes.Stloc, _outputs[1]);
        for (var i = 0; i < _objects.Length; i++)
        {
            _objects[i] = _il.DeclareLocal(_code.Objects[i].GetType());
            _il.Emit(OpCodes.Ldarg_0);
            _il.Emit(OpCodes.Ldc_I4, i);
            _il.Emit(OpCodes.Ldelem_Ref);
            _il.Emit(OpCodes.Stloc, _objects[i]);
        }

        var (code, labels) = (_code.Code, new Label[_code.Length]);
        for (var i = 0; i < labels.Length; i++)
            labels[i] = _il.DefineLabel();
        for (var at = 0; at < code.Length; at += Bytecode.Stride)
        {
            var op = (Op)code[at];
            _il.MarkLabel(labels[at / Bytecode.Stride]);
            if (op is >= Op.Jump and <= Op.JumpIfMore)
            {
                WriteJump(op, code[at + 2], labels[code[at + 3] / Bytecode.Stride]);
            }
            else if (op >= Op.SetProbability)
            {
                WriteStatement(op, code[at + 2], code[at + 3]);
            }
            else
            {
                PushValue(op, code[at + 2], code[at + 3], code[at + 4]);
                _il.Emit(OpCodes.Stloc, LocalOf(code[at + 1]));
            }
        }
    }

    private void WriteJump(Op op, int condition, Label target)
    {
        if (op == Op.JumpIfMore)
        {
            _il.Emit(OpCodes.Ldarg_1);
            Call(VirtualMachine.NextOutcome);
        }
        else if (op != Op.Jump)
        {
            Push(condition);
        }

        _il.Emit(op == Op.Jump ? OpCodes.Br : op == Op.JumpIfZero ? OpCodes.Brfalse : OpCodes.Brtrue, target);
    }

    private void WriteStatement(Op op, int a, int b)
    {
        switch (op)
        {
            case Op.SetProbability:
                _il.Emit(OpCodes.Ldarg_1);
                Call(VirtualMachine.Probabilities);
                _il.Emit(OpCodes.Ldc_I4, b);
                Push(a, OpCodes.Stelem_R8);
                break;
            case Op.Put:
                _il.Emit(OpCodes.Ldloc, _outputs[b]);
                Push(a, Bytecode.IsReal(a) ? OpCodes.Stind_R8 : OpCodes.Stind_I8);
                _hasSecondOutput |= b == 1;
                _il.Emit(OpCodes.Ldc_I4_1);
                Advance(_outputs[b]);
                break;
            case Op.Advance:
                Push(a, OpCodes.Conv_I);
                Advance(_outputs[b]);
                break;
            case Op.Return:
                if (_hasSecondOutput)
                {
                    _il.Emit(OpCodes.Ldarg_1);
                    _il.Emit(OpCodes.Ldloc, _outputs[1]);
                    Call(VirtualMachine.SetSecondOutput);
                }

                _il.Emit(OpCodes.Ldloc, _outputs[0]);
                _il.Emit(OpCodes.Ret);
                break;
            default:
                Emit(OpCodes.Ldc_I4_0, OpCodes.Conv_U, OpCodes.Ret);
                break;
        }
    }

    /// <summary>Moves an output on by the number of words that is on the stack.</summary>
    private void Advance(LocalBuilder output)
    {
        Emit(OpCodes.Ldc_I4_3, OpCodes.Shl);
        _il.Emit(OpCodes.Ldloc, output);
        _il.Emit(OpCodes.Add);
        _il.Emit(OpCodes.Stloc, output);
    }

    private void PushValue(Op op, int a, int b, int c)
    {
        switch (op)
        {
            case Op.Move:
                Push(a);
                break;
            case Op.ToReal:
                Push(a, OpCodes.Conv_R8);
                break;
            case Op.ToInteger:
                Push(a);
                Call(Bits.Truncate);
                break;
            case Op.Real when (Operator)c > Operator.Multiply:
                _il.Emit(OpCodes.Ldc_I4, c);
                Push(a);
                Push(b);
                Call(Operators.Apply);
                break;
            case Op.Real or Op.CompareReals:
                PushBinary(Assembler.OpFor((Operator)c), a, b);
                break;
            case Op.Min or Op.Max:
                PushBinary(Op.Less, a, b);
                Select(op == Op.Min ? a : b, op == Op.Min ? b : a);
                break;
            case Op.Select:
                Push(a);
                Select(b, c);
                break;
            case Op.Field:
                _il.Emit(OpCodes.Ldarg_2);
                _il.Emit(OpCodes.Ldc_I4, a * sizeof(ulong));
                Emit(OpCodes.Add, OpCodes.Ldind_I8);
                _il.Emit(OpCodes.Ldc_I4, b);
                _il.Emit(OpCodes.Shr_Un);
                Push(c, OpCodes.And);
                break;
            case Op.RealEntry or Op.IntegerEntry:
                _il.Emit(OpCodes.Ldloc, _objects[b]);
                Push(a, OpCodes.Conv_I);
                _il.Emit(op == Op.RealEntry ? OpCodes.Ldelem_R8 : OpCodes.Ldelem_I4);
                _il.Emit(op == Op.RealEntry ? OpCodes.Nop : OpCodes.Conv_I8);
                break;
            case Op.TableEntry:
                _il.Emit(OpCodes.Ldloc, _objects[b]);
                Push(a);
                Call(VirtualMachine.Entry);
                break;
            case Op.Action:
                _il.Emit(OpCodes.Ldarg_1);
                _il.Emit(OpCodes.Ldloc, _objects[b]);
                Call(VirtualMachine.Action);
                break;
            case Op.Draw:
                _il.Emit(OpCodes.Ldarg_1);
                _il.Emit(OpCodes.Ldc_I4, a);
                Call(VirtualMachine.Draw);
                break;
            case Op.Probability:
                _il.Emit(OpCodes.Ldarg_1);
                Call(VirtualMachine.Probability);
                break;
            default:
                PushBinary(op, a, b);
                break;
        }
    }

    /// <summary>Applies an operation to two registers of one type.</summary>
    private void PushBinary(Op op, int a, int b)
    {
        Push(a);
        Push(b);
        switch (op)
        {
            case Op.Quotient:
                Call(VirtualMachine.Quotient);
                break;
            case Op.Remainder:
                Call(VirtualMachine.Remainder);
                break;
            case Op.Less or Op.Equal:
                Emit(op == Op.Less ? OpCodes.Clt : OpCodes.Ceq, OpCodes.Conv_U8);
                break;
            case Op.LessOrEqual:
                Emit(Bytecode.IsReal(a) ? OpCodes.Cgt_Un : OpCodes.Cgt, OpCodes.Ldc_I4_0, OpCodes.Ceq);
                _il.Emit(OpCodes.Conv_U8);
                break;
            case Op.ShiftLeft or Op.ShiftRight:
                Emit(OpCodes.Conv_I4, op == Op.ShiftLeft ? OpCodes.Shl : OpCodes.Shr);
                break;
            case Op.And or Op.Or or Op.Xor:
                _il.Emit(op == Op.And ? OpCodes.And : op == Op.Or ? OpCodes.Or : OpCodes.Xor);
                break;
            default:
                _il.Emit(op == Op.Add ? OpCodes.Add : op == Op.Subtract ? OpCodes.Sub : OpCodes.Mul);
                break;
        }
    }

    /// <summary>Replaces the truth value on the stack by one of two registers. It masks their bits, since the JIT would branch.</summary>
    private void Select(int then, int otherwise)
    {
        _il.Emit(OpCodes.Neg);
        PushBits(then);
        PushBits(otherwise);
        Emit(OpCodes.Xor, OpCodes.And);
        PushBits(otherwise);
        _il.Emit(OpCodes.Xor);
        if (Bytecode.IsReal(then))
            Call(BitConverter.Int64BitsToDouble);
    }

    private void PushBits(int register)
    {
        if (register < 0)
        {
            _il.Emit(OpCodes.Ldc_I8, _code.Constants[_code.Constants.Length + register]);
            return;
        }

        Push(register);
        if (Bytecode.IsReal(register))
            Call(BitConverter.DoubleToInt64Bits);
    }

    private void Push(int register)
    {
        if (register >= 0)
            _il.Emit(OpCodes.Ldloc, LocalOf(register));
        else if (Bytecode.IsReal(register))
            _il.Emit(OpCodes.Ldc_R8, BitConverter.Int64BitsToDouble(_code.Constants[_code.Constants.Length + register]));
        else
            PushBits(register);
    }

    private void Push(int register, OpCode then)
    {
        Push(register);
        _il.Emit(then);
    }

    private void Emit(OpCode first, OpCode second)
    {
        _il.Emit(first);
        _il.Emit(second);
    }

    private void Emit(OpCode first, OpCode second, OpCode third)
    {
        Emit(first, second);
        _il.Emit(third);
    }

    private void Call(Delegate function) => _il.Emit(OpCodes.Call, function.Method);

    private LocalBuilder LocalOf(int register) =>
        _registers[register] ??= _il.DeclareLocal(Bytecode.IsReal(register) ? typeof(double) : typeof(long));
}
#endif
