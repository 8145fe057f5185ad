using RobotAndBlocks;

namespace PbcPlus.Tests;

public class PaperExampleTests
{
    [TestCase(1, 2, 4, 9, 8.536585061057677)]
    [TestCase(2, 8, 9, 82, 7.6829253052883795)]
    [TestCase(3, 44, 16, 797, 6.914626526441896)]
    [TestCase(4, 304, 25, 8_524, 6.223132632209473)]
    [TestCase(5, 2_512, 36, 100_487, 5.60066316104736)]
    public void Robot_and_blocks_has_the_known_size_and_value(int blocks, int states, int actions, int transitions, double value)
    {
        var world = new BlocksWorld(blocks);
        var model = world.Domain.Compile();
        var policy = model.Solve(horizon: 10, discount: 0.9);

        Assert.That((model.States.Count, model.Actions.Count, model.TransitionCount), Is.EqualTo((states, actions, (long)transitions)));
        Assert.That(policy.Value(world.Start), Is.EqualTo(value).Within(1e-12));
        Assert.That(policy.ExpectedValue, Is.EqualTo(value).Within(1e-12));
        Assert.That(model.Report.ToString(), Is.EqualTo("No warning, no dead end, and no need for search."));
    }

    [Test]
    public void The_best_plan_for_three_blocks_is_stack_stack_move()
    {
        var world = new BlocksWorld(3);
        var model = world.Domain.Compile();
        var policy = model.Solve(horizon: 10, discount: 0.9);
        var plan = new List<string>();
        for (var state = world.Start; !state[world.Done];)
        {
            var next = policy.Decide(state, plan.Count);
            plan.Add(next.ToString());
            state = model.Transitions(state, next).MaxBy(transition => transition.Probability).Successor;
        }

        Assert.That(plan, Is.EqualTo(new[] { "StackOn(b1, b2)", "StackOn(b2, b3)", "MoveTo(b3, R2)" }));
    }

    [Test]
    public void Moving_a_block_carries_the_blocks_above_it()
    {
        var world = new BlocksWorld(3);
        var tower = world.Start.With(world.On["b1", "b2"], world.On["b2", "b3"]);
        var moved = world.Domain.Compile().Transitions(tower, world.Move["b2", Room.R2]).Single(t => !t.Successor.Equals(tower));

        Assert.That(tower[world.Above["b1", "b3"]]);
        Assert.That((moved.Probability, moved.Reward), Is.EqualTo((0.8, -1.0)));
        Assert.That(world.Blocks.Select(x => moved.Successor.Get(world.At[x])), Is.EqualTo(new[] { Room.R2, Room.R2, Room.R1 }));
        Assert.That(moved.Successor.Satisfies(world.On["b1", "b2"] & !world.Above["b1", "b3"]));
    }

    [Test]
    public void A_heavy_block_takes_only_an_added_law_and_leaves_the_old_domain_alone()
    {
        var world = new BlocksWorld(2);
        var extended = new DomainBuilder(world.Domain);
        extended.Nonexecutable(world.Stack["b1", "b2"]);
        var heavy = extended.Build();

        var start = heavy.State(world.Blocks.Select(x => world.At[x].Is(Room.R1)));
        Assert.That(heavy.Compile().Solve(10, 0.9).Decide(start).Is(world.Stack["b2", "b1"]));
        Assert.That(world.Domain.Compile().Solve(10, 0.9).Decide(world.Start).Is(world.Stack["b1", "b2"]));
    }

    [Test]
    public void The_simple_domain_is_worth_5_6_by_A_then_B()
    {
        var world = new SimpleWorld();
        var model = world.Domain.Compile();
        var policy = model.Solve(horizon: 2);
        var start = world.Domain.State();

        Assert.That((model.States.Count, model.Actions.Count, model.TransitionCount), Is.EqualTo((3, 3, 11L)));
        Assert.That(policy.Value(start), Is.EqualTo(5.6).Within(1e-12));
        Assert.That(policy.Decide(start).Is(world.A));
        Assert.That(policy.Decide(start.With(world.P), step: 1).Is(world.B));
        Assert.That(policy.ActionValues(start)[world.A], Is.EqualTo(5.6).Within(1e-12));
        Assert.That(policy.ActionValues(start)[Decision.Nothing], Is.Zero);
        Assert.That(policy.ExpectedValue, Is.EqualTo((0.4 * 5.6) + (0.15 * 9.1)).Within(1e-12));
    }

    [Test]
    public void The_simple_domain_starts_by_its_declared_chances()
    {
        var model = new SimpleWorld().Domain.Compile();

        Assert.That(model.States.Select(model.InitialProbability), Is.EqualTo(new[] { 0.4, 0.15, 0.45 }).Within(1e-12));
        Assert.That(model.Report.Warnings, Is.Empty);
    }

    [Test]
    public void Under_the_LPMLN_reading_the_simple_domain_starts_as_in_the_paper_and_is_warned_that_Q_is_open()
    {
        var model = new SimpleWorld().Domain.Compile(new CompileOptions { AllowLpMlnReading = true });

        Assert.That(model.States.Select(state => state.ToString()), Is.EqualTo(new[] { "{~P, ~Q}", "{P, ~Q}", "{P, Q}" }));
        Assert.That(model.States.Select(model.InitialProbability), Is.EqualTo(new[] { 4 / 13.0, 3 / 13.0, 6 / 13.0 }).Within(1e-12));
        Assert.That(model.Report.Warnings, Has.One.Items.And.One.StartsWith("The initial laws leave Q open when InitP & ~InitQ"));
    }
}
