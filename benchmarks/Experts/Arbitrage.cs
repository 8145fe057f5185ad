using PbcPlus;

namespace Experts;

/// <summary>
/// A battery of SIZE levels (100 kWh) trades over 96 quarter hours. The price is a daily curve times a mean-reverting deviation of 21
/// levels. It moves at most a tenth of its capacity in a step, and must end half full or pay for what is short. The value is the profit.
/// </summary>
internal static class Arbitrage
{
    public const int Steps = 96;
    const int Spread = 10;
    const double Efficiency = 0.95, Wear = 0.01, Short = 0.4;
    static readonly double[] Shock = [0.1, 0.2, 0.4, 0.2, 0.1];   // -2 to 2

    static double Curve(int t) => 0.15 + 0.08 * Math.Exp(-Math.Pow((t - 32) / 6.0, 2)) + 0.14 * Math.Exp(-Math.Pow((t - 76) / 8.0, 2))
        - 0.09 * Math.Exp(-Math.Pow((t - 52) / 10.0, 2));

    public static Domain Build(int levels)
    {
        var (rate, kWh) = (levels / 10, 100.0 / levels);
        var d = new DomainBuilder { AllowDoingNothing = false };
        var clock = d.Number("Clock", 0, Steps).Inertial();
        var level = d.Number("Level", 0, levels).Inertial();
        var deviation = d.Number("Deviation", -Spread, Spread).Clamped();
        var trade = d.Action("Buy", Sort.Between(-rate, rate));
        Number amount = trade.Argument();
        var price = LookupTable.Of("Curve", Sort.Between(0, Steps - 1), Curve)[clock] * (1 + 0.06 * deviation);
        d.Increases(clock, 1);
        d.Increases(level, amount);
        d.Nonexecutable(trade).If(level + amount < 0 | level + amount > levels);
        d.Sets(deviation, deviation - deviation / 5 + d.Chance("Shock", Distribution.Between(-2, 2, k => Shock[k + 2])));
        d.Reward(-kWh * (amount * price * Amount.If(amount > 0, 1 / Efficiency, Efficiency) + Wear * Number.Abs(amount)));
        d.Reward(-Short * kWh * Number.Max(levels / 2 - level.Next, 0)).If(clock.Is(Steps));
        d.Ends(clock.Is(Steps));
        d.Initially(clock.Is(0) & level.Is(levels / 2) & deviation.Is(0));
        return d.Build();
    }

    public static double Laws(int levels) => Build(levels).SolveInfinite(discount: 1).ExpectedValue;

    public static double Hand(int levels)
    {
        // Backward induction. The shock is averaged once for each post-decision state (deviation, level).
        var (rate, kWh) = (levels / 10, 100.0 / levels);
        var (v, w) = (new double[2 * Spread + 1, levels + 1], new double[2 * Spread + 1, levels + 1]);
        var policy = new short[Steps, 2 * Spread + 1, levels + 1];
        for (var t = Steps - 1; t >= 0; t--)
        {
            for (var e = -Spread; e <= Spread; e++)
                for (var b = 0; b <= levels; b++)
                {
                    w[e + Spread, b] = t == Steps - 1 ? -Short * kWh * Math.Max(levels / 2 - b, 0) : 0;
                    for (var k = -2; k <= 2; k++)
                        w[e + Spread, b] += Shock[k + 2] * v[Math.Clamp(e - e / 5 + k, -Spread, Spread) + Spread, b];
                }
            for (var e = 0; e <= 2 * Spread; e++)
            {
                var price = Curve(t) * (1 + 0.06 * (e - Spread));
                var (buy, sell) = (kWh * (price / Efficiency + Wear), kWh * (price * Efficiency - Wear));
                for (var b = 0; b <= levels; b++)
                {
                    v[e, b] = double.MinValue;
                    for (var a = Math.Max(-rate, -b); a <= rate && b + a <= levels; a++)
                        if (w[e, b + a] - a * (a > 0 ? buy : sell) is var q && q > v[e, b])
                            (v[e, b], policy[t, e, b]) = (q, (short)a);
                }
            }
        }
        return v[Spread, levels / 2];
    }
}
