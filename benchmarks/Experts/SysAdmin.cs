using PbcPlus;

namespace Experts;

/// <summary>
/// SIZE machines on a ring. One that is up fails by its own coin, likelier for each neighbour that is down. One that is down stays so
/// until a crew repairs it, which works 9 times in 10. The value is the discounted output from all up.
/// </summary>
internal static class SysAdmin
{
    const double Base = 0.02, PerNeighbour = 0.15, Works = 0.9, RepairCost = 0.5;
    public static double Output(int machine) => 1 + 0.25 * (machine % 3);

    public static Domain Build(int n, int crews)
    {
        var d = new DomainBuilder { MaxConcurrentActions = crews };
        var machine = Sort.Between(0, n - 1);
        var (up, repair) = (d.Fluent("Up", machine).Inertial(), d.Action("Repair", machine));
        var works = d.Chance("Works", machine, Works);
        var fails = d.Chance("Fails", machine, m => Base + PerNeighbour * Number.Count([!up[(m + 1) % n], !up[(m + n - 1) % n]]));
        foreach (var m in machine)
        {
            d.Caused(!up[m]).After(up[m] & fails[m]);
            d.Doing(repair[m]).Causes(up[m]).If(works[m]);
            d.Nonexecutable(repair[m]).If(up[m]);
            d.Reward(Output(m)).After(up[m]);
            d.Reward(-RepairCost).After(repair[m]);
            d.Initially(up[m]);
        }
        return d.Build();
    }

    public static double Laws(int n) => Build(n, crews: 1).SolveInfinite(discount: 0.95).ExpectedValue;

    public static double Hand(int n) => Hand(n, crews: 1, discount: 0.95);

    public static double Hand(int n, int crews, double discount)
    {
        // Value iteration with MacQueen's bounds. The failures are enumerated once for each state, and nothing is stored.
        var size = 1 << n;
        var (v, next, chance, kept) = (new double[size], new double[size], new double[size], new int[size]);
        var one = new double[n];
        while (true)
        {
            var (lo, hi) = (double.MaxValue, double.MinValue);
            for (var s = 0; s < size; s++)
            {
                var (count, output) = (1, 0.0);
                (chance[0], kept[0]) = (1, 0);
                for (var m = 0; m < n; m++)
                {
                    if ((s >> m & 1) == 0)
                        continue;
                    var fails = Base + PerNeighbour * (2 - (s >> (m + 1) % n & 1) - (s >> (m + n - 1) % n & 1));
                    for (var i = 0; i < count; i++)
                        (chance[count + i], kept[count + i], chance[i]) = (chance[i] * (1 - fails), kept[i] | 1 << m, chance[i] * fails);
                    (count, output) = (2 * count, output + Output(m));
                }
                double Mean(int mended)
                {
                    var sum = 0.0;
                    for (var i = 0; i < count; i++)
                        sum += chance[i] * v[kept[i] | mended];
                    return discount * sum;
                }
                double none = Mean(0), best = none;
                for (var a = 0; a < n; a++)
                {
                    if ((s >> a & 1) == 1)
                        continue;
                    best = Math.Max(best, Works * (one[a] = Mean(1 << a)) + (1 - Works) * none - RepairCost);
                    for (var b = 0; b < a && crews > 1; b++)
                        if ((s >> b & 1) == 0)
                            best = Math.Max(best, Works * Works * Mean(1 << a | 1 << b) + Works * (1 - Works) * (one[a] + one[b])
                                + (1 - Works) * (1 - Works) * none - 2 * RepairCost);
                }
                var change = (next[s] = output + best) - v[s];
                (lo, hi) = (Math.Min(lo, change), Math.Max(hi, change));
            }
            var scale = discount / (1 - discount);
            if ((hi - lo) * scale < 1e-9 * next[^1])
                return next[^1] + scale * (lo + hi) / 2;
            (v, next) = (next, v);
        }
    }
}
