using System.Globalization;
using System.Text.Json;
using Microsoft.Playwright;

namespace PbcPlus.Viewer.Tests;

/// <summary>A page in the browser, read as a person would see it. On closing, it must have made no error and no request.</summary>
internal sealed class OpenPage(IPage page) : IAsyncDisposable
{
    private const string ReadView = """
        () => {
          const all = (selector, within = document) => [...within.querySelectorAll(selector)];
          const texts = (selector, within) => all(selector, within).map(found => found.textContent);
          const shown = input => input.type === "checkbox" ? `${input.checked}` : input.selectedOptions?.[0].text ?? input.value;
          return {
            Fluents: all("#fluents label").map(row => `${row.firstChild.textContent}=${shown(row.lastChild)}`),
            Verdict: texts("#verdict")[0],
            Actions: all("#actions button").map(button => (button.click(), {
              Name: button.firstChild.textContent,
              Worth: button.lastChild.textContent,
              Bar: parseFloat(button.querySelector(".bar").style.width) || 0,
              Outcomes: all("#outcomes tr").slice(1).map(row => texts("td", row)),
            })),
            Reasons: all(".reason").map(reason => ({ Actions: texts("b", reason)[0], Laws: texts(".law span", reason) })),
          };
        }
        """;

    private readonly string _path = Path.Combine(Path.GetTempPath(), $"{Guid.NewGuid()}.html");
    private readonly List<string> _faults = [];

    public IPage Page => page;

    public static async Task<OpenPage> Of(string html)
    {
        var opened = new OpenPage(await Chromium.NewPage());
        opened.Page.PageError += (_, error) => opened._faults.Add(error);
        opened.Page.Console += (_, message) => opened._faults.AddRange(message.Type == "warning" ? [] : [message.Text]);
        opened.Page.Request += (_, request) => opened._faults.AddRange(request.IsNavigationRequest ? [] : [request.Url]);
        await opened.Show(html);
        return opened;
    }

    public static double NumberIn(string text) =>
        double.Parse(text.Replace("∞", "Infinity", StringComparison.Ordinal), CultureInfo.InvariantCulture);

    public async Task Show(string html)
    {
        await File.WriteAllTextAsync(_path, html);
        await page.GotoAsync("about:blank");
        await page.GotoAsync(new Uri(_path).AbsoluteUri);
    }

    public Task<string> Text(string selector) => page.TextContentAsync(selector);

    public Task Set(string fluent, string value) =>
        page.Locator("#fluents label").Filter(new() { Has = page.GetByText(fluent, new() { Exact = true }) }).Locator("select")
            .SelectOptionAsync(new SelectOptionValue { Label = value });

    public async Task<View> Read() => JsonSerializer.Deserialize<View>(await page.EvaluateAsync<string>($"JSON.stringify(({ReadView})())"));

    /// <summary>Visits the page's states by their addresses.</summary>
    public async Task<View[]> ReadAll(int step = 0, int most = 150) => JsonSerializer.Deserialize<View[]>(await page.EvaluateAsync<string>(
        $$"""
        JSON.stringify(JSON.parse(document.getElementById("data").textContent).states.slice(0, {{most}}).map((_, state) => {
          history.replaceState(null, "", `#${state},{{step}}`);
          dispatchEvent(new PopStateEvent("popstate"));
          return ({{ReadView}})();
        }))
        """));

    /// <summary>For a map whose rows have one-letter labels, the colour in each cell's corner, and where to click for it.</summary>
    public async Task<(int[] Colour, Position Middle)[,]> Cells(int columns, int rows)
    {
        var box = await page.Locator("#map").BoundingBoxAsync();
        var (left, top) = (19, 20);
        var (width, height) = (Math.Min(110, (box.Width - left - 12) / columns), (box.Height - top - 2) / rows);
        var cells = new (int[], Position)[columns, rows];
        for (var cell = 0; cell < cells.Length; cell++)
        {
            var (x, y) = (left + (cell % columns * width), top + (cell / columns * height));
            var colour = await page.EvaluateAsync<int[]>(
                "([x, y]) => [...document.getElementById('map').getContext('2d').getImageData(x, y, 1, 1).data]", new[] { x + 5.0, y + 5 });
            cells[cell % columns, cell / columns] = (colour, new Position { X = x + (width / 2), Y = y + (height / 2) });
        }

        return cells;
    }

    public async ValueTask DisposeAsync()
    {
        await page.CloseAsync();
        File.Delete(_path);
        Assert.That(_faults, Is.Empty);
    }

    internal sealed record View(string[] Fluents, string Verdict, ShownAction[] Actions, ShownReason[] Reasons);

    internal sealed record ShownAction(string Name, string Worth, double Bar, string[][] Outcomes);

    internal sealed record ShownReason(string Actions, string[] Laws);
}
