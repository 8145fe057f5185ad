using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Factored;

/// <summary>A term of the reward that is an outer number times an inner one, as an hour's price times what the reservoir yields.</summary>
internal sealed record ScaledReward(Clause Scale, Clause Inner);

/// <summary>Sorts the terms of an action's reward into outer ones, inner ones, and products of the two.</summary>
/// <remarks>An inner term needs a table for each value of its outer parameters. Taking an outer factor out leaves far fewer.</remarks>
internal sealed class RewardSplitter(SplitAction action, KeyedFluents fluents, ulong outer)
{
    private const int MostProducts = 16;

    // A factor with no more values than this stays in, since each product is one more pass over the inner states.
    private const int FewValues = 8;

    private readonly ExprReader _reader = action.Clauses.Reader;

    public void Add(Clause reward)
    {
        if (IsOuter(reward.Expr))
            action.OuterRewards.Add(reward);
        else if (!HasManyValues(reward))
            action.InnerRewards.Add(reward);
        else
            ProductsOf(reward.Expr).ForEach(product => AddProduct(reward, product));
    }

    private static List<Product> Times(List<Product> these, List<Product> those)
    {
        var products = new List<Product>();
        foreach (var one in these)
            products.AddRange(those.ConvertAll(other => new Product(one.Sign * other.Sign, [.. one.Factors, .. other.Factors])));
        return products;
    }

    private bool IsOuter(Expr expr) => (_reader.Read(expr).Bits & ~outer) == 0;

    private bool HasManyValues(Clause clause) =>
        ExprParameter.CountValues(ParameterFinder.Find([clause], outer), fluents, action.Clauses.Actions.Count) > FewValues;

    /// <summary>An expression as a sum of products, in which the outer factors stand apart as far as its form shows them.</summary>
    private List<Product> ProductsOf(Expr expr, int depth = 0)
    {
        const int Deepest = 8;
        var isMixed = depth < Deepest && !IsOuter(expr) && (expr.ReadsAction || (_reader.Read(expr).Bits & outer) != 0);
        List<Product>? products = !isMixed ? null : expr switch
        {
            { Kind: ExprKind.Binary, Operator: Operator.Multiply } => Times(Of(expr.A), Of(expr.B)),
            { Kind: ExprKind.Binary, Operator: Operator.Add or Operator.Net } when ActionClauses.CanPart(expr) =>
                [.. Of(expr.A), .. Of(expr.B)],
            { Kind: ExprKind.Binary, Operator: Operator.Subtract } when ActionClauses.CanPart(expr) =>
                [.. Of(expr.A), .. Times([new(-1, [])], Of(expr.B))],
            { Kind: ExprKind.If } => [.. Times(Of(expr.A), Of(expr.B)), .. Times([new(1, [new(expr.A, IsNegated: true)])], Of(expr.C))],
            _ => null,
        };
        return products?.Count <= MostProducts ? products : expr.IsFalse ? [] : [new(1, [new(expr)])];

        List<Product> Of(Expr operand) => ProductsOf(operand, depth + 1);
    }

    private void AddProduct(Clause reward, Product product)
    {
        var (factors, coefficient) = (product.Factors, product.Sign * reward.Coefficient);
        var whole = reward.With(factors, coefficient);
        var scale = reward.With(Array.FindAll(factors, each => IsOuter(each.Expr)), coefficient);
        var inner = reward.With(Array.FindAll(factors, each => !IsOuter(each.Expr)), coefficient: 1);

        // The two are independent given the draws that both read. The odds of a draw can be taken out in the same way.
        var given = inner.Reading.Draws & (scale.Reading.Draws | action.VaryingDraws);
        if (inner.Factors.Length == 0)
        {
            action.OuterRewards.Add(whole);
        }
        else if (_reader.BranchCount(given) > Split.MostBranches || (given == 0 && !HasManyValues(scale)))
        {
            action.InnerRewards.Add(whole);
        }
        else
        {
            for (var at = 0; at < _reader.CaseCount(given); at++)
            {
                var probability = new List<ExprFactor>();
                var draws = action.Clauses.DrawsGiven(given, at, probability);
                action.ScaledRewards.Add(
                    new(scale.With([.. probability, .. scale.Factors], scale.Coefficient).Given(draws), inner.Given(draws)));
            }
        }
    }

    private sealed record Product(int Sign, ExprFactor[] Factors);
}
