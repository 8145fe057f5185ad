namespace PbcPlus.Engine.Bytecodes;

/// <summary>What an instruction does with its operands A, B and C. Unless its remark says otherwise, they are integer registers.</summary>
/// <remarks>
/// The codes lie far apart so that a switch on them becomes a binary search. Many processors predict its branches, and mispredict nearly
/// every jump through a table.
/// </remarks>
internal enum Op
{
    Add = 0,
    Subtract = 100,
    Multiply = 200,
    Quotient = 300,
    Remainder = 400,
    Min = 500,
    Max = 600,
    Less = 700,
    LessOrEqual = 800,
    Equal = 900,
    And = 1000,
    Or = 1100,
    Xor = 1200,
    ShiftLeft = 1300,
    ShiftRight = 1400,

    /// <summary>The <see cref="Language.Formulas.Operator"/> C on two real registers.</summary>
    Real = 1500,

    /// <summary>The same for a comparison, whose result is an integer.</summary>
    CompareReals = 1600,
    ToReal = 1700,
    ToInteger = 1800,

    /// <summary>Copies a register of either type.</summary>
    Move = 1900,

    /// <summary>B if A is 1, and C if it is 0, with no branch. B and C may be real.</summary>
    Select = 2000,

    /// <summary>Word number A of the key, shifted right by the number B and masked by the register C.</summary>
    Field = 2100,

    /// <summary>Entry A of the <c>double[]</c> that is object number B.</summary>
    RealEntry = 2200,

    /// <summary>Entry A of the <c>int[]</c> that is object number B.</summary>
    IntegerEntry = 2300,

    /// <summary>Entry A of the table that is object number B.</summary>
    TableEntry = 2400,

    /// <summary>The value of the action variable that is object number B.</summary>
    Action = 2500,

    /// <summary>The case of draw number A, which is chosen when it is first read.</summary>
    Draw = 2600,

    /// <summary>The probability of the cases that were chosen.</summary>
    Probability = 2700,

    /// <summary>Stores the real register A as probability number B. This and the following give no value.</summary>
    SetProbability = 2800,

    /// <summary>Appends a register of either type to output number B, which is 0 or 1.</summary>
    Put = 2900,

    /// <summary>Moves the end of output number B on by A words, or back if A is negative.</summary>
    Advance = 3000,

    /// <summary>Goes to position B.</summary>
    Jump = 3100,
    JumpIfZero = 3200,
    JumpIfNonzero = 3300,

    /// <summary>Goes to position B with the next outcome of the draws, if there is one.</summary>
    JumpIfMore = 3400,
    Return = 3500,

    /// <summary>Returns with no output at all.</summary>
    Fail = 3600,
}
