using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Every joint outcome of an action's draws, as expressions that read no draw. Immutable.</summary>
/// <remarks>Its code writes each outcome in turn and takes back those that are impossible, so it has no branch to mispredict.</remarks>
internal sealed class UnrolledOutcomes
{
    // Any draws are unrolled into so few outcomes. Into more, only one or two are, since a state may read just a few of many.
    private const int FewOutcomes = 8;
    private const int MostOutcomes = 64;
    private const int MostDraws = 2;

    private readonly List<StepResult> _values = [];
    private readonly List<Case> _cases = [];

    private UnrolledOutcomes(ActionPart[] parts, DrawCases[] draws, int count, ExprBuilder builder, DrawFolder folder)
    {
        foreach (var part in parts)
            _values.AddRange(part.Values);
        Irregular = builder.False;
        for (var number = 0; number < count; number++)
        {
            folder.TurnTo(draws, number);
            var (probability, reward, irregular) = (builder.True, builder.False, builder.False);
            for (int i = draws.Length - 1, left = number; i >= 0; left /= draws[i--].Count)
                probability = builder.Binary(Operator.Multiply, probability, folder.Fold(draws[i].Parameters[left % draws[i].Count]));

            // The value of one draw may rule out that of a later one.
            if (probability.IsFalse)
                continue;
            foreach (var part in parts)
            {
                reward = builder.Binary(Operator.Net, reward, folder.Fold(part.Reward));
                irregular = builder.Or(irregular, folder.Fold(part.Irregular));
            }

            var outcome = new Case(probability, builder.Binary(Operator.Less, builder.False, probability), reward, new Expr[_values.Count]);
            for (var i = 0; i < _values.Count; i++)
                outcome.Values[i] = folder.Fold(_values[i].Expr);
            Irregular = builder.Or(Irregular, builder.And(outcome.IsPossible, irregular));
            Exprs.AddRange([probability, outcome.IsPossible, reward, .. outcome.Values]);
            _cases.Add(outcome);
        }

        Exprs.Add(Irregular);
    }

    public int Count => _cases.Count;

    /// <summary>Holds where an outcome is possible and must be judged.</summary>
    public Expr Irregular { get; }

    /// <summary>All the expressions that its code needs.</summary>
    public List<Expr> Exprs { get; } = [];

    /// <summary>Null if the parts have too many outcomes, or draw a count.</summary>
    public static UnrolledOutcomes? Of(ActionPart[] parts, ExprBuilder builder, DrawFolder folder)
    {
        var (draws, count) = (new List<DrawCases>(), 1.0);
        foreach (var part in parts)
        {
            draws.AddRange(part.Draws);
            count *= part.HasCount ? double.PositiveInfinity : part.OutcomeCount;
        }

        var suits = count <= FewOutcomes || (count <= MostOutcomes && draws.Count <= MostDraws);
        return suits && new UnrolledOutcomes(parts, [.. draws], (int)count, builder, folder) is { Irregular.IsDeep: false } unrolled
            ? unrolled
            : null;
    }

    /// <summary>Writes the possible outcomes as <see cref="StepCode.Listing"/> does, and returns a register with their number.</summary>
    /// <param name="generator">Takes the code.</param>
    /// <param name="words">The registers with a key in which the fields that draws decide are 0. They are replaced.</param>
    /// <param name="output">Which of the machine's outputs to write to.</param>
    public int Write(CodeGenerator generator, int[] words, int output)
    {
        var code = generator.Code;
        var count = code.Constant(_cases.FindAll(outcome => outcome.IsPossible.IsLiteral).Count);
        for (var number = 0; number < _cases.Count; number++)
        {
            var outcome = _cases[number];
            for (var i = 0; i < _values.Count; i++)
            {
                var field = _values[i].Field;
                if (number > 0 && outcome.Values[i] == _cases[number - 1].Values[i])
                    continue;
                if (number > 0 && !_cases[number - 1].Values[i].IsFalse)
                    words[field.Word] = code.Compute(Op.And, words[field.Word], code.Constant(~(long)field.Mask));
                StepCode.WriteField(generator, words, outcome.Values[i], field);
            }

            code.Do(Op.Put, generator.Real(outcome.Probability), output);
            code.Do(Op.Put, generator.Real(outcome.Reward), output);
            foreach (var word in words)
                code.Do(Op.Put, word, output);
            if (outcome.IsPossible.IsLiteral)
                continue;
            var isPossible = generator.Integer(outcome.IsPossible);
            var back = code.Constant(-StepCode.OutcomeHead - words.Length);
            code.Do(Op.Advance, code.Compute(Op.Select, isPossible, code.Constant(0), back), output);
            count = code.Compute(Op.Add, count, isPossible);
        }

        return count;
    }

    private sealed record Case(Expr Probability, Expr IsPossible, Expr Reward, Expr[] Values);
}
