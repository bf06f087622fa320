using System.Net;
using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Web;

public sealed class ApiTests
{
    [Fact]
    public async Task A_key_is_computed_as_of_now()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(110, perSecond: 2, "k");

        JsonElement before = await site.GetAsync("api/keys/k");
        site.Clock.Advance(TimeSpan.FromSeconds(0.9));
        JsonElement after = await site.GetAsync("api/keys/k");

        Assert.Equal(("normal", 110), (after.Text("state"), after.Number("events")));
        Assert.Equal(0.9, after.Number("elapsed") - before.Number("elapsed"), tolerance: 1e-6);
        Assert.Equal(before.Number("model"), after.Number("model"));
        Assert.NotEqual(before.Number("intensity"), after.Number("intensity"));
        Assert.Equal(Math.Log(2) / after.Number("next", "0.5"), after.Number("rate"), tolerance: 1e-4);
        Assert.InRange(after.Number("fit", "parameters", "w1", "mean"), 0, 1);
    }

    [Fact]
    public async Task The_forecast_of_a_Poisson_stream_has_its_counts_and_times()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(300, perSecond: 2, "k");

        JsonElement forecast = await site.GetAsync("api/keys/k/forecast?horizon=1m&kth=20&quantiles=0.1,0.5,0.9");

        Assert.InRange(forecast.Number("count", "mean"), 90, 150);
        Assert.InRange(forecast.Number("count", "quantiles", "0.9") - forecast.Number("count", "quantiles", "0.1"), 25, 80);
        Assert.InRange(forecast.Number("kth", "quantiles", "0.5"), 7.5, 13);
        Assert.InRange(forecast.Number("next", "0.5"), 0.25, 0.5);

        JsonElement far = await site.GetAsync("api/keys/k/forecast?horizon=52w&kth=1000000");
        Assert.InRange(far.Number("count", "mean") / (52 * 7 * 86_400), 1.5, 2.5);
        Assert.InRange(far.Number("kth", "quantiles", "0.5"), 400_000, 650_000);
        Assert.Equal((1_000_000, 1000, 1000), (far.Number("kth", "k"), far.Number("kth", "paths"), far.Number("count", "paths")));
    }

    [Fact]
    public async Task Odd_keys_have_working_routes()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(120, perSecond: 2, LiveSite.OddKeys);

        Assert.Equivalent(LiveSite.OddKeys, await site.KeysAsync(), strict: true);
        foreach (string key in LiveSite.OddKeys)
        {
            foreach (string route in new[] { "", "/history", "/forecast" })
            {
                Assert.Equal(key, (await site.GetAsync($"api/keys/{Uri.EscapeDataString(key)}{route}?kth=1")).Text("key"));
                Assert.Equal(key, (await site.GetAsync($"api/keys/-{route}?kth=1&key={Uri.EscapeDataString(key)}")).Text("key"));
            }
        }

        Assert.Equal("a/b", (await site.GetAsync("api/keys/a/b")).Text("key"));
    }

    [Fact]
    public async Task Keys_that_warm_up_are_listed_searched_sorted_and_paged()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(120, perSecond: 2, "zed");
        await site.FeedAsync(3, perSecond: 2, "ant", "Bee", "bat");
        await Eventually.HoldsAsync("all are listed", async () => (await site.KeysAsync()).Length == 4);

        Assert.Equal(["zed", "Bee", "ant", "bat"], await site.KeysAsync());
        Assert.Equal(["bat", "Bee"], await site.KeysAsync("search=B&sort=key"));
        Assert.Equal(["ant"], await site.KeysAsync("state=warming&offset=1&limit=1"));
        Assert.Equal(3, (await site.GetAsync("api/keys?search=zed")).Number("states", "warming"));
        Assert.Equal(JsonValueKind.Null, (await site.GetAsync("api/keys/ant")).At("rate").ValueKind);
        await site.GetAsync("api/keys/ant/forecast", HttpStatusCode.Conflict);
    }

    [Fact]
    public async Task A_key_with_no_model_has_counts_and_counted_rates_to_sort_by()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(90, perSecond: 2, "fast", "fast", "fast");
        await site.FeedAsync(2, perSecond: 2, "a slow one");

        JsonElement key = await site.GetAsync("api/keys/fast");
        JsonElement[] rows = [.. (await site.GetAsync("api/keys?sort=eventRate")).At("keys").EnumerateArray()];
        JsonElement counted = (await site.GetAsync("api/keys/fast/history?counts=1h")).At("counts", "counted");

        Assert.Equal(["fast", "a slow one"], rows.Select(row => row.Text("key")));
        Assert.Equal("warming", key.Text("state"));
        Assert.All([key, rows[0]], answer => Assert.InRange(answer.Number("eventRate"), 3, 12));
        Assert.All([key, rows[0]], answer => Assert.InRange(answer.Number("expectedRate"), 3, 12));
        Assert.Equal(270, counted.EnumerateArray().Sum(count => count.GetDouble()));
    }

    [Fact]
    public async Task A_revoked_key_leaves_and_a_restored_one_returns_with_its_model_and_alert()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(300, perSecond: 2, "k");
        await site.IdleAsync(200);
        string id = (await site.GetAsync("api/alerts")).At("firing")[0].Text("id");

        byte[] snapshot = null;
        await site.OnEngineAsync(engine =>
        {
            snapshot = engine.Saved.Snapshot(engine.Table.Find("k"));
            engine.Table.Revoke(LiveSite.Partition);
        });
        await Eventually.HoldsAsync("it has left", async () => await site.KeysAsync() is []);
        Assert.Empty((await site.GetAsync("api/alerts")).At("firing").EnumerateArray());
        await site.GetAsync("api/keys/k", HttpStatusCode.NotFound);

        await site.OnEngineAsync(engine =>
        {
            engine.Table.Assign(LiveSite.Partition);
            engine.Saved.Restore(LiveSite.Partition, "k", snapshot);
        });
        Assert.Equal(["k"], await site.KeysAsync("state=silence"));
        Assert.InRange((await site.GetAsync("api/keys")).At("keys")[0].Number("endogeneity"), 0, 1);
        Assert.Equal(id, (await site.GetAsync("api/keys/k/history")).At("alerts")[0].Text("id"));
        Assert.Equal(id, (await site.GetAsync("api/alerts?key=k")).At("firing")[0].Text("id"));
    }

    [Theory]
    [InlineData(119, false)]
    [InlineData(121, true)]
    [InlineData(-121, true)]
    public async Task A_clock_over_two_minutes_from_the_present_is_reported_however_long_the_key_is_quiet(double lag, bool isReported)
    {
        await using LiveSite site = await LiveSite.StartAsync();
        site.Lag = TimeSpan.FromSeconds(lag);
        await site.FeedAsync(3, perSecond: 2, "k");
        site.Clock.Advance(TimeSpan.FromMinutes(10));

        JsonElement[] answers = [await site.GetAsync("api/keys"), await site.GetAsync("api/keys/k")];

        Assert.All(answers, answer =>
            Assert.Equal(isReported ? lag : null, answer.At("dataClock").Deserialize<Reported>(JsonSerializerOptions.Web)?.Behind));
    }

    [Fact]
    public async Task A_pipeline_that_does_not_answer_is_reported_until_it_does()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(3, perSecond: 2, "k");
        using ManualResetEventSlim started = new();
        using ManualResetEventSlim released = new();
        Task busy = site.OnEngineAsync(_ =>
        {
            started.Set();
            released.Wait(TimeSpan.FromSeconds(60));
        });
        started.Wait();

        string[] paths = ["api/keys", "api/alerts", "api/keys/k", "api/keys/k/history"];
        await Task.WhenAll(paths.Select(path => site.GetAsync(path, HttpStatusCode.ServiceUnavailable)));
        released.Set();
        await busy;

        Assert.Equal(["k"], await site.KeysAsync());
    }

    [Fact]
    public async Task An_evicted_key_leaves()
    {
        await using LiveSite site = await LiveSite.StartAsync(pipeline: LiveSite.Quick with { IdleSeconds = 60 });
        await site.OnEngineAsync(_ => site.Turn(InputBatch.Of(new StreamEvent("k", EventTime.From(site.Clock.GetUtcNow())))));
        await site.OnEngineAsync(_ => site.Turn(InputBatch.CaughtUpAt(site.Clock.GetTimestamp())));
        await Eventually.HoldsAsync("it is listed", async () => await site.KeysAsync() is ["k"]);

        site.Clock.Advance(TimeSpan.FromSeconds(61));
        await site.OnEngineAsync(_ => site.Turn(InputBatch.CaughtUpAt(site.Clock.GetTimestamp())));

        await Eventually.HoldsAsync("it has left", async () => await site.KeysAsync() is []);
    }

    [Fact]
    public async Task Readiness_gives_its_reason_while_health_stays_good()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.GetAsync("readyz");

        site.NotReady = "The broker is away.";

        Assert.Equal("The broker is away.", (await site.GetAsync("readyz", HttpStatusCode.ServiceUnavailable)).Text("reason"));
        await site.GetAsync("healthz");
    }

    [Fact]
    public async Task A_bad_parameter_is_refused_by_name()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        string[] paths =
        [
            "keys?limit=0",
            "keys?offset=-1",
            "keys?sort=size",
            "keys?state=odd",
            "keys?activity=2m",
            "alerts?limit=x",
            "stream?every=0",
            "keys/k/history?span=1y",
            "keys/k/history?counts=1y",
            "keys/k/forecast?horizon=NaN",
            "keys/k/forecast?horizon=-1",
            "keys/k/forecast?kth=1e9",
            "keys/k/forecast?quantiles=1",
        ];

        foreach (string path in paths)
        {
            Assert.StartsWith(
                $"{path.Split('?', '=')[1]} must be",
                (await site.GetAsync($"api/{path}", HttpStatusCode.BadRequest)).Text("error"),
                StringComparison.Ordinal);
        }

        await site.GetAsync("assets/missing.js", HttpStatusCode.NotFound);
    }

    [Fact]
    public async Task Alerts_are_listed_newest_first_and_only_the_latest_are_kept()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        for (int index = 0; index < 1500; index++)
        {
            await site.PublishAsync(Made.Alert("k", $"{index}", AlertState.Resolved));
        }

        JsonElement recent = (await site.GetAsync("api/alerts?limit=5000")).At("recent");

        Assert.Equal((1000, "1499"), (recent.GetArrayLength(), recent[0].Text("id")));
    }

    private sealed record Reported(double Behind);
}
