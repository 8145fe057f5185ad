using static PbcPlus.Viewer.Tests.OpenPage;

namespace PbcPlus.Viewer.Tests;

/// <summary>Pages of games, with turns and with secret moves.</summary>
public class GameTests
{
    [Test]
    public async Task In_its_turn_the_opponents_actions_are_ranked_from_its_side()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (round, pay) = (d.Number("Round", 0, 2).Inertial(), d.Action("Pay", Sort.Between(1, 3)));
        d.OpponentDecides(round.Is(1));
        d.Increases(round, 1);
        d.Reward(pay.Argument());
        d.Ends(round.Is(2));
        d.Initially(round.Is(0));
        await using var page = await Of(d.Build().SolveInfinite(1).ToHtml());

        Assert.That(await page.Text("#strategies"), Is.EqualTo("The player is to move."));
        Assert.That((await page.Read()).Actions.Select(action => action.Worth), Is.EqualTo(new[] { "4", "3", "2" }));
        await page.Page.ClickAsync("#advance");
        var theirs = (await page.Read()).Actions;
        Assert.That(await page.Text("#strategies"), Is.EqualTo("The opponent is to move."));
        Assert.That(theirs.Select(action => (action.Worth, action.Bar)), Is.EqualTo(new[] { ("1", 100.0), ("2", 52.0), ("3", 4.0) }));
        await page.Page.ClickAsync("#advance");
        Assert.That(await page.Text("#log"), Does.Contain("Opponent: Pay(1)"));
    }

    [Test]
    public async Task Secret_moves_show_as_a_matrix_with_each_sides_probabilities()
    {
        await using var page = await Of(Guessing(doors: 3).SolveInfinite(0.5).ToHtml());

        Assert.That(await page.Text("#verdict"), Is.EqualTo("At random: value 1.33333"));
        Assert.That(await page.Text("#strategies"),
            Is.EqualTo("The player picks Seek(1) 66.7%, Seek(2) 33.3%.The opponent picks Hide(1) 66.7%, Hide(2) 33.3%."));
        Assert.That(await page.Page.Locator("#matrix td").AllTextContentsAsync(),
            Is.EqualTo(new[] { "1.667", "0.6667", "0.6667", "2.667" }));
        Assert.That(await page.Page.Locator(".reason b").AllTextContentsAsync(), Is.EquivalentTo(new[] { "Seek(3)", "Hide(3)" }));
        await page.Page.ClickAsync("#matrix >> text=2.667");
        Assert.That(await page.Text("#outcomes h3"), Is.EqualTo("Outcomes of Seek(2) & Hide(2)"));
    }

    [Test]
    public async Task A_large_matrix_is_a_list_with_the_likeliest_pairs_first()
    {
        await using var page = await Of(Guessing(doors: 12).Solve(2).ToHtml());

        Assert.That((await page.Read()).Actions[0].Name, Is.EqualTo("Seek(1) & Hide(1)"));
        Assert.That(await page.Text("#strategies"), Does.Contain("Seek(11) 3.01%"));
    }

    [Test]
    public async Task A_run_draws_from_the_mixture_by_its_seed()
    {
        await using var page = await Of(Guessing(doors: 3).SolveInfinite(0.5).ToHtml());
        const string Play = """
            () => {
              document.getElementById("rewind").click();
              for (let step = 0; step < 450; step++) document.getElementById("advance").click();
              return [...document.querySelectorAll("#log td:first-child")].map(cell => cell.textContent);
            }
            """;

        var run = await page.Page.EvaluateAsync<string[]>(Play);

        Assert.That(await page.Page.EvaluateAsync<string[]>(Play), Is.EqualTo(run));
        Assert.That(run.Order().GroupBy(pair => pair).Select(same => same.Count()), Is.EqualTo(new[] { 200, 100, 100, 50 }).Within(30));
    }

    /// <summary>Finding the opponent pays the number of its door. The last door is locked.</summary>
    private static Domain Guessing(int doors)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (seek, hide) = (d.Action("Seek", Sort.Between(1, doors)), d.Action("Hide", Sort.Between(1, doors)));
        d.OpponentDecides(hide);
        d.Sets(d.Number("Hidden", 1, doors), hide.Argument());
        d.Nonexecutable(seek[doors]);
        d.Nonexecutable(hide[doors]);
        d.Reward(seek.Argument()).After(seek.Argument().Is(hide.Argument()));
        return d.Build();
    }
}
