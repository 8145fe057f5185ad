namespace PbcPlus.Mdp.Tests;

public class TopologicalSolverTests
{
    private static readonly int[][] RewardMixes = [[-3, -2, -1], [-1, 0, 0], [0, 0, 0, 1], [-9, -7, -5, 1], [-2, -1, 0, 1, 2]];

    private static SolveContext Context => SolveContext.Start(null, default);

    [Test]
    public void Components_are_those_of_Tarjan_and_lead_only_to_earlier_levels()
    {
        for (var seed = 0; seed < Seeds.AtLeast(60); seed++)
        {
            var random = new Random(seed);
            var mdp = seed == 0 ? Grid.Build(70, -1, 0) : Layered(random, random.Next(1, 400), [-1], ending: 0);
            var leftOut = mdp.States().Select(_ => random.Next(9) == 0).ToArray();
            var edges = mdp.States().Select(state => leftOut[state] ? [] : Successors(mdp, state).ToList()).ToList();
            var plain = StrongComponents.In(edges);

            var found = StateComponents.Find(mdp, leftOut, default);

            Assert.That(found.Order.Order(), Is.EqualTo(mdp.States().Where(state => !leftOut[state])));
            for (int start = 0, end; start < found.Order.Length; start = end)
            {
                end = found.EndOf(start);
                var (members, level) = (found.Order[start..end], found.LevelStarts.Last(first => first <= start));
                Assert.That(members.Order().SequenceEqual(plain[plain.Of[members[0]]].ToArray().Order()), $"seed {seed}");
                Assert.That(members.SelectMany(state => edges[state]).Select(next => found.Places[next])
                    .All(place => place < level || (place >= start && place < end)), $"seed {seed}");
            }
        }
    }

    [Test]
    public void Values_equal_those_of_plain_sweeps_and_the_policy_earns_them([Range(0, 4)] int mix, [Values(0.9, 1)] double discount)
    {
        var used = new MethodTally();
        for (var seed = 0; seed < Seeds.AtLeast(12); seed++)
        {
            var random = new Random(seed);
            var mdp = Layered(random, random.Next(2, 150), RewardMixes[mix], ending: 0.125);

            var solution = TopologicalSolver.Solve(new(mdp, discount), Context);

            var bound = solution.Accuracy.ErrorBound + 1e-13;
            Assert.That(solution.Accuracy.Status, Is.EqualTo(SolveStatus.Converged), $"seed {seed}");
            Assert.That(solution.Values, Is.EqualTo(Swept(mdp, discount, Directions.AllMax, _ => null)).Within(bound), $"seed {seed}");
            var earned = Swept(mdp, discount, Directions.AllMax, state => solution.Actions[state]);
            Assert.That(solution.Values, Is.EqualTo(earned).Within(bound), $"seed {seed}");
            used.Add(solution.Methods);
        }

        Assert.That(Math.Min(used.BackedUp, used.ByValueIteration), Is.GreaterThan(20));
    }

    [Test]
    public void With_free_endless_and_gaining_cycles_it_agrees_with_policy_iteration([Range(0, 4)] int mix)
    {
        var used = new MethodTally();
        for (var seed = 0; seed < Seeds.AtLeast(80); seed++)
        {
            var random = new Random(seed);
            var mdp = Layered(random, random.Next(2, 60), RewardMixes[mix], ending: 0);

            var (swept, solved) = (ValueIteration.Solve(mdp, 1), PolicyIteration.Solve(mdp, 1));

            var earned = PolicyEvaluation.EvaluateInfinite(mdp, state => swept.Decide(state), 1);
            Assert.That(swept.Status, Is.EqualTo(solved.Status).And.LessThan(SolveStatus.PrecisionLimit), $"seed {seed}");
            Assert.That(swept.Values(), Is.EqualTo(solved.Values()).Within(swept.ErrorBound + solved.ErrorBound), $"seed {seed}");
            foreach (var state in mdp.States().Where(state => !double.IsNaN(swept.Value(state))))
                Assert.That(earned.Value(state), Is.EqualTo(swept.Value(state)).Within(swept.ErrorBound + earned.ErrorBound));
            used.Add(swept.Methods);
            RandomMdps.Count(mdp);
        }

        Assert.That(new[] { used.BackedUp, used.ByValueIteration, used.ByPolicyIteration }, Is.All.Positive);
    }

    [Test]
    public void In_a_game_that_ends_each_side_earns_the_minimax_value_against_its_best_reply()
    {
        for (var seed = 0; seed < Seeds.AtLeast(20); seed++)
        {
            var random = new Random(seed);
            var mdp = Layered(random, random.Next(2, 80), RewardMixes[seed % RewardMixes.Length], ending: 0.25);
            var directions = new Directions([.. mdp.States().Select(_ => random.Next(2) == 0 ? Direction.Max : Direction.Min)]);

            var policy = ValueIteration.Solve(mdp.WithDirections(directions), discount: 1);

            Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
            foreach (var following in new Direction?[] { null, Direction.Max, Direction.Min })
            {
                var values = Swept(mdp, 1, directions, state => directions[state] == following ? policy.Decide(state) : null);
                Assert.That(policy.Values(), Is.EqualTo(values).Within(policy.ErrorBound + 1e-13), $"seed {seed}, {following}");
            }
        }
    }

    [Test]
    public void The_proof_refuses_or_bounds_values_that_are_wrong([Values(1e-13, 1e-11, 1e-6)] double noise, [Values(0, 2)] int mix)
    {
        var proved = 0;
        for (var seed = 0; seed < Seeds.AtLeast(30); seed++)
        {
            var random = new Random(seed);
            var mdp = mix == 0 ? Grid.Build(3 + (seed % 9), -1, 0) : Layered(random, 12, RewardMixes[mix], ending: 0.25, layerSize: 12);
            var (problem, best) = (new TotalsProblem(mdp), PolicyIteration.Solve(mdp, 1));
            var solved = new SolvedStates(problem, StateComponents.Find(mdp, null, default));
            best.Values().CopyTo(solved.Values, 0);
            var order = solved.Components.Order;
            var start = Enumerable.Range(0, order.Length).MaxBy(place => solved.Components.EndOf(place) - place);
            var rows = new ComponentRows(solved);
            if (solved.Components.EndOf(start) == start + 1 || !rows.TryLoad(start, solved.Components.EndOf(start)))
                continue;

            // An error that is alike in all states shows only at the exits.
            for (var member = 0; member < rows.Count; member++)
            {
                var error = noise * (seed % 2 == 0 ? 1 : -1) * (seed % 3 == 0 ? random.NextDouble() : 1);
                rows.Values[member] = new WeightedValue { Value = best.Value(order[start + member]) + error, Weight = 1 };
            }

            if (!new ComponentProof(rows, Context).TryProve(sweeps: 50))
                continue;
            proved++;
            foreach (var state in order.AsSpan(start, rows.Count))
                Assert.That(solved.Values[state], Is.EqualTo(best.Value(state)).Within(solved.Errors[state] + best.ErrorBound));
        }

        Assert.That(proved, noise > 1e-9 ? Is.Zero : Is.GreaterThan(10));
    }

    [Test]
    public void A_state_of_a_large_map_takes_no_more_backups_than_one_of_a_small_map()
    {
        var (small, large) = (ValueIteration.Solve(Grid.Build(60, -1, 0), 1), ValueIteration.Solve(Grid.Build(240, -1, 0), 1));

        Assert.That((large.Status, large.Methods.ByPolicyIteration), Is.EqualTo((SolveStatus.Converged, 0)));
        Assert.That(large.Iterations, Is.AtMost(2 * small.Iterations));
    }

    [Test]
    public void A_model_with_no_cycle_takes_one_backup_a_state_and_no_room_for_equations([Values(0.999, 1)] double discount)
    {
        const int Length = 20_000;
        var builder = new MdpBuilder(Length + 2, 2);
        for (var state = 0; state < Length; state++)
            builder.Add(state, 0, state + 1, 0.5, 1).Add(state, 0, state, 0.5, 1).Add(state, 1, state + 2, reward: 3);

        var policy = ValueIteration.Solve(builder.Build(), discount, new SolveOptions { MaxBytes = 80 * Length });

        Assert.That((policy.Status, policy.Methods.BackedUp), Is.EqualTo((SolveStatus.Converged, Length + 2)));
        Assert.That(policy.Values(), Is.EqualTo(PolicyIteration.Solve(builder.Build(), discount).Values()).Within(1e-7));
    }

    [Test]
    public void Threads_change_no_bit([Values(0, 1)] int mix)
    {
        var mdp = Layered(new Random(mix), 30_000, RewardMixes[mix], ending: 0.01, reach: 30_000);

        var (one, four) = (Solve(1), Solve(4));

        Assert.That(four.Values().SequenceEqual(one.Values()) && four.Actions().SequenceEqual(one.Actions()));
        Assert.That(four.Accuracy, Is.EqualTo(one.Accuracy));
        StationaryPolicy Solve(int threads) => ValueIteration.Solve(mdp, 1, new SolveOptions { MaxThreads = threads });
    }

    [Test]
    public void With_no_time_a_map_still_gets_a_good_policy_that_arrives()
    {
        var mdp = Grid.Build(40, -1, 0);

        var early = ValueIteration.Solve(mdp, 1, new SolveOptions { MaxTime = TimeSpan.Zero });

        var (best, earned) = (ValueIteration.Solve(mdp, 1), PolicyEvaluation.EvaluateInfinite(mdp, state => early.Decide(state), 1));
        Assert.That((early.Status, early.ErrorBound), Is.EqualTo((SolveStatus.TimeLimit, double.PositiveInfinity)));
        Assert.That(earned.Values(), Is.EqualTo(best.Values()).Within(25).Percent);
    }

    [Test]
    public void On_a_slippery_lake_the_best_chance_is_proved_and_the_policy_has_it(
        [Values(0.8, 1 / 3.0)] double grip, [Values(0.05, 0.1, 0.2)] double holes, [Range(0, 2)] int seed)
    {
        const int Side = 24;
        var (mdp, goal) = (Lake(new Random(seed), Side, grip, holes), (Side * Side) - 1);
        var criterion = new Criterion(CountsCost: true, GiveUpCost: null);

        var best = GoalSolver.Solve(mdp, [.. mdp.States().Select(state => state == goal)], criterion, Context);

        var own = new MdpBuilder(mdp.StateCount, 1);
        foreach (var state in mdp.States().Where(state => best.Actions[state] >= 0))
        {
            foreach (var next in mdp.Transitions(state, best.Actions[state]))
                own.Add(state, 0, next.Successor, next.Probability, next.Successor == goal ? 1 : 0);
        }

        var soon = Reachability.Best(mdp, state => state == goal, withinSteps: 20_000, new SolveOptions { FirstStepOnly = true });
        var earned = PolicyEvaluation.EvaluateInfinite(own.Build(), _ => 0, 1);
        Assert.That(best.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(earned.Values()[..goal], Is.EqualTo(best.Probabilities[..goal]).Within(best.Chance.ErrorBound + earned.ErrorBound));
        Assert.That(mdp.States().Max(state => soon.Probability(state) - best.Probabilities[state]),
            Is.AtMost(best.Chance.ErrorBound + 1e-11));
    }

    [Test]
    public void The_bound_of_merged_plateaus_covers_what_a_worse_policy_misses([Range(0, 5)] int seed)
    {
        const int Side = 12;
        var lake = Lake(new Random(seed), Side, grip: 0.8, holes: 0.15, prize: 1, cost: 0);
        var best = PolicyIteration.Solve(lake, 1);

        foreach (var rounds in new[] { 1, 2, 3, 4, 6 })
        {
            var early = PolicyIteration.Solve(lake, 1, new SolveOptions { MaxIterations = rounds });
            Assert.That(early.Values(), Is.EqualTo(best.Values()).Within(early.ErrorBound + best.ErrorBound), $"{rounds} rounds");
        }

        Assert.That(best.Status, Is.EqualTo(SolveStatus.Converged));
    }

    private static IEnumerable<int> Successors(SparseMdp mdp, int state) =>
        mdp.Available(state).SelectMany(action => mdp.Transitions(state, action)).Select(next => next.Successor);

    /// <summary>Plain sweeps of all states, until they stand still. Every run must end.</summary>
    private static double[] Swept(SparseMdp mdp, double discount, Directions directions, Func<int, int?> forced)
    {
        var rows = mdp.States().Select(state => (forced(state) is >= 0 and { } only ? [only] : mdp.Available(state))
            .Select(action => mdp.Transitions(state, action).ToArray()).ToArray()).ToArray();
        var values = new double[mdp.StateCount];
        for (var (sweep, change) = (0, 1.0); change > 0 && sweep < 1000; sweep++)
        {
            change = 0;
            foreach (var state in mdp.States())
            {
                var options = rows[state]
                    .Select(row => row.Sum(next => next.Probability * (next.Reward + (discount * values[next.Successor]))));
                var value = directions[state] == Direction.Max ? options.DefaultIfEmpty().Max() : options.DefaultIfEmpty().Min();
                (change, values[state]) = (change + Math.Abs(value - values[state]), value);
            }
        }

        return values;
    }

    /// <summary>A row leads within its state's layer or to earlier ones, and by a chance to state 0, which is a dead end.</summary>
    private static SparseMdp Layered(Random random, int states, int[] rewards, double ending, int? layerSize = null, int reach = 12)
    {
        var builder = new MdpBuilder(states, 3);
        for (int first = 1, end; first < states; first = end)
        {
            end = Math.Min(states, first + (layerSize ?? (random.Next(2) == 0 ? 1 : random.Next(2, 20))));
            for (var (state, action) = (first, 0); state < end; (state, action) = action == 2 ? (state + 1, 0) : (state, action + 1))
            {
                var (count, reward) = (random.Next(12) == 0 ? 6 : random.Next(4), rewards[random.Next(rewards.Length)]);
                for (var outcome = 0; outcome < count; outcome++)
                {
                    var next = random.Next(4) == 0 ? random.Next(Math.Max(0, first - reach), first) : random.Next(first, end);
                    builder.Add(state, action, next, (1 - ending) / count, reward);
                }

                if (count > 0)
                    builder.Add(state, action, 0, ending, reward);
            }
        }

        return builder.Build();
    }

    /// <summary>A square in which a move may slip to either side. The holes and the last cell are dead ends.</summary>
    private static SparseMdp Lake(Random random, int side, double grip, double holes, double prize = 0, double cost = 1)
    {
        (int X, int Y)[] moves = [(0, -1), (1, 0), (0, 1), (-1, 0)];
        var (builder, last) = (new MdpBuilder(side * side, 4), (side * side) - 1);
        foreach (var state in Enumerable.Range(0, last).Where(_ => random.NextDouble() >= holes))
        {
            foreach (var (move, turn) in Enumerable.Range(0, 4).SelectMany(_ => new[] { 3, 4, 5 }, (move, turn) => (move, turn)))
            {
                var (x, y) = moves[(move + turn) % 4];
                var next = (Math.Clamp((state / side) + y, 0, side - 1) * side) + Math.Clamp((state % side) + x, 0, side - 1);
                builder.Add(state, move, next, turn == 4 ? grip : (1 - grip) / 2, (next == last ? prize : 0) - cost);
            }
        }

        return builder.Build();
    }
}
