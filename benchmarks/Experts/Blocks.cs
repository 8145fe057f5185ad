using PbcPlus;
using RobotAndBlocks;

namespace Experts;

/// <summary>
/// The paper's robot with SIZE blocks, elaborated only by adding laws. Level 1: blocks weigh 1, 2, 3, 1, ...; a move costs 0.1 more for
/// each unit carried, and at most 9 can be. Level 2: also, trying to carry more than 3 blocks topples them, with a chance of 0.15 for each
/// block too many; all but the lowest then fall to the floor where they were. The value is for 10 steps at discount 0.9.
/// </summary>
internal static class Blocks
{
    public const int Capacity = 9, Horizon = 10;
    public const double PerUnit = 0.1, PerBlock = 0.15, Discount = 0.9;
    public static int Weight(int i) => 1 + i % 3;

    public static Domain Build(int n, int level)
    {
        var w = new BlocksWorld(n);
        var (e, block, room) = (new DomainBuilder(w.Domain), w.Blocks, Sort.Of<Room>());
        if (level < 1)
            return w.Domain;
        var load = e.DerivedNumber("Load", block, 1, Enumerable.Range(0, n).Sum(Weight));
        foreach (var (i, x) in block.Index())
        {
            e.Caused(load[x].Is(Weight(i))).If(!Formula.Any(block.Select(y => w.On[y, x])));
            foreach (var y in block.Where(y => y != x))
                e.Caused(load[x].Is(Weight(i) + load[y])).If(w.On[y, x]);
            foreach (var r in room)
            {
                e.Nonexecutable(w.Move[x, r]).If(load[x] > Capacity);
                e.Reward(-PerUnit * load[x]).After(w.Move[x, r]);
            }
        }
        if (level < 2)
            return e.Build();
        var topples =
            e.Chance("Topples", block, x => PerBlock * Number.Clamp(1 + Number.Count(block.Select(y => w.Above[y, x])) - 3, 0, 6));
        foreach (var (x, y, r) in block.Cross(block, room))
            e.Doing(w.Move[x, r]).Causes(Formula.All(block.Select(z => !w.On[y, z]))).If(topples[x] & w.Above[y, x]);
        return e.Build();
    }

    public static double Laws(int n) => Build(n, level: 2).Solve(Horizon, Discount).ExpectedValue;

    public static double Hand(int n) => Hand(n, level: 2);

    public static double Hand(int n, int level)
    {
        // A state has 5 bits for each block: its support plus 1 (or 0), and its room. Values are memoised for each number of steps left.
        var memo = new Dictionary<long, double[]>();
        static int On(long s, int x) => (int)(s >> 5 * x & 15) - 1;
        static long InR2(long s, int x) => s >> 5 * x + 4 & 1;
        static long Put(long s, int x, int y) => s & ~(15L << 5 * x) | (long)(y + 1) << 5 * x;
        var allInR2 = Enumerable.Range(0, n).Sum(x => 16L << 5 * x);
        double Then(long s, int left) => (s & allInR2) == allInR2 ? 10 : left == 1 ? 0 : Discount * Value(s, left - 1);
        double Value(long s, int left)
        {
            if (!memo.TryGetValue(s, out var known))
                Array.Fill(memo[s] = known = new double[Horizon], double.NaN);
            if (!double.IsNaN(known[left - 1]))
                return known[left - 1];
            Span<int> top = stackalloc int[n];
            top.Fill(-1);
            for (var x = 0; x < n; x++)
                if (On(s, x) >= 0)
                    top[On(s, x)] = x;
            var stay = Then(s, left);
            var best = stay;
            for (var x = 0; x < n; x++)
            {
                var (load, count, highest, rooms, fallen) = (0, 0, x, 0L, s);
                for (var y = x; y >= 0; y = top[y])
                    (load, count, highest, rooms, fallen) =
                        (load + Weight(y), count + 1, y, rooms | 16L << 5 * y, y == x ? s : Put(fallen, y, -1));
                for (var y = 0; y < n; y++)
                    if (top[y] < 0 && y != highest && InR2(s, x) == InR2(s, y))
                        best = Math.Max(best, Then(Put(s, x, y), left));
                if (level > 0 && load > Capacity)
                    continue;
                var (cost, p) = (level > 0 ? 1 + PerUnit * load : 1, level > 1 ? PerBlock * Math.Clamp(count - 3, 0, 6) : 0);
                var (inPlace, across) = (stay, 0.8 * Then(Put(s, x, -1) ^ rooms, left) + 0.2 * stay);
                if (p > 0)
                    (inPlace, across) = ((1 - p) * stay + p * Then(fallen, left),
                    (1 - p) * across + p * (0.8 * Then(Put(fallen, x, -1) ^ 16L << 5 * x, left) + 0.2 * Then(fallen, left)));
                best = Math.Max(best, Math.Max(inPlace, across) - cost);
            }
            return known[left - 1] = best;
        }
        return Value(0, Horizon);
    }
}
