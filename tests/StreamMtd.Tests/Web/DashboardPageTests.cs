using Microsoft.Playwright;
using StreamMtd.Cli.Server;

namespace StreamMtd.Tests.Web;

[Collection(nameof(Chromium))]
public sealed class DashboardPageTests(Chromium chromium)
{
    [Fact]
    public async Task The_pages_follow_a_key_through_warm_up_a_spike_a_silence_and_its_leaving()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await using Tab tab = await chromium.OpenAsync(site.Address);
        await tab["main"].ToContainTextAsync("No events yet");

        await site.FeedAsync(20, perSecond: 2, "EURUSD");
        await tab["tbody .badge"].ToHaveTextAsync("Warming up");
        await tab.Page.ClickAsync("tbody a");
        await tab["main"].ToContainTextAsync("So far: 20.");
        await tab.ShowsChartAsync("Events");

        await site.FeedAsync(400, perSecond: 2, "EURUSD");
        await tab[".odds:not(.types)"].ToContainTextAsync("95% chance within");
        await tab.ShowsChartAsync("Intensity");
        await tab.ShowsChartAsync("Endogeneity", "swap");
        await tab.ShowsChartAsync("Lag weights");
        await tab.ShowsChartAsync("Calibration");

        await site.FeedAsync(80, perSecond: 40, "EURUSD");
        await tab[".notice.spike"].ToBeVisibleAsync();
        await tab.ShowsChartAsync("Intensity", "spike");

        await site.IdleAsync(200);
        await tab.ShowsChartAsync("Events", "silence");
        await tab.Page.ClickAsync("section:has(h2:text-is('Intensity')) button:text-is('1 h')");
        await tab.ShowsChartAsync("Intensity", "silence");
        await tab.ShowsChartAsync("Intensity", "swap");
        await tab.Page.ClickAsync("text=All keys");
        await tab["tbody .badge"].ToHaveTextAsync("Silence");
        await tab[".alerts .spike >> nth=0"].ToBeVisibleAsync();

        site.NotReady = "The broker is away.";
        await site.OnEngineAsync(engine => engine.Table.Revoke(LiveSite.Partition));
        await tab["tbody tr"].ToHaveCountAsync(0);
        await tab["[role=alert]"].ToContainTextAsync("The broker is away.");
        Assert.All(tab.Requests, url => Assert.StartsWith(site.Address.AbsoluteUri, url, StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_pages_give_the_date_of_a_clock_that_is_not_the_present()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        site.Lag = TimeSpan.FromDays(365);
        await site.FeedAsync(120, perSecond: 2, "recorded");
        await using Tab tab = await chromium.OpenAsync(site.Address);

        await tab[".clock"].ToContainTextAsync("The data's clock shows 2029-01-02 10:0");
        await tab[".clock"].ToContainTextAsync("365 d behind the present");
        await tab.Page.ClickAsync("tbody a");
        await tab["h1"].ToHaveTextAsync("recorded");
        await tab[".clock"].ToContainTextAsync("The data's clock shows 2029-01-02 10:0");

        site.Lag = TimeSpan.Zero;
        await site.FeedAsync(5, perSecond: 2, "live");
        await site.IdleAsync(0);
        site.Lag = TimeSpan.FromDays(365);
        await site.FeedAsync(1, perSecond: 2, "recorded");
        await tab.Page.ClickAsync("text=All keys");
        await tab[".clock"].ToContainTextAsync("For 1 of 2 keys, the data's clock shows 2029-01-02");
        await tab.Page.ClickAsync("tbody a:text-is('live')");
        await tab["main"].ToContainTextAsync("So far: 5.");
        await tab[".clock"].ToHaveCountAsync(0);

        site.Lag = TimeSpan.Zero;
        await site.FeedAsync(5, perSecond: 2, "recorded");
        await site.IdleAsync(2);
        await tab.Page.ClickAsync("text=All keys");
        await tab["tbody a"].ToHaveCountAsync(2);
        await tab[".clock"].ToHaveCountAsync(0);
    }

    [Fact]
    public async Task A_key_with_types_shows_who_triggers_whom_and_the_next_type_as_text()
    {
        string[] types = [.. LiveSite.OddKeys.Take(3).Order(StringComparer.Ordinal)];
        await using LiveSite site = await LiveSite.StartAsync();
        site.Types = types;
        await site.FeedAsync(150, perSecond: 2, "EURUSD");
        await site.FeedAsync(10, perSecond: 2, "EURUSD");

        await using Tab tab = await chromium.OpenAsync(
            site.Address,
            new()
            {
                ViewportSize = new() { Width = 360, Height = 740 },
            });
        await tab.Page.ClickAsync("tbody a");

        await tab[".heat tbody th"].ToHaveTextAsync(types);
        await tab[".types span"].ToHaveTextAsync(types);
        await tab[".tile:has-text('Posterior') strong"].ToContainTextAsync("%");
        await tab.FitsItsWindowAsync();
    }

    [Fact]
    public async Task Odd_keys_are_text_and_have_pages_behind_a_token_on_a_dark_phone()
    {
        const string Token = "a-token-for-this-test";
        string[] keys = [.. LiveSite.OddKeys, new('W', 250)];
        await using LiveSite site = await LiveSite.StartAsync(new HttpOptions { Address = LiveSite.AnyPort, Token = Token });
        await site.FeedAsync(120, perSecond: 2, keys);
        await using Tab tab = await chromium.OpenAsync(
            site.Address,
            new()
            {
                ViewportSize = new() { Width = 360, Height = 740 },
                ColorScheme = ColorScheme.Dark,
                HttpCredentials = new() { Username = "", Password = Token },
            });

        await tab["tbody a"].ToHaveCountAsync(keys.Length);
        await tab.FitsItsWindowAsync();
        string[][] links = await tab
            .Page.Locator("tbody a")
            .EvaluateAllAsync<string[][]>("links => links.map(link => [link.textContent, link.href])");
        Assert.Equivalent(keys, links.Select(link => link[0]), strict: true);
        foreach (string[] link in links)
        {
            await tab.Page.GotoAsync(link[1]);
            await tab[".odds:not(.types)"].ToContainTextAsync("50% chance within");
            Assert.Equal(link[0], await tab.Page.TextContentAsync("h1"));
            await tab.FitsItsWindowAsync();
        }

        await tab["body"].ToHaveCSSAsync("background-color", "rgb(13, 17, 23)");
        await tab.Page.ClickAsync("text=Light theme");
        await tab["body"].ToHaveCSSAsync("background-color", "rgb(244, 246, 250)");
        await tab.ShowsChartAsync("Intensity");
    }

    [Fact]
    public async Task Ten_thousand_keys_are_paged_and_searched()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(1, perSecond: 1, [.. Enumerable.Range(0, 10_000).Select(index => $"host-{index:D4}")]);
        await using Tab tab = await chromium.OpenAsync(site.Address);

        await tab["main"].ToContainTextAsync("1 to 25 of 10,000");
        await tab.Page.ClickAsync("button:text-is('Next')");
        await tab["tbody tr:first-child a"].ToHaveTextAsync("host-0025");
        await tab.Page.FillAsync("input", "T-987");
        await tab["tbody a"].ToHaveTextAsync(Enumerable.Range(9870, 10).Select(index => $"host-{index}"));
    }
}
