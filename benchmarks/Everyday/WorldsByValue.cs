#nullable enable
using PbcPlus;

namespace Everyday;

/// <summary>Two of the same worlds with no number in any law: loops write a law for each value.</summary>
internal static class WorldsByValue
{
    public static void Racetrack(DomainBuilder d, int n)
    {
        var (cell, speed, change) = (Sort.Between(0, n - 1), Sort.Between(0, 4), Sort.Between(-1, 1));
        var (x, y) = (d.Fluent("X", Values.Of(cell)).Inertial(), d.Fluent("Y", Values.Of(cell)).Inertial());
        var (vx, vy) = (d.Fluent("Vx", Values.Of(speed)), d.Fluent("Vy", Values.Of(speed)));
        var (steer, grips) = (d.Action("Steer", change, change), d.Chance("Grips", 0.9));
        var (dx, dy) = (Steps(vx, (own, other) => steer[own, other]), Steps(vy, (own, other) => steer[other, own]));
        var stops = Formula.Any(speed.Cross(speed).Select(step => dx[step.Item1] & dy[step.Item2] & Blocked(step.Item1, step.Item2)));
        foreach (var (position, velocity, steps) in new[] { (x, vx, dx), (y, vy, dy) })
        {
            d.Caused(velocity.Is(0)).After(stops);
            foreach (var step in speed)
            {
                d.Caused(velocity.Is(step)).After(steps[step] & !stops);
                foreach (var from in cell.Where(from => from + step < n))
                    d.Caused(position.Is(from + step)).If(velocity.Is(step)).After(position.Is(from));
            }

            d.Initially(position.Is(0) & velocity.Is(0));
        }

        d.Reward(-1);
        d.Reward(-5).After(stops);
        d.Ends(x.Matches(at => at >= n - 5) & y.Matches(at => at >= n - 5));

        Formula[] Steps(Fluent<int> velocity, Func<int, int, Formula> steers) => [.. speed.Select(step => (!grips & velocity.Is(step))
            | (grips & Formula.Any(change.Cross(change)
                .Select(by => steers(by.Item1, by.Item2) & velocity.Matches(v => Math.Clamp(v + by.Item1, 0, 4) == step)))))];

        Formula Blocked(int right, int up) => Formula.Any(
            cell.Select(i => x.Is(i) & y.Matches(j => i + right >= n || j + up >= n || Worlds.IsRock(i + right, j + up))));
    }

    public static void Pig(DomainBuilder d, int n)
    {
        var (score, turn) = (d.Fluent("Score", Values.Between(0, n)).Inertial(), d.Fluent("Turn", Values.Between(0, n)));
        var (roll, hold, die) = (d.Action("Roll"), d.Action("Hold"), d.Chance("Die", Distribution.Uniform(Sort.Between(1, 6))));
        for (var total = 0; total <= n; total++)
        {
            for (var banked = 0; banked + total <= n; banked++)
                d.Doing(hold).Causes(score.Is(banked + total)).If(score.Is(banked) & turn.Is(total));
            for (var face = 2; face <= 6; face++)
            {
                var sum = total + face;
                if (sum <= n)
                    d.Doing(roll).Causes(turn.Is(sum)).If(turn.Is(total) & die.Is(face) & score.Matches(banked => banked + sum <= n));
                for (var banked = Math.Max(0, n - sum + 1); banked + total <= n; banked++)
                    d.Doing(roll).Causes(turn.Is(n - banked)).If(turn.Is(total) & die.Is(face) & score.Is(banked));
            }
        }

        d.Caused(turn.Is(0)).After(hold | die.Is(1));
        d.Reward(-1).After(hold | die.Is(1));
        d.Ends(score.Is(n));
        d.Initially(score.Is(0) & turn.Is(0));
    }
}
