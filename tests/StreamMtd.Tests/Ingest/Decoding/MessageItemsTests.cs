using System.Text;
using CsCheck;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Hosting.Service;
using StreamMtd.Tests.Model;
using StreamMtd.Tests.Online;

namespace StreamMtd.Tests.Ingest.Decoding;

public class MessageItemsTests
{
    private const string Trades =
        """{"topic":"x","data":[{"T":1700000000900,"s":"a","v":2},{"T":"soon","s":"a"},{"T":1700000000100,"s":"b","v":3}]}""";

    [Theory]
    [InlineData("data[*].T", "data[*].s", "b a")]
    [InlineData("T", "topic", "x x")]
    [InlineData("", "s", "b a")]
    [InlineData("", "data[*].s", "b a")]
    public void The_readable_items_are_used_in_order_of_time_and_the_others_are_reported(string time, string key, string keys)
    {
        Decoded decoded = Decode(
            new()
            {
                Time = time is "" ? null : time,
                Key = key,
                Mark = "v",
            },
            Trades);
        Assert.Equal(keys.Split(' '), decoded.Items.Select(item => item.Key));
        Assert.Equal([3, 2], decoded.Items.Select(item => item.Mark));
        Assert.Equal((DecodeOutcome.Rejected, Decoded.BadTime), (decoded.Outcome, decoded.Reason));
        Assert.Contains("1 of its 3 items", decoded.Detail);
    }

    [Fact]
    public void A_message_with_its_own_time_stays_one_event_and_says_so()
    {
        Decoded decoded = Decode(new(), """{"time":1700000001,"data":[{"T":1700000000900}]}""");
        Assert.Equal((EventTime.FromSeconds(1_700_000_001), Decoded.UnreadItems), (decoded.Event.Time, decoded.Reason));
    }

    [Theory]
    [InlineData("8=FIX.4.2|9=5|52=20231114-22:13:20|55=A|10=000|", "")]
    [InlineData("Nov 14 22:13:20", "")]
    [InlineData("""[340,[["5541.2","0.1","1700000000.000000","s"]],"trade"]""", "[1][*][2]")]
    public void Other_shapes_give_their_time(string message, string time) =>
        Assert.Equal(EventTime.FromSeconds(1.7e9), Decode(new() { Time = time is "" ? null : time }, message).Event.Time);

    [Fact]
    public void No_damage_to_a_message_makes_the_decoder_throw()
    {
        using MessageDecoder named = new(new() { Time = "data[*].T" });
        using MessageDecoder unaided = new(new());
        Gen.Select(
                Gen.Bool.Select(isJson => isJson ? Trades : "8=FIX.4.2|9=5|52=20231114-22:13:20|10=000|"),
                Gen.Int[0, 200],
                Gen.Int[0, 4],
                Gen.String[Gen.Char["[]{}\",:*.\\ud8=|0"], 0, 4])
            .ForAll(3000, drawn =>
            {
                int at = drawn.Item2 % (drawn.Item1.Length - drawn.Item3);
                byte[] damaged = Encoding.UTF8.GetBytes(drawn.Item1.Remove(at, drawn.Item3).Insert(at, drawn.Item4));
                Assert.All([named, unaided], decoder => Assert.InRange(decoder.Decode([], damaged, false, null).Items?.Count ?? 0, 0, 3));
            });
    }

    [Fact]
    public async Task Every_item_on_a_topic_gets_one_forecast_across_a_restart()
    {
        await using Stage stage = await Stage.OpenAsync();
        RunningTool first = await stage.RunAsync("--key", "s");
        await SendAsync();
        await first.StopAsync();

        await stage.RunAsync("--key", "s");
        await SendAsync();
        Assert.Equal((2 * (300 - Ledger.WarmUp), 0), (stage.Ledger.Forecasts, stage.Ledger.Repeats));

        async Task SendAsync()
        {
            for (int message = 0; message < 15; message++)
            {
                IEnumerable<StreamEvent> items = Enumerable.Range(0, 20).Select(item => stage.Ledger.Next(item % 2 == 0 ? "a" : "b"));
                await stage.SendAsync(
                    "batch",
                    $"{{\"data\":[{string.Join(',', items.Select(item => $"{{\"ts\":\"{item.Time}\",\"s\":\"{item.Key}\"}}"))}]}}");
            }

            await stage.AwaitForecastsAsync();
        }
    }

    [Fact]
    public void After_a_crash_a_key_skips_all_the_items_that_its_snapshot_has_and_takes_all_the_rest()
    {
        InputBatch[] messages =
        [
            .. Streams
                .Poisson(100)
                .Of()
                .Chunk(10)
                .Select(
                    (items, offset) =>
                        new InputBatch([.. items.Select((item, index) => new InputItem(item, new(LiveRig.Home, offset), index > 0))])),
        ];
        using LiveRig crashed = new();
        Array.ForEach(messages[..6], crashed.Engine.Turn);
        crashed.Checkpoint();

        using LiveRig restored = new();
        restored.Engine.Restore("a", crashed.Snapshots["a"]);
        Array.ForEach(messages, restored.Engine.Turn);

        Assert.Equal(60, restored.Engine.Counts.Repeats);
        Assert.Equal(Enumerable.Range(61, 40), restored.Forecasts.Select(forecast => (int)forecast.Seq));
    }

    private static Decoded Decode(InputOptions options, string message)
    {
        using MessageDecoder decoder = new(options);
        return decoder.Decode([], Encoding.UTF8.GetBytes(message), false, EventTime.FromSeconds(1_700_000_500));
    }
}
