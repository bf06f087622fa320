using System.Net;
using System.Net.ServerSentEvents;
using System.Text.Json;
using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Tests.Web;

// Alone, because one test weighs the heap of the whole process.
[CollectionDefinition(nameof(EventStreamTests), DisableParallelization = true)]
[Collection(nameof(EventStreamTests))]
public sealed class EventStreamTests
{
    [Fact]
    public async Task A_client_that_stops_reading_leaves_memory_flat_and_others_going()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        string[] keys = [.. Enumerable.Range(0, 3000).Select(index => $"{index}".PadRight(250, '.'))];
        await site.FeedAsync(1, perSecond: 1, keys);
        await using IAsyncEnumerator<JsonElement> stopped = await OpenAsync(site, "every=50ms");
        await using IAsyncEnumerator<JsonElement> reading = await OpenAsync(site, "every=50ms");

        // A round is about 1.5 MB, and the first ten fill the sockets' own buffers.
        long before = 0;
        for (int round = 1; round <= 30; round++)
        {
            before = round == 10 ? GC.GetTotalMemory(forceFullCollection: true) : before;
            await site.PublishAsync(keys.Select(key => Made.Forecast(key, round, seq: round)));
            Assert.Equal(keys.Length, await ReadUntilAllReachAsync(reading, round));
        }

        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, 5_000_000);
        Assert.InRange(await ReadUntilAllReachAsync(stopped, 30), keys.Length, 12 * keys.Length);

        async Task<int> ReadUntilAllReachAsync(IAsyncEnumerator<JsonElement> stream, int seq)
        {
            int read = 0;
            for (int reached = 0; reached < keys.Length; read++)
            {
                reached += (await NextAsync(stream)).Number("seq") == seq ? 1 : 0;
            }

            return read;
        }
    }

    [Fact]
    public async Task A_stream_starts_with_the_present_and_then_conflates_forecasts_but_not_alerts()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(120, perSecond: 2, "k", "other");
        await using IAsyncEnumerator<JsonElement> stream = await OpenAsync(site, "key=k");
        Assert.Equal("model", (await NextAsync(stream)).Text("type"));
        Assert.Equal("forecast", (await NextAsync(stream)).Text("type"));

        for (int index = 1; index <= 100; index++)
        {
            await site.PublishAsync(Made.Alert("other", "x", AlertState.Resolved));
            await site.PublishAsync(Made.Alert("k", $"{index}", AlertState.Resolved));
            await site.PublishAsync(Made.Forecast("k", index, seq: index));
        }

        List<JsonElement> records = [];
        while (records.Count(record => record.Text("type") == "alert") < 100
            || !records.Any(record => record.Text("type") == "forecast" && record.Number("seq") == 100))
        {
            records.Add(await NextAsync(stream));
        }

        Assert.All(records, record => Assert.Equal("k", record.Text("key")));
        Assert.InRange(records.Count, 101, 150);
    }

    [Fact]
    public async Task A_restored_key_has_its_model_sent_to_an_open_stream_and_its_alert_to_a_new_one()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(300, perSecond: 2, "k");
        await site.IdleAsync(200);
        byte[] snapshot = null;
        await site.OnEngineAsync(engine =>
        {
            snapshot = engine.Saved.Snapshot(engine.Table.Find("k"));
            engine.Table.Assign(LiveSite.Partition);
            site.Turn(InputBatch.Empty);
        });
        await using IAsyncEnumerator<JsonElement> open = await OpenAsync(site, "key=k");

        await site.OnEngineAsync(engine => engine.Saved.Restore(LiveSite.Partition, "k", snapshot));
        await site.IdleAsync(10);
        await using IAsyncEnumerator<JsonElement> later = await OpenAsync(site, "key=k");

        Assert.Equal("model", (await NextAsync(open)).Text("type"));
        Assert.Equal("firing", (await NextAsync(later)).Text("state"));
        Assert.Equal("model", (await NextAsync(later)).Text("type"));
    }

    [Fact]
    public async Task Streams_beyond_the_limit_are_refused_until_one_closes()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        Stream[] streams = await Task.WhenAll(
            Enumerable.Range(0, EventStream.ClientsMax).Select(_ => site.Client.GetStreamAsync("api/stream")));

        await site.GetAsync("api/stream", HttpStatusCode.ServiceUnavailable);
        await streams[0].DisposeAsync();

        await Eventually.HoldsAsync("a place is free", async () =>
        {
            using HttpResponseMessage response = await site.Client.GetAsync("api/stream", HttpCompletionOption.ResponseHeadersRead);
            return response.IsSuccessStatusCode;
        });
    }

    private static async Task<IAsyncEnumerator<JsonElement>> OpenAsync(LiveSite site, string query) =>
        SseParser
            .Create(await site.Client.GetStreamAsync($"api/stream?{query}"), (_, data) => JsonElement.Parse(data))
            .EnumerateAsync()
            .Select(item => item.Data)
            .GetAsyncEnumerator();

    private static async Task<JsonElement> NextAsync(IAsyncEnumerator<JsonElement> stream)
    {
        Assert.True(await stream.MoveNextAsync().AsTask().WaitAsync(TimeSpan.FromSeconds(60)));
        return stream.Current;
    }
}
