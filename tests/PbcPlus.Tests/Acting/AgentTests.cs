using RobotAndBlocks;

namespace PbcPlus.Tests;

public class AgentTests
{
    [Test]
    public void Agents_on_many_threads_decide_as_their_policy_does_and_know_no_impossible_state()
    {
        var world = new BlocksWorld(3);
        var policy = world.Domain.Compile().Solve(5, 0.9);
        var pairs = world.Blocks.Cross(world.Blocks);
        var states = policy.States.ToDictionary(state => pairs.Select(pair => state[world.On[pair.Item1, pair.Item2]])
            .Concat(world.At.Select(at => state.Get(at) == Room.R2)).Select((isSet, bit) => isSet ? 1 << bit : 0).Sum());
        var known = new int[4];

        Parallel.For(0, known.Length, step =>
        {
            var (agent, on, at) = (new Agent(policy, world.Start), world.On.ToArray(), world.At.ToArray());

            // A Gray code: one fluent changes at a time, and every combination comes up.
            for (var (count, bits) = (1, 0); count < 1 << 12; count++)
            {
                var bit = int.TrailingZeroCount(count);
                var isSet = ((bits ^= 1 << bit) >> bit & 1) == 1;
                if (bit < 9)
                    agent.Set(on[bit], isSet);
                else
                    agent.Set(at[bit - 9], isSet ? Room.R2 : Room.R1);
                known[step] += agent.TryDecide(out var decision, step) ? 1 : 0;
                Assert.That(decision, Is.EqualTo(states.TryGetValue(bits, out var state) ? policy.Decide(state, step) : null));
            }
        });

        Assert.That(known, Is.All.EqualTo(43));
    }

    [Test]
    [NonParallelizable]
    public void Setting_and_deciding_allocate_nothing()
    {
        var (world, lamp) = (new BlocksWorld(2), new LampWorld(isDetermined: true));
        var start = world.Start;
        var (agent, keeper) = (new Agent(world.Domain.Compile().SolveInfinite(0.9), start), new Agent(lamp.Domain.Compile().Solve(2)));
        int Tick(int tick)
        {
            agent.Set(start);
            agent.Set(world.On["b1", "b2"], tick % 2 == 0);
            agent.Set(world.At["b1"], tick % 4 < 2 ? Room.R1 : Room.R2);
            keeper.Set(lamp.Powered, tick % 2 == 0);
            keeper.Decide(tick % 2);
            return agent.TryDecide(out var next, tick) && next.Is(world.Move, out _, out var room) && room == Room.R2 ? 1 : 0;
        }

        var moves = Enumerable.Range(0, 4).Sum(Tick);
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var tick = 0; tick < 400; tick++)
            moves += Tick(tick);

        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        Assert.That(moves, Is.EqualTo(202));
    }

    [Test]
    public void An_unknown_state_is_explained()
    {
        var ledge = new LedgeWorld();
        var agent = new Agent(ledge.Domain.Compile(new CompileOptions { ReachableOnly = true }).SolveInfinite(0.9));
        agent.Set(ledge.Height, 2);
        Assert.That(agent.Decide().Is(ledge.Jump));
        agent.Set(ledge.Gone, true);
        Assert.That(agent.Decide().IsDeadEnd);
        agent.Set(ledge.Cursed, true);
        Assert.That(() => agent.Decide(), Throws.InvalidOperationException.With.Message.Contain("does not know {Height=2, Gone, Cursed}"));

        var simple = new SimpleWorld();
        agent = new Agent(simple.Domain.Compile().SolveInfinite(0.9));
        agent.Set(simple.P, false);
        agent.Set(simple.Q, true);
        Assert.That(() => agent.Decide(), Throws.InvalidOperationException.With.Message.Contain("{~P, Q} is not a state"));
    }

    [Test]
    public void A_refused_value_changes_nothing()
    {
        var world = new BlocksWorld(2);
        var policy = world.Domain.Compile().Solve(5, 0.9);
        var agent = new Agent(policy, world.Start);

        Assert.That(() => agent.Set(world.Done, true), Throws.ArgumentException.With.Message.Contain("Done is derived"));
        Assert.That(() => agent.Set(world.At["b1"], (Room)3), Throws.ArgumentException.With.Message.Contain("does not take 3"));
        Assert.That(() => agent.Set(new BlocksWorld(2).On["b1", "b2"], true), Throws.ArgumentException);
        Assert.That(() => agent.Set(new BlocksWorld(2).Start), Throws.ArgumentException);
        Assert.That(() => agent.Decide(5), Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(agent.Decide(0), Is.EqualTo(policy.Decide(world.Start)));
    }

    [Test]
    public void A_derived_fluent_that_only_search_can_settle_still_follows()
    {
        var world = new LampWorld(isDetermined: true);
        var agent = new Agent(world.Domain.Compile().Solve(1), world.Domain.State());

        Assert.That(agent.Decide().IsNothing);
        agent.Set(world.Powered, true);
        Assert.That(agent.Decide().Is(world.Cut));
    }

    [Test]
    public void A_derived_fluent_that_the_laws_leave_open_must_be_set()
    {
        var world = new LampWorld(isDetermined: false);
        var agent = new Agent(world.Domain.Compile(new CompileOptions { AllowLpMlnReading = true }).Solve(1));
        agent.Set(world.Powered, true);
        Assert.That(() => agent.Decide(), Throws.InvalidOperationException.With.Message.Contain("allow Lit more than one value"));

        agent.Set(world.Lit, true);
        Assert.That(agent.Decide().Is(world.Cut));
        agent.Set(world.Powered, false);
        Assert.That(() => agent.Decide(), Throws.InvalidOperationException.With.Message.Contain("is not a state"));
        agent.Set(world.Domain.State(world.Powered, !world.Lit));
        agent.Set(world.Powered, true);
        Assert.That(agent.Decide().IsNothing);
    }

    [Test]
    public void A_key_of_several_words_is_set_in_place()
    {
        var world = new CorridorWorld(150);
        var agent = new Agent(world.Domain.Compile(new CompileOptions { ReachableOnly = true }).SolveInfinite(0.99));
        agent.Set(world.In[0], false);
        for (var cell = 0; cell < 149; cell++)
        {
            Assert.That(agent.TryDecide(out _), Is.False);
            agent.Set(world.In[cell], true);
            Assert.That(agent.Decide().Is(world.Leave[cell]));
            agent.Set(world.In[cell], false);
        }
    }
}
