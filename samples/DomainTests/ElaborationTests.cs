using NUnit.Framework;
using PbcPlus;
using RobotAndBlocks;

namespace DomainTests;

/// <summary>Robot and blocks under new circumstances. Each test adds laws to the finished domain, and changes none.</summary>
public class ElaborationTests
{
    private const double Rounding = 1e-9;

    // A tower takes 1.25 moves on average, at 1 each, and arriving earns 10.
    private const double CostOfATrip = 1.25;

    private static readonly BlocksWorld World = new(3);

    [Test]
    public void As_it_stands_the_robot_carries_one_tower() =>
        Assert.That(ValueOf(World.Domain), Is.EqualTo(10 - CostOfATrip).Within(Rounding));

    [Test]
    public void With_towers_of_at_most_two_it_makes_two_trips()
    {
        var d = new DomainBuilder(World.Domain);
        foreach (var x in World.Blocks)
            d.Constraint(Formula.AtMost(1, World.Blocks.Select(y => World.Above[x, y])));

        Assert.That(ValueOf(d.Build()), Is.EqualTo(10 - (2 * CostOfATrip)).Within(Rounding));
    }

    [Test]
    public void A_fragile_block_travels_on_top()
    {
        var d = new DomainBuilder(World.Domain);
        foreach (var x in World.Blocks)
            d.Nonexecutable(World.Stack[x, "b1"]);
        var domain = d.Build();
        var model = domain.Compile();
        var covered = Formula.Any(World.Blocks.Select(x => World.On[x, "b1"]));

        Assert.That(model.FindCounterexample(!covered), Is.Null);
        Assert.That(ValueOf(domain), Is.EqualTo(10 - CostOfATrip).Within(Rounding));
        Assert.That(domain.WhyUnavailable(StartOf(domain), World.Stack["b2", "b1"])?.Laws.Single().Text,
            Is.EqualTo("nonexecutable StackOn(b2, b1)"));
    }

    [Test]
    public void A_door_that_sticks_must_be_pushed_open_first()
    {
        var d = new DomainBuilder(World.Domain);
        var open = d.Fluent("DoorOpen").Inertial();
        var push = d.Action("PushDoor");
        d.Doing(push).Causes(open).If(d.Chance("DoorGives", 0.75));
        d.Reward(-1.5).After(push);
        d.Initially(!open);
        d.Nonexecutable(World.Move).If(!open);
        var domain = d.Build();

        Assert.That(domain.Validate().Issues, Is.Empty);
        Assert.That(domain.Compile().Reach(World.Done).ShortestHistory?.Actions, Has.Count.EqualTo(4).And.Contain((Decision)push));
        Assert.That(ValueOf(domain), Is.EqualTo(10 - CostOfATrip - (1.5 / 0.75)).Within(Rounding));
    }

    [Test]
    public void When_stacking_costs_more_than_a_trip_it_stacks_nothing()
    {
        var d = new DomainBuilder(World.Domain);
        d.Reward(-2).After(Formula.Any(World.Stack));
        var model = d.Build().Compile();
        var working = model.Histories(50).Following(model.Solve(horizon: 50));
        var stacking = TimedFormula.Any(Enumerable.Range(0, 50).Select(step => Formula.Any(World.Stack).At(step)));

        Assert.That(working.ExpectedUtility(), Is.EqualTo(10 - (3 * CostOfATrip)).Within(Rounding));
        Assert.That(working.Probability(stacking), Is.LessThan(Rounding));
    }

    private static State StartOf(Domain domain) => domain.State(World.Blocks.Select(x => World.At[x].Is(Room.R1)));

    private static double ValueOf(Domain domain) => domain.Compile().Solve(horizon: 50).Value(StartOf(domain));
}
