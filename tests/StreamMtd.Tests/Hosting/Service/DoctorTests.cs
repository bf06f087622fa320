using Confluent.Kafka.Admin;
using StreamMtd.Hosting;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Tests.Ingest.Kafka;

namespace StreamMtd.Tests.Hosting.Service;

public class DoctorTests
{
    private static readonly Dictionary<string, string> Fit = TopicSetup.Plan(new("out"), partitions: 1)[^1].Settings;

    [Fact]
    public async Task A_good_cluster_passes_and_nothing_is_created_or_committed()
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send("a", 30);
        stage.Send("b", 20, partition: 1);

        ToolResult result = (
            await DoctorAsync(stage, "--topic", stage.Input, "--out-topic", $"{stage.Name}-new", "--group", stage.Name)).Succeeded();

        Assert.All(result.Lines, line => Assert.StartsWith("ok", line, StringComparison.Ordinal));
        Assert.Contains("50 of the latest 50 messages are events, of 2 keys", result.Output, StringComparison.Ordinal);
        Assert.True(stage.Committed() < 0);
        var topics = await new TopicAdmin(stage.Cluster, Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance).ListAsync([]);
        Assert.DoesNotContain(topics.Keys, topic => topic.StartsWith($"{stage.Name}-new", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Each_fault_is_named_with_what_to_change()
    {
        await using Stage stage = await Stage.OpenAsync();
        await stage.SendAsync("a", """{"at":"2024-01-01T00:00:09Z"}""");
        await stage.SendAsync("a", """{"at":"2024-01-01T00:00:02Z"}""");
        await stage.SendAsync("a", """{"when":1}""");
        await stage.SendAsync(new(stage.Input, 1), "a"u8.ToArray(), """{"at":"2100-01-01T00:00:00Z"}"""u8.ToArray());

        ToolResult result = await DoctorAsync(stage, "--topic", $"{stage.Input},{stage.Name}-misspelt", "--time", "at");

        result.Refused("2 of the checks failed");
        string[] expected =
        [
            "-misspelt. Create it, or correct --topic",
            "has no 'at'",
            "7 s out of order. Set --lateness",
            "several partitions",
            "--time-zone",
        ];
        Assert.All(expected, part => Assert.Contains(part, result.Output, StringComparison.Ordinal));
    }

    [Fact]
    public async Task With_no_broker_it_says_what_to_check()
    {
        string address = $"127.0.0.1:{EmbeddedBrokerTests.FreePort()}";
        ToolResult result = await Tool.RunAsync("doctor", "--bootstrap", address, "--topic", "events", "--connect-timeout", "300ms");

        result.Refused();
        Assert.Matches("^FAILED +Cannot reach Kafka.*Check the port in --bootstrap", result.Output);
    }

    [Theory]
    [InlineData("cleanup.policy", "delete", "Set it to compact")]
    [InlineData("max.message.bytes", "65536", "max.message.bytes to 1000000")]
    [InlineData("min.compaction.lag.ms", "0", "min.compaction.lag.ms to 300000")]
    public void A_snapshot_topic_with_an_unfit_setting_is_named(string name, string value, string advice) =>
        Assert.Contains(
            advice,
            Assert.Single(TopicChecks.JudgeSnapshots("t", asked => asked == name ? value : Fit.GetValueOrDefault(asked))).Text,
            StringComparison.Ordinal);

    [Fact]
    public void Settings_that_cannot_be_read_are_not_passed() =>
        Assert.Contains("DescribeConfigs", Assert.Single(TopicChecks.JudgeSnapshots("t", _ => null)).Text, StringComparison.Ordinal);

    [Fact]
    public void Describe_alone_on_the_group_is_not_enough()
    {
        GroupCheck check = new(cluster: null, "ours");

        Assert.Equal(Diagnosis.Failed("Give this user Read on the group ours."), check.Judge([AclOperation.Describe], hasRun: true));
        Assert.Equal(Severity.Ok, check.Judge([AclOperation.Describe, AclOperation.Read], hasRun: true).Severity);
    }

    private static Task<ToolResult> DoctorAsync(Stage stage, params string[] options) =>
        Tool.RunAsync(["doctor", "--bootstrap", stage.Cluster.Properties.Bootstrap, "--connect-timeout", "60s", .. options]);
}
