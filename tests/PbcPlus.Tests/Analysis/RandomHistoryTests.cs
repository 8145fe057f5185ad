using PbcPlus.Language.Formulas;

namespace PbcPlus.Tests;

/// <summary>Questions about histories against the stable models of Tr(D,m), on domains that may break any assumption.</summary>
[Parallelizable(ParallelScope.All)]
public class RandomHistoryTests
{
    private const double Tolerance = 1e-9;

    internal static readonly int Count = Seeds.AtLeast(80);

    [Test]
    public void Both_engines_give_the_answers_of_enumeration([Values] bool isWild)
    {
        var (answered, impossible, byTransitions, byLogicAlone) = (0, 0, 0, 0);
        foreach (var (seed, random, model) in Models(4_000_000, isWild))
        {
            var (dice, steps) = (new Random(seed), ListedHistories.Estimate(model, 3) <= 250 ? 3 : seed % 10 == 0 ? 0 : 2);
            if (ListedHistories.Estimate(model, steps) > 400)
                continue;
            var listed = ListedHistories.Of(WithDeadEndsAsEnds(model), steps);

            // Where the laws leave a derived fluent open, Tr(D,m) lets it change even after an end. A history stays where it is.
            var moves = listed.SelectMany(one => one.States.Zip(one.States[1..])).Where(move => move.First != move.Second);
            if (moves.Any(move => model.Mdp.IsDeadEnd(move.First)))
                continue;
            Histories[] engines = model.Report.DeadEndCount > 0
                ? [model.Histories(steps)]
                : [model.Histories(steps), model.Histories(steps, ListedHistories.AsInThePaper)];
            (byTransitions, byLogicAlone) = engines[0].UsesTransitionSystem
                ? (byTransitions + 1, byLogicAlone)
                : (byTransitions, byLogicAlone + 1);
            for (var round = 0; round < 3; round++)
            {
                var (evidence, query) = (NewClaim(random, model, dice, steps, 2), NewClaim(random, model, dice, steps, 3));
                int Policy(int state, int step) => Enumerable.Range(seed + (state * 7) + step, model.Actions.Count)
                    .Select(action => action % model.Actions.Count).FirstOrDefault(action => model.Mdp.IsAvailable(state, action));
                var follows = round == 2;
                var fitting = listed.FindAll(one => evidence.Holds(one)
                    && (!follows || Enumerable.Range(0, steps).All(step => one.Actions[step] == Policy(one.States[step], step))));
                foreach (var all in engines)
                {
                    var given = all.Given(evidence.Formula);
                    given = follows ? given.Following((state, step) => model.Actions[Policy(model.IndexOf(state), step)]) : given;
                    var context = $"seed {seed}, transition system {all.UsesTransitionSystem}: {query.Formula} in {given}\n{random.Domain}";
                    if (fitting.Count == 0)
                        AssertImpossible(given, query.Formula, context);
                    else
                        AssertAnswers(model, given, fitting, query, context);
                }

                (answered, impossible) = fitting.Count == 0 ? (answered, impossible + 1) : (answered + 1, impossible);
                Compared.Add("domains with questions about histories", random.Domain);
            }
        }

        Assert.That(answered, Is.GreaterThan(Count / 5));
        Assert.That(impossible, Is.GreaterThan(Count / 20));
        Assert.That(byTransitions, Is.GreaterThan(Count / 10));
        Assert.That(byLogicAlone, Is.GreaterThan(isWild ? Count / 100 : -1));
    }

    [Test]
    public void The_exact_search_finds_the_best_of_all_longer_plans()
    {
        var (compared, conditioned, found) = (0, 0, 0);
        foreach (var (seed, random, model) in Models(5_000_000, isWild: false))
        {
            if (model.Report.StepWarningCount > 0 || random.Rewards.Count == 0)
                continue;
            var steps = (int)Math.Min(8, Math.Log(300) / Math.Log(model.Actions.Count));
            var given = model.Histories(steps);
            given = seed % 2 == 0 ? given : given.Given(NewClaim(random, model, new Random(seed), steps, 2).Formula);
            var plans = Enumerable.Range(0, steps).Aggregate(
                new List<Decision[]> { Array.Empty<Decision>() }, (all, _) =>
                    [.. from plan in all from next in model.Actions select (Decision[])[.. plan, next]]);
            var (possible, sure) = (plans.FindAll(plan => Utility(given, plan) is not null), plans.FindAll(plan => IsSure(model, plan)));
            if (possible.Intersect(sure).ToList() is not [_, ..] feasible)
            {
                if (seed % 2 == 0)
                    Assert.That(() => given.BestPlan(), Throws.TypeOf<DomainException>(), $"seed {seed}");
                continue;
            }

            var (exact, walked) = (given.BestPlan(), given.BestPlan(new PlanOptions { Method = PlanMethod.MaxWalkSat, Seed = seed }));

            // Evidence can rule out the runs in which a plan fails, and so let more plans count.
            var least = feasible.Max(plan => Utility(given, plan).Value);
            var most = (seed % 2 == 0 ? feasible : possible).Max(plan => Utility(given, plan).Value);
            Assert.That(exact.ExpectedUtility, Is.InRange(least - Tolerance, most + Tolerance), $"seed {seed}");
            Assert.That(seed % 2 == 1 || (IsSure(model, exact.Actions) && IsSure(model, walked.Actions)), $"seed {seed}");
            Assert.That(Utility(given, exact.Actions), Is.EqualTo(exact.ExpectedUtility).Within(Tolerance), $"seed {seed}");
            Assert.That(Utility(given, walked.Actions), Is.EqualTo(walked.ExpectedUtility).Within(Tolerance), $"seed {seed}");
            compared++;
            conditioned += feasible.Count < plans.Count || exact.Executability < 1 ? 1 : 0;
            found += walked.ExpectedUtility > exact.ExpectedUtility - Tolerance ? 1 : 0;
        }

        Assert.That(compared, Is.GreaterThan(Count / 5));
        Assert.That(conditioned, Is.GreaterThan(Count / 20));
        Assert.That(found, Is.GreaterThan(0.9 * compared));
    }

    [Test]
    public void Reaching_agrees_with_a_search_of_every_history()
    {
        var longer = 0;
        foreach (var (seed, random, model) in Models(6_000_000, isWild: false))
        {
            var goal = random.Fluents(random.NewCondition());
            foreach (var start in model.States.Take(4))
            {
                var result = model.Reach(goal, withinSteps: 3, start);
                var nearest = Enumerable.Range(0, 4).Where(steps => Chance(start, steps, Enumerable.Max) > 0).Cast<int?>().FirstOrDefault();
                Assert.That(result.BestProbability, Is.EqualTo(Chance(start, 3, Enumerable.Max)).Within(Tolerance), $"seed {seed}");
                Assert.That(result.WorstProbability, Is.EqualTo(Chance(start, 3, Enumerable.Min)).Within(Tolerance), $"seed {seed}");
                Assert.That(result.ShortestHistory?.Actions.Count, Is.EqualTo(nearest), $"seed {seed}");
                if (result.ShortestHistory is not { } way)
                    continue;

                var taken = way.Actions.Select((action, i) => model.Transitions(way.States[i], action)
                    .Single(t => t.Successor.Equals(way.States[i + 1])));
                Assert.That((way.States[0], way.States[^1].Satisfies(goal)), Is.EqualTo((start, true)));
                Assert.That(way.Probability, Is.EqualTo(taken.Aggregate(1.0, (product, t) => product * t.Probability)).Within(Tolerance));
                Assert.That(way.Utility, Is.EqualTo(taken.Sum(t => t.Reward)).Within(Tolerance));
                Assert.That(model.FindCounterexample(Formula.Not(goal), start).States, Is.EqualTo(way.States));
                longer += nearest > 0 ? 1 : 0;
            }

            double Chance(State state, int steps, Func<IEnumerable<double>, double> choose) =>
                state.Satisfies(goal) ? 1 : steps == 0 ? 0 : choose(
                model.AvailableActions(state)
                    .Select(action => model.Transitions(state, action).Sum(t => t.Probability * Chance(t.Successor, steps - 1, choose)))
                    .DefaultIfEmpty());
        }

        Assert.That(longer, Is.GreaterThan(Count / 10));
    }

    internal static IEnumerable<(int Seed, RandomDomain Random, Model Model)> Models(int first, bool isWild, bool reachableOnly = false) =>
        from seed in Enumerable.Range(first, Count)
        let random = new RandomDomain(seed, isWild)
        let model = RandomDomainTests.TryCompile(random.Domain,
            new CompileOptions { AllowLpMlnReading = true, ReachableOnly = reachableOnly })
        where model is not null
        select (seed, random, model);

    private static Model WithDeadEndsAsEnds(Model model)
    {
        var d = new DomainBuilder(model.Domain);
        foreach (var state in model.States.Where(state => model.AvailableActions(state).Count == 0))
            d.Ends(new FluentFormula(state.ToNode()));
        return d.Build().Compile(new CompileOptions { AllowLpMlnReading = true });
    }

    /// <summary>Whether each decision is available in every state that a run can be in by then, unless the run has stopped.</summary>
    private static bool IsSure(Model model, IEnumerable<Decision> plan)
    {
        var states = model.States.Where(state => model.InitialProbability(state) > 0).ToList();
        foreach (var action in plan)
        {
            states.RemoveAll(state => model.AvailableActions(state).Count == 0);
            if (states.Exists(state => model.Transitions(state, action).Count == 0))
                return false;
            states = [.. states.SelectMany(state => model.Transitions(state, action)).Select(next => next.Successor).Distinct()];
        }

        return true;
    }

    private static double? Utility(Histories histories, IEnumerable<Decision> plan)
    {
        try
        {
            return histories.Given(TimedFormula.All(plan.Select((action, step) => action.At(step)))).ExpectedUtility();
        }
        catch (DomainException)
        {
            return null;
        }
    }

    private static void AssertImpossible(Histories given, TimedFormula query, string context)
    {
        Assert.That(() => given.Probability(query), Throws.TypeOf<DomainException>(), context);
        Assert.That(() => given.ExpectedUtility(), Throws.TypeOf<DomainException>(), context);
        Assert.That(() => given.MostProbable(), Throws.TypeOf<DomainException>(), context);
        Assert.That(() => given.BestPlan(), Throws.TypeOf<DomainException>(), context);
    }

    private static void AssertAnswers(Model model, Histories given, List<Listed> fitting, Claim query, string context)
    {
        Assert.That(given.Probability(query.Formula),
            Is.EqualTo(fitting.Where(query.Holds).Mass() / fitting.Mass()).Within(Tolerance), context);
        Assert.That(given.ExpectedUtility(), Is.EqualTo(fitting.MeanUtility()).Within(Tolerance), context);

        var (likeliest, histories) = (given.MostProbable(), fitting.ToLookup(one => one.History));
        var same = histories[$"{string.Join(" ", likeliest.States.Select(model.IndexOf))} by {Numbers(likeliest.Actions)}"];
        Assert.That(new[] { same.Mass(), likeliest.Probability * fitting.Mass() },
            Is.All.EqualTo(histories.Max(one => one.Mass())).Within(Tolerance), context);
        Assert.That(likeliest.Utility, Is.EqualTo(same.MeanUtility()).Within(Tolerance), context);

        var plans = fitting.ToLookup(one => one.Plan);
        if (!fitting.DistinctBy(one => one.Plan).All(one => IsSure(model, one.Actions.Select(action => model.Actions[action]))))
            return;
        var (exact, walked) = (given.BestPlan(), given.BestPlan(new PlanOptions { Method = PlanMethod.MaxWalkSat, Tries = 1, Flips = 3 }));
        Assert.That(new[] { exact.ExpectedUtility, plans[Numbers(exact.Actions)].MeanUtility() },
            Is.All.EqualTo(plans.Max(plan => plan.MeanUtility())).Within(Tolerance), context);
        Assert.That(walked.ExpectedUtility, Is.EqualTo(plans[Numbers(walked.Actions)].MeanUtility()).Within(Tolerance), context);

        string Numbers(IEnumerable<Decision> actions) => string.Join(" ", actions.Select(action => model.Actions.ToList().IndexOf(action)));
    }

    private static Claim NewClaim(RandomDomain random, Model model, Random dice, int steps, int depth)
    {
        if (depth == 0 || dice.Next(4) == 0)
            return NewFact(random, model, dice, steps);
        Claim[] parts = [.. Enumerable.Range(0, 3).Select(_ => NewClaim(random, model, dice, steps, depth - 1))];
        var (x, y) = (parts[0], parts[1]);
        return dice.Next(5) switch
        {
            0 => new(x.Formula & y.Formula, one => x.Holds(one) && y.Holds(one)),
            1 => new(!x.Formula, one => !x.Holds(one)),
            2 => new(TimedFormula.AtLeast(2, parts.Select(part => part.Formula)), one => parts.Count(part => part.Holds(one)) >= 2),
            _ => new(x.Formula | y.Formula, one => x.Holds(one) || y.Holds(one)),
        };
    }

    private static Claim NewFact(RandomDomain random, Model model, Random dice, int steps)
    {
        var (kind, condition) = (dice.Next(steps == 0 ? 3 : 5), random.NewCondition());
        var step = dice.Next(kind < 3 ? steps + 1 : steps);
        var (state, decision, action) = (dice.Next(model.States.Count), dice.Next(model.Actions.Count),
            random.Actions[dice.Next(random.ActionCount)]);
        bool[] holds = [.. model.States.Select(one => condition.Holds(new World(random.ValuesOf(one))))];
        return kind switch
        {
            0 => new(model.States[state].At(step), one => one.States[step] == state),
            3 => new(model.Actions[decision].At(step), one => one.Actions[step] == decision),
            4 => new((action | random.Fluents(condition)).At(step),
                one => model.Actions[one.Actions[step]].Is(action) || holds[one.States[step]]),
            _ => new(random.Fluents(condition).At(step), one => holds[one.States[step]]),
        };
    }

    private sealed record Claim(TimedFormula Formula, Func<Listed, bool> Holds);
}
