using PbcPlus.Core;

namespace PbcPlus.Tests;

public class PpddlTests
{
    private const string Ferry = """
        (define (domain ferry)
          (:requirements :typing :probabilistic-effects)
          (:types port)
          (:predicates (at ?p - port) (lane ?from ?to - port) (afloat))
          (:functions (total-cost) (length ?from ?to - port))
          (:action sail
            :parameters (?from ?to - port)
            :precondition (and (afloat) (at ?from) (lane ?from ?to))
            :effect (and (not (at ?from)) (at ?to)
                         (increase (total-cost) (length ?from ?to))
                         (probabilistic 1/10 (not (afloat))))))
        """;

    private const string Crossing = """
        (define (problem crossing) (:domain ferry)
          (:objects home isle cape rock - port)
          (:init (afloat) (at home) (lane home isle) (lane isle cape) (lane rock cape)
                 (= (length home isle) 2) (= (length isle cape) 3))
          (:goal (and (at cape) (afloat)))
          (:metric minimize (total-cost)))
        """;

    [Test]
    public void A_random_problem_has_the_transitions_that_its_text_means()
    {
        var (states, lively) = (0, 0);
        var seeds = Seeds.AtLeast(160);
        for (var seed = 0; seed < seeds; seed++)
        {
            var oracle = new RandomPpddl(seed);
            var domain = PpddlProblem.Parse(oracle.Text).Domain;
            var evaluator = seed % 2 == 0 ? Engine.Steps.EvaluatorKind.Fastest : Engine.Steps.EvaluatorKind.Columns;
            var model = domain.Compile(new CompileOptions { ReachableOnly = true, Evaluator = evaluator });
            var fluents = domain.Description.Fluents.Select(fluent => fluent.ToString()).ToArray();
            var byAtoms = model.States.ToDictionary(state => string.Join(" ", fluents.Where((_, i) => state.Values[i] == 1)));
            var queue = oracle.Starts.Select(start => start.State).DistinctBy(atoms => string.Join(" ", atoms)).ToList();
            var seen = queue.Select(atoms => string.Join(" ", atoms)).ToHashSet();
            foreach (var same in oracle.Starts.GroupBy(start => StateOf(start.State)))
                Assert.That(
                    model.InitialProbability(same.Key), Is.EqualTo(same.Sum(start => start.Probability)).Within(1e-12), oracle.Text);
            for (var next = 0; next < queue.Count; next++)
            {
                var (state, rows) = (StateOf(queue[next]), oracle.Expand(queue[next]).ToList());
                queue.AddRange(
                    rows.SelectMany(row => row.Outcomes, (_, way) => way.State).Where(atoms => seen.Add(string.Join(" ", atoms))));
                var expected = rows.SelectMany(row => row.Outcomes.GroupBy(way => StateOf(way.State)), (row, same) =>
                    $"{row.Name} {same.Key} {same.Sum(way => way.Probability):F9} "
                    + $"{same.Sum(way => way.Probability * way.Reward) - 1e-11:F8}");
                var found = model.AvailableActions(state).Where(action => !action.IsNothing)
                    .SelectMany(action => model.Transitions(state, action),
                    (action, way) => $"{action} {way.Successor} {way.Probability:F9} {(way.Probability * way.Reward) - 1e-11:F8}");
                Assert.That(found.Order(), Is.EqualTo(expected.Order()), oracle.Text);
                Assert.That(state.IsGoal, Is.EqualTo(oracle.IsGoal(queue[next])), oracle.Text);
            }

            var (all, searched) = (model.SolveGoal().Goal, domain.SolveGoal().Goal);
            Assert.That(model.States, Has.Count.EqualTo(queue.Count), oracle.Text);
            Assert.That(new[] { searched.Probability, searched.ExpectedCost }, Is.EqualTo([all.Probability, all.ExpectedCost]).Within(1e-8),
                oracle.Text);
            (states, lively) = (states + queue.Count, lively + (all.ExpectedCost is > 0 and < 1e9 ? 1 : 0));
            Compared.Add("PPDDL problems", oracle.Text);

            State StateOf(ICollection<string> atoms) => byAtoms[string.Join(" ", fluents.Where(atoms.Contains))];
        }

        Assert.That((states > 25 * seeds / 8, lively > seeds / 16), Is.EqualTo((true, true)),
            $"{states} states, {lively} problems with a cost");
    }

    [Test]
    public void A_problem_gives_policies_agents_and_explanations_as_laws_do()
    {
        var problem = PpddlProblem.Parse(Ferry, Crossing);
        var (domain, afloat, onward) = (problem.Domain, problem.Fluent("afloat"), problem.Action("SAIL", "isle", "cape"));
        var agent = new Agent(domain.SolveGoal());
        agent.Set(afloat, true);
        agent.Set(problem.Fluent("at", "isle"), true);

        Assert.That(new[] { agent.Policy.Goal.Probability, agent.Policy.Goal.ExpectedCost }, Is.EqualTo([0.81, 5]).Within(1e-12));
        Assert.That(agent.Decide().Is(onward));
        Assert.That(domain.WhyUnavailable(domain.State(afloat), onward).ToString(),
            Does.Contain("<domain>:8  nonexecutable sail(isle, cape) if ~at(isle)"));
        Assert.That(problem.Warnings, Is.Empty);
        Assert.That(() => problem.Action("sail", "rock", "cape"), Throws.ArgumentException.With.Message.Contain("can ever be done"));
        Assert.That(domain.Validate().ToString(), Does.Contain("DeadEnd: No action"));
    }

    [Test]
    public void Its_laws_keep_their_fingerprint_and_can_be_extended_and_exported()
    {
        var problem = PpddlProblem.Parse(Ferry + Crossing);
        var d = new DomainBuilder(problem.Domain);
        d.Nonexecutable(problem.Action("sail", "isle", "cape"));
        var exported = EncodedModel.Compile(problem.Domain.ToLogicProgram());

        Assert.That(problem.Domain.Fingerprint, Is.EqualTo("70ecca0f55ef29bf"));
        Assert.That(d.Build().SolveGoal().Goal.Probability, Is.Zero);
        Assert.That(exported.Mdp.TransitionCount, Is.EqualTo(problem.Domain.Compile().TransitionCount));
    }

    [TestCase("(:action sail", "(:ACTION Sail", null)]
    [TestCase("(:requirements :typing :probabilistic-effects)", "", null)]
    [TestCase("(:init (afloat)", "(:init afloat (afloat) (= (total-cost) 0) (not (at rock))", null)]
    [TestCase("?to - port)\n", "?to -port)\n", null)]
    [TestCase("\n", " ; a remark (\r", null)]
    [TestCase("1/10", ".1", null)]
    [TestCase("(define (domain", "(in-package \"PDDL\") (define (domain", null)]
    [TestCase("rock - port", "rock - port buoy- port", "put a space before the -")]
    [TestCase("(:types port)", "(:types port ship) (:action idle :parameters (?s - ship) :effect (at ?s))", "?s is declared as ship")]
    [TestCase("1/10 (not (afloat))", "0.06 (not (afloat)) 0.7 () 0.2 (and) 0.04 (not afloat)", null)]
    [TestCase("(increase (total-cost)", "(increase total-cost", null)]
    [TestCase("(:action sail", "(:action wait :effect (increase (total-cost) 1)) (:action sail", null)]
    [TestCase("(lane ?from ?to))", "(lane ?from ?to) (<= (length ?from ?to) (* 2 2)))", null)]
    [TestCase("minimize (total-cost)", "maximize (- 7 (/ (* 2 (total-cost)) 2))", null)]
    [TestCase("(:functions (total-cost) (length ?from ?to - port))", "", "There is no :functions")]
    [TestCase("(:objects home isle cape rock - port)", "", "home is not declared")]
    [TestCase("(lane rock cape)", "(lane rock capes)", "Is cape meant?")]
    [TestCase("(:domain ferry)", "(:domain boat)", "for the domain boat")]
    [TestCase("(:action sail", "(:action sail :precondition (at rock)) (:action sail", "already an action sail")]
    public void Sloppy_text_gives_the_same_answer(string written, string instead, string warning)
    {
        var problem = PpddlProblem.Parse(Changed(written, instead));
        var report = problem.Domain.SolveGoal().Goal;

        Assert.That(new[] { report.Probability, report.ExpectedCost }, Is.EqualTo([0.81, 5]).Within(1e-12));
        Assert.That(problem.Warnings.Select(each => each.Reason), warning is null ? Is.Empty : Has.Some.Contain(warning));
    }

    [TestCase("(:metric minimize (total-cost))", "", 2, "no :metric")]
    [TestCase("(:metric minimize (total-cost))", "(:metric minimize (+ (total-cost) (* 10 (total-time))))", 25, null)]
    [TestCase("(:metric minimize (total-cost))", "(:goal-reward 100) (:metric maximize (- (reward) (total-cost)))", -95, null)]
    [TestCase("minimize (total-cost)", "maximize (reward)", 0, "Is total-cost meant?")]
    [TestCase("(:goal (and (at cape)", "(:goal (and (at rock)", double.PositiveInfinity, "cannot be reached")]
    public void The_metric_and_the_goal_set_the_cost(string written, string instead, double cost, string warning)
    {
        var problem = PpddlProblem.Parse(Changed(written, instead));

        Assert.That(problem.Domain.SolveGoal().Goal.ExpectedCost, Is.EqualTo(cost).Within(1e-12));
        Assert.That(problem.Warnings.Select(each => each.Reason), warning is null ? Is.Empty : Has.Some.Contain(warning));
    }

    [TestCase("(and (afloat) (at", "(and (aflot) (at", 8, "no predicate aflot in :predicates. Is afloat meant?")]
    [TestCase("(at ?to)\n", "(at ?too)\n", 9, "?too is not a parameter")]
    [TestCase("(at home)", "(at home isle)", 14, "at takes 1 argument, and has 2")]
    [TestCase("rock - port", "rock - harbour", 13, "no type harbour")]
    [TestCase("1/10 (not (afloat))", "0.6 (not (afloat)) 0.5 (afloat)", 11, "sum to 1.1")]
    [TestCase("1/10", "-0.1", 11, "between 0 and 1")]
    [TestCase("1/10", "1/0", 11, "not a number")]
    [TestCase("1/10", "0,1", 11, "cannot stand in a name or a number")]
    [TestCase("1/10 (not (afloat))", "1/10 (not (afloat)) (at ?from)", 11, "Join several effects")]
    [TestCase("(probabilistic 1/10", "(oneof (afloat)", 11, "gives no probabilities")]
    [TestCase("(probabilistic 1/10", "(or (afloat)", 11, "Expected an effect")]
    [TestCase("(= (length isle cape) 3)", "", 10, "(length isle cape) has no value")]
    [TestCase("(= (length isle cape) 3)", "(= (length home isle) 3)", 15, "already has another value")]
    [TestCase("(lane ?from ?to))", "(< (total-cost) 4))", 8, "cannot be part of the state")]
    [TestCase("(increase (total-cost)", "(assign (total-cost)", 10, "assign is not supported")]
    [TestCase(":precondition", ":preconditions", 8, "Expected :parameters, :precondition or :effect")]
    [TestCase("(:types port)", "(:types port", 3, "A ) is missing")]
    [TestCase("(probabilistic 1/10 (not (afloat)))", "(probabilistic 1/10 (not (afloat))", 6, "A ) is missing")]
    [TestCase("(at home)", "(at home) (not (at home))", 14, "both that this holds")]
    [TestCase("(total-cost)))\n", "(total-cost))))\n", 17, "closes nothing")]
    [TestCase("(:types port)", "(:types port) (:derived (afloat) (and))", 3, "not part of PPDDL 1.0")]
    [TestCase("minimize (total-cost)", "minimize (* (total-cost) (total-cost))", 17, "must be a sum")]
    [TestCase("(:metric", "(:goal (afloat)) (:metric", 17, "already has a :goal")]
    [TestCase("(at home)", "(increase (total-cost) 1)", 14, "cannot stand in :init")]
    public void A_fault_is_refused_with_its_line(string written, string instead, int line, string reason)
    {
        var error = Assert.Throws<ProgramException>(() => PpddlProblem.Parse(Changed(written, instead)));

        Assert.That(error.Reason, Does.Contain(reason));
        Assert.That(error.Location.Line, Is.EqualTo(line));
    }

    [Test]
    public void Text_that_is_cut_or_shuffled_is_read_or_refused_and_never_crashes()
    {
        var words = System.Text.RegularExpressions.Regex.Split(Changed("\n", "\n"), @"(?<=[()\s])|(?=\))").Where(word => word.Trim() != "")
            .ToArray();
        var refused = 0;
        var seeds = Seeds.AtLeast(4000);
        for (var seed = 0; seed < seeds; seed++)
        {
            var (random, copy) = (new Random(seed), (string[])words.Clone());
            var (at, other) = (random.Next(copy.Length), random.Next(copy.Length));
            (copy[at], copy[other]) =
                (seed % 3) switch { 0 => (copy[other], copy[at]), 1 => ("", copy[other]), _ => ($"({copy[other]})", copy[other]) };
            try
            {
                Assert.That(PpddlProblem.Parse(string.Join(" ", copy)).Domain.Compile().States, Is.Not.Empty);
            }
            catch (ProgramException error)
            {
                refused += error.Location is null ? 0 : 1;
            }
        }

        Assert.That(refused, Is.InRange(3 * seeds / 4, seeds - 1));
    }

    [Test]
    public void Nesting_and_grounding_have_limits()
    {
        var deep = Changed("(afloat)))\n", $"{string.Concat(Enumerable.Repeat("(not ", 100_000))}(afloat)");
        var wide = Changed("(?from ?to - port)", "(?from ?to ?a ?b ?c ?d ?e ?f ?g ?h ?i ?j ?k ?l ?m - port)");
        var slow = Changed("(:goal (and", "(:goal (and (forall (?a ?b ?c ?d ?e ?f ?g ?h ?i ?j ?k ?l ?m ?n - port) (= ?a ?a))");
        var open = Changed("(:init", "(:init (forall (?a ?b ?c - port) (probabilistic 0.5 (afloat)))");

        Assert.That(Refusal(open, new()).Location.Line, Is.EqualTo(14));
        Assert.That(Refusal(deep, new()).Reason, Does.Contain("nested more than 100 deep"));
        Assert.That(Refusal(wide, new() { MaxActions = 1000 }).Option, Is.EqualTo("PpddlOptions.MaxActions"));
        Assert.That(Refusal(slow, new() { MaxSteps = 100_000 }).Location.Line, Is.EqualTo(16));

        static ProgramLimitException Refusal(string text, PpddlOptions options) =>
            Assert.Throws<ProgramLimitException>(() => PpddlProblem.Parse(text, null, options));
    }

    private static string Changed(string written, string instead)
    {
        var text = $"{Ferry}\n{Crossing}\n".ReplaceLineEndings("\n");
        Assert.That(text, Does.Contain(written));
        return text.Replace(written, instead, StringComparison.Ordinal);
    }
}
