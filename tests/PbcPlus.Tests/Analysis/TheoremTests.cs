namespace PbcPlus.Tests;

/// <summary>The paper's theorems on random domains that keep its three assumptions: Tr(D,m) by enumeration against the MDP.</summary>
[Parallelizable(ParallelScope.All)]
public class TheoremTests
{
    private const double Tolerance = 1e-11;

    private static readonly int Count = Seeds.AtLeast(40);
    private static readonly Lazy<List<Case>> Cases = new(() => [.. Enumerable.Range(0, 1_000_000).Select(Make).OfType<Case>().Take(Count)]);

    [Test]
    public void The_domains_are_not_trivial()
    {
        Assert.That(Cases.Value, Has.Count.EqualTo(Count));
        Assert.That(Cases.Value.Count(c => c.Model.TransitionCount > c.Model.States.Count * c.Model.Actions.Count),
            Is.GreaterThan(Count / 3));
        Assert.That(Cases.Value.Count(c => c.Listed.DistinctBy(one => one.Utility).Count() > 2), Is.GreaterThan(Count / 3));
        Assert.That(Cases.Value.Count(c => c.Steps == 3), Is.GreaterThan(Count / 10));
    }

    [Test]
    public void Theorem_1_a_total_choice_and_a_plan_fix_one_stable_model_and_its_probability()
    {
        foreach (var (seed, model, steps, listed) in Cases.Value)
        {
            var plans = Math.Pow(model.Mdp.ActionCount, steps);
            var choices = listed.DistinctBy(one => one.TotalChoice).ToList();
            Assert.That(choices.Sum(one => one.ChoiceProbability), Is.EqualTo(1).Within(Tolerance),
                $"seed {seed}: every total choice occurs");
            Assert.That(listed, Has.Count.EqualTo(choices.Count * plans), $"seed {seed}");
            Assert.That(listed.DistinctBy(one => (one.TotalChoice, one.Plan)).Count(), Is.EqualTo(listed.Count), $"seed {seed}");
            Assert.That(listed.Max(one => Math.Abs(one.Probability - (one.ChoiceProbability / plans))),
                Is.LessThan(Tolerance), $"seed {seed}");
        }
    }

    [Test]
    public void Theorem_2_a_transition_has_the_same_probability_at_every_step()
    {
        foreach (var (seed, model, steps, listed) in Cases.Value)
        {
            for (var step = 0; step < steps; step++)
            {
                foreach (var given in listed.GroupBy(one => (State: one.States[step], Action: one.Actions[step])))
                {
                    var outcomes = model.Mdp.Transitions(given.Key.State, given.Key.Action);
                    var shares = outcomes
                        .Select(outcome => given.Where(one => one.States[step + 1] == outcome.Successor).Mass() / given.Mass());
                    Assert.That(shares, Is.EqualTo(outcomes.Select(outcome => outcome.Probability)).Within(Tolerance), $"seed {seed}");
                }
            }
        }
    }

    [Test]
    public void Corollary_1_the_histories_are_the_paths_and_their_probabilities_are_products()
    {
        foreach (var (seed, model, steps, listed) in Cases.Value)
        {
            foreach (var plan in listed.GroupBy(one => one.Plan))
            {
                var actual = plan.GroupBy(one => string.Join(" ", one.States))
                    .ToDictionary(same => same.Key, same => same.Mass() / plan.Mass());
                var paths = Enumerable.Range(0, model.States.Count).Where(state => model.Inner.InitialProbability(state) > 0)
                    .SelectMany(start => Paths(model, start, steps, (_, step) => plan.First().Actions[step])
                        .Select(path => path with { Probability = path.Probability * model.Inner.InitialProbability(start) })).ToList();
                Assert.That(actual.Keys, Is.EquivalentTo(paths.Select(path => path.States)), $"seed {seed}");
                Assert.That(paths.Max(path => Math.Abs(actual[path.States] - path.Probability)), Is.LessThan(Tolerance), $"seed {seed}");
            }
        }
    }

    [Test]
    public void A_history_determines_its_utility()
    {
        foreach (var (seed, model, steps, listed) in Cases.Value)
        {
            foreach (var same in listed.GroupBy(one => one.History))
            {
                var (states, actions) = (same.First().States, same.First().Actions);
                var reward = Enumerable.Range(0, steps)
                    .Sum(i => model.Mdp.Transitions(states[i], actions[i]).Single(o => o.Successor == states[i + 1]).Reward);
                Assert.That(same.Max(one => Math.Abs(one.Utility - reward)), Is.LessThan(Tolerance), $"seed {seed}");
            }
        }
    }

    [Test]
    public void Theorem_3_under_any_policy_a_history_has_the_reward_and_the_probability_of_the_MDP()
    {
        foreach (var (seed, model, steps, listed) in Cases.Value)
        {
            var random = new Random(seed);
            foreach (var start in listed.Select(one => one.States[0]).Distinct())
            {
                int[] table = [.. Enumerable.Range(0, steps * model.States.Count).Select(_ => random.Next(model.Actions.Count))];
                int Policy(int state, int step) => table[(state * steps) + step];
                var following = listed.FindAll(one => one.States[0] == start && Follows(one, Policy));
                var actual = following.ToLookup(one => string.Join(" ", one.States));
                var paths = Paths(model, start, steps, Policy);

                Assert.That(actual.Select(same => same.Key), Is.EquivalentTo(paths.Select(path => path.States)), $"seed {seed}");
                Assert.That(paths.Select(path => actual[path.States].Mass() / following.Mass()),
                    Is.EqualTo(paths.Select(path => path.Probability)).Within(Tolerance), $"seed {seed}");
                Assert.That(paths.Select(path => actual[path.States].MeanUtility()),
                    Is.EqualTo(paths.Select(path => path.Reward)).Within(Tolerance), $"seed {seed}");
            }
        }
    }

    [Test]
    public void Theorem_4_the_same_policies_are_optimal()
    {
        var (optimal, worse) = (0, 0);
        foreach (var (seed, model, steps, listed) in Cases.Value)
        {
            var solved = model.Solve(steps);
            foreach (var from in listed.GroupBy(one => one.States[0]))
            {
                var policies = Policies([.. from], 0, steps).Take(3001).ToList();
                if (policies.Count > 3000)
                    continue;
                var best = policies.Max(following => following.MeanUtility());
                Assert.That(best, Is.EqualTo(solved.Value(model.States[from.Key])).Within(Tolerance), $"seed {seed}");
                var isGreedy = from.DistinctBy(one => one.History)
                    .ToDictionary(one => one.History, one => Enumerable.Range(0, steps).All(i =>
                    solved.ActionValues(model.States[one.States[i]], i)[model.Actions[one.Actions[i]]]
                    > solved.Value(model.States[one.States[i]], i) - Tolerance));
                var verdicts = policies.ConvertAll(following => following.MeanUtility() > best - Tolerance);
                Assert.That(verdicts,
                    Is.EqualTo(policies.Select(following => following.TrueForAll(one => isGreedy[one.History]))), $"seed {seed}");
                (optimal, worse) = (optimal + verdicts.Count(verdict => verdict), worse + verdicts.Count(verdict => !verdict));
            }
        }

        Assert.That(Math.Min(optimal, worse), Is.GreaterThan(Count));
    }

    private static bool Follows(Listed one, Func<int, int, int> policy) =>
        one.Actions.Select((action, step) => policy(one.States[step], step) == action).All(holds => holds);

    /// <summary>For each way to choose in the states that get reached, the stable models that satisfy its C_π.</summary>
    private static IEnumerable<List<Listed>> Policies(List<Listed> models, int step, int steps)
    {
        if (step == steps)
            return [models];
        IEnumerable<List<Listed>> chosen = [[]];
        foreach (var here in models.GroupBy(one => one.States[step]))
        {
            var options = here.GroupBy(one => one.Actions[step]).ToList();
            chosen = chosen.SelectMany(sofar => options.Select(option => sofar.Concat(option).ToList()));
        }

        return chosen.SelectMany(following => Policies(following, step + 1, steps));
    }

    private static List<Route> Paths(Model model, int start, int steps, Func<int, int, int> policy) => Enumerable.Range(0, steps).Aggregate(
        new List<Route> { new($"{start}", start, 1, 0) },
        (paths, step) => [.. from path in paths
                             from next in model.Mdp.Transitions(path.Last, policy(path.Last, step))
                             select new Route($"{path.States} {next.Successor}", next.Successor,
                                 path.Probability * next.Probability, path.Reward + next.Reward)]);

    /// <summary>The seed's domain, with a chance constant that picks its start; null if it breaks an assumption or is too large.</summary>
    private static Case Make(int seed)
    {
        var random = new RandomDomain(seed, isWild: false);
        if (random is not { MaxConcurrent: 1, AllowNothing: true, InitialLaws: [], InitialChances: [], Rewards: [_, ..] }
            || random.Chances.Length is not (1 or 2)
            || RandomDomainTests.TryCompile(random.Domain, null) is not { States.Count: > 1 } open
            || open.States.Any(state => open.AvailableActions(state).Count < open.Actions.Count))
        {
            return null;
        }

        var d = new DomainBuilder(random.Domain);
        var coin = d.InitialChance("Start", 0.3);
        foreach (var side in new[] { false, true })
        {
            var values = random.ValuesOf(open.States[(seed + (side ? 1 : 0)) % open.States.Count]);
            d.Initially(Formula.All(values.Select((value, fluent) => random.Fluents(new Expr(Op.Fluent, fluent, value)))))
                .If(coin.Is(side));
        }

        var model = d.Build().Compile();
        Assert.That(model.Report.Warnings, Is.Empty);
        var steps = ListedHistories.Estimate(model, 3) <= 2100 ? 3 : 2;
        return ListedHistories.Estimate(model, steps) <= 2400 ? new Case(seed, model, steps, ListedHistories.Of(model, steps)) : null;
    }

    private sealed record Case(int Seed, Model Model, int Steps, List<Listed> Listed);

    private sealed record Route(string States, int Last, double Probability, double Reward);
}
