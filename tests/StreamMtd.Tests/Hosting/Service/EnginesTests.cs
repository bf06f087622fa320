using System.Text.RegularExpressions;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Online;

namespace StreamMtd.Tests.Hosting.Service;

public sealed class EnginesTests
{
    [Fact]
    public async Task Two_engines_share_the_partitions_and_hand_their_keys_on_with_no_repeat()
    {
        await using Stage stage = await Stage.OpenAsync();
        RunningTool service = await stage.RunAsync("--engines", "2");
        await Until.TrueAsync(() => Regex.Count(service.Log, "Reading") >= 2, () => service.Log);
        SendToEveryPartition();
        await stage.AwaitForecastsAsync();

        using HttpClient http = new();
        Uri address = new(Regex.Match(service.Log, @"Dashboard: (\S+)").Groups[1].Value);
        foreach (int partition in Enumerable.Range(0, 4))
        {
            Assert.Contains("\"events\":150", await http.GetStringAsync(new Uri(address, $"api/keys/key-{partition}")));
        }

        Assert.Matches(@"streammtd_events_total\S* 600\b", await http.GetStringAsync(new Uri(address, "metrics")));
        await service.StopAsync();
        await stage.RunAsync();
        SendToEveryPartition();
        await stage.AwaitForecastsAsync();
        Assert.Equal(0, stage.Ledger.Repeats);

        void SendToEveryPartition() => Array.ForEach([0, 1, 2, 3], partition => stage.Send($"key-{partition}", 150, partition));
    }

    [Fact]
    public void By_default_engines_are_added_only_where_each_key_stays_in_one_partition()
    {
        PipelineOptions wide = new() { Fit = new() { Threads = 16 } };
        KafkaOptions one = new() { Topics = ["a"] };

        Assert.Equal(4, one.CountEngines(new(), wide));
        Assert.Equal(1, one.CountEngines(new InputOptions { Key = "symbol" }, wide));
        Assert.Equal(1, one.CountEngines(new(), wide with { LatenessSeconds = 1 }));
        Assert.Equal(1, new KafkaOptions { Topics = ["a", "b"] }.CountEngines(new(), wide));
    }

    [Theory]
    [InlineData(@"(?<key>\S+) (\d+)", null, 1)]
    [InlineData(@"(?P<key>\S+) (\d+)", null, 1)]
    [InlineData(@"(?<key>\S+) (\d+)", "key", 4)]
    [InlineData(@"(?<host>\S+) (\d+)", null, 4)]
    public void A_key_that_a_pattern_finds_may_be_in_several_partitions(string pattern, string? type, int engines) =>
        Assert.Equal(
            engines,
            new KafkaOptions { Topics = ["a"] }.CountEngines(
                new() { TimePattern = pattern, Type = type },
                new() { Fit = new() { Threads = 16 } }));

    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 1)]
    public async Task Messages_with_no_Kafka_key_get_one_warning_if_there_are_several_engines(int engines, int warnings)
    {
        await using Stage stage = await Stage.OpenAsync();
        RunningTool service = await stage.RunAsync("--engines", $"{engines}");
        await Until.TrueAsync(() => Regex.Count(service.Log, "Reading") >= engines, () => service.Log);
        await stage.SendAsync(new(stage.Input, 0), key: null, "1700000000"u8.ToArray());
        await stage.SendAsync(new(stage.Input, 0), key: null, "1700000001"u8.ToArray());

        await service.AwaitMetricAsync("streammtd_events_total", 2);
        Assert.Equal(warnings, Regex.Count(service.Log, "no Kafka key"));
    }
}
