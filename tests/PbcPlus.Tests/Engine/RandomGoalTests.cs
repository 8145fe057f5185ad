using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.Search;
using PbcPlus.Engine.Steps;
using PbcPlus.Mdp;

namespace PbcPlus.Tests;

/// <summary>Holds the search to exhaustive solving, and both to what their policies earn on the real states.</summary>
[Parallelizable(ParallelScope.All)]
public class RandomGoalTests
{
    private static readonly int Count = Seeds.AtLeast(240);

    // These problems are so small that a search would otherwise be over before it made any pattern, or would make just one.
    private static readonly SearchSchedule Eager = new(PatternsDue: 0, FirstPatternSize: 16, ListingDue: long.MaxValue);

    // Making the problems costs more than solving them, so the tests share them.
    private static readonly Lazy<List<(int Seed, Model Model, State From)>> Problems = new(() => [.. MakeProblems()]);

    [Test]
    public void Search_and_exhaustive_solving_agree_and_each_policy_earns_what_it_reports(
        [Values(null, 9.0)] double? price, [Values] bool isEager)
    {
        var (risky, merged, compared, found) = (0, 0, 0, new List<StructureKinds>());
        foreach (var (seed, model, from) in Problems.Value)
        {
            var options = new GoalOptions { GiveUpCost = price, From = from, Schedule = isEager ? Eager : new() };
            var (all, searched) = (model.SolveGoal(options), model.Domain.SolveGoal(options));
            Assert.That(searched.Goal.ExpectedCost, Is.EqualTo(all.Goal.ExpectedCost).Within(1e-8), $"seed {seed}");
            if (price is null)
                Assert.That(searched.Goal.Probability, Is.EqualTo(all.Goal.Probability).Within(1e-10), $"seed {seed}");
            if (double.IsNegativeInfinity(all.Goal.ExpectedCost))
                continue;
            Assert.That(searched.Status, Is.AnyOf(SolveStatus.Converged, SolveStatus.Unbounded), $"seed {seed}");
            foreach (var policy in new[] { all, searched, Reloaded(searched) })
            {
                var (won, cost) = Earned(model, policy, from);
                Assert.That(won, Is.EqualTo(policy.Goal.Probability).Within(1e-9), $"seed {seed}");
                Assert.That(cost, Is.EqualTo(policy.Goal.ExpectedCost).Within(1e-7), $"seed {seed}");
                Assert.That(policy.ExplainGoal().ToString(), Is.Not.Empty);
            }

            var known = model.States.Where(searched.Knows).ToList();
            Assert.That(known.Select(state => searched.Value(state)), Is.EqualTo(known.Select(state => all.Value(state))).Within(1e-8),
                $"seed {seed}");
            (risky, compared) = (risky + (all.Goal.Probability is > 0 and < 1 ? 1 : 0), compared + 1);
            merged += known.Count > searched.States.Count ? 1 : 0;
            found.Add(searched.Report.Structure);
            Compared.Add("domains with a goal", model.Domain);
        }

        Assert.That(new[] { risky, merged, compared / 4 }, Is.All.GreaterThan(Count / 16));
        Assert.That(found.Count(kinds => kinds.HasFlag(StructureKinds.SinglePlan | StructureKinds.Relevance)), Is.GreaterThan(Count / 16));
        Assert.That(found.Count(kinds => !isEager || kinds.HasFlag(StructureKinds.Projections)), Is.GreaterThan(Count / 4));
    }

    [Test]
    public void Listing_the_relevant_states_agrees_too([Values(null, 9.0)] double? price)
    {
        var listed = 0;
        foreach (var (seed, model, from) in Problems.Value)
        {
            var options = new GoalOptions { GiveUpCost = price, From = from, Schedule = new(ListingDue: 0) };
            var (all, searched) = (model.SolveGoal(options), model.Domain.SolveGoal(options));
            Assert.That(searched.Goal.ExpectedCost, Is.EqualTo(all.Goal.ExpectedCost).Within(1e-8), $"seed {seed}");
            if (!searched.Report.ToString().Contains("were listed", StringComparison.Ordinal) || searched.Status != SolveStatus.Converged)
                continue;
            var (won, cost) = Earned(model, Reloaded(searched), from);
            Assert.That(won, Is.EqualTo((price is null ? all : searched).Goal.Probability).Within(1e-9), $"seed {seed}");
            Assert.That(cost, Is.EqualTo(all.Goal.ExpectedCost).Within(1e-7), $"seed {seed}");
            listed++;
        }

        Assert.That(listed, Is.GreaterThan(Count / 8));
    }

    [Test]
    public void No_state_that_can_be_reached_has_two_true_fluents_in_a_mutex_group()
    {
        var groups = 0;
        foreach (var (seed, model, _) in Problems.Value.Where(problem => problem.From is null))
        {
            var (world, options) = (model.Domain.World, new GoalOptions());
            var problem = new GoalProblem(world, [], options.Criterion, null, new Budget(options.Compiling, default));
            var useful = new UsefulActions(problem.Task, countsRewards: true, keepsAll: true);
            var split = new OperatorSplitter(problem.Task, useful, ChanceModel.PaidTries, 512, default);
            var values = model.States.ToDictionary(state => state, state => world.States.ValuesOf(state.Key));
            bool[] isBoolean = [.. world.ValueCounts.Select((count, fluent) => count == 2 && !split.IsHidden[fluent])];
            int[][] starts = [.. model.States.Where(state => model.InitialProbability(state) > 0).Select(state => values[state])];
            foreach (var group in new MutexGroups(split.Operators, isBoolean, starts).Find(512))
            {
                Assert.That(values.Values.Max(state => group.Sum(fluent => state[fluent])), Is.AtMost(1), $"seed {seed}");
                groups++;
            }
        }

        Assert.That(groups, Is.GreaterThan(Count / 4));
    }

    [Test]
    public void The_patterns_bound_the_cost_from_below_and_are_often_exact([Values] bool isSure, [Values] bool acceptsLpMlnReading)
    {
        var (exact, added) = (0, 0);
        foreach (var (seed, model, from) in Problems.Value)
        {
            var options = new GoalOptions { From = from, Compiling = { AllowLpMlnReading = acceptsLpMlnReading } };
            ulong[][] starts = [.. model.States.Select(state => state.Key)];
            var budget = new Budget(options.Compiling, default);
            var problem = new GoalProblem(model.Domain.World, starts, options.Criterion, null, budget) { Schedule = Eager };
            if (problem.NewHeuristic(isSure, new WorkLimits(options, default)) is not { } patterns)
                continue;
            var best = model.SolveGoal(options);
            var states = model.States.Where(state => isSure ? best.GoalProbability(state) == 1 : best.GoalProbability(state) > 0).ToList();
            for (var size = 0; size < 4; size++)
            {
                patterns.Strengthen();
                var gaps = states.ConvertAll(state => -best.Value(state) - (patterns.At(state.Key) - problem.MaxGain.Value));
                Assert.That(gaps.DefaultIfEmpty().Min(), Is.GreaterThan(-1e-9), $"seed {seed}");
                added += patterns.Databases?.Count > 1 && states.Exists(state => patterns.At(state.Key) > 0) ? 1 : 0;
                exact += size == 3 && gaps.Count > 8 && gaps.Max() < 1e-6 ? 1 : 0;
            }
        }

        Assert.That(new[] { exact, added }, Is.All.GreaterThan(acceptsLpMlnReading ? 0 : Count / 16));
    }

    [Test]
    public void An_action_that_is_left_out_is_never_needed()
    {
        var leftOut = 0;
        foreach (var (seed, model, from) in Problems.Value)
        {
            var (world, options) = (model.Domain.World, new GoalOptions { From = from });
            var problem = new GoalProblem(world, [], options.Criterion, null, new Budget(options.Compiling, default));
            var best = model.SolveGoal(options);
            foreach (var state in problem.Useful is null || best.Status != SolveStatus.Converged ? [] : model.States.Take(200))
            {
                for (var action = 0; action < world.Actions.Length; action++)
                {
                    foreach (var step in problem.Useful.IsUseful[action] ? [] : model.Transitions(state, world.Decisions[action]))
                    {
                        var lost = best.GoalProbability(state) - best.GoalProbability(step.Successor);
                        var isCheaper = step.Reward + best.Value(step.Successor) > best.Value(state) + 1e-8;
                        Assert.That(lost > 1e-12 || (lost > -1e-12 && !isCheaper), $"seed {seed}");
                        leftOut++;
                    }
                }
            }
        }

        Assert.That(leftOut, Is.GreaterThan(Count));
    }

    [Test]
    public void The_chance_alone_is_the_same_and_is_earned()
    {
        foreach (var (seed, model, from) in Problems.Value)
        {
            var searched = model.Domain.SolveGoal(new GoalOptions { ProbabilityOnly = true, From = from });
            var best = model.SolveGoal(new GoalOptions { From = from }).Goal.Probability;
            Assert.That(
                new[] { searched.Goal.Probability, Earned(model, searched, from).Won }, Is.All.EqualTo(best).Within(1e-9), $"seed {seed}");
            Assert.That((searched.Status, searched.Goal.ExpectedCost), Is.EqualTo((SolveStatus.Converged, double.NaN)), $"seed {seed}");
        }
    }

    [Test]
    public void The_bounds_hold_wherever_the_search_is_stopped([Values(null, 9.0)] double? price)
    {
        var stopped = 0;
        foreach (var (seed, model, from) in Problems.Value)
        {
            var best = model.SolveGoal(new GoalOptions { GiveUpCost = price, From = from }).Goal;
            var policy = model.Domain.SolveGoal(
                new GoalOptions { GiveUpCost = price, From = from, MaxStates = 2 + (seed % 9), Schedule = Eager });
            var found = policy.Goal;
            Assert.That(best.ExpectedCost, Is.InRange(found.MinExpectedCost - 1e-12, found.MaxExpectedCost + 1e-12), $"seed {seed}");
            if (price is null)
            {
                Assert.That(best.Probability, Is.InRange(found.MinProbability - 1e-14, found.MaxProbability + 1e-14), $"seed {seed}");
                Assert.That(Earned(model, policy, from).Won, Is.GreaterThanOrEqualTo(found.MinProbability - 1e-9), $"seed {seed}");
            }

            Assert.That(policy.ExplainGoal().ToString(), Is.Not.Empty);
            Assert.That(policy.DrawGoal().ToDot(), Does.StartWith("digraph"));
            stopped += policy.Status.IsUnfinished() ? 1 : 0;
        }

        Assert.That(stopped, Is.GreaterThan(Count / 8));
    }

    [Test]
    public void No_state_is_worth_more_than_the_ceiling_that_the_planner_derives()
    {
        var informative = 0;
        foreach (var (seed, model, _) in Problems.Value)
        {
            if (ValueCeiling.Of(model.Domain.World.Relaxation(default), 0.9) is not { } ceiling)
                continue;
            var best = ValueIteration.Solve(model.Mdp, 0.9);
            Assert.That(model.States.Where((state, i) => ceiling.At(state.Key) < best.Value(i) - 1e-8), Is.Empty, $"seed {seed}");
            informative += model.States.Select(state => ceiling.At(state.Key)).Distinct().Count() > 2 ? 1 : 0;
        }

        Assert.That(informative, Is.GreaterThan(Count / 12));
    }

    /// <summary>Problems made for the purpose, and goals added to the random domains that have recursion, choices and numbers.</summary>
    private static IEnumerable<(int Seed, Model Model, State From)> MakeProblems()
    {
        for (var seed = 0; seed < Count; seed++)
        {
            if (TryCompile(new RandomGoalDomain(seed).Domain, reachableOnly: true) is { } model)
                yield return (seed, model, null);
        }

        for (var seed = 0; seed < Count / 2; seed++)
        {
            if (TryCompile(RandomCraftDomain.Make(seed), reachableOnly: true) is { } model)
                yield return (2_000_000 + seed, model, null);
            if (TryCompile(RandomStripsDomain.Make(seed), reachableOnly: true) is { } strips)
                yield return (3_000_000 + seed, strips, null);
        }

        for (var seed = 0; seed < Count / 6; seed++)
        {
            var (plain, numeric) = (new RandomDomain(seed, isWild: seed % 3 == 0), new RandomNumberDomain(seed));
            foreach (var (domain, goal) in new[]
            {
                (plain.Domain, plain.Fluents(plain.NewCondition())),
                (numeric.Domain, numeric.Numbers[seed % 2].Is(numeric.Ranges[seed % 2].Min + 1) & numeric.Place.Is(1)),
            })
            {
                var d = new DomainBuilder(domain);
                d.Goal(goal);
                d.Reward(seed % 2 == 0 ? -100 : 0);
                if (TryCompile(d.Build(), reachableOnly: false) is { } model)
                    yield return (1_000_000 + seed, model, model.States[seed % model.States.Count]);
            }
        }
    }

    private static Model TryCompile(Domain domain, bool reachableOnly)
    {
        try
        {
            return domain.Compile(new CompileOptions { ReachableOnly = reachableOnly, MaxThreads = 1 });
        }
        catch (DomainException)
        {
            return null;
        }
    }

    private static Policy Reloaded(Policy policy)
    {
        using var stream = new MemoryStream();
        policy.Save(stream);
        stream.Position = 0;
        return Policy.Load(policy.Domain, stream);
    }

    /// <summary>Pushes the probability of the real states forward, with the cost paid so far, until it has all come to rest.</summary>
    private static (double Won, double Cost) Earned(Model model, Policy policy, State from)
    {
        var now = (from is null ? model.States.Where(state => model.InitialProbability(state) > 0) : [from])
            .ToDictionary(state => state, state => (Mass: from is null ? model.InitialProbability(state) : 1, Paid: 0.0));
        var (won, paidIfWon, paid, rows) = (0.0, 0.0, 0.0, new Dictionary<State, IReadOnlyList<Transition>>());
        for (var step = 0; step < (policy.Status.IsUnfinished() ? 5000 : 100_000)
            && now.Values.Sum(share => share.Mass) > 1e-15; step++)
        {
            var next = new Dictionary<State, (double Mass, double Paid)>();
            foreach (var (state, share) in now)
            {
                if (!rows.TryGetValue(state, out var row))
                {
                    var decision = policy.Status.IsUnfinished() && !policy.Knows(state) ? null : policy.Decide(state);
                    row = rows[state] = decision is null or { IsEnd: true } or { IsGivingUp: true }
                        ? []
                        : model.Transitions(state, decision);
                    Assert.That(decision is null || decision.IsGivingUp || decision.IsEnd == state.IsEnd && (state.IsEnd || row.Count > 0));
                }

                paid += row.Count == 0 ? share.Paid : 0;
                (won, paidIfWon) = state.IsGoal ? (won + share.Mass, paidIfWon + share.Paid) : (won, paidIfWon);
                foreach (var outcome in row)
                {
                    var (mass, sum) = next.GetValueOrDefault(outcome.Successor);
                    next[outcome.Successor] = (mass + (outcome.Probability * share.Mass),
                        sum + (outcome.Probability * (share.Paid - (share.Mass * outcome.Reward))));
                }
            }

            now = next;
        }

        return (won, policy.Goal.GiveUpCost is { } price ? paid + (price * (1 - won)) : won > 0 ? paidIfWon / won
            : double.PositiveInfinity);
    }
}
