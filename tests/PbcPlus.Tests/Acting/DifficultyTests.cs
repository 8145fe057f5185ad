using PbcPlus.Engine.Factored;
using PbcPlus.Engine.Policies;
using RobotAndBlocks;

namespace PbcPlus.Tests;

/// <summary>Agents that read their action values, and decide at a temperature or within a regret.</summary>
public class DifficultyTests
{
    private static readonly Dictionary<string, Func<Policy>> Kinds = new()
    {
        ["listed"] = () => new BlocksWorld(3).Domain.Compile().SolveInfinite(0.9),
        ["horizon"] = () => new DuelWorld(6).Domain.Compile().Solve(3),
        ["factored"] = () => Solved(new DuelWorld(9).Domain.SolveInfinite(0.9)),
        ["depthFirst"] = () => Solved(RandomAcyclicDomain.Of(4).SolveInfinite(1)),
        ["cuts"] = () => Experts.Yahtzee.Build(1).SolveInfinite(1) is { Tables.Values: [CutValues] } policy ? policy : null,
        ["loaded"] = () => Reloaded(new BlocksWorld(3).Domain.Compile().Solve(3, 0.9)),
        ["symmetry"] = () => new BlocksWorld(4).Domain.Compile(new() { UseSymmetry = true }).SolveInfinite(0.9),
        ["average"] = () => new TabledGame(1, Players.Alone, ends: false).Model.SolveAverage(),
        ["goal"] = () => GoalWorlds.Lamps().Compile().SolveGoal(),
        ["searched"] = () => GoalWorlds.Lamps().SolveGoal(),
        ["learnt"] = () => new Simulator(new DuelWorld().Domain.Compile()).Learn(0.9, new() { Episodes = 300 }),
        ["turns"] = () => new TabledGame(1, Players.InTurns).Model.Domain.SolveInfinite(0.9),
        ["AtOnce"] = () => Reloaded(new TabledGame(1, Players.AtOnce).Model.SolveInfinite(0.9)),
    };

    private static IEnumerable<string> KindNames => [.. Kinds.Keys, .. Enum.GetNames<DomainFormat>()];

    [TestCaseSource(nameof(KindNames))]
    public void Every_kind_of_policy_gives_the_values_of_a_plain_look_ahead_and_draws_by_them(string kind)
    {
        var policy = PolicyOf(kind);
        var (agent, step) = (new Agent(policy) { Regret = 0.5 }, policy.Horizon is null ? 0 : 1);
        foreach (var state in SomeStatesOf(policy))
        {
            // The second reading is from the memo.
            agent.Set(state);
            var values = agent.ActionValues(step).ToArray().ToDictionary(each => each.Decision, each => each.Value);
            Assert.That(agent.ActionValues(step).ToArray().Select(each => each.Value), Is.EqualTo(values.Values));
            Assert.That(values, Is.EqualTo(policy.ActionValues(state, step)));
            var plain = policy.Tables.RowsOf(state.Key).ToDictionary(
                row => policy.Domain.World.Decisions[row.Action],
                row => policy.Tables.ValueOf(policy.Tables.NumberOf(state.Key), row.Action, row.Outcomes, step));
            Assert.That(values.Keys, Is.EqualTo(plain.Keys.Where(decision => plain[decision] is not null)));
            Assert.That(values.Values, Is.EqualTo(plain.Values.OfType<double>()).Within(1e-12));
            if (kind == "AtOnce" || values.Count == 0)
                continue;
            var best = state.IsOpponentsTurn ? values.Values.Min() : values.Values.Max();
            var within = values.Keys.Where(decision => Math.Abs(values[decision] - best) <= 0.5 + 1e-9).ToList();
            Assert.That(Enumerable.Range(0, 20 * within.Count).Select(_ => agent.Decide(step)).Distinct(), Is.EquivalentTo(within));
        }
    }

    [TestCaseSource(nameof(KindNames))]
    [NonParallelizable]
    public void Reading_values_and_drawing_allocate_nothing_even_for_a_state_that_is_not_remembered(string kind)
    {
        var policy = PolicyOf(kind);
        var (agent, states) = (new Agent(policy) { Temperature = 1, Regret = 3 }, SomeStatesOf(policy));
        var (room, numbers) = (new Buffer<ValuedAction>(), Array.ConvertAll(states, state => policy.Tables.Find(state.Key)));

        // A step that has become hot is compiled once, in one of the rounds.
        Assert.That(Enumerable.Range(0, 5).Select(_ => Allocated()).Any(bytes => bytes == 0));

        long Allocated()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var i = 0; i < states.Length; i++)
            {
                agent.Decide(states[i], step: 0);
                agent.ActionValues(step: 0);
                policy.Tables.ActionValues.Compute(states[i].Key, numbers[i], table: 0, kind == "AtOnce" ? GameSide.Opponent : null, room);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    [Test]
    public void Each_side_draws_as_the_definition_says([Values] Players players)
    {
        for (var seed = 0; seed < Seeds.AtLeast(6); seed++)
        {
            var game = new TabledGame(seed, players);
            var policy = seed % 2 == 0 ? game.Model.Domain.Solve(3) : game.Model.SolveInfinite(0.9);
            var agent = new Agent(policy) { Temperature = seed % 3 == 0 ? 0 : 0.7, Regret = seed % 3 == 1 ? 0 : 1.1, Seed = seed };
            var (chance, random) = (game.Softened(policy, agent.Temperature, agent.Regret), new SeededRandom(seed, "Agent"));
            for (var draw = 0; draw < 200; draw++)
            {
                var (state, step) = (2 + (draw % (TabledGame.States - 2)), draw % 3);
                var decision = policy.Knows(game[state]) ? agent.Decide(game[state], step) : null;
                foreach (var side in Enum.GetValues<GameSide>().Where(side => decision is not null && game.HasSay(state, side)))
                {
                    var moves = game.MovesOf(state, side);
                    var drawn = moves[random.Pick(Array.ConvertAll(moves, move => chance(state, step, side, move)))];
                    Assert.That(game.MoveIn(decision, side), Is.EqualTo(drawn), $"seed {seed}");
                }
            }
        }
    }

    [Test]
    public void A_seed_gives_these_draws_again_and_settings_of_0_give_the_policy()
    {
        var duel = new DuelWorld();
        var policy = duel.Domain.SolveInfinite(0.9);
        var agent = new Agent(policy, duel.At(4, 4)) { Temperature = 2, Seed = 7 };
        string Draws() => string.Concat(Enumerable.Range(0, 24).Select(_ => agent.Decide().ToString()[0]));

        var first = Draws();
        agent.Seed = 7;
        Assert.That(new[] { first, Draws() }, Is.All.EqualTo("SHSHHHHHSHHHHHHSSHHSSSHS"));
        agent.Temperature = 0;
        Assert.That(policy.States.Select(state => agent.Decide(state, 0)), Is.EqualTo(policy.States.Select(state => policy.Decide(state))));
        Assert.That(() => agent.Regret = -1, Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(() => agent.Temperature = double.NaN, Throws.TypeOf<ArgumentOutOfRangeException>());
    }

    [Test]
    public void Where_waiting_ties_with_going_on_an_agent_still_arrives(
        [Values(0, 1e-9)] double temperature, [Values(0, 1e-9)] double regret)
    {
        var d = new DomainBuilder();
        var at = d.Number("At", 0, 5).Inertial();
        d.Doing(d.Action("Go")).Increases(at, 1);
        d.Reward(1).If(at.Is(5));
        d.Ends(at.Is(5));
        d.Initially(at.Is(0));
        var model = d.Build().Compile();
        var policy = model.SolveInfinite(1);

        var episode = new Simulator(model).Run(new Agent(policy) { Temperature = temperature, Regret = regret }.Decide, horizon: 1000);

        Assert.That((episode.Return, episode.Actions.Count == 5), Is.EqualTo((1.0, temperature + regret == 0)));
        Assert.That(model.EvaluateInfinite(DecisionRule.Of(policy, temperature, regret), 1).ExpectedValue, Is.EqualTo(1).Within(1e-9));
    }

    [Test]
    public void Agents_on_many_threads_share_a_memo_that_fills_up()
    {
        var world = new BlocksWorld(4);
        var policy = world.Domain.Compile(new() { UseSymmetry = true }).Solve(30, 0.9);
        var states = world.Domain.Compile().States;

        Parallel.For(0, 2, _ =>
        {
            var agent = new Agent(policy);
            for (var ask = 0; ask < 30 * states.Count; ask++)
            {
                var (state, step) = (states[ask % states.Count], ask / states.Count);
                agent.Set(state);
                if (Math.Abs(agent.ActionValues(step).ToArray().Max(each => each.Value) - policy.Value(state, step)) > 1e-9)
                    Assert.Fail($"{state} at step {step}");
            }
        });
    }

    [Test]
    public void A_simulator_earns_what_evaluation_says([Values] Players players)
    {
        var game = new TabledGame(3, players);
        var policy = game.Model.SolveInfinite(1);
        var (soft, other) = (DecisionRule.Of(policy, temperature: 1), game.RandomRule(3).Rule);
        var (simulator, many) = (new Simulator(game.Model, seed: 1), new SimulationOptions { Episodes = 3000 });
        var rule = players == Players.Alone ? other : other.Against(soft);
        var evaluated = game.Model.EvaluateInfinite(rule, 1);

        Check(simulator.Estimate(rule, 100, options: many), evaluated.ExpectedValue);
        Check(simulator.Estimate(evaluated, 100, options: many), evaluated.ExpectedValue);
        Check(simulator.Estimate(new Agent(Reloaded(evaluated)).Decide, 100, options: many), evaluated.ExpectedValue);
        Check(simulator.Estimate(new Agent(policy) { Temperature = 1 }.Decide, 100, options: many),
            game.Model.EvaluateInfinite(soft, 1).ExpectedValue);
        Assert.That(simulator.Run(rule, 100).States[^1].IsEnd);

        static void Check(ReturnEstimate estimate, double exact) =>
            Assert.That(estimate.Value, Is.EqualTo(exact).Within(4 * estimate.StandardError));
    }

    /// <summary>A front end's policy is loaded, so that it looks ahead by that front end's own step.</summary>
    private static Policy PolicyOf(string kind) => Enum.TryParse<DomainFormat>(kind, out var format)
        ? Reloaded(FourLanguages.Ladder(format).Domain.Compile().SolveInfinite(0.9))
        : Kinds[kind]();

    private static State[] SomeStatesOf(Policy policy) =>
        [.. policy.States.Where((_, number) => number % (1 + (policy.States.Count / 25)) == 0)];

    private static Policy Reloaded(Policy policy) => Saved.Load(policy.Domain, Saved.Bytes(policy));

    private static Policy Solved(Policy policy)
    {
        Assert.That(policy.Report.Structure.HasFlag(StructureKinds.UnstoredRows));
        return policy;
    }
}
