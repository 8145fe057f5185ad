namespace PbcPlus.Tests;

/// <summary>Probabilities that read the next state and earlier draws.</summary>
[Parallelizable(ParallelScope.All)]
public class PhaseTests
{
    [Test]
    public void Only_a_survivor_shoots_back_and_it_aims_at_where_we_have_moved()
    {
        var d = new DomainBuilder();
        var (at, foe, hurt) = (d.Number("At", 0, 1).Inertial(), d.Fluent("Foe").Inertial(), d.Fluent("Hurt").Inertial());
        var charge = d.Action("Charge");
        d.Doing(charge).Sets(at, 1);
        d.Doing(charge).Causes(!foe).If(d.Chance("Hits", 0.25));
        d.Caused(hurt).After(d.Chance("Back", Amount.If(foe.Next, 0.2 + (0.4 * at.Next), 0)));
        var domain = d.Build();
        var start = domain.State(at.Is(0), foe, !hurt);

        Assert.That(Hurts(charge), Is.EqualTo(0.75 * 0.6).Within(1e-15));
        Assert.That(domain.Transitions(start, charge).Where(next => next.Successor[hurt]).Select(next => next.Successor[foe]), Is.All.True);
        Assert.That(Hurts(Decision.Nothing), Is.EqualTo(0.2).Within(1e-15));
        Assert.That(domain.Validate().Issues.Select(issue => $"{issue}"), Is.All.StartWith("UndeterminedStart"));

        double Hurts(Decision action) =>
            domain.Transitions(start, action).Where(next => next.Successor[hurt]).Sum(next => next.Probability);
    }

    [Test]
    public void Both_engines_of_histories_follow_the_phases([Values] bool usesLogic)
    {
        var d = new DomainBuilder();
        var (shots, hits) = (d.Number("Shots", 0, 2), d.Number("Hits", 0, 2));
        d.Sets(shots, d.Chance("Loaded", Distribution.Uniform(0, 2)));
        d.Sets(hits, d.Chance("Aimed", Distribution.Binomial(shots.Next, 0.5)));
        d.Initially(shots.Is(0) & hits.Is(0));

        var histories = d.Build().Compile().Histories(1, new HistoryOptions { UseLogicProgram = usesLogic });
        Assert.That(histories.Given(hits.Is(0).At(1)).Probability(shots.Is(2).At(1)), Is.EqualTo(0.25 / 1.75).Within(1e-12));
    }

    [Test]
    public void A_circle_is_refused_with_its_chances_and_just_its_laws()
    {
        var d = new DomainBuilder();
        var (hero, foe, dead) = (d.Number("Hero", 0, 3).Inertial(), d.Number("Foe", 0, 3).Inertial(), d.Derived("Dead").Default(false));
        d.Caused(dead).If(foe.Is(0));
        d.Decreases(foe, 1).After(d.Chance("Hits", 0.2 * hero.Next));
        d.Increases(foe, 1).After(foe < 2);
        d.Decreases(hero, 1).After(d.Chance("Back", Amount.If(dead.Next, 0, 0.5)));

        var message = Assert.Throws<DomainException>(() => d.Build()).Message;
        Assert.That(message, Does.Contain(
            "Hits depends on Hero', which depends on Back, which depends on Dead', which depends on Foe', which depends on Hits."));
        Assert.That(message.Split('\n').Skip(1).Select(line => line.Split("  ")[^1]),
            Is.EqualTo(new[] { "caused Dead if Foe=0", "decrease Foe by 1 after Hits", "decrease Hero by 1 after Back" }));
    }

    [Test]
    public void A_circle_through_a_member_that_a_fluent_picks_names_the_law_as_it_was_written()
    {
        var d = new DomainBuilder();
        var (hp, who) = (d.Number("Hp", Sort.Between(0, 1), 0, 3).Inertial(), d.Number("Who", 0, 1).Inertial());
        d.Decreases(hp[who], 1).After(d.Chance("Hits", 0.2 * hp[0].Next));
        d.Increases(hp[1 - who], 1);

        var lines = Assert.Throws<DomainException>(() => d.Build()).Message.Split('\n');
        Assert.That(lines[0], Does.Contain("Hits depends on Hp(0)', which depends on Hits."));
        Assert.That(lines.Skip(1).Single(), Does.EndWith("decrease Hp[Who] by 1 after Hits"));
    }

    [Test]
    public void A_probability_may_read_a_recursive_fluent_but_not_an_open_choice([Values] bool isOpen)
    {
        var d = new DomainBuilder();
        var (lit, near, far) = (d.Fluent("Lit"), d.Derived("Near").Default(false), d.Derived("Far").Default(false));
        var seen = d.Fluent("Seen").Default(false);
        d.Caused(near).If(far | lit);
        d.Caused(far).If(near);
        d.Caused(seen).After(d.Chance("Spots", Amount.If(far.Next, 0.9, 0.1)));
        d.Caused(lit).After(d.Chance("Spark", 0.25));
        d.Default(!lit);
        if (isOpen)
            d.Default(lit);
        var domain = d.Build();

        if (isOpen)
            Assert.That(() => Seen(), Throws.TypeOf<DomainException>().With.Message.Match("Spots depends on Far'.* a choice"));
        else
            Assert.That(Seen(), Is.EqualTo((0.25 * 0.9) + (0.75 * 0.1)).Within(1e-15));

        double Seen() => domain.Transitions(domain.State(lit, seen), Decision.Nothing).Where(next => next.Successor[seen])
            .Sum(next => next.Probability);
    }

    [Test]
    public void A_bad_probability_names_the_earlier_draw_that_led_to_it()
    {
        var d = new DomainBuilder();
        var (at, hurt) = (d.Number("At", 0, 3), d.Fluent("Hurt").Inertial());
        d.Sets(at, d.Chance("Die", Distribution.Uniform(0, 3)));
        d.Caused(hurt).After(d.Chance("Hits", 0.4 * at.Next));

        Assert.That(() => d.Build().Compile(), Throws.TypeOf<DomainException>()
            .With.Message.Contain("when Die=3 goes wrong: the probability of Hits is 1.2, not between 0 and 1"));
    }

    [Test]
    public void A_fluent_with_no_value_is_named_although_a_later_phase_reads_it()
    {
        var d = new DomainBuilder();
        var (at, hits) = (d.Number("At", 0, 3), d.Number("Hits", 0, 3));
        d.Doing(d.Action("Go")).Sets(at, 1);
        d.Sets(hits, d.Chance("Shots", Distribution.Binomial(at.Next, 0.5)));

        Assert.That(() => d.Build().Compile(), Throws.TypeOf<DomainException>().With.Message.Contain("no law gives At a value"));
    }

    [Test]
    public void An_open_fluent_is_named_and_not_a_later_draw_beside_it()
    {
        var d = new DomainBuilder();
        var (hits, open) = (d.Number("Hits", 0, 3), d.Fluent("Open").Default(false).Default(true));
        d.Sets(hits, d.Chance("Shots", Distribution.Binomial(d.Chance("Die", Distribution.Uniform(1, 3)), 0.5)));

        Assert.That(() => d.Build().Compile(), Throws.TypeOf<DomainException>().With.Message.Contain($"offer {open} different values"));
    }

    [Test]
    public void Weather_that_sets_the_odds_of_many_crops_splits_their_part()
    {
        var d = new DomainBuilder();
        var (crop, storm) = (Sort.Between(1, 8), d.Fluent("Storm").Default(false));
        var (stands, falls) = (d.Fluent("Stands", crop).Inertial(), d.Chance("Falls", crop, _ => Amount.If(storm.Next, 0.5, 0.1)));
        d.Caused(storm).After(d.Chance("Blows", 0.3));
        foreach (var c in crop)
            d.Caused(!stands[c]).After(falls[c]);
        var domain = d.Build();

        var outcomes = domain.Transitions(domain.State([storm, .. stands]), Decision.Nothing);
        Assert.That(domain.World.Function(default).Actions[0].Parts[1].Split, Is.Not.Null);
        Assert.That(outcomes, Has.Count.EqualTo(512));
        foreach (var next in outcomes)
        {
            var fallen = stands.Count(one => !next.Successor[one]);
            var expected = next.Successor[storm] ? 0.3 / 256 : 0.7 * Math.Pow(0.1, fallen) * Math.Pow(0.9, 8 - fallen);
            Assert.That(next.Probability, Is.EqualTo(expected).Within(1e-15));
        }
    }

    [Test]
    public void A_sensor_reads_the_state_that_the_step_leads_to()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (fish, blips, wait) = (d.Number("Fish", 0, 2), d.Observation("Blips", 0, 2), d.Action("Wait"));
        d.Sets(fish, d.Chance("Arrive", Distribution.Uniform(0, 2)));
        d.Sets(blips, d.Chance("Seen", Distribution.Binomial(fish.Next, 0.5)));
        d.Initially(fish.Is(0));

        var belief = d.Build().CompileHidden().Start.After(wait).Given(blips.Is(0));
        Assert.That(belief.Probability(fish.Is(2)), Is.EqualTo(0.25 / 1.75).Within(1e-12));
    }

    [Test]
    public void An_earlier_draw_is_learnt_through_a_later_one()
    {
        var d = new DomainBuilder();
        var (wet, rains) = (d.Fluent("Wet").Default(false), d.Chance("Rains", 0.5));
        var leaks = d.Chance("Leaks", Amount.If(rains, 0.9, 0.1));
        d.Caused(wet).After(leaks);
        var domain = d.Build();
        var learner = new ChanceLearner(domain).Unknown(rains);
        for (var day = 0; day < 10; day++)
            learner.Add(domain.State(!wet), Decision.Nothing, domain.State(wet.Is(day < 3)));

        Assert.That(learner.Estimate().Of(rains).Probability, Is.EqualTo(0.25).Within(1e-6));
        Assert.That(() => new ChanceLearner(domain).Unknown(leaks), Throws.ArgumentException.With.Message.Contain("cannot be learnt"));
    }

    [Test]
    public void A_hundred_phases_fit_a_small_stack_and_more_are_refused()
    {
        var probability = 0.0;
        var thread = new Thread(() => probability = Chain(100).Compile().Mdp.Transitions(0, 0)[0].Probability, maxStackSize: 256 << 10);
        thread.Start();
        thread.Join();

        Assert.That(probability, Is.EqualTo(0.5).Within(1e-12));
        Assert.That(() => Chain(101), Throws.TypeOf<DomainException>().With.Message.Contain("more than 100 chances"));

        static Domain Chain(int length)
        {
            var d = new DomainBuilder();
            var last = Enumerable.Range(1, length - 1)
                .Aggregate(d.Chance("C0", 0.5), (before, i) => d.Chance($"C{i}", Amount.If(before, 1, 0)));
            d.Caused(d.Fluent("Heads").Default(false)).After(last);
            return d.Build();
        }
    }
}
