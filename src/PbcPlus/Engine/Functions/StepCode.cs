using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Functions;

/// <summary>Generates the bytecode for the regular work of a step. Each method gives null where the expressions allow none.</summary>
internal static class StepCode
{
    /// <summary>A listed outcome is its probability, its reward and then its key.</summary>
    public const int OutcomeHead = 2;

    /// <summary>Code that writes nothing, and fails where a condition holds.</summary>
    public static Bytecode? Test(KeyLayout layout, Expr condition)
    {
        if (CodeGenerator.For(layout, [condition]) is not { } generator)
            return null;
        var fail = new JumpTarget();
        generator.JumpIf(condition, truth: true, fail);
        return Finish(generator, fail);
    }

    /// <summary>Code that writes the reward and the key of one outcome, or nothing if the action is unavailable.</summary>
    /// <remarks>It fails if the outcome is irregular.</remarks>
    public static Bytecode? Sampling(KeyLayout layout, ActionFunction action)
    {
        if (CodeGenerator.For(layout, [action.Unavailable, .. ExprsOf(action.Parts)]) is not { } generator)
            return null;
        var (end, fail) = (new JumpTarget(), new JumpTarget());
        generator.JumpIf(action.Unavailable, truth: true, end);
        WriteOutcome(generator, action.Parts, Prepare(generator, action.Parts, action.Kept), fail, withProbability: false);
        generator.Place(end);
        return Finish(generator, fail);
    }

    /// <summary>Code that writes every joint outcome of some parts, without merging equal ones. It fails if one is irregular.</summary>
    /// <param name="layout">The keys.</param>
    /// <param name="parts">The parts.</param>
    /// <param name="kept">The bits that each outcome takes over from the key that is read.</param>
    /// <param name="stored">The expressions that this key holds besides its fluents.</param>
    public static Bytecode? Listing(KeyLayout layout, ActionPart[] parts, ulong[] kept, Dictionary<Expr, StoredValue>? stored = null)
    {
        if (CodeGenerator.For(layout, ExprsOf(parts), stored) is not { } generator)
            return null;
        var (again, fail) = (new JumpTarget(), new JumpTarget());
        var keptWords = Prepare(generator, parts, kept);
        generator.Place(again);
        WriteOutcome(generator, parts, keptWords, fail, withProbability: true);
        generator.Jump(Op.JumpIfMore, 0, again);
        return Finish(generator, fail);
    }

    /// <summary>All that the outcomes of some parts are computed from.</summary>
    public static List<Expr> ExprsOf(ActionPart[] parts)
    {
        var exprs = new List<Expr>();
        foreach (var part in parts)
        {
            exprs.Add(part.Irregular);
            exprs.AddRange(part.Whole.Values);
            exprs.Add(part.Reward);
            foreach (var cases in part.Draws)
                exprs.AddRange(cases.IsFixed ? [] : cases.Parameters);
        }

        return exprs;
    }

    /// <summary>For each word of the key that is read, a register with these bits of it.</summary>
    public static int[] ReadKey(Assembler code, ulong[] mask)
    {
        var words = new int[mask.Length];
        for (var word = 0; word < words.Length; word++)
            words[word] = mask[word] == 0 ? code.Constant(0) : code.Compute(Op.Field, word, 0, code.Constant((long)mask[word]));
        return words;
    }

    /// <summary>Puts an expression's value, less an offset, in a field of the key whose words are in these registers.</summary>
    public static void WriteField(CodeGenerator generator, int[] words, Expr expr, KeyField field, long offset = 0)
    {
        var (code, largest) = (generator.Code, (1L << field.Width) - 1);
        if (expr.IsLiteral)
        {
            if (((Bits.Truncate(expr.Bounds.Low) - offset) & largest) is not 0 and var value)
                words[field.Word] = code.Compute(Op.Or, words[field.Word], code.Constant(value << field.Shift));
            return;
        }

        var bits = generator.Integer(expr);
        if (offset != 0)
            bits = code.Compute(Op.Subtract, bits, code.Constant(offset));
        if (!(expr.Bounds.Low >= offset && expr.Bounds.High <= offset + largest))
            bits = code.Compute(Op.And, bits, code.Constant(largest));
        if (field.Shift > 0)
            bits = code.Compute(Op.ShiftLeft, bits, code.Constant(field.Shift));
        words[field.Word] = code.Compute(Op.Or, words[field.Word], bits);
    }

    /// <summary>Ends the code, with a place for it to fail.</summary>
    public static Bytecode? Finish(CodeGenerator generator, JumpTarget fail)
    {
        generator.Code.Do(Op.Return);
        generator.Place(fail);
        generator.Code.Do(Op.Fail);
        return generator.Code.Finish();
    }

    /// <summary>Computes what all the outcomes share, and returns the kept words of the key.</summary>
    private static int[] Prepare(CodeGenerator generator, ActionPart[] parts, ulong[] kept)
    {
        foreach (var part in parts)
            generator.Prepare(part.Draws, [part.Irregular, .. part.Whole.Values, part.Reward]);
        return ReadKey(generator.Code, kept);
    }

    /// <summary>Evaluates the parts in the order of <see cref="PairExpander"/>, which decides the order of the draws.</summary>
    private static void WriteOutcome(CodeGenerator generator, ActionPart[] parts, int[] words, JumpTarget fail, bool withProbability)
    {
        var code = generator.Code;
        var reward = code.RealConstant(0);
        var isFirst = true;
        foreach (var part in parts)
        {
            generator.JumpIf(part.Irregular, truth: true, fail);
            foreach (var value in part.Values)
                WriteField(generator, words, value.Expr, value.Field);
            if (part.Reward.IsFalse)
                continue;
            reward = code.ComputeReal(Op.Real, reward, generator.Real(part.Reward), (int)(isFirst ? Operator.Add : Operator.Net));
            isFirst = false;
        }

        if (withProbability)
            code.Do(Op.Put, code.ComputeReal(Op.Probability));
        code.Do(Op.Put, reward);
        foreach (var word in words)
            code.Do(Op.Put, word);
    }
}
