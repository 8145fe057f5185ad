using static PbcPlus.Viewer.Tests.OpenPage;

namespace PbcPlus.Viewer.Tests;

/// <summary>A page keeps to its size, and says what that left out.</summary>
public class LargePolicyTests
{
    private static readonly ViewerOptions Small = new() { MaxBytes = 100_000 };

    [Test]
    public async Task Of_many_states_it_has_a_stated_part_with_the_start_and_the_likely_runs()
    {
        var cave = CaveWorld.Open(100);
        var html = cave.Model.SolveInfinite(1).ToHtml(cave.Model.Domain.State(cave.X.Is(90), cave.Y.Is(80)), Small);
        await using var page = await Of(html);

        Assert.That(html, Has.Length.InRange(85_000, 100_000));
        Assert.That(await page.Text("#part"), Does.Match(@"^This page has [\d,]+ of the 10,000 states, .* It has the actions of \d+,"));
        Assert.That(await page.Text("#verdict"), Does.EndWith("value -35"));
        await page.Page.EvaluateAsync("const step = document.getElementById('advance'); while (!step.disabled) step.click();");
        Assert.That(await page.Text("#run-result"), Does.EndWith("The episode is over."));

        await page.Set("Y", "80");
        await page.Set("X", "90");
        await page.Set("X", "0");
        await page.Page.ClickAsync("#advance");
        Assert.That(await page.Text("#verdict"), Does.EndWith("value -147.5"));
        Assert.That(await page.Text("#actions"), Does.Contain("did not fit"));
        Assert.That(await page.Text("#run-result"), Does.EndWith("The run has left the part that this page has."));
    }

    [Test]
    public async Task An_action_whose_outcomes_are_cut_keeps_its_whole_value()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (x, roll) = (d.Number("X", 0, 1999), d.Action("Roll", Sort.Between(1, 400)));
        d.Sets(x, Number.If(roll[1], d.Chance("Die", Distribution.Uniform(0, 1999)), roll.Argument()));
        d.Nonexecutable(roll).If(roll.Argument() > 200);
        d.Reward(x.Next);
        var html = d.Build().Compile().Solve(3).ToHtml(options: Small);
        await using var page = await Of(html);

        Assert.That(html, Has.Length.LessThanOrEqualTo(100_000));
        Assert.That(await page.Text("#outcomes"), Does.Match(@"Left out: 1,\d+ less likely outcomes, with probability 0\.9"));
        Assert.That(await page.Text("#actions"), Does.Match(@"Left out: 1\d\d more available actions"));
        Assert.That(await page.Text("#unavailable"), Does.Match(@"Left out: 1\d\d more unavailable actions"));
        Assert.That((await page.Read()).Actions[0].Worth, Is.EqualTo("2998.5"));
        Assert.That((await page.ReadAll(step: 2, most: 1))[0].Actions[0].Worth, Is.EqualTo("999.5"));
    }

    [Test]
    public async Task Of_many_steps_it_has_the_first([Values] bool firstStepOnly)
    {
        var policy = CaveWorld.Open(6).Model.Solve(1000, options: new() { FirstStepOnly = firstStepOnly });
        await using var page = await Of(policy.ToHtml(options: Small));

        Assert.That(await page.Text("#part"), Does.EndWith(firstStepOnly ? "the first 1 step." : "the first 100 steps."));
        Assert.That((await page.Read()).Actions[0].Worth, Is.EqualTo("-12.5"));
    }

    [Test]
    public void A_page_is_the_same_each_time_and_bad_arguments_are_refused()
    {
        var cave = new CaveWorld(".#", ".$");
        var policy = cave.Model.Solve(3);
        var first = policy.ToHtml();

        Assert.That(policy.ToHtml(), Is.EqualTo(first));
        Assert.That(() => policy.ToHtml(policy.Domain.State(cave.X.Is(1), cave.Y.Is(0))), Throws.ArgumentException);
        Assert.That(() => policy.ToHtml(cancellationToken: new(canceled: true)), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(() => new ViewerOptions { MaxBytes = 99_999 }, Throws.InstanceOf<ArgumentOutOfRangeException>());
    }
}
