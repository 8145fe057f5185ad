using System.Globalization;
using System.Text;

namespace PbcPlus.DtLpMln.Tests;

/// <summary>Plans in random small worlds, against pushing each plan's paths forward by hand.</summary>
public class RandomPlanTests
{
    private const int States = 4, Actions = 3, Steps = 4;

    /// <summary>A forbidden action rules out only the paths that meet it, so then each plan has its own normaliser.</summary>
    [TestCase(0.0)]
    [TestCase(0.25)]
    public void The_best_plan_equals_the_best_of_all_plans(double forbidding)
    {
        for (var seed = 0; seed < Seeds.AtLeast(40); seed++)
        {
            var random = new Random(seed);
            var world = new Move[States, Actions];
            var text = new StringBuilder($$"""
                step(0..{{Steps - 1}}). at(0, 0).
                { do(1..{{Actions - 1}}, I) } 1 :- step(I).
                does(A, I) :- do(A, I). does(0, I) :- step(I), not do(_, I).
                @log(0.7/0.3) lucky(I) :- step(I).

                """);
            for (var i = 0; i < States * Actions; i++)
            {
                var (state, action) = (i / Actions, i % Actions);
                var move = world[state, action] = new(
                    random.Next(States), random.Next(States), random.Next(-9, 10), action > 0 && random.NextDouble() < forbidding);
                var when = $"at({state}, I), does({action}, I)";
                text.Append(move.IsForbidden ? $":- {when}. " : "")
                    .Append(CultureInfo.InvariantCulture, $"at({move.IfLucky}, I + 1) :- {when}, lucky(I). ")
                    .Append(CultureInfo.InvariantCulture, $"at({move.Otherwise}, I + 1) :- {when}, not lucky(I). ")
                    .Append(CultureInfo.InvariantCulture, $"utility({move.Reward}, I) :- {when}.\n");
            }

            // Guessing the states, as an action language does, changes the diagram and must not change the answer.
            if (seed % 2 == 0)
                text.Append("{ at(S, I + 1) } :- at(S, I), step(I). :- step(I), not 1 { at(S, I + 1) } 1.");
            var best = Enumerable.Range(0, (int)Math.Pow(Actions, Steps)).Select(plan => Follow(world, plan, 0, Steps))
                .Where(outcome => outcome.Weight > 0).Max(outcome => outcome.Utility / outcome.Weight);

            Assert.That(Problems.Parse(text.ToString(), "do").Decide().Utility.Value, Is.EqualTo(best).Within(1e-10), $"seed {seed}");
            Compared.Add("decision programs", text);
        }
    }

    private static (double Weight, double Utility) Follow(Move[,] world, int plan, int state, int steps)
    {
        var move = world[state, plan % Actions];
        if (steps == 0 || move.IsForbidden)
            return (steps == 0 ? 1 : 0, 0);
        var lucky = Follow(world, plan / Actions, move.IfLucky, steps - 1);
        var other = Follow(world, plan / Actions, move.Otherwise, steps - 1);
        var weight = (0.7 * lucky.Weight) + (0.3 * other.Weight);
        return (weight, (weight * move.Reward) + (0.7 * lucky.Utility) + (0.3 * other.Utility));
    }

    private sealed record Move(int IfLucky, int Otherwise, int Reward, bool IsForbidden);
}
