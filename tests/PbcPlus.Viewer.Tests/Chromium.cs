using Microsoft.Playwright;

namespace PbcPlus.Viewer.Tests;

/// <summary>One browser for all the tests: the one whose path is in PBCPLUS_CHROMIUM. Without that, they are skipped.</summary>
[SetUpFixture]
public class Chromium
{
    private static IPlaywright s_driver;
    private static IBrowser s_browser;

    public static Task<IPage> NewPage()
    {
        if (s_browser is null)
            Assert.Ignore("Set PBCPLUS_CHROMIUM to the path of Chromium or Chrome.");
        return s_browser.NewPageAsync(new() { Offline = true, ViewportSize = new() { Width = 1400, Height = 900 } });
    }

    [OneTimeSetUp]
    public static async Task Start()
    {
        if (Environment.GetEnvironmentVariable("PBCPLUS_CHROMIUM") is not { } path)
            return;
        s_driver = await Playwright.CreateAsync();
        s_browser = await s_driver.Chromium.LaunchAsync(new() { ExecutablePath = path, Args = ["--disable-gpu", "--disable-quic"] });
    }

    [OneTimeTearDown]
    public static async Task Stop()
    {
        await (s_browser?.CloseAsync() ?? Task.CompletedTask);
        s_driver?.Dispose();
    }
}
