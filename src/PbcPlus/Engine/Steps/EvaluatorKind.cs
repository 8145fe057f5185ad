namespace PbcPlus.Engine.Steps;

/// <summary>The ways to evaluate expressions. The engine chooses, and tests can overrule it.</summary>
internal enum EvaluatorKind
{
    Fastest,
    Columns,
    Interpreter,

    /// <summary>The virtual machine from the first step on, as where no code can be compiled.</summary>
    Bytecode,

    /// <summary>The runtime compiles each bytecode after its first run.</summary>
    MachineCode,
}
