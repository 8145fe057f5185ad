using RobotAndBlocks;

namespace PbcPlus.Tests;

/// <summary>A solver that lists states turns to classes by itself, where that pays.</summary>
[Parallelizable(ParallelScope.All)]
public class ChosenSymmetryTests
{
    [Test]
    public void The_policy_over_classes_is_that_of_every_reachable_state()
    {
        var domain = new BlocksWorld(6).Domain;

        var (chosen, plain) = (domain.Solve(10, 0.9), domain.Solve(10, 0.9, compiling: new() { UseSymmetry = false }));

        Assert.That((chosen.Report.Structure, plain.Report.Structure), Is.EqualTo((StructureKinds.Symmetry, StructureKinds.None)));
        Assert.That((chosen.States.Count, plain.States.Count), Is.EqualTo((chosen.Symmetry.ClassCount, (int)chosen.Symmetry.StateCount)));
        var loaded = Saved.Load(domain, Saved.Bytes(chosen));
        foreach (var state in plain.States.Where((_, number) => number % 41 == 0))
        {
            double[] values = [chosen.Value(state, 3), loaded.Value(state, 3), plain.ActionValues(state, 3)[loaded.Decide(state, 3)]];
            Assert.That(values, Is.All.EqualTo(plain.Value(state, 3)).Within(1e-12));
        }
    }

    [Test]
    public void A_small_world_keeps_every_state() =>
        Assert.That(new BlocksWorld(4).Domain.Solve(10, 0.9).States, Has.Count.EqualTo(304));

    [Test]
    public void Objects_that_the_start_tells_apart_for_good_are_not_merged()
    {
        var blocks = new BlocksWorld(6);
        var d = new DomainBuilder(blocks.Domain);
        var label = d.Number("Label", blocks.Blocks, 0, 5).Inertial();
        foreach (var (number, block) in blocks.Blocks.Index())
            d.Initially(label[block].Is(number));
        var domain = d.Build();

        var policy = domain.Solve(3, 0.9);

        Assert.That(domain.World.Symmetry(default).Renamings, Is.Not.Null);
        Assert.That((policy.Report.Structure.HasFlag(StructureKinds.Symmetry), policy.States.Count), Is.EqualTo((false, 24_064)));
    }
}
