using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Tests.Hosting.Service;
using static System.FormattableString;

namespace StreamMtd.Tests.Online.Outlooks;

public class OutlookOutputTests
{
    [Fact]
    public async Task The_summary_gives_the_coverage_of_the_outlooks_that_were_written()
    {
        using Scratch scratch = new();
        StreamEvent[] events = OutlookTests.Wandering(windows: 300).Events;
        string file = scratch.Write("a.csv", "time,size\n" + string.Concat(events.Select(one => Invariant($"{one.Time},{one.Mark}\n"))));

        ToolResult result = await Tool.RunAsync(
            ["replay", file, "--mark=size", "--horizon=10s", "--emit=outlooks", "--summary", scratch.PathOf("s"), .. FaultRun.CheapModel]);

        // The last window has not ended.
        JsonElement[] outlooks = result.Succeeded().Records("outlook")[..^1];
        StreamEvent[][] windows =
        [
            .. outlooks.Select(outlook => EventTime.From(outlook.At("time").GetDateTimeOffset()))
                .Select(start => Array.FindAll(events, item => item.Time.SecondsSince(start) is > 0 and <= 10)),
        ];
        JsonElement summary = JsonElement.Parse(File.ReadAllText(scratch.PathOf("s"))).At("outlooks")[0];
        Assert.Equal(result.Lines.Length - 1, summary.Number("windows"));
        Assert.Equal(ShareWithin("count", window => window.Length), summary.Number("count", "coverage", "0.95"), 1e-6);
        Assert.Equal(ShareWithin("volume", all => all.Sum(one => one.Mark.Value)), summary.Number("volume", "coverage", "0.95"), 1e-6);
        Assert.Equal(windows.Average(window => window.Length), summary.Number("count", "meanObserved"), 1e-6);

        double ShareWithin(string total, Func<StreamEvent[], double> sum) =>
            outlooks.Zip(windows).Average(pair => sum(pair.Second) <= pair.First.Number(total, "quantiles", "0.95") ? 1 : 0);
    }

    [Fact]
    public async Task Outlooks_reach_the_forecast_topic_the_API_and_the_metrics()
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap forecasts = stage.Tap(stage.Outputs.Forecasts);
        RunningTool service = await stage.RunAsync("--horizon", "1d", "--mark", "size");
        DateTimeOffset now = DateTimeOffset.UtcNow;
        for (int hour = 24 * 40; hour >= 0; hour--)
        {
            await stage.SendAsync("a\"b", $$"""{"time":"{{now.AddHours(-hour):O}}","size":10}""");
        }

        await service.AwaitMetricAsync("streammtd_events_total", 961);
        await service.AwaitMetricAsync("streammtd_key_outlook_count{", 24, label: "horizon=\"86400\",key=\"a\\\"b\",quantile=\"0.5\"");
        JsonElement current = JsonElement.Parse((await service.GetAsync("api/keys/a%22b")).Body).At("outlooks")[0];
        await Until.TrueAsync(
            () => Stage.Records(forecasts, "outlook").Any(sent => JsonElement.DeepEquals(sent, current)),
            () => $"{current}");
        Assert.Equal(240, current.Number("volume", "quantiles", "0.5"), 5.0);
    }

    [Theory]
    [InlineData("--horizon=50ms", "--horizon must be from 100 ms to a day")]
    [InlineData("--horizon=2d", "--horizon must be from 100 ms to a day")]
    [InlineData("--emit=outlooks", "which need --horizon")]
    public async Task A_horizon_that_is_out_of_range_or_missing_is_refused(string option, string cause)
    {
        using Scratch scratch = new();

        (await Tool.RunAsync("replay", scratch.Write("events.csv", Streams.Poisson(10).Of().Csv()), option)).Refused(cause);
    }

    [Fact]
    public async Task A_saved_sample_goes_on_with_what_it_had_learned()
    {
        using Scratch scratch = new();
        File.Copy(Repository.Sample("watch-state-v2-outlooks.bin"), scratch.PathOf("watch.state"));

        // The sample had an event of size 10 on every second up to this one.
        string file = scratch.Write("more.csv", "time,size\n1700003600,10\n1700003601,10\n1700003641,10\n");
        ToolResult result =
            await Tool.RunAsync("replay", file, "--mark=size", "--horizon=1s", "--horizon=10s", "--state", scratch.PathOf(""));

        JsonElement first = result.Succeeded().Records("outlook").First(outlook => outlook.Number("horizon") == 10);
        Assert.Equal((10, 10), (first.Number("count", "quantiles", "0.05"), first.Number("count", "quantiles", "0.95")));
        Assert.Equal(100, first.Number("volume", "mean"), 1.0);
    }
}
