using CsCheck;
using static PbcPlus.Mdp.Tests.PrismFiles;

namespace PbcPlus.Mdp.Tests;

[SetCulture("sv-SE")]
public class PrismExportTests
{
    [Test]
    public void Prism_files_number_the_available_actions_and_label_the_dead_ends()
    {
        var mdp = new MdpBuilder(3, 3).Add(0, 0, 0).Add(0, 2, 2, 0.25, 1.5).Add(0, 2, 1, 0.75).Add(1, 1, 0, reward: 2).Build();
        var labels = new Dictionary<string, Func<int, bool>> { ["goal"] = state => state == 2 };

        Assert.That(Text(to => PrismExport.WriteTransitions(mdp, to)),
            Is.EqualTo("3 3 4\n0 0 0 1 a0\n0 1 1 0.75 a2\n0 1 2 0.25 a2\n1 0 0 1 a1\n"));
        Assert.That(Text(to => PrismExport.WriteRewards(mdp, to)), Is.EqualTo("3 3 3\n0 1 1 0.375\n0 1 2 0.375\n1 0 0 2\n"));
        Assert.That(Text(to => PrismExport.WriteLabels(mdp, to, 0, labels)),
            Is.EqualTo("0=\"init\" 1=\"deadlock\" 2=\"goal\"\n0: 0\n2: 1 2\n"));
        labels["my \"goal\""] = _ => true;
        Assert.That(() => Text(to => PrismExport.WriteLabels(mdp, to, 0, labels)), Throws.ArgumentException);
    }

    [TestCase(0.5, 0, 10, "2 1 2\n0 0 0 5\n0 0 1 5\n")]
    [TestCase(0.1, -3, 1.0 / 3, "2 1 0\n")]
    public void A_bet_pays_its_mean_and_a_fair_one_nothing(double chance, double first, double second, string file)
    {
        var mdp = new MdpBuilder(2, 1).Add(0, 0, 0, chance, first).Add(0, 0, 1, 1 - chance, second).Build();

        Assert.That(Text(to => PrismExport.WriteRewards(mdp, to)), Is.EqualTo(file));
    }

    [Test]
    public void A_probability_that_rounding_took_past_1_is_written_as_1()
    {
        var block = new StateBlockBuilder(1);
        block.Start(0, 2);
        block.AddRow(0, 0, [new MdpTransition(1, Math.BitIncrement(1))]);

        Assert.That(Text(to => PrismExport.WriteTransitions(new SparseMdp([block.Build()], 1), to)), Is.EqualTo("2 1 1\n0 0 1 1 a0\n"));
    }

    [Test]
    public void Random_models_keep_their_values()
    {
        Mdps(hasDeadEnds: true).ForSeeds(Seeds.AtLeast(100), RandomMdps.Spell, mdp =>
        {
            var read = Read(Text(to => PrismExport.WriteTransitions(mdp, to)), Text(to => PrismExport.WriteRewards(mdp, to)));

            Assert.That(read.Recurse(6, 1), Is.EqualTo(mdp.Recurse(6, 1)).Within(1e-11));
        });
    }

    [Test]
    public void An_offset_keeps_the_optimum_and_gains_less_costs_are_the_total_of_a_policy()
    {
        Mdps(hasDeadEnds: false).ForSeeds(Seeds.AtLeast(30), RandomMdps.Spell, mdp =>
        {
            var (gains, costs) = (With(reward => Math.Max(reward, 0)), With(reward => Math.Max(-reward, 0)));

            Assert.That(With(reward => reward + 3).Recurse(6, 1).Select(value => value - 18), Is.EqualTo(mdp.Recurse(6, 1)).Within(1e-11));
            Assert.That(gains.Recurse(6, 1, _ => 1).Zip(costs.Recurse(6, 1, _ => 1), (gain, cost) => gain - cost),
                Is.EqualTo(mdp.Recurse(6, 1, _ => 1)).Within(1e-11));
            Assert.That(() => With(_ => double.NaN), Throws.ArgumentException);

            SparseMdp With(Func<double, double> convert)
            {
                var rewards = Text(to => PrismExport.WriteRewards(mdp, to, convert));
                Assert.That(rewards, Does.Not.Contain(" -"));
                return Read(Text(to => PrismExport.WriteTransitions(mdp, to)), rewards);
            }
        });
    }

    [Test]
    public void The_states_file_has_the_number_and_the_callers_variables()
    {
        var variables = new Dictionary<string, Func<int, int>> { ["y"] = _ => 7, ["Max"] = state => -state };

        Assert.That(Text(to => PrismExport.WriteStates(Small.Forest(), to)), Is.EqualTo("(s)\n0:(0)\n1:(1)\n2:(2)\n"));
        Assert.That(Text(to => PrismExport.WriteStates(Small.Forest(), to, variables)),
            Is.EqualTo("(s,Max,y)\n0:(0,0,7)\n1:(1,-1,7)\n2:(2,-2,7)\n"));
    }

    [Test]
    public void A_variable_that_no_property_could_name_is_refused([Values("s", "P", "max", "true", "a,b", "1x", "")] string name)
    {
        var variables = new Dictionary<string, Func<int, int>> { [name] = _ => 0 };

        Assert.That(() => PrismExport.WriteStates(Small.Forest(), TextWriter.Null, variables), Throws.ArgumentException);
    }

    private static Gen<SparseMdp> Mdps(bool hasDeadEnds)
    {
        var outcome = Gen.Select(Gen.Int[0, 6], Gen.Int[1, 3], Gen.Int[-2, 2], (next, weight, paid) => (next, weight, paid));
        var rows = Gen.Int[hasDeadEnds ? -2 : 1, 3].SelectMany(count => outcome.Array[Math.Max(0, count)]).Select(row => Array.ConvertAll(
            row, one => new MdpTransition(one.next, (double)one.weight / row.Sum(each => each.weight), 1.5 * one.paid)));
        return RandomMdps.FromRows(7, 3, rows);
    }
}
