using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Tests.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Cli.Replay;

public sealed class ReplayTests : IDisposable
{
    private static readonly StreamEvent[] ThreeKeys = Interleave([
        .. "abc".Select(key => Poisson(300, seed: key, tick: Second / 100).Of($"{key}")),
    ]);

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_file_with_alerts_and_no_model_succeeds_and_counts_the_keys_that_were_never_watched()
    {
        StreamEvent[] events = Interleave(Heartbeat(20).Of("stops"), Heartbeat(2, Epoch + (60 * Second)).Of("brief"));
        using Scratch scratch = new();
        ToolResult result = await Tool.RunAsync(
            "replay",
            scratch.Write("e.csv", events.Csv()),
            "--key",
            "symbol",
            "--summary",
            scratch.PathOf("s.json"));
        Assert.Equal("silence", Assert.Single(result.Succeeded().Records("alert")).GetProperty("kind").GetString());
        Assert.Equal(1, Number(JsonElement.Parse(File.ReadAllText(scratch.PathOf("s.json"))), "unwatchedKeys"));
    }

    [Fact]
    public async Task Too_few_waits_for_all_the_ties_names_the_option_that_keeps_them() =>
        (
            await Tool.RunAsync(
                ["replay", "-"],
                System.Text.Encoding.UTF8.GetBytes(Poisson(200, 0.2).Select(stamp => stamp / Second * Second).Of().Csv()))
        ).Refused("merged as ties", "--ties spread");

    [Fact]
    public async Task The_bytes_are_the_same_at_any_number_of_threads_and_cutting_the_file_short_changes_no_earlier_record()
    {
        string one = (await Replay(ThreeKeys, "--key", "symbol", "--threads", "1")).Output;
        string cut = (await Replay(ThreeKeys[..700], "--key", "symbol")).Output;

        Assert.Equal(one, (await Replay(ThreeKeys, "--key", "symbol", "--threads", "3")).Output);
        Assert.StartsWith(cut, one, StringComparison.Ordinal);
        Assert.Contains("\"model\":2", cut, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_summary_accounts_for_every_event_and_agrees_with_the_records()
    {
        long[] stamps = [.. Poisson(400), .. Poisson(400, seed: 2, start: Epoch + (40_000 * Second))];
        string path = _scratch.PathOf("summary.json");
        var forecasts = (await Replay(stamps.Concat(stamps[..50]).Order().Of(), "--summary", path, "--quantiles", "0.25,0.9")).Records(
            "forecast");
        var summary = JsonElement.Parse(File.ReadAllText(path));
        var judged = forecasts.Zip(forecasts.Skip(1)).Where(pair => !pair.Second.TryGetProperty("break", out _)).ToArray();

        Assert.Equal(
            [850, 50, 101, 699, 1],
            new[] { "events", "merged", "warmUp", "forecasts", "breaks" }.Select(name => Number(summary, name)));
        Assert.Equal(
            judged.Select(pair => pair.Second).Prepend(forecasts[0]).Average(record => Number(record, "logScore")),
            Number(summary, "meanLogScore"),
            1e-5);
        Assert.Equal(
            judged.Average(pair => Number(pair.Second, "wait") <= Number(pair.First, "next", "0.25") ? 1 : 0),
            Number(summary, "coverage", "0.25"),
            1e-5);
        Assert.Equal(0.9, Number(summary, "coverage", "0.9"), 0.04);
        Assert.Equal(
            Shape(JsonElement.Parse(File.ReadAllText(Repository.Sample("replay-summary-v1.json")))).Append("unwatchedKeys Number"),
            Shape(summary));

        static IEnumerable<string> Shape(JsonElement json) =>
            json.EnumerateObject().Select(member => $"{member.Name} {member.Value.ValueKind}");
    }

    [Theory]
    [InlineData(2e-6)]
    [InlineData(4 * 3600)]
    public async Task Quantiles_are_on_the_scale_of_the_waits_with_no_options(double mean)
    {
        var last = (await Replay(Poisson(450, mean).Of())).Records("forecast")[^1];

        Assert.InRange(Number(last, "next", "0.5") / mean, 0.45, 1.05);
        Assert.InRange(Number(last, "next", "0.95") / mean, 2, 5);
    }

    [Fact]
    public async Task The_same_events_in_any_unit_or_epoch_give_the_same_weights_and_alerts()
    {
        long[] calm = Poisson(330, tick: 1_000_000, start: 0);
        long[] milliseconds = [.. calm.Concat(Poisson(90, 0.02, tick: 1_000_000, start: calm[^1])).Select(stamp => stamp / 1_000_000)];
        Func<long, decimal>[] forms = [ms => ms / 1000m, ms => ms + 1_700_000_000_000, ms => (ms + 1_600_000_000_000) * 1000];
        List<(double[] Weights, string Alerts)> results = [];
        foreach (var form in forms)
        {
            var result = (
                await Tool.RunAsync(
                    "replay",
                    _scratch.Write("times.txt", string.Concat(milliseconds.Select(ms => FormattableString.Invariant($"{form(ms)}\n")))))
            ).Succeeded();
            var order = result
                .Lines.Select(line => JsonElement.Parse(line))
                .Index()
                .Where(record => record.Item.TryGetProperty("kind", out _));
            results.Add(
                (
                    [.. Enumerable.Range(1, 15).Select(lag => Number(result.Records("model")[^1], "parameters", $"w{lag}", "mean"))],
                    string.Join(
                        ' ',
                        order.Select(record => $"{record.Index}:{record.Item.GetProperty("kind")}:{record.Item.GetProperty("state")}"))));
        }

        Assert.Contains("spike:firing", results[0].Alerts, StringComparison.Ordinal);
        Assert.All(results, result => Assert.Equal(results[0].Alerts, result.Alerts));
        Assert.All(results, result => Assert.Equal(results[0].Weights, result.Weights));
    }

    [Fact]
    public async Task The_same_stream_a_thousand_times_slower_gets_the_same_first_model()
    {
        long[] stamps = Poisson(150, tick: 1_000_000, start: 0);
        var fast = (await Replay(stamps.Of())).Records("forecast");
        var slow = (await Replay(stamps.Select(stamp => stamp * 1000).Of())).Records("forecast");

        Assert.Equal(49, slow.Length);
        Assert.All(fast.Zip(slow), pair => Assert.Equal(Number(pair.First, "pit"), Number(pair.Second, "pit"), 0.02));
    }

    [Theory]
    [InlineData(50, 10_000_000)]
    [InlineData(400, 10_000_000)]
    [InlineData(400, 1000)]
    public async Task An_exact_heartbeat_with_one_early_beat_has_a_median_near_its_period(int beat, long early)
    {
        long[] stamps = Heartbeat(500);
        stamps[beat] -= early;
        var result = await Replay(stamps.Of());

        Assert.All(result.Records("forecast"), record => Assert.InRange(Number(record, "next", "0.5"), 0.9, 1.1));
        Assert.Empty(result.Records("alert"));
    }

    [Fact]
    public async Task A_key_that_stops_is_silent_by_the_clock_of_the_others()
    {
        var result = await Replay(
            Interleave(Heartbeat(300).Of("stops"), Heartbeat(400).Of("goes on")),
            "--key",
            "symbol",
            "--tick-every",
            "10s");

        Assert.Equal(
            "stops silence",
            result.Records("alert").Select(alert => $"{alert.GetProperty("key")} {alert.GetProperty("kind")}").Single());
        Assert.Equal(Enumerable.Range(1, 10).Select(tick => tick * 10.0), result.Records("tick").Select(tick => Number(tick, "elapsed")));
    }

    [Fact]
    public async Task One_stamp_a_day_ahead_is_set_aside_and_the_rest_go_on()
    {
        long[] stamps = Poisson(150);
        string summary = _scratch.PathOf("summary.json");

        Assert.Equal(
            (await Replay(stamps.Of())).Output,
            (
                await Replay(((long[])[.. stamps[..120], stamps[120] + (86_400 * Second), .. stamps[120..]]).Of(), "--summary", summary)
            ).Output);
        Assert.Equal(1, Number(JsonElement.Parse(File.ReadAllText(summary)), "setAside", "wild-stamp"));
    }

    [Theory]
    [InlineData(0, 0, "no events")]
    [InlineData(2, 1, "too few events")]
    [InlineData(500, 0, "same stamp")]
    public async Task A_file_that_makes_no_model_says_why(int events, int gap, string reason) =>
        (
            await Tool.RunAsync(
                "replay",
                _scratch.Write("few.csv", Enumerable.Range(0, events).Select(i => Epoch + (i * gap * Second)).Of().Csv()))).Refused(reason);

    [Theory]
    [InlineData("--window", "0")]
    [InlineData("--window", "1000000")]
    [InlineData("--refit-every", "-5")]
    [InlineData("--lateness", "NaN")]
    [InlineData("--quantiles", "0.5,1")]
    [InlineData("--max-gap", "1")]
    [InlineData("--ties", "spred")]
    [InlineData("--emit-every", "0")]
    public async Task A_bad_setting_is_refused_by_name(string option, string value) =>
        (await Tool.RunAsync("replay", "unread.csv", option, value)).Refused(option);

    [Fact]
    public async Task No_output_may_overwrite_the_input_or_another_output()
    {
        string path = _scratch.Write("events.csv", ThreeKeys.Csv());

        (await Tool.RunAsync("replay", path, "--out", path)).Refused("also an input");
        (await Tool.RunAsync("replay", path, "--out", path + "2", "--summary", path + "2")).Refused("two outputs");
    }

    [Fact]
    public async Task A_saved_posterior_needs_no_warm_up_and_its_family_is_kept()
    {
        string model = _scratch.PathOf("model.json");
        (
            await Tool.RunAsync(
                "fit",
                _scratch.Write("past.csv", Poisson(300).Of().Csv()),
                "--family",
                "lomax",
                "--lags",
                "3",
                "--out",
                model)).Succeeded();
        var result = await Replay(Poisson(200, seed: 2).Of(), "--model", model, "--refit-every", "150");

        Assert.Equal(199, result.Records("forecast").Length);
        Assert.Equal(
            ["lomax 300", "lomax 150"],
            result
                .Records("model")
                .Select(record => $"{record.GetProperty("family")} {Number(record, "events") + (Number(record, "model") == 1 ? 1 : 0)}"));
    }

    [Fact]
    public async Task Emit_every_thins_the_records_but_not_the_summary_or_the_report()
    {
        var (records, summary, report) = (_scratch.PathOf("out.jsonl"), _scratch.PathOf("summary.json"), _scratch.PathOf("report.html"));
        var result = await Replay(Heartbeat(180).Of(), "--emit-every", "30s", "--out", records, "--summary", summary, "--report", report);

        Assert.Empty(result.Output);
        Assert.Equal([120, 150, 180], File.ReadLines(records).Skip(1).Select(line => Number(JsonElement.Parse(line), "seq")));
        Assert.Equal(79, Number(JsonElement.Parse(File.ReadAllText(summary)), "forecasts"));
        Assert.Contains("<html", File.ReadAllText(report), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Stopping_flushes_whole_lines_and_marks_the_summary_incomplete()
    {
        var (records, summary) = (_scratch.PathOf("out.jsonl"), _scratch.PathOf("summary.json"));
        using var stopping = new CancellationTokenSource();
        var running = Tool.RunAsync(
            [
                "replay",
                _scratch.Write("long.csv", Poisson(100_000).Of().Csv()),
                "--refit-every",
                "100",
                "--out",
                records,
                "--summary",
                summary,
            ],
            stopping: stopping.Token);
        while (!running.IsCompleted && !(File.Exists(records) && new FileInfo(records).Length > 0))
        {
            await Task.Delay(10);
        }

        await stopping.CancelAsync();
        (await running).Succeeded();
        var totals = JsonElement.Parse(File.ReadAllText(summary));
        Assert.False(totals.GetProperty("complete").GetBoolean());
        Assert.Equal(
            Number(totals, "forecasts"),
            File.ReadLines(records).Count(line => JsonElement.Parse(line).TryGetProperty("seq", out _)));
    }

    private static double Number(JsonElement json, params string[] path) =>
        path.Aggregate(json, (parent, name) => parent.GetProperty(name)).GetDouble();

    private async Task<ToolResult> Replay(StreamEvent[] events, params string[] options) =>
        (await Tool.RunAsync(["replay", _scratch.Write("events.csv", events.Csv()), .. options])).Succeeded();
}
