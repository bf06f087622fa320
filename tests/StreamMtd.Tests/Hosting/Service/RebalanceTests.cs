using System.Text.Json;

namespace StreamMtd.Tests.Hosting.Service;

public class RebalanceTests
{
    [Fact]
    public async Task Commits_rebalances_and_shutdown_on_an_idle_topic_give_no_error()
    {
        await using Stage stage = await Stage.OpenAsync();
        RunningTool first = await stage.RunAsync("--snapshot-every", "100ms");
        RunningTool second = await stage.RunAsync("--snapshot-every", "100ms");
        await second.AwaitLogAsync("Reading");
        await first.StopAsync();
        await second.StopAsync();

        Assert.Contains("Handed over", first.Log, StringComparison.Ordinal);
        Assert.DoesNotMatch("WRN|ERR", first.Log + second.Log);
    }

    [Theory]
    [InlineData("group.protocol=consumer")]
    [InlineData("partition.assignment.strategy=range")]
    public async Task A_partition_revoked_during_a_refit_gets_no_later_record_from_its_old_owner(string protocol)
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap forecasts = stage.Tap(stage.Outputs.Forecasts);

        // Refits never rest, and each instance signs its records with a quantile of its own.
        string[] options = ["--kafka", protocol, "--refit-every", "10", "--refit-cores", "1"];
        await stage.RunAsync([.. options, "--quantiles", "0.1"]);
        SendToEveryPartition(120);
        await stage.AwaitForecastsAsync();
        Task<RunningTool> joining = stage.RunAsync([.. options, "--quantiles", "0.9"]);
        await Until.TrueAsync(
            () =>
            {
                SendToEveryPartition(5);
                return joining.IsFaulted || Stage.Records(forecasts, "forecast").Count(IsFromNewOwner) > 100;
            },
            () => stage.Ledger.ToString());
        await joining;

        await stage.AwaitForecastsAsync();
        Assert.Equal(0, stage.Ledger.Repeats);
        Assert.All(
            forecasts
                .Messages.Select(message => JsonElement.Parse(message.Value))
                .GroupBy(record => record.GetProperty("key").GetString()),
            records => Assert.All(records.SkipWhile(record => !IsFromNewOwner(record)), record => Assert.True(IsFromNewOwner(record))));

        void SendToEveryPartition(int events) =>
            Array.ForEach([0, 1, 2, 3], partition => stage.Send($"key-{partition}", events, partition));
    }

    [Fact]
    public async Task A_key_on_several_partitions_is_warned_of()
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send("astray", 1, partition: 0);
        stage.Send("astray", 1, partition: 1);

        RunningTool service = await stage.RunAsync();
        await service.AwaitLogAsync("WRN Key 'astray': It arrives on both");
    }

    private static bool IsFromNewOwner(JsonElement record) => record.GetProperty("next").TryGetProperty("0.9", out _);
}
