using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Bytecodes;

/// <summary>A job that the interpreter does until its work shows that bytecode will pay. Threads may share it.</summary>
/// <remarks>Threads do not take turns to count, since only speed depends on the count.</remarks>
/// <param name="generate">Makes the bytecode, or gives null if there can be none.</param>
internal sealed class TieredCode(Func<KeyLayout, Bytecode?> generate)
{
    // The interpreter takes about a millisecond for so many operations.
    private const int HotWork = 100_000;

    // How many instructions take as long as one operation of the interpreter, in the virtual machine and when compiled.
    private const int VirtualSpeed = 6;
    private const int CompiledSpeed = 24;

    private Bytecode? _code;
    private bool _isSettled;
    private int _work;
    private int _runs;

    /// <summary>The code for a machine to run; null if the job is to be interpreted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Bytecode? For(VirtualMachine machine, KeyLayout layout) =>
        machine.Evaluator == EvaluatorKind.Fastest && (_isSettled || _work < HotWork) ? _code : Settle(machine.Evaluator, layout);

    /// <summary>Notes that the interpreter has done the job once, in so many operations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(long work)
    {
        if (_work >= HotWork)
            return;
        _work += (int)Math.Min(work, HotWork);
        _runs++;
    }

    private Bytecode? Settle(EvaluatorKind evaluator, KeyLayout layout)
    {
        if (evaluator is EvaluatorKind.Interpreter or EvaluatorKind.Columns)
            return null;
        if (_isSettled)
            return _code;

        // The interpreter is lazier, so it stays where it needs only a small share of the expressions each time.
        var code = generate(layout);
        var speed = VirtualMachine.CanCompile ? CompiledSpeed : VirtualSpeed;
        _code = evaluator != EvaluatorKind.Fastest || code?.Length * (long)_runs <= speed * (long)_work ? code : null;
        _isSettled = true;
        return _code;
    }
}
