using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Factored;

/// <summary>What an expression depends on.</summary>
/// <param name="Bits">The bits of a one-word key that it reads, or that the probabilities of its draws read.</param>
/// <param name="Draws">A bit for each of its reader's <see cref="ExprReader.Draws"/> that it reads.</param>
internal sealed record ExprReading(ulong Bits, ulong Draws);

/// <summary>Finds what the expressions of one action depend on. None of them may be deep.</summary>
/// <param name="layout">The keys, of one word.</param>
/// <param name="draws">The action's draws, at most <see cref="MostDraws"/>.</param>
internal sealed class ExprReader(KeyLayout layout, DrawCases[] draws)
{
    public const int MostDraws = 64;

    /// <summary>A sum or a disjunction is taken apart into at most so many terms, since shared operands could make it vast.</summary>
    public const int MostTerms = 1024;

    private readonly Dictionary<Expr, ExprReading> _known = [];

    public DrawCases[] Draws => draws;

    public ExprReading Read(Expr expr)
    {
        if (_known.TryGetValue(expr, out var known))
            return known;
        var (bits, drawn, operands) = (0UL, 0UL, expr.Operands());
        if (expr.Kind == ExprKind.Fluent)
            bits = layout.FieldOfKeyed(expr.Index).Mask;
        for (var i = 0; expr.Kind == ExprKind.Draw && i < draws.Length; i++)
        {
            if (Array.IndexOf(draws[i].Draws, expr.Index) >= 0)
                (drawn, operands) = (1UL << i, draws[i].Parameters);
        }

        foreach (var operand in operands)
        {
            var one = Read(operand);
            bits |= one.Bits;
            drawn |= one.Draws;
        }

        return _known[expr] = new(bits, drawn);
    }

    public ExprReading Read(ExprFactor[] factors)
    {
        var (bits, drawn) = (0UL, 0UL);
        foreach (var each in factors)
        {
            bits |= Read(each.Expr).Bits;
            drawn |= Read(each.Expr).Draws;
        }

        return new(bits, drawn);
    }

    /// <summary>How many joint cases some of the draws have. It is exact if they are listed.</summary>
    public double CaseCount(ulong drawn)
    {
        var count = 1.0;
        for (; drawn != 0; drawn &= drawn - 1)
            count *= draws[Bits.Lowest(drawn)].Branching;
        return count;
    }

    /// <summary>The same where the cases are to be taken one by one. It is infinite if one of the draws is not listed.</summary>
    public double BranchCount(ulong drawn)
    {
        for (var left = drawn; left != 0; left &= left - 1)
        {
            if (!draws[Bits.Lowest(left)].IsListed)
                return double.PositiveInfinity;
        }

        return CaseCount(drawn);
    }

    public bool IsOneFluent(ulong bits) => Array.Exists(layout.Fields, field => field.Mask == bits);
}
