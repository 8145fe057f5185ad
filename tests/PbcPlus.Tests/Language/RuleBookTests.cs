using PbcPlus.Benchmarks;

namespace PbcPlus.Tests;

/// <summary>Two games whose laws use indices, phases and a pool of dice, against the same games in plain C#.</summary>
public class RuleBookTests
{
    [Test]
    public void Yahtzee_has_the_value_of_the_solver_by_hand() =>
        Assert.That(Experts.Yahtzee.ShortLaws(2), Is.EqualTo(Experts.Yahtzee.Hand(2)).Within(1e-9));

    [Test]
    public void A_skirmish_has_the_steps_of_its_script()
    {
        var (world, random) = (new Skirmish(), new Random(1));
        for (var trial = 0; trial < Seeds.AtLeast(100); trial++)
        {
            var cells = random.GetItems([.. Enumerable.Range(0, 64).Where(cell => Skirmish.Walk[0, cell] < 99)], 6);
            var (turn, points) = (random.Next(3), random.GetItems([0, 2, 4], 6));
            var state = world.StateOf(turn, cells, points);
            for (var act = 0; act < 8 && !state.IsEnd; act++)
            {
                var expected = Steps(turn, cells, points, act).Where(step => step.Probability > 0)
                    .ToDictionary(step => world.StateOf((turn + 1) % 3, step.Cells, step.Points), step => step.Probability);
                var actual = world.Domain.Transitions(state, Decision.Of(world.Act[act]));

                Assert.That(actual.Select(step => step.Successor), Is.EquivalentTo(expected.Keys), $"{act} in {state}");
                Assert.That(actual.All(step => Math.Abs(step.Probability - expected[step.Successor]) < 1e-12), $"{act} in {state}");
            }
        }
    }

    /// <summary>Units 0 to 2 are ours. The acts are four ways to walk, waiting, and a shot at each enemy.</summary>
    private static IEnumerable<(int[] Cells, int[] Points, double Probability)> Steps(int me, int[] cells, int[] points, int act)
    {
        var (foe, shot, moved) = (me + 3, act - 2, With(cells, me, Skirmish.Step(cells[me], act)));
        var odds = act > 4 && points[shot] > 0 ? Skirmish.Aim[cells[me], cells[shot]] / 100.0 : 0;
        if (act != 4 && (points[me] == 0 || (act < 4 ? moved[me] == cells[me] : odds == 0)))
            yield break;
        var ours = Enumerable.Range(0, 3).Where(unit => points[unit] > 0).ToList();
        var prey = ours.MaxBy(unit => Skirmish.Aim[moved[foe], moved[unit]]);
        var nearest = ours.MinBy(unit => Skirmish.Walk[moved[foe], moved[unit]]);
        foreach (var hits in odds > 0 ? new[] { false, true } : [false])
        {
            var (left, share) = hits ? (With(points, shot, points[shot] - 2), odds) : (points, 1 - odds);
            var threat = left[foe] > 0 ? Skirmish.Aim[moved[foe], moved[prey]] / 100.0 : 0;
            var walks = left[foe] > 0 && threat == 0;
            yield return (moved, With(left, prey, left[prey] - 2), share * threat);
            yield return (walks ? With(moved, foe, Skirmish.Toward(moved[foe], moved[nearest])) : moved, left, share * (1 - threat));
        }

        static int[] With(int[] values, int at, int value) => [.. values[..at], value, .. values[(at + 1)..]];
    }
}
