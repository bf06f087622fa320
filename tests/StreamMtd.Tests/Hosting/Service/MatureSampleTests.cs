using System.Globalization;
using System.Text;
using System.Text.Json;
using Confluent.Kafka;
using StreamMtd.Model;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>
/// Saved samples of a key that has had simulated events from 2025-02-03 to Friday 2025-02-28 at 14:00 UTC: 100 an hour on weekdays from
/// 08:00 to 18:00, and 12 an hour otherwise. A spike is firing in the snapshot, and a drop in the state of <c>watch</c>. The
/// continuation goes on in that pattern to Monday at 16:00, with no event from 11:00 to 13:00. Beside each sample are the alerts, and
/// each hour's first forecast, that the release which saved it gave for the continuation.
/// </summary>
public sealed class MatureSampleTests : IDisposable
{
    private const string Snapshot = "key-snapshot-v2-weekly";
    private const string State = "watch-state-v1-weekly";

    private static readonly string Continuation = Repository.Sample("weekly-continuation.csv");
    private static readonly string[] Rows = File.ReadAllLines(Continuation)[1..];
    private static readonly EventTime End = TimeOf(Rows[^1].Split(',')[0]);

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_mature_snapshot_goes_on_with_its_model_its_week_and_its_alert()
    {
        // The snapshot names its topic, so this needs a broker of its own.
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        await stage.CreateAsync([new("orders", 4, [])]);
        TopicTap forecasts = stage.Tap(stage.Outputs.Forecasts);
        TopicTap alerts = stage.Tap(stage.Outputs.Alerts);
        await stage.SendAsync(
            new TopicPartition(stage.Outputs.Snapshots, 0),
            Encoding.UTF8.GetBytes($"{stage.Name}/orders/0/orders"),
            await File.ReadAllBytesAsync(Repository.Sample($"{Snapshot}.bin")));
        await Task.WhenAll(
            Rows.Select(row => stage.SendAsync(new("orders", 0), "orders"u8.ToArray(), Encoding.UTF8.GetBytes(row.Split(',')[0]))));

        // The sample has the default model, and the stage's own arguments choose another.
        string[] kafka = ["--bootstrap", stage.Broker.Address, "--topic", "orders", "--out-topic", stage.Name, "--connect-timeout", "60s"];
        await using RunningTool run = new(["run", .. kafka, .. ToolApi.Listening]);
        await Until.TrueAsync(() => Stage.Records(forecasts, "forecast").Length >= Rows.Length, () => run.Log);
        await Until.TrueAsync(() => alerts.Messages.Count >= Recorded(Snapshot, "alert").Length, () => run.Log);

        AssertForecastsGoOn(Snapshot, Stage.Records(forecasts, "forecast"));
        AssertAlertsGoOn(Snapshot, Stage.Records(alerts, "alert"));
    }

    [Fact]
    public async Task A_mature_state_of_watch_goes_on_with_its_model_its_week_and_its_alert()
    {
        ToolResult result = await Tool.RunAsync(
            ["watch", "--http", "off", "--key", "key", "--state", StateFolder()],
            await File.ReadAllBytesAsync(Continuation));

        AssertForecastsGoOn(State, result.Succeeded().Records("forecast"));
        AssertAlertsGoOn(State, result.Records("alert"));
    }

    [Fact]
    public async Task A_mature_state_of_watch_goes_on_from_its_place_in_the_file()
    {
        // The file as it was when the state was saved, and then what it has gained.
        string path = _scratch.Write("orders.csv", await File.ReadAllBytesAsync(Repository.Sample($"{State}.csv")));
        await File.AppendAllLinesAsync(path, Rows);
        await using RunningTool watch = new(["watch", path, "--key", "key", "--state", StateFolder(), .. ToolApi.Listening]);

        JsonElement key = await watch.Api.AwaitKeyAsync("orders", key => key.Text("lastEvent") == End.ToString());
        JsonElement first = Recorded(State, "forecast")[0];
        Assert.Equal(first.Number("seq") + Rows.Length - 1, key.Number("events"));
        Assert.True(key.Number("model") >= first.Number("model"), key.ToString());
        Assert.DoesNotContain("set aside", watch.Log, StringComparison.Ordinal);

        int count = Recorded(State, "alert").Length;
        JsonElement alerts = await watch.Api.AwaitAsync("api/alerts", alerts => alerts.GetProperty("recent").GetArrayLength() >= count);
        AssertAlertsGoOn(State, [.. alerts.GetProperty("recent").EnumerateArray().Reverse()]);
    }

    private static void AssertForecastsGoOn(string sample, JsonElement[] forecasts)
    {
        JsonElement[] recorded = Recorded(sample, "forecast");
        long firstSeq = recorded[0].GetProperty("seq").GetInt64();
        Assert.Equal(Rows.Select((_, index) => firstSeq + index), forecasts.Select(record => record.GetProperty("seq").GetInt64()));

        // A refit may be swapped in at any event.
        Assert.InRange(forecasts[0].Number("model"), recorded[0].Number("model"), recorded[0].Number("model") + 1);
        JsonElement[] actual = [.. recorded.Select(record => forecasts[record.GetProperty("seq").GetInt64() - firstSeq])];
        Assert.Equal(recorded.Select(record => record.Text("time")), actual.Select(record => record.Text("time")));

        // The week that was learned is as near to the truth as it was, at every hour.
        Assert.InRange(actual.Average(RateError), 0, recorded.Average(RateError));
        Assert.InRange(actual.Max(RateError), 0, recorded.Max(RateError));
    }

    private static double RateError(JsonElement forecast)
    {
        DateTimeOffset time = forecast.GetProperty("time").GetDateTimeOffset();
        bool isBusy = time is { Hour: >= 8 and < 18, DayOfWeek: not (DayOfWeek.Saturday or DayOfWeek.Sunday) };
        return Math.Abs(Math.Log(forecast.Number("expectedRate") * Present.Hour / (isBusy ? 100 : 12)));
    }

    // The old alert resolves on Friday, the weekend has none, and Monday's outage has one.
    private static void AssertAlertsGoOn(string sample, JsonElement[] alerts)
    {
        JsonElement[] recorded = Recorded(sample, "alert");

        // The stamps are old, so a silence may follow the last of them.
        JsonElement[] actual = [.. alerts.Where(alert => alert.SecondsAfter("time", End) <= 0)];
        Assert.Equal(recorded.Select(Identity), actual.Select(Identity));
        Assert.Equal(recorded[0].Text("id"), actual[0].Text("id"));
        Assert.InRange(actual[0].SecondsAfter("time", TimeOf("2025-02-28T14:00Z")), 0, 15 * Present.Minute);
        Assert.All(recorded.Zip(actual).Skip(1), pair =>
            Assert.InRange(pair.Second.SecondsAfter("time", TimeOf(pair.First.Text("time"))), -15 * Present.Minute, 15 * Present.Minute));

        static string Identity(JsonElement alert) => $"{alert.Brief()} since {alert.Text("since")}";
    }

    private static JsonElement[] Recorded(string sample, string type) =>
        [
            .. File
                .ReadLines(Repository.Sample($"{sample}.jsonl"))
                .Select(line => JsonElement.Parse(line))
                .Where(record => record.Text("type") == type),
        ];

    private static EventTime TimeOf(string stamp) => EventTime.From(DateTimeOffset.Parse(stamp, CultureInfo.InvariantCulture));

    private string StateFolder()
    {
        string folder = Directory.CreateDirectory(_scratch.PathOf("state")).FullName;
        File.Copy(Repository.Sample($"{State}.bin"), Path.Combine(folder, "watch.state"));
        return folder;
    }
}
