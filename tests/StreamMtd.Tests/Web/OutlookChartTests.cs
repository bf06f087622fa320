using System.Text.Json;

namespace StreamMtd.Tests.Web;

[Collection(nameof(Chromium))]
public sealed class OutlookChartTests(Chromium chromium)
{
    // Reads the canvas alone. Heights are shares of the tallest bar's, and the band is read at its right end, where no bar is.
    private const string ReadChart = """
        () => {
          const canvas = document.querySelector("section canvas");
          const { data, width, height } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          const pixels = Array.from({ length: width * height }, (_, at) => {
            const [r, g, b, a] = data.subarray(4 * at, 4 * at + 4);
            return { x: at % width, y: Math.floor(at / width), r, g, b, a };
          });
          const extent = values => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value + 1)], [1e9, 0]);
          const bars = pixels.filter(({ g, b, a }) => a > 100 && b - g > 60);
          const [top, floor] = extent(bars.map(pixel => pixel.y));
          const teal = pixels.filter(({ r, g, b, a }) => a > 30 && g - r > 20 && g > b);
          const right = extent(teal.map(pixel => pixel.x))[1];
          const column = teal.filter(pixel => pixel.x >= right - 4);
          const [high, low] = extent(column.map(pixel => pixel.y));
          const [above, below] = extent(column.filter(({ r, a }) => a > 160 && r < 60).map(pixel => pixel.y));
          const now = pixels.find(({ y, g, a }) => y === floor - 3 && a > 110 && g < 75).x;
          const share = y => (floor - y) / (floor - top);
          const left = extent(bars.map(pixel => pixel.x))[0];
          return [share(low), share((above + below) / 2), share(high), (right - now) / (now - left)];
        }
        """;

    [Fact]
    public async Task An_outlook_is_drawn_to_the_right_of_now_in_the_units_of_the_chart()
    {
        await using LiveSite site = await LiveSite.StartAsync(pipeline: LiveSite.Quick with { HorizonSeconds = [60, 3600] });
        await FeedAsync(site);

        // The clock moves while the first fit is awaited, and enough of the window must be left to read.
        while (site.Clock.GetUtcNow().Second is < 5 or > 45)
        {
            await site.FeedAsync(1, perSecond: 0.7, "EURUSD");
        }

        await using Tab tab = await chromium.OpenAsync(new(site.Address, "?key=EURUSD"));

        JsonElement outlook = (await site.GetAsync("api/keys/EURUSD")).GetProperty("outlooks")[0];

        await AssertShownAsync(site, tab, outlook.GetProperty("count"), outlook.GetProperty("time"), horizon: 60);
        await tab[".outlooks li >> nth=0"].ToContainTextAsync("Chance of no event: under 0.1%.");
        Assert.DoesNotContain(tab.Requests, url => url.Contains("/forecast", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(new double[0])]
    [InlineData(new double[] { 1 })]
    public async Task With_no_horizon_that_suits_it_the_chart_draws_a_simulated_count(double[] horizons)
    {
        await using LiveSite site = await LiveSite.StartAsync(pipeline: LiveSite.Quick with { HorizonSeconds = horizons });
        await FeedAsync(site);
        await using Tab tab = await chromium.OpenAsync(new(site.Address, "?key=EURUSD"));

        JsonElement forecast = await site.GetAsync("api/keys/EURUSD/forecast?horizon=30s");

        await AssertShownAsync(site, tab, forecast.GetProperty("count"), forecast.GetProperty("time"), horizon: 30);
    }

    [Fact]
    public async Task A_refused_forecast_leaves_the_rest_of_the_page_live()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await FeedAsync(site);
        await using Tab tab = await chromium.OpenAsync(site.Address);
        await tab.Page.RouteAsync("**/forecast?*", route => route.FulfillAsync(new() { Status = 429, Json = new { error = "Busy." } }));

        await tab.Page.ClickAsync("tbody a");

        await tab[".outlooks"].ToHaveTextAsync("The chart cannot look ahead just now. (Busy.)");
        await tab["[role=status]"].ToHaveTextAsync("Live");
        await tab.ShowsChartAsync("Events");
    }

    // The first refit is due at 200 waits, so the model stays as it is while the test reads the page.
    private static async Task FeedAsync(LiveSite site)
    {
        await site.FeedAsync(150, perSecond: 0.7, "EURUSD");
        await site.IdleAsync(0);
    }

    private static async Task AssertShownAsync(LiveSite site, Tab tab, JsonElement count, JsonElement start, double horizon)
    {
        double[] totals = [.. count.GetProperty("quantiles").EnumerateObject().Select(quantile => quantile.Value.GetDouble())];
        await tab[".outlooks li >> nth=0"].ToContainTextAsync($"median {totals[1]}, 5% to 95% range {totals[0]} to {totals[2]}.");
        await tab["figcaption >> nth=0"].ToContainTextAsync("Forecast: 5% to 95%");
        await tab.ShowsChartAsync("Events", "swap");

        JsonElement counts = (await site.GetAsync("api/keys/EURUSD/history")).GetProperty("counts");
        double step = counts.GetProperty("step").GetDouble();
        double tallest = counts.GetProperty("counted").EnumerateArray().Max(bar => bar.GetDouble());
        double now = site.Clock.GetUtcNow().ToUnixTimeMilliseconds() / 1e3;
        double end = (start.GetDateTimeOffset().ToUnixTimeMilliseconds() / 1e3) + horizon;
        double[] drawn = await tab.Page.EvaluateAsync<double[]>(ReadChart);
        Assert.All(totals, (total, i) => Assert.Equal(total * step / horizon / tallest, drawn[i], 0.012));
        Assert.Equal((end - now) / (now - counts.GetProperty("times")[0].GetDouble()), drawn[3], 0.01);
    }
}
