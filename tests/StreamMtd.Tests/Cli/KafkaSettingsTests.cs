using StreamMtd.Cli;
using StreamMtd.Cli.Configuration;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;
using StreamMtd.Sinks;

namespace StreamMtd.Tests.Cli;

public class KafkaSettingsTests
{
    private const string Secret = "hunter2-hunter2";

    internal static Settings Read(Dictionary<Setting, string[]> options, Dictionary<string, string> variables = null) =>
        new(options, variables ?? [], [.. Application.Commands.SelectMany(Application.SettingsOf).Distinct()]);

    [Fact]
    public void Properties_come_from_files_variables_and_options_in_that_order()
    {
        using Scratch scratch = new();
        Settings settings = Read(
            new()
            {
                [KafkaSettings.PropertyFile] =
                [
                    scratch.Write(
                        "kafka.properties",
                        "# A comment\nbootstrap.servers = b:1\nsasl.password=a=b\nsasl.username=file\nlinger.ms=1\n"),
                ],
                [CommonSettings.Config] =
                [
                    scratch.Write("settings.json", """{"kafka": {"sasl.username": "json", "client.rack": "json"}}"""),
                ],
                [KafkaSettings.Topic] = ["events"],
                [KafkaSettings.Property] = ["linger.ms=3", "enable.auto.offset.store=true"],
            },
            new() { ["STREAMMTD_KAFKA__CLIENT_RACK"] = "variable", ["STREAMMTD_KAFKA__LINGER_MS"] = "2" });

        Dictionary<string, string> member = KafkaSettings.Read(settings).Client.Member("group");

        Assert.Equal(
            ["b:1", "a=b", "json", "variable", "3", "false"],
            (
                (string[])["bootstrap.servers", "sasl.password", "sasl.username", "client.rack", "linger.ms", "enable.auto.offset.store"]
            ).Select(name => member[name]));
    }

    [Theory]
    [InlineData("acks=1")]
    [InlineData("group.protocol=consumer")]
    [InlineData("group.instance.id=one")]
    public async Task Librdkafka_accepts_the_defaults_for_a_real_cluster_beside(string property)
    {
        using EmbeddedBroker broker = new();
        using Cluster cluster = await Hosting.Service.Stage.ConnectAsync(broker.Address);
        ClientProperties properties = new(broker.Address, new Dictionary<string, string>([Parse.Pair(property)]));

        Assert.Null(
            Record.Exception(() =>
            {
                cluster.CreateConsumer(properties.Member("group")).Dispose();
                new Confluent.Kafka.ProducerBuilder<byte[], byte[]>(properties.Producer()).SetLogHandler((_, _) => { }).Build().Dispose();
            }));
    }

    [Fact]
    public async Task A_password_never_reaches_the_log()
    {
        using EmbeddedBroker broker = new();
        ToolResult result = await Tool.RunAsync(
            [
                "run",
                "--bootstrap",
                broker.Address,
                "--topic",
                "t",
                "--verbose",
                "--connect-timeout",
                "1s",
                "--kafka",
                "debug=all",
                "--kafka",
                "security.protocol=sasl_plaintext",
                "--kafka",
                "sasl.mechanism=PLAIN",
                "--kafka",
                $"sasl.username=user-{Secret}",
            ],
            variables: new() { ["STREAMMTD_KAFKA__SASL_PASSWORD"] = Secret, ["STREAMMTD_KAFKA__CLIENT_ID"] = Secret });

        Assert.Equal(2, result.ExitCode);
        Assert.Contains("client.id = [redacted]", result.Error, StringComparison.Ordinal);
        Assert.DoesNotContain(Secret, result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--topic t --kafka lingr.ms=5", "lingr.ms")]
    [InlineData("--topic t --kafka linger.ms=soon", "queue.buffering.max.ms")]
    [InlineData("--topic t --kafka-file missing.properties", "missing.properties")]
    [InlineData("--topic t --snapshot-every 0", "--snapshot-every")]
    [InlineData("--topic a/b", "a topic's name")]
    [InlineData("--topic ^(", "regular expression")]
    [InlineData("--topic ^.*", "streammtd.forecasts")]
    [InlineData("--from earliest", "--topic is required")]
    public async Task A_bad_setting_is_refused_by_name(string options, string cause)
    {
        using EmbeddedBroker broker = new();
        (await Tool.RunAsync(["run", "--bootstrap", broker.Address, .. options.Split(' ')])).Refused(cause);
    }

    [Fact]
    public void A_refusal_to_create_the_snapshot_topic_can_say_how() =>
        Assert.Matches(
            "^kafka-topics.sh --create --topic out.snapshots --partitions 12 --config cleanup.policy=compact .* --bootstrap-server k:9092$",
            TopicSetup.Plan(new OutputTopics("out"), partitions: 12)[^1].Recipe("k:9092"));
}
