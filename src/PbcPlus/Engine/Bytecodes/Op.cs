using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Bytecodes;

/// <summary>What an instruction does with its operands A, B and C. Unless its remark says otherwise, they are integer registers.</summary>
internal enum Op
{
    Add = Operator.Add,
    Subtract = Operator.Subtract,
    Multiply = Operator.Multiply,
    Quotient = Operator.Quotient,
    Remainder = Operator.Remainder,
    Min = Operator.Min,
    Max = Operator.Max,
    Less = Operator.Less,
    LessOrEqual = Operator.LessOrEqual,
    Equal = Operator.Equal,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,

    /// <summary>The <see cref="Operator"/> C on two real registers.</summary>
    Real,

    /// <summary>The same for a comparison, whose result is an integer.</summary>
    CompareReals,
    ToReal,
    ToInteger,

    /// <summary>Copies a register of either type.</summary>
    Move,

    /// <summary>B if A is 1, and C if it is 0, with no branch. B and C may be real.</summary>
    Select,

    /// <summary>Word number A of the key, shifted right by the number B and masked by the register C.</summary>
    Field,

    /// <summary>Entry A of the <c>double[]</c> that is object number B.</summary>
    RealEntry,

    /// <summary>Entry A of the <c>int[]</c> that is object number B.</summary>
    IntegerEntry,

    /// <summary>Entry A of the table that is object number B.</summary>
    TableEntry,

    /// <summary>The value of the action variable that is object number B.</summary>
    Action,

    /// <summary>The case of draw number A, which is chosen when it is first read.</summary>
    Draw,

    /// <summary>The probability of the cases that were chosen.</summary>
    Probability,

    /// <summary>Stores the real register A as probability number B. This and the following give no value.</summary>
    SetProbability,

    /// <summary>Appends a register of either type to the output.</summary>
    Put,

    /// <summary>Goes to position B.</summary>
    Jump,
    JumpIfZero,
    JumpIfNonzero,

    /// <summary>Goes to position B with the next outcome of the draws, if there is one.</summary>
    JumpIfMore,
    Return,

    /// <summary>Returns with no output at all.</summary>
    Fail,
}
