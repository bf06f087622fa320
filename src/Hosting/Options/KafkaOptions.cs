using System.Text.RegularExpressions;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;
using static StreamMtd.Model.BadInputException;

namespace StreamMtd.Hosting;

/// <summary>Where Kafka is, and what to read and write there.</summary>
public sealed partial class KafkaOptions
{
    private const int EnginesMax = 64;
    private const int DefaultEnginesMax = 8;
    private const int ThreadsPerEngine = 4;

    /// <summary>The brokers to ask first, as HOST:PORT between commas.</summary>
    public string? Bootstrap { get; set; }

    /// <summary>The topics of events. One that begins with ^ is a pattern.</summary>
    public IList<string> Topics { get; init; } = [];

    /// <summary>The consumer group, whose instances share the partitions. The default is <see cref="OutputPrefix"/>.</summary>
    public string? Group { get; set; }

    /// <summary>Whether a partition that the group has never read starts at its end. By default it starts at its beginning.</summary>
    public bool? FromLatest { get; set; }

    /// <summary>Output goes to PREFIX.forecasts, .alerts, .models, .dead-letters and .snapshots. The default is <c>streammtd</c>.</summary>
    public string OutputPrefix { get; set; } = "streammtd";

    /// <summary>Properties of librdkafka, such as <c>security.protocol</c>.</summary>
    public IDictionary<string, string> Properties { get; init; } = new Dictionary<string, string>();

    /// <summary>How long to wait for a broker at the start. The default is 5 seconds.</summary>
    public TimeSpan ConnectTimeout { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>How often to save changed keys and commit offsets. The default is 5 seconds.</summary>
    public TimeSpan SnapshotEvery { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>
    /// <c>production</c> or <c>embedded</c>. The default is production, unless a broker on loopback gives the embedded one's cluster id.
    /// </summary>
    public string? BrokerProfile { get; set; }

    /// <summary>
    /// How many engines to run, each on its own thread and as its own member of the group. The default is one for every four threads
    /// of the fit, up to eight; but only one where a key may be in several partitions, or the member has a static id.
    /// </summary>
    public int? Engines { get; set; }

    internal OutputTopics Outputs => new(OutputPrefix);

    internal ClientProperties Client =>
        new(
            Bootstrap
                ?? Property("bootstrap.servers")
                ?? throw new BadInputException("KafkaOptions.Bootstrap is required: the Kafka brokers to ask first."),
            Properties.AsReadOnly(),
            FindProfile());

    internal Subscription Subscription =>
        new(
            [.. Topics.Distinct()],
            Group ?? Property("group.id") ?? OutputPrefix,
            FromLatest ?? Property("auto.offset.reset") is "latest" or "largest" or "end");

    private bool IsStaticMember => Property("group.instance.id") is not null;

    /// <exception cref="FormatException">It is no topic's name. The message says what it must be.</exception>
    internal static string CheckName(string text) =>
        TopicName().IsMatch(text) ? text : throw new FormatException("a topic's name, of letters, digits, dots, dashes and underscores");

    /// <inheritdoc cref="CheckName"/>
    internal static string CheckTopic(string text)
    {
        if (!Subscription.IsPattern(text))
        {
            return CheckName(text);
        }

        // librdkafka uses POSIX expressions on Linux, where these would silently match nothing.
        if (NotPosix().IsMatch(text))
        {
            throw new FormatException(@"a POSIX expression, when it begins with ^: write [0-9] for \d, ( for (?: and * for *?");
        }

        try
        {
            _ = new Regex(text, RegexOptions.NonBacktracking);
            return text;
        }
        catch (Exception failure) when (failure is ArgumentException or NotSupportedException)
        {
            throw new FormatException("a regular expression with no look-around, when it begins with ^");
        }
    }

    internal int CountEngines(InputOptions input, PipelineOptions pipeline)
    {
        bool usesKafkaKey = new ParsedOptions(input).MessageKey is null;
        bool keepsKeysApart = Subscription.OnlyTopic is not null && usesKafkaKey && pipeline.LatenessSeconds == 0;
        return Engines
            ?? (keepsKeysApart && !IsStaticMember ? Math.Clamp(pipeline.Fit.Threads / ThreadsPerEngine, 1, DefaultEnginesMax) : 1);
    }

    internal void Validate()
    {
        _ = Client;
        if (Topics.Count == 0)
        {
            throw new BadInputException("KafkaOptions.Topics is required: the topics of events.");
        }

        Require(ConnectTimeout > TimeSpan.Zero, "KafkaOptions.ConnectTimeout", "above 0");
        Require(SnapshotEvery > TimeSpan.Zero, "KafkaOptions.SnapshotEvery", "above 0");
        Require(
            Engines is null or 1 || (Engines is > 1 and <= EnginesMax && !IsStaticMember),
            "KafkaOptions.Engines",
            $"from 1 to {EnginesMax}, and 1 with a group.instance.id");
        Check("KafkaOptions.OutputPrefix", OutputPrefix, CheckName);
        foreach (string topic in Topics)
        {
            Check("KafkaOptions.Topics", topic, CheckTopic);
        }

        if (Outputs.All.FirstOrDefault(Subscription.Covers) is { } own)
        {
            throw new BadInputException(
                $"KafkaOptions.Topics {Subscription} takes in {own}, which the service itself writes. "
                    + "Narrow it, or change KafkaOptions.OutputPrefix.");
        }
    }

    private static void Check(string property, string text, Func<string, string> check)
    {
        try
        {
            check(text);
        }
        catch (FormatException expected)
        {
            throw new BadInputException($"{property} must be {expected.Message}, not '{text}'.", expected);
        }
    }

    [GeneratedRegex(@"\A[A-Za-z0-9._-]{1,249}\z")]
    private static partial Regex TopicName();

    [GeneratedRegex(@"\\[A-RT-VX-Za-rt-vx-z]|\(\?|[*+?}]\?")]
    private static partial Regex NotPosix();

    private string? Property(string name) => Properties.TryGetValue(name, out string? value) ? value : null;

    private BrokerProfile? FindProfile() =>
        BrokerProfile is null
            ? null
            : Ingest.Kafka.BrokerProfile.Find(BrokerProfile)
                ?? throw new BadInputException($"KafkaOptions.BrokerProfile must be production or embedded, not '{BrokerProfile}'.");
}
