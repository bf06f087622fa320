using System.Diagnostics;
using System.Text.Json;
using StreamMtd.Model;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>What <c>replay</c> makes of a gap in a key's events.</summary>
public sealed class LongGapTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_deadline_holds_soon_after_a_silence_that_a_budget_in_events_raised()
    {
        long[] flicker = Heartbeat(3, Epoch + (4600 * Second));
        long[] stamps = [.. Heartbeat(1000), .. flicker, .. Heartbeat(3, flicker[^1] + (7200 * Second))];

        ToolResult result = await ReplayAsync(stamps, "--silence-budget", "100000", "--deadline", "60s");

        // Either a new alert has fired by then, or the first still does.
        EventTime due = new EventTime(flicker[^1]).AddSeconds(60);
        JsonElement latest = result.Records("alert").Last(alert => alert.SecondsAfter("time", due) < 1);
        Assert.Equal("a silence firing", latest.Brief());
    }

    [Fact]
    public async Task With_ties_spread_the_forecast_that_ends_an_outage_is_a_break()
    {
        long stopped = Epoch + (120 * Second);
        long resumed = stopped + (15 * Second);
        IEnumerable<long> stamps = Poisson(3000, meanSeconds: 0.05)
            .Select(stamp => stamp / Second * Second)
            .Where(stamp => stamp < stopped || stamp >= resumed);

        ToolResult result = await ReplayAsync(stamps, "--ties", "spread");

        Assert.Equal("a silence firing", result.Records("alert")[0].Brief());
        JsonElement[] forecasts = result.Records("forecast");
        JsonElement first = forecasts.First(record => record.Text("time") == new EventTime(resumed).ToString());
        JsonElement broken = Assert.Single(forecasts, record => record.TryGetProperty("break", out _));
        Assert.Equal(first.Number("seq"), broken.Number("seq"));
    }

    [Theory]
    [InlineData("1700-01-01T00:00:01Z")]
    [InlineData("2026-01-01T00:00:00Z")]
    public async Task Three_rows_that_span_centuries_replay_in_little_memory(string middle)
    {
        string path = _scratch.Write("events.csv", $"time\n1700-01-01T00:00:00Z\n{middle}\n2026-01-01T00:00:01Z\n");

        // A process of its own with a heap of 256 MiB, so that a failure cannot take the machine's memory.
        ProcessStartInfo start = new("dotnet", [Tool.Assembly, "replay", path, "--out", _scratch.PathOf("records.jsonl")])
        {
            RedirectStandardError = true,
            Environment = { ["DOTNET_GCHeapHardLimit"] = "0x10000000" },
        };
        using Process replay = Process.Start(start);
        Task<string> log = replay.StandardError.ReadToEndAsync();
        try
        {
            await Until.TrueAsync(() => replay.HasExited, () => "It did not end.");
        }
        finally
        {
            replay.Kill();
        }

        // So few rows give no model, which is the only complaint.
        new ToolResult(replay.ExitCode, "", await log).Refused("too few events");
    }

    private async Task<ToolResult> ReplayAsync(IEnumerable<long> stamps, params string[] options)
    {
        string path = _scratch.Write("events.csv", stamps.Of().Csv());
        return (await Tool.RunAsync(["replay", path, "--key", "symbol", .. FaultRun.CheapModel, .. options])).Succeeded();
    }
}
