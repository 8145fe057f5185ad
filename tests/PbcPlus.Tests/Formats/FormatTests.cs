using System.Buffers.Binary;
using System.Text;
using PbcPlus.Formats.Policies;

namespace PbcPlus.Tests;

public class FormatTests
{
    private static readonly Domain Archived = new ArchivedWorld().Domain;
    private static readonly Domain Tyres = new TyreWorld(length: 4).Domain;
    private static readonly Domain Lamps = GoalWorlds.Lamps();
    private static readonly Domain Bomb = GoalWorlds.Bomb(hints: 2);
    private static readonly Domain Penalty = SecretGames.Penalty().Domain;

    [TestCase("format-5")]
    [TestCase("format-2")]
    [TestCase("format-5-goal")]
    [TestCase("format-3-goal")]
    [TestCase("format-5-symmetry")]
    public void A_stored_policy_loads_whole_and_is_the_same_after_it_is_saved_again(string name)
    {
        var domain = DomainOf(name);
        var best = domain == Archived ? domain.Compile().Solve(4, 0.9)
            : domain.Compile(new() { ReachableOnly = true }).SolveGoal(new() { GiveUpCost = domain == Tyres ? 50 : null });
        var stored = Saved.Load(domain, Fixture(name));

        foreach (var policy in new[] { stored, Saved.Load(domain, Saved.Bytes(stored)) })
        {
            Assert.That((policy.Horizon, policy.Discount, policy.Status), Is.EqualTo((best.Horizon, best.Discount, best.Status)));
            Assert.That(new[] { policy.ExpectedValue, policy.Bounds.Lower, policy.Bounds.Upper },
                Is.All.EqualTo(best.ExpectedValue).Within(1e-8));
            Assert.That((policy.Goal?.ToString(), policy.Goal?.GiveUpCost), Is.EqualTo((best.Goal?.ToString(), best.Goal?.GiveUpCost)));
            var known = best.States.Where(state => policy.Knows(state) && best.ActionValues(state).Count > 0).ToList();
            Assert.That(known, Has.Count.GreaterThan(2));
            foreach (var state in known)
            {
                Assert.That(new[] { policy.Value(state), best.ActionValues(state)[policy.Decide(state)] },
                    Is.All.EqualTo(best.Value(state)).Within(1e-8));
            }

            if (best.Goal is not null)
                Assert.That(ExplainedStart(policy), Is.EqualTo(ExplainedStart(best)));
        }

        static string ExplainedStart(Policy policy) => policy.ExplainGoal().ToString().Split(" chooses")[0];
    }

    [Test]
    public void A_stored_mixed_policy_loads_whole_and_keeps_its_mixtures_in_a_required_section()
    {
        var stored = Saved.Load(Penalty, Fixture("format-5-mixed"));

        var start = stored.States.Single(state => !state.IsEnd);
        Assert.That(stored.DecisionProbabilities(start).Values, Is.EqualTo(new[] { 2 / 9.0, 4 / 9.0, 1 / 9.0, 2 / 9.0 }).Within(1e-15));
        Assert.That(SectionsOf(Fixture("format-5-mixed")).Select(section => section.Tag), Does.Contain("MIXD"));
    }

    // Two hints are no better than one.
    [TestCase("format-4-goal", null, 0.8)]
    [TestCase("format-4-priced", 10.0, -5)]
    [TestCase("format-5-belief", 10.0, -5)]
    public void A_stored_policy_for_beliefs_loads_whole_and_is_the_same_after_it_is_saved_again(string name, double? price, double value)
    {
        var stored = BeliefPolicy.Load(Bomb, new MemoryStream(Fixture(name)));

        foreach (var policy in new[] { stored, BeliefPolicy.Load(Bomb, new MemoryStream(BytesOf(stored))) })
        {
            Assert.That((policy.Status, policy.Goal.GiveUpCost, policy.Steps), Is.EqualTo((SolveStatus.Converged, price, stored.Steps)));
            Assert.That(new[] { policy.LowerBound, policy.UpperBound, policy.Value(policy.Model.Start) },
                Is.All.EqualTo(value).Within(1e-5));
            Assert.That(policy.Decide(policy.Model.Start).ToString(), Is.EqualTo("Ask"));
        }
    }

    [Test]
    public void A_file_of_format_5_is_saved_again_to_the_same_bytes(
        [Values("format-5", "format-5-goal", "format-5-belief", "format-5-mixed")] string name)
    {
        var (domain, bytes) = (DomainOf(name), Fixture(name));

        Assert.That(SavedAgain(domain, bytes), Is.EqualTo(bytes));
    }

    [TestCase("format-1")]
    [TestCase("format-2")]
    [TestCase("format-3-goal")]
    [TestCase("format-4-priced")]
    [TestCase("format-5-goal")]
    [TestCase("format-5-symmetry")]
    [TestCase("format-5-belief")]
    [TestCase("format-5-mixed")]
    public void A_changed_bit_under_a_good_checksum_is_refused_or_leaves_a_usable_policy(string name)
    {
        var (domain, intact, refused) = (DomainOf(name), Fixture(name), 0);
        for (var bit = 8 * Saved.HeaderSize; bit < 8 * (intact.Length - 4); bit += domain == Bomb ? 11 : 3)
        {
            var bytes = intact.ToArray();
            bytes[bit / 8] ^= (byte)(1 << (bit % 8));
            try
            {
                Use(domain, new MemoryStream(Saved.Resealed(bytes)));
            }
            catch (PolicyFileException)
            {
                refused++;
            }
        }

        Assert.That(refused, Is.GreaterThan(intact.Length / 8));
    }

    [Test]
    public void Sections_may_come_in_any_order_and_unknown_optional_ones_are_skipped(
        [Values("format-5-goal", "format-5-belief")] string name)
    {
        var (domain, bytes) = (DomainOf(name), Fixture(name));
        var changed = FileOf([("note", new byte[100_000]), .. Enumerable.Reverse(SectionsOf(bytes)), ("note", [])]);

        Assert.That(SavedAgain(domain, changed), Is.EqualTo(bytes));
    }

    [Test]
    public void An_unknown_required_section_asks_for_a_newer_release()
    {
        var error = Saved.Refusal(Archived, FileOf([.. SectionsOf(Fixture("format-5")), ("GAME", [1, 2, 3])]));

        Assert.That(error.Problem, Is.EqualTo(PolicyFileProblem.NewerFormat));
        Assert.That(error.Message, Does.Contain("saved by a newer release: it needs the section GAME"));
    }

    [TestCase("RSLT", 0, "the status 40")]
    [TestCase("OBJV", 12, "the criterion 40")]
    public void An_unknown_code_asks_for_a_newer_release(string tag, int at, string needed)
    {
        var sections = SectionsOf(Fixture("format-5"));
        sections.Single(section => section.Tag == tag).Content[at] = 40;

        var error = Saved.Refusal(Archived, FileOf(sections));
        Assert.That((error.Problem, error.Message.Contains(needed)), Is.EqualTo((PolicyFileProblem.NewerFormat, true)));
    }

    [Test]
    public void A_section_that_is_missing_doubled_or_too_long_is_damage()
    {
        var sections = SectionsOf(Fixture("format-5"));
        foreach (var section in sections)
        {
            var others = sections.Where(other => other.Tag != section.Tag).ToList();
            List<(string, byte[])>[] files = [others, [.. sections, section], [.. others, (section.Tag, [.. section.Content, 0])]];
            Assert.That(files.Select(file => Saved.Refusal(Archived, FileOf(file)).Problem), Is.All.EqualTo(PolicyFileProblem.Damaged));
        }
    }

    [Test]
    public void The_length_of_a_section_may_straddle_two_pages([Range(-13, 1)] int shift)
    {
        var writer = new BodyWriter();
        writer.BeginSection("fill");
        for (var i = 0; i < BodyWriter.PageSize - 12 + shift; i++)
            writer.Write(0xFF, 8);
        writer.BeginSection(SectionTags.Values);
        for (var i = 0; i < 10_000; i++)
            writer.Write(i / 3.0);

        var values = new PolicyFile(new BodyReader(writer.Finish(), "It"), version: 5)[SectionTags.Values];

        Assert.That(values.ReadDoubles(10_000).SequenceEqual(Enumerable.Range(0, 10_000).Select(i => i / 3.0)) && values.BitsLeft == 0);
    }

    [Test]
    public void A_policy_for_a_domain_with_no_fluent_is_saved()
    {
        var d = new DomainBuilder();
        d.Reward(2).After(d.Action("Work"));
        var policy = d.Build().Compile().Solve(3);

        Assert.That(Saved.Summary(Saved.Load(policy.Domain, Saved.Bytes(policy)), 3), Is.EqualTo(Saved.Summary(policy, 3)));
    }

    [Test]
    public void The_reason_for_stopping_is_saved()
    {
        var stopped = Tyres.SolveGoal(new() { MaxStates = 5 });

        var loaded = Saved.Load(Tyres, Saved.Bytes(stopped));

        Assert.That((loaded.Status, loaded.Bounds), Is.EqualTo((SolveStatus.StateLimit, stopped.Bounds)));
        Assert.That(loaded.Goal.ProbabilityBounds, Is.EqualTo(stopped.Goal.ProbabilityBounds));
    }

    [Test]
    public void A_rule_that_loses_for_ever_still_decides_after_it_is_loaded()
    {
        var model = Lamps.Compile(new() { ReachableOnly = true });
        var idle = model.EvaluateInfinite(_ => Decision.Nothing, discount: 1);

        var loaded = Saved.Load(Lamps, Saved.Bytes(idle));

        var start = model.States.Single(state => model.InitialProbability(state) > 0);
        Assert.That((loaded.Value(start), loaded.Decide(start)), Is.EqualTo((double.NegativeInfinity, Decision.Nothing)));
        Assert.That(loaded.Values(), Is.EqualTo(loaded.States.Select(state => idle.Value(state))));
    }

    [Test]
    public void A_rule_that_gives_up_says_so_before_and_after_it_is_loaded()
    {
        var model = Lamps.Compile(new() { ReachableOnly = true });
        var rule = model.Evaluate((_, step) => step == 0 ? Decision.Nothing : Decision.GivingUp, horizon: 2);

        foreach (var policy in new[] { rule, Saved.Load(Lamps, Saved.Bytes(rule)) })
        {
            Assert.That(model.States.Select(state => new Agent(policy, state).Decide(step: 1)),
                Is.EqualTo(model.States.Select(state => state.IsEnd ? Decision.End : Decision.GivingUp)));
        }
    }

    private static Domain DomainOf(string name) => name switch
    {
        "format-1" or "format-5" => Archived,
        "format-2" or "format-5-goal" => Tyres,
        "format-3-goal" or "format-5-symmetry" => Lamps,
        "format-5-mixed" => Penalty,
        _ => Bomb,
    };

    private static void Use(Domain domain, Stream stream)
    {
        if (domain == Bomb && BeliefPolicy.Load(domain, stream) is var hidden)
        {
            var decision = hidden.Decide(hidden.Model.Start);
            Assert.That(decision.IsGivingUp || decision.IsDeadEnd || hidden.Model.Start.AvailableActions.Contains(decision));
            return;
        }

        var policy = Policy.Load(domain, stream);
        policy.WriteJson(TextWriter.Null);
        if (policy.IsRandomized)
            Assert.That(policy.States.Select(state => policy.DecisionProbabilities(state).Values.Sum()), Is.All.EqualTo(1).Within(1e-9));
        if (policy.Goal is not null)
            Assert.That(policy.States.Select(policy.GoalProbability), Is.All.InRange(0, 1));
    }

    private static byte[] Fixture(string name) =>
        File.ReadAllBytes(Path.Combine(TestContext.CurrentContext.TestDirectory, "Formats", $"{name}.policy"));

    private static byte[] SavedAgain(Domain domain, byte[] bytes) =>
        domain == Bomb ? BytesOf(BeliefPolicy.Load(domain, new MemoryStream(bytes))) : Saved.Bytes(Saved.Load(domain, bytes));

    private static byte[] BytesOf(BeliefPolicy policy)
    {
        using var stream = new MemoryStream();
        policy.Save(stream);
        return stream.ToArray();
    }

    /// <summary>Divides a file as docs/policy-format.md says, without the library's reader.</summary>
    private static List<(string Tag, byte[] Content)> SectionsOf(byte[] bytes)
    {
        var sections = new List<(string Tag, byte[] Content)>();
        for (var at = Saved.HeaderSize; at < bytes.Length - 4; at += 12 + sections[^1].Content.Length)
        {
            var length = (int)BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(at + 4));
            sections.Add((Encoding.ASCII.GetString(bytes, at, 4), bytes[(at + 12)..(at + 12 + length)]));
        }

        return sections;
    }

    private static byte[] FileOf(List<(string Tag, byte[] Content)> sections)
    {
        var body = sections.SelectMany(section =>
            Encoding.ASCII.GetBytes(section.Tag).Concat(BitConverter.GetBytes(section.Content.LongLength)).Concat(section.Content));
        using var stream = new MemoryStream();
        Envelope.Write(stream, [body.ToArray()]);
        return stream.ToArray();
    }
}
