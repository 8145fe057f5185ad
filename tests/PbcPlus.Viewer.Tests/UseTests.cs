using static PbcPlus.Viewer.Tests.OpenPage;

namespace PbcPlus.Viewer.Tests;

/// <summary>What a designer does with a page.</summary>
public class UseTests
{
    private static readonly string[] Map = [".#...", ".#.#.", "...#$"];
    private static readonly Model Cave = new CaveWorld(Map).Model;

    [Test]
    public async Task Fluents_pick_a_state_an_outcome_leads_on_and_Back_returns()
    {
        await using var page = await Of(Cave.Solve(30).ToHtml());
        await page.Set("Y", "2");
        Assert.That(await page.Text("#verdict"), Does.StartWith("East"));
        Assert.That(await page.Text("#unavailable"), Does.Contain("Cave.cs:7").And.Contain("nonexecutable South if Rock[X, Y + 1]"));

        await page.Page.ClickAsync("#outcomes >> text=X=1");
        Assert.That((string.Join(" ", (await page.Read()).Fluents), await page.Text("#step-number")), Is.EqualTo(("X=1 Y=2", "1")));
        await page.Page.GoBackAsync();
        Assert.That((string.Join(" ", (await page.Read()).Fluents), await page.Text("#step-number")), Is.EqualTo(("X=0 Y=2", "0")));
    }

    [Test]
    public async Task A_choice_that_is_no_state_goes_to_the_nearest_and_says_so()
    {
        await using var page = await Of(Cave.SolveInfinite(1).ToHtml());
        await page.Set("X", "1");

        Assert.That(await page.Text("#moved"), Does.EndWith("The nearest also has Y=2."));
    }

    [Test]
    public async Task The_map_looks_like_the_world_and_a_cell_leads_to_its_state()
    {
        await using var page = await Of(Cave.SolveInfinite(1).ToHtml());
        var cells = await page.Cells(5, 3);
        (int X, int Y)[] way = [(0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (3, 0), (4, 0), (4, 1)];

        Assert.That(Drawn(cells), Is.EqualTo(Map.Select(row => row.Replace('$', '.'))));
        Assert.That(way.Select(cell => cells[cell.X, cell.Y].Colour[1]), Is.Ordered.And.Unique, "it gets greener on the way");
        await page.Page.ClickAsync("#map", new() { Position = cells[3, 0].Middle });
        Assert.That(await page.Text("#verdict"), Is.EqualTo("East: value -3.75"));

        await page.Page.SelectOptionAsync("#colour", "action");
        await page.Page.CheckAsync("#flip");
        cells = await page.Cells(5, 3);
        Assert.That(Drawn(cells), Is.EqualTo(Map.Reverse().Select(row => row.Replace('$', '.'))));
        Assert.That(cells[0, 2].Colour, Is.EqualTo(cells[4, 2].Colour).And.Not.EqualTo(cells[2, 0].Colour), "south, south and north");

        static IEnumerable<string> Drawn((int[] Colour, Microsoft.Playwright.Position)[,] cells) =>
            Enumerable.Range(0, 3).Select(y => string.Concat(Enumerable.Range(0, 5).Select(x => cells[x, y].Colour[3] == 0 ? '#' : '.')));
    }

    [Test]
    public async Task The_map_opens_on_the_fluents_that_actions_steer()
    {
        var d = new DomainBuilder();
        var (x, y) = (d.Number("X", 0, 2).Inertial().Clamped(), d.Number("Y", 0, 2).Inertial().Clamped());
        d.Sets(d.Number("Guard", 0, 9), d.Chance("Wanders", Distribution.Uniform(0, 9)));
        d.Doing(d.Action("East")).Increases(x, 1);
        d.Doing(d.Action("South")).Increases(y, 1);
        await using var page = await Of(d.Build().Compile().Solve(1).ToHtml());

        Assert.That(await page.Text("#across :checked") + await page.Text("#down :checked"), Is.EqualTo("XY"));
    }

    [TestCase(0.2, "PL: Polish(Lamp). PL₂: Polish(Lute).")]
    [TestCase(0.8, "")]
    public async Task An_action_that_most_likely_stays_in_its_cell_gets_a_mark_of_its_own_and_no_arrow(double tax, string legend)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (gold, polish) = (d.Number("Gold", 0, 19).Inertial(), d.Action("Polish", Sort.Of("Lamp", "Lute")));
        d.Decreases(gold, 1).After(d.Chance("Taxed", tax));
        d.Reward(1).After(polish["Lute"] & gold < 10);
        d.Ends(gold.Is(0));
        var domain = d.Build();
        await using var page = await Of(domain.Compile().SolveInfinite(0.9).ToHtml(domain.State(gold.Is(19))));

        Assert.That((await page.Text("#map-note")).Split("over.")[1].Split("A blank")[0].Trim(), Is.EqualTo(legend));
    }

    [Test]
    public async Task One_fluent_of_coordinates_makes_a_map_too()
    {
        var d = new DomainBuilder();
        d.Fluent("At", Values.Of((0, 0), (2, 0), (1, 1), (2, 1))).Inertial();
        await using var page = await Of(d.Build().Compile().Solve(1).ToHtml());

        Assert.That(string.Concat((await page.Cells(3, 2)).Cast<(int[] Colour, Microsoft.Playwright.Position)>()
            .Select(cell => cell.Colour[3] == 0 ? '#' : '.')), Is.EqualTo(".##..."));
    }

    [Test]
    public async Task A_seed_gives_one_run_and_runs_earn_the_value()
    {
        var policy = Cave.SolveInfinite(0.9);
        await using var page = await Of(policy.ToHtml());
        var runs = await page.Page.EvaluateAsync<string[]>("""
            Array.from({ length: 61 }, (_, run) => {
              const [seed, advance, result] = ["seed", "advance", "run-result"].map(id => document.getElementById(id));
              seed.value = run % 60;
              seed.dispatchEvent(new Event("change"));
              while (!advance.disabled) advance.click();
              return result.textContent + document.getElementById("log").textContent;
            })
            """);

        Assert.That(runs[60], Is.EqualTo(runs[0]));
        Assert.That(runs, Has.All.Contain("The episode is over"));
        Assert.That(runs.Average(run => NumberIn(run.Split("return ")[1].Split(". ")[0])), Is.EqualTo(policy.ExpectedValue).Within(0.15));
    }

    [Test]
    public async Task Play_runs_to_the_horizon()
    {
        await using var page = await Of(Cave.Solve(2).ToHtml());
        await page.Page.ClickAsync("#play");
        await page.Page.WaitForSelectorAsync("#play:disabled");

        Assert.That(await page.Text("#run-result"), Is.EqualTo("2 steps, return -2. The horizon is reached."));
    }

    [Test]
    public async Task Names_stay_text()
    {
        string[] names =
        [
            "</script><script>console.log(1)</script>", "<!--<script>", "<img src=x onerror=console.log(2)>", "\"'\\&amp;${x}/*data*/",
            "__proto__", "ドア🚪",
        ];
        var d = new DomainBuilder();
        var (place, go) = (d.Fluent(names[0], Values.Of(names)).Inertial(), d.Action(names[2], Sort.From(names)));
        d.Doing(go).Sets(place, go.Argument());
        d.Nonexecutable(go[names[1]], $"/home/ann/{names[1]}.cs", 3).If(place.Is(names[0]));
        var html = d.Build().Compile().Solve(2).ToHtml(options: new() { Title = names[2] + "\n\ud800" });
        await using var page = await Of(html);
        var views = await page.ReadAll();

        Assert.That(views.Select(view => view.Fluents.Single()), Is.EquivalentTo(names.Select(name => $"{names[0]}={name}")));
        Assert.That(views[1].Actions.Select(action => action.Name), Is.SupersetOf(names.Select(name => $"{names[2]}({name})")));
        Assert.That(views[0].Reasons.Single().Laws.Single(), Is.EqualTo("<!--<script>.cs:3"));
        Assert.That(await page.Page.TitleAsync(), Is.EqualTo(names[2] + "\u240a\ufffd"));
        Assert.That((await page.Page.Locator("script, img").CountAsync(), html.All(char.IsAscii)), Is.EqualTo((2, true)));
        Assert.That(html, Does.Not.Contain("/home/ann"));
    }
}
