using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using PbcPlus.Formats.Policies;
using RobotAndBlocks;

namespace PbcPlus.Tests;

public class SavingTests
{
    private string _folder;

    [SetUp]
    public void MakeFolder() => _folder = Directory.CreateTempSubdirectory().FullName;

    [TearDown]
    public void DeleteFolder() => Directory.Delete(_folder, recursive: true);

    [Test]
    public void Policies_of_random_domains_load_as_they_were_saved([Values] bool isWild)
    {
        var compared = 0;
        var seeds = Seeds.AtLeast(100);
        for (var seed = 0; seed < seeds; seed++)
        {
            Model model;
            try
            {
                model = new RandomDomain(seed, isWild).Domain.Compile(new() { AllowLpMlnReading = true, ReachableOnly = seed % 2 == 0 });
            }
            catch (DomainException)
            {
                continue;
            }

            var again = new RandomDomain(seed, isWild).Domain;
            foreach (var policy in new[] { model.Solve(3, 0.9), model.Solve(0), model.SolveInfinite(0.9), model.SolveInfinite(1) })
            {
                var (loaded, steps) = (Saved.Load(again, Saved.Bytes(policy)), policy.Horizon ?? 2);
                Assert.That(Saved.Summary(loaded, steps), Is.EqualTo(Saved.Summary(policy, steps)), $"seed {seed}");
                Assert.That(Saved.Bytes(loaded), Is.EqualTo(Saved.Bytes(policy)));
                if (steps > 0)
                    AssertSameActionValues(loaded, policy, steps - 1);
                compared++;
            }
        }

        Assert.That(compared, Is.GreaterThan(0.8 * seeds));
    }

    [Test]
    public void A_policy_of_several_pages_loads_from_a_stream_that_cannot_seek_and_leaves_what_follows()
    {
        var policy = new BlocksWorld(5).Domain.Compile().Solve(50, 0.9);
        var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            policy.Save(zip);
            zip.WriteByte(42);
        }

        using var unzip = new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        var loaded = Policy.Load(new BlocksWorld(5).Domain, unzip);

        Assert.That(Saved.Bytes(policy), Has.Length.GreaterThan(2 * BodyWriter.PageSize));
        Assert.That(Saved.Summary(loaded, 2), Is.EqualTo(Saved.Summary(policy, 2)));
        Assert.That(Saved.Bytes(loaded).SequenceEqual(Saved.Bytes(policy)));
        Assert.That(unzip.ReadByte(), Is.EqualTo(42));
    }

    [Test]
    public void States_of_several_words_and_hundreds_of_decisions_are_kept()
    {
        var world = new CorridorWorld(300);
        var policy = world.Domain.Compile(new CompileOptions { ReachableOnly = true }).SolveInfinite(0.99);
        var loaded = Saved.Load(world.Domain, Saved.Bytes(policy));

        Assert.That(loaded.States.Select(state => loaded.Decide(state)).Distinct().Count(), Is.EqualTo(300));
        Assert.That(Saved.Summary(loaded, 1), Is.EqualTo(Saved.Summary(policy, 1)));
    }

    [Test]
    public void Learnt_and_first_step_policies_are_saved_too()
    {
        var world = new LedgeWorld();
        var learnt = new Simulator(world.Domain, world.Start).Learn(0.9, new QLearningOptions { Episodes = 100 });
        var first = world.Domain.Compile().Solve(50, 0.9, new SolveOptions { FirstStepOnly = true });
        var loaded = Saved.Load(world.Domain, Saved.Bytes(first));

        Assert.That(Saved.Summary(Saved.Load(world.Domain, Saved.Bytes(learnt)), 2), Is.EqualTo(Saved.Summary(learnt, 2)));
        Assert.That(Saved.Summary(loaded, 1), Is.EqualTo(Saved.Summary(first, 1)));
        AssertSameActionValues(loaded, first, 0);
        Assert.That(() => loaded.Decide(world.Start, 1), Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contain("Only step 0"));
    }

    [Test]
    public void The_version_1_file_still_loads()
    {
        var world = new ArchivedWorld();
        var loaded = Policy.Load(world.Domain, Path.Combine(TestContext.CurrentContext.TestDirectory, "Formats", "format-1.policy"));
        var solved = world.Domain.Compile().Solve(4, 0.9);

        Assert.That(world.Domain.Fingerprint, Is.EqualTo("d88f7bcc34afe6b9"));
        Assert.That(loaded.States, Is.EquivalentTo(solved.States));
        Assert.That((loaded.Horizon, loaded.Discount), Is.EqualTo((4, 0.9)));
        Assert.That(loaded.ExpectedValue, Is.EqualTo(solved.ExpectedValue).Within(1e-12));
        foreach (var (state, step) in solved.States.SelectMany(state => Enumerable.Range(0, 4).Select(step => (state, step))))
        {
            Assert.That(loaded.Decide(state, step), Is.EqualTo(solved.Decide(state, step)));
            Assert.That(loaded.Value(state, step), Is.EqualTo(solved.Value(state, step)).Within(1e-12));
        }
    }

    [Test]
    public void A_file_may_identify_its_states_by_more_or_fewer_fluents_than_this_release_does()
    {
        var blocks = new BlocksWorld(2).Domain;
        var policy = blocks.Compile().Solve(3);
        var everyFluent = Enumerable.Range(0, blocks.Description.Fluents.Length).Reverse().ToArray();
        Assert.That(blocks.World.Layout.Fields, Has.Length.LessThan(everyFluent.Length));
        Assert.That(Saved.Summary(LoadWith(policy, everyFluent), 3), Is.EqualTo(Saved.Summary(policy, 3)));

        var lamp = new LampWorld(isDetermined: true).Domain;
        policy = lamp.Compile().Solve(3);
        Assert.That(lamp.World.Layout.Fields, Has.Length.EqualTo(2));
        Assert.That(Saved.Summary(LoadWith(policy, [0]), 3), Is.EqualTo(Saved.Summary(policy, 3)));

        static Policy LoadWith(Policy policy, int[] fluents)
        {
            var stream = new MemoryStream();
            Envelope.Write(stream, PolicyWriter.Write(policy.Tables, fluents));
            return Saved.Load(policy.Domain, stream.ToArray());
        }
    }

    [Test]
    public void Saving_replaces_a_file_whole_or_not_at_all()
    {
        var model = new SimpleWorld().Domain.Compile();
        var path = Path.Combine(_folder, "simple.policy");
        model.Solve(2).Save(path);
        using (var reader = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete))
        {
            model.Solve(3).Save(path);
            Assert.That(Policy.Load(model.Domain, reader).Horizon, Is.EqualTo(2), "one who has the old file open");
        }

        model.Solve(4).Save(path);
        Assert.That(() => AtomicFile.Write(path, FailHalfWay), Throws.TypeOf<IOException>());
        Assert.That(Policy.Load(model.Domain, path).Horizon, Is.EqualTo(4));
        Assert.That(() => model.Solve(1).Save(_folder), Throws.TypeOf<IOException>().With.Message.Contain("is a folder"));
        Assert.That(() => model.Solve(1).Save(Path.Combine(_folder, "no", "x")), Throws.TypeOf<DirectoryNotFoundException>());
        Assert.That(Directory.GetFileSystemEntries(_folder), Is.EqualTo(new[] { path }));

        static void FailHalfWay(Stream stream)
        {
            stream.Write(new byte[100_000]);
            throw new IOException("The disk is full.");
        }
    }

    [Test]
    public void A_file_with_more_after_its_end_is_refused_by_name()
    {
        var policy = new SimpleWorld().Domain.Compile().Solve(2);
        var path = Path.Combine(_folder, "long.policy");
        File.WriteAllBytes(path, [.. Saved.Bytes(policy), 10]);

        Assert.That(() => Policy.Load(policy.Domain, path),
            Throws.TypeOf<PolicyFileException>().With.Message.StartWith($"{path} is damaged"));
    }

    [Test]
    [SetCulture("de-DE")]
    public void The_json_export_has_every_decision_and_exact_value()
    {
        var world = new ArchivedWorld();
        var policy = world.Domain.Compile().Solve(3, 0.9);
        var json = JsonOf(policy);

        Assert.That(json.GetProperty("fluents").Deserialize<string[]>(), Is.EqualTo(new[] { "Level", "Öffnung(in)", "Öffnung(out)" }));
        Assert.That(json.GetProperty("expectedValue").GetDouble(), Is.EqualTo(policy.ExpectedValue));
        Assert.That(json.GetProperty("states").GetArrayLength(), Is.EqualTo(policy.States.Count));
        foreach (var entry in json.GetProperty("states").EnumerateArray())
        {
            var values = entry.GetProperty("state");
            var state = world.Domain.State(
                world.Level.Is(int.Parse(values[0].GetString(), CultureInfo.InvariantCulture)),
                world.Open["in"].Is(values[1].GetBoolean()), world.Open["out"].Is(values[2].GetBoolean()));
            var steps = Enumerable.Range(0, 3);
            Assert.That(entry.GetProperty("values").Deserialize<double[]>(), Is.EqualTo(steps.Select(step => policy.Value(state, step))));
            Assert.That(entry.GetProperty("decisions").Deserialize<string[][]>(),
                Is.EqualTo(steps.Select(step => policy.Decide(state, step).Actions.Select(action => action.ToString()))));
        }
    }

    [Test]
    public void The_json_export_spells_odd_names_dead_ends_and_infinity()
    {
        const string Name = "a \"b\"\\\n\U0001F600";
        var d = new DomainBuilder { AllowDoingNothing = false };
        d.Nonexecutable(d.Action(Name)).If(d.Fluent("Stuck").Inertial());
        d.Reward(-1);
        var json = JsonOf(d.Build().Compile().SolveInfinite(1));
        var states = json.GetProperty("states");

        Assert.That(json.GetProperty("horizon").ValueKind, Is.EqualTo(JsonValueKind.Null));
        Assert.That(states[0].GetProperty("decisions")[0][0].GetString(), Is.EqualTo(Name));
        Assert.That(states[0].GetProperty("values")[0].GetString(), Is.EqualTo("-Infinity"));
        Assert.That(states[1].GetProperty("decisions")[0].ValueKind, Is.EqualTo(JsonValueKind.Null));
    }

    private static JsonElement JsonOf(Policy policy)
    {
        var writer = new StringWriter();
        policy.WriteJson(writer);
        return JsonDocument.Parse(writer.ToString()).RootElement;
    }

    private static void AssertSameActionValues(Policy loaded, Policy policy, int step)
    {
        var (actual, expected) = (loaded.ActionValues(loaded.States[^1], step), policy.ActionValues(policy.States[^1], step));
        Assert.That(actual.Keys.Select(key => key.ToString()), Is.EqualTo(expected.Keys.Select(key => key.ToString())));
        Assert.That(actual.Values, Is.EqualTo(expected.Values).Within(1e-9));
    }
}
