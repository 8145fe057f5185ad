namespace PbcPlus.Tests;

public class ChanceLearnerTests
{
    private static readonly GripWorld World = new();

    [Test]
    public void Two_chances_that_explain_one_step_are_told_apart_by_other_steps()
    {
        var learner = World.NewLearner();
        World.Try(learner, isOutdoors: true, held: 63, tries: 100);
        var outdoors = learner.Estimate();
        Assert.That(outdoors.Warnings.Single(), Does.StartWith("The data cannot tell Grips and Gust apart"));
        Assert.That(outdoors.Of(World.Grips).Probability * (1 - outdoors.Of(World.Gust).Probability), Is.EqualTo(0.63).Within(1e-6));
        Assert.That((outdoors.Of(World.Grips).Lower, outdoors.Of(World.Grips).Upper), Is.EqualTo((0.5329, 1.0)).Within(1e-3));

        World.Try(learner, isOutdoors: false, held: 90, tries: 100);
        var both = learner.Estimate();
        Assert.That(both.Estimates.Select(estimate => estimate.Probability), Is.EqualTo([0.9, 0.3]).Within(1e-6));
        Assert.That((both.Converged, both.StepCount, both.Warnings.Count), Is.EqualTo((true, 200, 0)));
        var expected = (90 * Math.Log(0.9)) + (10 * Math.Log(0.1)) + (63 * Math.Log(0.63)) + (37 * Math.Log(0.37));
        Assert.That(both.LogLikelihood, Is.EqualTo(expected).Within(1e-8));
    }

    [Test]
    public void A_chance_that_never_matters_keeps_its_guess_and_a_sure_one_has_a_one_sided_interval()
    {
        var learner = World.NewLearner();
        World.Try(learner, isOutdoors: false, held: 20, tries: 20);
        learner.Add(World.Domain.State(World.Holding, World.Outdoors), World.Grip, World.Domain.State(World.Holding, World.Outdoors));
        var report = learner.Estimate();
        Assert.That(report.Warnings.Single(), Does.StartWith("No recorded step depends on Gust"));
        Assert.That($"{report.Of(World.Gust)}", Is.EqualTo("Gust: 0.5 (0 to 1), from 0 draws"));

        // Twenty successes have the likelihood p^20, which has fallen by 1.92 at exp(-1.92 / 20).
        Assert.That($"{report.Of(World.Grips)}", Is.EqualTo("Grips: 1 (0.9084 to 1), from 20 draws"));
        Assert.That(World.NewLearner().Estimate().Warnings, Has.Count.EqualTo(2));
    }

    [Test]
    public void A_prior_counts_as_so_many_draws_and_does_not_hide_that_the_data_cannot_tell()
    {
        var learner = World.NewLearner(priorWeight: 10);
        World.Try(learner, isOutdoors: false, held: 20, tries: 20);
        Assert.That(learner.Estimate().Of(World.Grips).Probability, Is.EqualTo(25.0 / 30).Within(1e-9));

        World.Try(learner = World.NewLearner(priorWeight: 10), isOutdoors: true, held: 63, tries: 100);
        Assert.That(learner.Estimate().Warnings.Single(), Does.Contain("cannot tell Grips and Gust apart"));
    }

    [Test]
    public void The_learnt_domain_takes_the_same_handles_and_is_solved_saved_extended_and_exported_with_its_own_probabilities()
    {
        var learner = World.NewLearner();
        World.Try(learner, isOutdoors: false, held: 90, tries: 100);
        var learnt = learner.Estimate().Domain;
        var (start, policy) = (learnt.State(!World.Outdoors), learnt.Compile().Solve(1));
        Assert.That(policy.Value(start), Is.EqualTo(0.9).Within(1e-12));
        Assert.That(World.Domain.Compile().Solve(1).Value(World.Domain.State()), Is.EqualTo(0.5));
        Assert.That(Saved.Refusal(World.Domain, Saved.Bytes(policy)).Problem, Is.EqualTo(PolicyFileProblem.DomainChanged));
        Assert.That(new GripWorld(learner.Estimate().Of(World.Grips).Probability).Domain.Fingerprint, Is.EqualTo(learnt.Fingerprint));
        Assert.That(new DomainBuilder(learnt).Build().Fingerprint, Is.EqualTo(learnt.Fingerprint));
        Assert.That($"{learnt.ToLogicProgram()}", Does.Contain("log(0.9)"));

        // The robot goes on with the new domain's states.
        for (var i = 0; i < 100; i++)
            learner.Add(start, World.Grip, start);
        Assert.That(learner.Estimate().Of(World.Grips).Probability, Is.EqualTo(0.45).Within(1e-9));
    }

    [Test]
    public void Forty_machines_share_a_probability_without_their_outcomes_being_multiplied_out()
    {
        var (d, machine) = (new DomainBuilder(), Sort.Between(1, 40));
        var (up, fails, mends) =
            (d.Fluent("Up", machine).Inertial(), d.Chance("Fails", machine, 0.1), d.Chance("Mends", machine, i => i / 50.0));
        foreach (var i in machine)
        {
            d.Caused(!up[i]).After(up[i] & fails[i]);
            d.Caused(up[i]).After(!up[i] & mends[i]);
        }

        var domain = d.Build();
        var run = new Simulator(domain, domain.State(), seed: 1).Run((_, _) => Decision.Nothing, 300);
        var learner = new ChanceLearner(domain).Shared(fails).Unknown(mends[30]);
        learner.Add(run);
        var steps = (from i in machine from t in Enumerable.Range(0, 300) where run.States[t][up[i]] select run.States[t + 1][up[i]])
            .ToList();
        var report = learner.Estimate();
        Assert.That(report.Estimates.Select(estimate => estimate.Name), Is.EqualTo(["Fails", "Mends(30)"]));
        Assert.That(report.Of(fails[7]).Probability, Is.EqualTo((double)steps.Count(stays => !stays) / steps.Count).Within(1e-12));
        Assert.That(report.Of(fails[1]).Draws, Is.EqualTo(steps.Count).Within(1e-6));
    }

    [Test]
    public void A_die_is_learnt_although_clamping_hides_its_high_faces()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (level, fill) = (d.Number("Level", 0, 3).Inertial().Clamped(), d.Action("Fill"));
        var (die, hue) = (d.Chance("Die", Distribution.Uniform(1, 3)), d.Chance("Hue", Distribution.Uniform(Sort.Of("red", "blue"))));
        d.Doing(fill).Increases(level, die).If(hue.Is("red") | hue.Is("blue"));
        var domain = d.Build();
        var learner = new ChanceLearner(domain).Unknown(die).Unknown(hue);
        foreach (var (from, to, times) in new[] { (0, 1, 10), (0, 2, 10), (0, 3, 30), (1, 2, 10), (1, 3, 40), (2, 3, 99) })
        {
            for (var i = 0; i < times; i++)
                learner.Add(domain.State(level.Is(from)), fill, domain.State(level.Is(to)));
        }

        var report = learner.Estimate();
        Assert.That(Enumerable.Range(1, 3).Select(face => report.Of(die, face).Probability), Is.EqualTo([0.2, 0.2, 0.6]).Within(1e-6));
        Assert.That((report.Of(die, 1).Draws, report.Of(hue, "red").Draws), Is.EqualTo((100.0, 0.0)).Within(1e-6));
    }

    [Test]
    public void An_initial_chance_is_learnt_from_the_starts_of_episodes()
    {
        var d = new DomainBuilder(World.Domain);
        var outside = d.InitialChance("Outside", 0.5);
        d.Initially(World.Outdoors).If(outside);
        d.Initially(!World.Holding);
        var open = d.Build();
        d.Initially(!World.Outdoors).If(!outside);
        var learner = new ChanceLearner(d.Build()).Unknown(outside);
        var log = "Outdoors,Holding,action\n1,0,\n1,0,Grip\n1,1,\n0,0,\n1,0,\n1,1,\n";
        learner.ReadLog(new StringReader(log), "log");
        var report = learner.Estimate();
        Assert.That(report.Of(outside).Probability, Is.EqualTo(0.75).Within(1e-12));
        Assert.That($"{report.ImpossibleSteps.Single()}", Does.StartWith("log, row 7: No episode can start with Holding & Outdoors."));

        // Where the draw is false, half of the starts are outdoors all the same: 3 in 4 is p + (1 - p) / 2.
        learner = new ChanceLearner(open).Unknown(outside);
        learner.ReadLog(new StringReader(log), "log");
        Assert.That(learner.Estimate().Of(outside).Probability, Is.EqualTo(0.5).Within(1e-6));
    }

    [Test]
    public void An_impossible_step_is_left_out_and_listed_once_with_its_laws()
    {
        var (learner, empty, full) = (World.NewLearner(), World.Domain.State(), World.Domain.State(World.Holding));
        World.Try(learner, isOutdoors: false, held: 1, tries: 2);
        learner.Add(full, Decision.Nothing, empty);
        learner.Add(empty, World.Drop, empty);
        learner.Add(full, Decision.Nothing, empty);
        var report = learner.Estimate();
        Assert.That((report.StepCount, report.ImpossibleCount, report.Of(World.Grips).Probability), Is.EqualTo((2, 3, 0.5)));
        Assert.That(
            $"{report.ImpossibleSteps[0]}",
            Does.StartWith("Step 3 and 1 like it: It has ~Holding, but Holding holds after doing nothing in {Holding, ~Outdoors}"));
        Assert.That(report.ImpossibleSteps.Select(step => $"{step.Reason.Laws.Single()}"),
            Has.One.Contains("inertial Holding").And.One.Contains("nonexecutable Drop"));
        Assert.That(report.Warnings, Has.One.Contains("do not allow 3 steps"));
    }

    [Test]
    public void A_sensor_is_learnt_from_actions_and_observations_alone_and_its_mirror_image_is_reported()
    {
        var (truth, guess) = (new TigerWorld(accuracy: 0.85), new TigerWorld(accuracy: 0.6));
        var (simulator, log) = (new Simulator(truth.Domain.CompileHidden(), seed: 1), new StringWriter());
        log.WriteLine("heard,action");
        for (var episode = 0; episode < 400; episode++)
        {
            simulator.Reset();
            var run = simulator.Run((_, step) => step % 5 == 4 ? truth.Open["left"] : truth.Listen, 9);
            for (var time = 0; time <= 9; time++)
                log.WriteLine($"{(time == 0 ? "" : run.Seen[time].Get(truth.Heard))},{run.Actions.ElementAtOrDefault(time)}");
        }

        var learner = new ChanceLearner(guess.Domain).Unknown(guess.Clear);
        learner.ReadLog(new StringReader($"{log}nothing,Listen\nnothing,Listen\nleft,"), "log");
        var report = learner.Estimate();
        Assert.That((report.Of(guess.Clear).Lower < 0.85, report.Of(guess.Clear).Upper > 0.85), Is.EqualTo((true, true)));
        Assert.That(report.Of(guess.Clear).Upper - report.Of(guess.Clear).Lower, Is.LessThan(0.04));
        Assert.That(report.Warnings, Has.One.Contains("Another estimate fits as well, with Clear at 0.1").And.One.Contains("1 later step"));
        Assert.That($"{report.ImpossibleSteps.Single()}", Does.StartWith("log, row 4003: It fits none of the 2 states that are possible."));
        Assert.That(report.Domain.CompileHidden().Start.After(guess.Listen).Given(guess.Heard.Is("left")).States[0].Value,
            Is.EqualTo(0.85).Within(0.02));
    }

    [Test]
    public void What_cannot_be_learnt_is_refused_at_once()
    {
        var d = new DomainBuilder(World.Domain);
        var level = d.Number("Level", 0, 4).Inertial();
        var (hits, die, coin) =
            (d.Chance("Hits", level / 4.0), d.Chance("Die", Distribution.Uniform(1, 6)), d.Chance("Coin", Distribution.Uniform(0, 1)));
        var learner = new ChanceLearner(d.Build()).Unknown(World.Grips);
        (Action Marking, string Words)[] faults =
        [
            (() => learner.Unknown(hits), "worked out from the state"), (() => learner.Unknown(level), "is not a chance"),
            (() => learner.Unknown(World.Grips), "already"), (() => learner.Shared([die, coin]), "same values"),
            (() => learner.Unknown(new GripWorld().Gust), "not a constant of this domain"), (() => learner.Unknown(die, -1), "at least 0"),
            (() => learner.Estimate().Of(World.Gust), "not marked"), (() => learner.Add([World.Grip], [Formula.True]), "after each action"),
        ];
        foreach (var (marking, words) in faults)
            Assert.That(() => marking(), Throws.InstanceOf<ArgumentException>().With.Message.Contain(words));
        learner.Add([World.Grip], [!World.Holding & level.Is(0), World.Holding]);
        Assert.That(() => learner.Unknown(die), Throws.InvalidOperationException);
        Assert.That(() => learner.Estimate(null, new(canceled: true)), Throws.InstanceOf<OperationCanceledException>());
    }
}
