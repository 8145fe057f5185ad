namespace PbcPlus.Engine.Steps;

/// <summary>The ways to find transitions. The engine chooses, and tests can overrule it.</summary>
internal enum EvaluatorKind
{
    Fastest,
    Circuits,
    Columns,
    Interpreter,
}
