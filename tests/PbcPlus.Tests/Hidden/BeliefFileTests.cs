namespace PbcPlus.Tests;

public class BeliefFileTests
{
    private static readonly TigerWorld World = new();
    private static readonly string Fixture = Path.Combine(TestContext.CurrentContext.TestDirectory, "Formats/format-4.policy");

    [Test]
    public void The_saved_file_of_format_4_loads_whole()
    {
        var policy = BeliefPolicy.Load(World.Domain, Fixture);
        var sure = policy.Model.Start.Given(World.Tiger.Is("left"));
        Assert.That((policy.Horizon, policy.Discount, policy.Status), Is.EqualTo((10, 0.95, SolveStatus.Converged)));
        Assert.That(new[] { policy.LowerBound, policy.UpperBound, policy.Value(policy.Model.Start) },
            Is.All.EqualTo(6.693368).Within(1e-6));
        Assert.That(policy.Decide(policy.Model.Start).Is(World.Listen) && policy.Decide(sure, 9).Is(World.Open["right"]));
    }

    [Test]
    public void Each_kind_of_policy_says_how_to_load_it_and_for_which_domain()
    {
        Assert.That(() =>
            Policy.Load(World.Domain, Fixture), Throws.TypeOf<PolicyFileException>().With.Message.Contain("BeliefPolicy.Load"));
        var seeing = Saved.Bytes(World.Domain.Compile(new() { AllVisible = true }).Solve(2));
        Assert.That(() => Load(seeing), Throws.TypeOf<PolicyFileException>().With.Message.Contain("sees the whole state"));
        Assert.That(
            () => BeliefPolicy.Load(new TigerWorld(accuracy: 0.8).Domain, Fixture),
            Throws.TypeOf<PolicyFileException>().With.Property("Problem").EqualTo(PolicyFileProblem.DomainChanged));
    }

    [Test]
    public void A_file_that_was_edited_and_resealed_is_refused_or_still_decides_safely()
    {
        var (whole, refused) = (File.ReadAllBytes(Fixture), 0);
        foreach (var (at, value) in from at in Enumerable.Range(Saved.HeaderSize, 220)
                                    from value in new byte[] { 1, 3, 0x7F,
            0xFF }
                                    select (at, value))
        {
            var bytes = (byte[])whole.Clone();
            bytes[at] = value;
            try
            {
                var policy = Load(Saved.Resealed(bytes));
                Assert.That(policy.Model.Start.AvailableActions, Does.Contain(policy.Decide(policy.Model.Start)));
            }
            catch (PolicyFileException)
            {
                refused++;
            }
        }

        Assert.That(refused, Is.GreaterThan(200));
    }

    private static BeliefPolicy Load(byte[] bytes) => BeliefPolicy.Load(World.Domain, new MemoryStream(bytes));
}
