using System.Text;
using StreamMtd.Model;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Cli.Replay;

public sealed class EmitTests
{
    // Keys that share stamps, fall silent at one instant, and come back or do not.
    private static readonly StreamEvent[] Events = Interleave([
        Poisson(450, tick: Second / 10).Of("busy"),
        Poisson(250, seed: 2, tick: Second).Of("coarse"),
        .. Enumerable
            .Range(0, 70)
            .Select(key => Heartbeat(30 + (key % 2)).Concat(Heartbeat(key % 3 * 20, Epoch + (200 * Second))).Of($"beat-{70 - key}")),
    ]);

    private static readonly Lazy<Task<string[]>> Everything = new(() => ReplayAsync("--threads", "1"));

    [Theory]
    [InlineData("2")]
    [InlineData("5")]
    public async Task Keys_spread_over_threads_give_the_bytes_of_one_thread(string threads)
    {
        string[] expected = await Everything.Value;
        Assert.InRange(expected.Count(line => line.Contains("\"silence\"", StringComparison.Ordinal)), 100, 400);
        Assert.Equal(expected, await ReplayAsync("--threads", threads));
    }

    [Theory]
    [InlineData("alerts")]
    [InlineData("models,alerts")]
    [InlineData("forecasts")]
    public async Task The_kinds_asked_for_are_the_same_records_as_in_a_full_run(string kinds)
    {
        string[] expected = [.. (await Everything.Value).Where(line => kinds.Contains(line.Split('"')[3], StringComparison.Ordinal))];
        Assert.NotEmpty(expected);
        Assert.Equal(expected, await ReplayAsync("--emit", kinds));
    }

    [Fact]
    public async Task Thinned_forecasts_are_whole_records_of_a_full_run_and_no_model_is_held_back()
    {
        string[] all = await Everything.Value;
        string[] thinned = await ReplayAsync("--emit-every", "3s");

        Assert.Empty(thinned.Except(all));
        Assert.InRange(thinned.Count(IsForecast), 100, all.Count(IsForecast) / 2);
        Assert.Equal(all.Where(line => !IsForecast(line)), thinned.Where(line => !IsForecast(line)));
        Assert.Contains(all.Last(IsForecast), thinned);
    }

    [Fact]
    public async Task A_thinned_key_with_no_event_in_a_span_gives_its_tick() =>
        Assert.Contains(await ReplayAsync("--emit-every", "1s", "--tick-every", "1s"), line =>
            line.StartsWith("{\"type\":\"tick\",\"key\":\"busy\"", StringComparison.Ordinal));

    [Fact]
    public async Task A_summary_has_its_coverage_whatever_is_written()
    {
        using Scratch scratch = new();
        await ReplayAsync("--summary", scratch.PathOf("all.json"));
        await ReplayAsync("--summary", scratch.PathOf("alerts.json"), "--emit", "alerts");
        Assert.Equal(File.ReadAllText(scratch.PathOf("all.json")), File.ReadAllText(scratch.PathOf("alerts.json")));
    }

    [Fact]
    public async Task An_unknown_kind_is_refused() =>
        (await Tool.RunAsync("replay", "-", "--emit", "ticks")).Refused("--emit", "forecasts");

    private static bool IsForecast(string line) => line.StartsWith("{\"type\":\"forecast\"", StringComparison.Ordinal);

    private static async Task<string[]> ReplayAsync(params string[] options) =>
        (await Tool.RunAsync(["replay", "-", "--key", "symbol", "--lags", "3", .. options], Encoding.UTF8.GetBytes(Events.Csv())))
            .Succeeded()
            .Lines;
}
