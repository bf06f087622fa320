using System.Net;
using System.Net.WebSockets;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using StreamMtd.Model;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

public sealed class WatchTests : IDisposable
{
    // Ten minutes of steady events, a burst, and then the steady ones again.
    private static readonly long[] Steady = Poisson(600);
    private static readonly long[] Burst = Poisson(600, meanSeconds: 0.01, start: Steady[^1]);
    private static readonly long[] Past = [.. Steady, .. Burst, .. Poisson(1200, seed: 2, start: Burst[^1])];

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_pipe_gets_its_records_and_alerts_and_ends_with_its_input()
    {
        ToolResult result = await Tool.RunAsync(["watch", "--http", "off"], Encoding.UTF8.GetBytes(Lines(Past)));
        Assert.Equal(Past.Length - 101, result.Succeeded().Records("forecast").Length);
        Assert.Contains(result.Records("alert"), alert => alert.GetProperty("kind").GetString() == "spike");
    }

    [Fact]
    public async Task A_file_is_followed_through_a_half_written_line_a_rename_and_a_truncation_and_its_past_pages_no_one()
    {
        long age = Present.Now.Nanoseconds - Past[^1];
        long[] later = Poisson(60, meanSeconds: 0.5, seed: 3, start: Past[^1] + age);
        string path = _scratch.Write("app.log", Lines([.. Past.Select(stamp => stamp + age)]));
        await using RunningWatch watch = new(path);
        await watch.AwaitLogAsync("Alerts begin now");

        string grown = Lines(later[..20]);
        await File.AppendAllTextAsync(path, grown[..^30]);
        await watch.AwaitAsync("forecast", 19);
        await File.AppendAllTextAsync(path, grown[^30..]);
        File.Move(path, path + ".1");
        await File.AppendAllTextAsync(path + ".1", Lines(later[20..25]));
        await File.WriteAllTextAsync(path, Lines(later[25..40]));
        await watch.AwaitAsync("forecast", 40);
        await File.WriteAllTextAsync(path, Lines(later[40..]));
        await watch.AwaitAsync("forecast", 60);

        Assert.Equal(Stamps(later), watch.Records("forecast").Select(record => record.GetProperty("time").GetString()));
        Assert.Equal(["default spike firing", "default spike resolved"], watch.Records("alert").Select(alert => alert.Brief()));
        Assert.DoesNotContain("WRN", watch.Log);

        await File.AppendAllTextAsync(path, Lines(Poisson(3000, meanSeconds: 0.001, start: later[^1])));
        await watch.AwaitLogAsync("Spike alert");
        await watch.AwaitAsync("alert", 3);
        Assert.Equal("spike", watch.Records("alert")[2].GetProperty("kind").GetString());
    }

    [Fact]
    public async Task The_state_keeps_the_model_and_the_place_in_a_table_with_a_header()
    {
        string path = _scratch.Write("events.csv", Steady.Of().Csv());
        string[] options = [path, "--key", "symbol", "--state", _scratch.PathOf("state")];
        long[] later = Poisson(20, seed: 4, start: Steady[^1]);
        await using (RunningWatch first = new(options))
        {
            await first.AwaitLogAsync("Alerts begin now");
            (await Tool.RunAsync(["watch", "--http", "off", .. options])).Refused("Cannot keep the state");
        }

        await File.AppendAllLinesAsync(path, Stamps(later[..10]).Select(time => $"{time},a"));
        await using RunningWatch second = new(options);
        await second.AwaitLogAsync("Learned from the 10 events");
        await File.AppendAllLinesAsync(path, Stamps(later[10..]).Select(time => $"{time},a"));
        await second.AwaitAsync("forecast", 10);

        Assert.Equal(Enumerable.Range(611, 10), second.Records("forecast").Select(record => record.GetProperty("seq").GetInt32()));
    }

    [Fact]
    public async Task Events_that_were_set_aside_are_not_said_to_have_been_learned_from()
    {
        string path = _scratch.Write("events.csv", Interleave(Steady[..30].Of("a"), Steady[30..50].Of("b")).Csv());
        await using RunningWatch watch = new(path, "--key", "symbol", "--max-keys", "1");
        await watch.AwaitLogAsync("Alerts begin now");

        Assert.Contains("Learned from the 30 events", watch.Log, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("watch-state-v1.bin")]
    [InlineData("watch-state-v2.bin")]
    public async Task A_state_of_each_version_opens_and_a_damaged_one_is_refused(string name)
    {
        string state = Directory.CreateDirectory(_scratch.PathOf("state")).FullName;
        byte[] sample = await File.ReadAllBytesAsync(Path.Combine(Repository.Root, "tests/StreamMtd.Tests/Samples", name));
        await File.WriteAllBytesAsync(Path.Combine(state, "watch.state"), sample);
        string[] arguments = ["watch", "--http", "off", "--lags", "2", "--idle", "9999w", "--state", state];
        ToolResult result = await Tool.RunAsync(arguments, Encoding.UTF8.GetBytes("1700000151\n"));
        Assert.Equal(151, Assert.Single(result.Succeeded().Records("forecast")).GetProperty("seq").GetInt32());

        await File.WriteAllBytesAsync(Path.Combine(state, "watch.state"), sample[..100]);
        (await Tool.RunAsync(arguments)).Refused("damaged");
    }

    [Fact]
    public async Task A_WebSocket_is_subscribed_to_again_after_it_drops()
    {
        Queue<long[]> spells = new([Steady[..200], Steady[200..300], Steady[300..]]);
        List<string> subscriptions = [];
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using WebApplication server = builder.Build();
        RunningWatch watch = null;
        server.UseWebSockets();
        server.Run(async context =>
        {
            using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync();
            byte[] buffer = new byte[100];
            subscriptions.Add(Encoding.UTF8.GetString(buffer, 0, (await socket.ReceiveAsync(buffer, default)).Count));
            long[] stamps = spells.Dequeue();
            IEnumerable<string> trades = stamps
                .Chunk(4)
                .Select(batch => $"{{\"data\": [\n{string.Join(',', batch.Select(stamp => $"{{\"T\":{stamp},\"s\":\"a\"}}"))}]}}");
            foreach (string message in trades.Prepend("{\"result\":null,\"id\":1}"))
            {
                await socket.SendAsync(Encoding.UTF8.GetBytes(message), WebSocketMessageType.Text, true, default);
            }

            // The first connection is cut, the second is closed, and the third stays.
            await Until.TrueAsync(() => watch?.Records("forecast").Length >= Array.IndexOf(Steady, stamps[^1]) - 100, () => watch.Log);
            await (
                spells.Count == 2 ? Task.Run(context.Abort)
                : spells.Count == 1 ? socket.CloseOutputAsync(WebSocketCloseStatus.EndpointUnavailable, "bye", default)
                : socket.ReceiveAsync(buffer, default));
        });
        await server.StartAsync();

        await using (
            watch = new(
                server.Urls.Single().Replace("http", "ws", StringComparison.Ordinal) + "/feed?token=secret",
                "--subscribe",
                "trades",
                "--key",
                "s"))
        {
            await watch.AwaitAsync("forecast", 499);
            Assert.Equal(Stamps(Steady[101..]), watch.Records("forecast").Select(record => record.GetProperty("time").GetString()));
            Assert.Equal(["trades", "trades", "trades"], subscriptions);
            Assert.DoesNotContain("secret", watch.Log);
        }
    }

    [Fact]
    public async Task A_greeting_with_a_time_does_not_fix_the_layout_for_good()
    {
        string path = _scratch.Write("feed.jsonl", "{\"method\":\"subscribe\",\"time_in\":\"2023-11-14T22:13:00Z\"}\n");
        await using RunningWatch watch = new(path);
        await watch.AwaitLogAsync("time_in");
        await File.AppendAllLinesAsync(path, Stamps(Steady[..110]).Select(time => $"{{\"data\":[{{\"timestamp\":\"{time}\"}}]}}"));
        await watch.AwaitAsync("forecast", 10);
        Assert.Equal(111, watch.Records("forecast")[^1].GetProperty("seq").GetInt32());
    }

    [Fact]
    public async Task Lines_with_no_time_are_timed_as_they_are_read_with_a_warning()
    {
        ToolResult result = await Tool.RunAsync(["watch", "--http", "off"], Encoding.UTF8.GetBytes("ping\npong\nping\n"));
        Assert.Contains("timed as it is read", result.Succeeded().Error);
        Assert.Contains("Stopped after 3 events", result.Error);
    }

    [Fact]
    public async Task The_help_offers_one_source() =>
        Assert.Contains("watch [<SOURCE>] [options]", (await Tool.RunAsync("watch", "--help")).Succeeded().Output);

    [Theory]
    [InlineData("it is a folder", ".")]
    [InlineData("no such file", "missing.log")]
    [InlineData("one source", "a.log", "b.log")]
    [InlineData("ws://", "http://127.0.0.1:1/")]
    [InlineData("ws://", "--subscribe", "trades")]
    [InlineData("ws://", "--heartbeat", "ping")]
    public async Task A_source_that_cannot_be_watched_is_refused(string cause, params string[] arguments) =>
        (await Tool.RunAsync(["watch", "--http", "off", .. arguments])).Refused(cause);

    private static IEnumerable<string> Stamps(long[] stamps) => stamps.Select(stamp => new EventTime(stamp).ToString());

    private static string Lines(long[] stamps) => string.Concat(Stamps(stamps).Select(time => $"{time} INFO request served\n"));
}
