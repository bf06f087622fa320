using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging.Abstractions;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Live;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Live;

public class LiveEventsTests
{
    private const string Greeting = """{"method":"subscribe","time_in":"2023-11-14T22:13:00Z"}""";
    private const string Heartbeat = """{"channel":"heartbeat"}""";

    private static readonly string[] Quiet = [Greeting, .. Enumerable.Repeat(Heartbeat, 70)];
    private static readonly string[] Trades =
    [
        .. Enumerable.Range(10, 40).SelectMany(second =>
            new[] { $$"""{"data":[{"symbol":"a","timestamp":"2023-11-14T22:14:{{second}}Z"}]}""", Heartbeat, Heartbeat, Heartbeat }),
    ];

    [Fact]
    public async Task Repeated_heartbeats_do_not_use_up_the_wait_for_a_named_column() =>
        Assert.Equal(Enumerable.Repeat("a", 40), await ReadKeysAsync(new() { Key = "symbol" }, Quiet, Trades));

    [Fact]
    public async Task A_column_that_never_comes_is_refused_even_if_every_line_is_the_same()
    {
        string[] lines = [.. Enumerable.Repeat(Heartbeat, 20_000)];
        await Assert.ThrowsAsync<BadInputException>(() => ReadKeysAsync(new() { Key = "symbol" }, lines, Trades));
    }

    [Fact]
    public void The_layout_of_a_greeting_gives_way_to_that_of_events_however_long_the_quiet()
    {
        using LineDecoder decoder = new("lines", new(), TimeProvider.System, NullLogger.Instance);
        decoder.FindLayout([Greeting], isLastChance: false, areLive: true);
        Assert.Equal(40, Quiet[1..].Concat(Trades).Sum(line => decoder.Decode([line], LineOrigin.Live).Length));
    }

    [Fact]
    public void A_layout_that_has_read_many_events_does_not_give_way_to_a_dump_of_other_lines()
    {
        using LineDecoder decoder = new("lines", new(), TimeProvider.System, NullLogger.Instance);
        string[] log = [.. Enumerable.Range(10, 30).Select(second => $"2023-11-14 22:14:{second} served")];
        decoder.FindLayout(log[..1], isLastChance: false, areLive: true);
        decoder.Decode(log, LineOrigin.Live);

        Assert.Empty(decoder.Decode([.. Enumerable.Range(10, 30).Select(row => $"row;17000000{row}")], LineOrigin.Live));
        Assert.Single(decoder.Decode(["2023-11-14 22:15:00 served"], LineOrigin.Live));
    }

    [Fact]
    public void Lines_that_are_all_filtered_out_have_their_layout_sought_once()
    {
        using LineDecoder decoder = new("lines", new() { Where = ["method=trade"] }, TimeProvider.System, NullLogger.Instance);
        decoder.FindLayout([Greeting], isLastChance: false, areLive: true);
        Assert.Empty(decoder.Decode([.. Enumerable.Repeat(Greeting, 30)], LineOrigin.Live));
        Assert.Single(decoder.Decode([Greeting.Replace("subscribe", "trade", StringComparison.Ordinal)], LineOrigin.Live));
    }

    private static async Task<string[]> ReadKeysAsync(InputOptions options, params string[][] batches)
    {
        using LineDecoder decoder = new("lines", options, TimeProvider.System, NullLogger.Instance);
        List<EventBatch> read = await LiveEvents.ReadAsync(new Batches(batches), null, decoder, default).ToListAsync();
        return [.. read.SelectMany(batch => batch.Events).Select(item => item.Key)];
    }

    private sealed class Batches(string[][] batches) : ILineSource
    {
        public string Name => "lines";

        public async IAsyncEnumerable<LineBatch> ReadAsync(FilePosition? resume, [EnumeratorCancellation] CancellationToken stopping)
        {
            foreach (string[] lines in batches)
            {
                await Task.Yield();
                yield return new(lines);

                // This keeps one batch from being joined to the next.
                yield return new([], LineOrigin.Disconnected);
            }
        }
    }
}
