using System.Text.RegularExpressions;

namespace StreamMtd.Ingest.Kafka;

/// <summary>What to read, and as which group.</summary>
/// <remarks>A topic that begins with ^ is a pattern. With FromLatest, a partition with no committed offset starts at its end.</remarks>
internal sealed record Subscription(IReadOnlyList<string> Topics, string Group, bool FromLatest)
{
    public IEnumerable<string> Names => Topics.Where(topic => !IsPattern(topic));

    /// <summary>The topic's name, when there can be only one.</summary>
    public string? OnlyTopic => Topics is [string topic] && !IsPattern(topic) ? topic : null;

    /// <summary>A pattern may match only the start of a name, but under the newer group protocol the broker matches the whole.</summary>
    public IEnumerable<string> ForClient => Topics.Select(topic => IsPattern(topic) ? $"^({topic[1..]}).*" : topic);

    public static bool IsPattern(string topic) => topic.StartsWith('^');

    public bool Covers(string name) =>
        Topics.Any(topic => IsPattern(topic) ? Regex.IsMatch(name, $"^({topic[1..]})", RegexOptions.NonBacktracking) : topic == name);

    public override string ToString() => string.Join(", ", Topics);
}
