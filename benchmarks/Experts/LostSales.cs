using PbcPlus;

namespace Experts;

/// <summary>
/// Zipkin (2008): lost sales, Poisson demand of mean 5, holding cost 1, penalty 4. SIZE is the lead time, from 2.
/// The value is the least long-run average cost: 4.40, 4.60, 4.73 for 2, 3, 4.
/// </summary>
internal static class LostSales
{
    const int MaxOrder = 12, MaxDemand = 25;
    const double Holding = 1, Penalty = 4;
    static int Cap(int lead) => 5 * (lead + 1) + 10;   // on stock plus all that is on order

    public static double Laws(int lead) => -Build(lead).SolveAverage().ExpectedValue;

    public static Domain Build(int lead)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var stock = d.Number("Stock", 0, Cap(lead));
        var due = d.Number("Due", Sort.Between(1, lead - 1), 0, MaxOrder);
        var order = d.Action("Order", Sort.Between(0, MaxOrder));
        var demand = d.Chance("Demand", Distribution.Poisson(5, MaxDemand));
        var left = Number.Max(stock - demand, 0);
        d.Nonexecutable(order).If(stock + Number.Sum(due) + order.Argument() > Cap(lead));
        d.Sets(stock, left + due[1]);
        for (var i = 1; i < lead; i++)
            d.Sets(due[i], i < lead - 1 ? due[i + 1] : order.Argument());
        d.Reward(-Holding * left - Penalty * Number.Max(demand - stock, 0));
        d.Initially(stock.Is(0) & Formula.All(due.Select(q => q.Is(0))));
        return d.Build();
    }

    public static double Hand(int lead)
    {
        // Relative value iteration. The index is stock * pipes + pipe, where pipe has the order due first as its top digit.
        const int Q = MaxOrder + 1;
        var p = new double[MaxDemand + 1];
        for (var k = 0; k < MaxDemand; k++)
            p[k] = k == 0 ? Math.Exp(-5) : p[k - 1] * 5 / k;
        p[MaxDemand] = 1 - p.Sum();
        int cap = Cap(lead), pipes = (int)Math.Pow(Q, lead - 1), top = pipes / Q;
        var (v, next, onOrder) = (new double[(cap + 1) * pipes], new double[(cap + 1) * pipes], new int[pipes]);
        for (var i = 1; i < pipes; i++)
            onOrder[i] = onOrder[i / Q] + i % Q;
        var q = new double[Q];
        while (true)
        {
            var (lo, hi) = (double.MaxValue, double.MinValue);
            for (var x = 0; x <= cap; x++)
            {
                double cost = 0, soldOut = 0;
                for (var k = 0; k <= MaxDemand; k++)
                    (cost, soldOut) = (cost + p[k] * (k < x ? Holding * (x - k) : Penalty * (k - x)), soldOut + (k >= x ? p[k] : 0));
                for (var pipe = 0; pipe < pipes; pipe++)
                {
                    var most = Math.Min(MaxOrder, cap - x - onOrder[pipe]);
                    if (most < 0)
                        continue;
                    var empty = pipe / top * pipes + pipe % top * Q;
                    for (var a = 0; a <= most; a++)
                        q[a] = soldOut * v[empty + a];
                    for (var k = 0; k < x && k <= MaxDemand; k++)
                        for (var a = 0; a <= most; a++)
                            q[a] += p[k] * v[empty + (x - k) * pipes + a];
                    var best = q[0];
                    for (var a = 1; a <= most; a++)
                        if (q[a] < best)
                            best = q[a];
                    var gain = (next[x * pipes + pipe] = cost + best) - v[x * pipes + pipe];
                    (lo, hi) = (Math.Min(lo, gain), Math.Max(hi, gain));
                }
            }
            if (hi - lo < 1e-8)
                return (lo + hi) / 2;
            (v, next) = (next, v);
        }
    }
}
