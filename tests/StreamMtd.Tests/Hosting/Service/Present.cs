using System.Globalization;
using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Tests.Sinks.Alerts;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>Events that are stamped by the real clock, and ways to send them and to read what comes of them.</summary>
internal static class Present
{
    public const double Minute = 60;
    public const double Hour = 60 * Minute;
    public const double Day = 24 * Hour;

    public static EventTime Now => EventTime.From(DateTimeOffset.UtcNow);

    /// <summary>The options that leave only deadlines and thresholds to raise alerts.</summary>
    public static IReadOnlyList<string> RulesOnly { get; } = ["--spike-budget", "off", "--silence-budget", "off"];

    /// <summary>Evenly spaced events, up to the last.</summary>
    public static StreamEvent[] Beats(string key, int count, double periodSeconds, EventTime last) =>
        [.. Enumerable.Range(1 - count, count).Select(beat => new StreamEvent(key, last.AddSeconds(beat * periodSeconds)))];

    /// <summary>Seeded events at about one a second, up to the last.</summary>
    public static StreamEvent[] Irregular(string key, int count, EventTime last)
    {
        long[] stamps = Poisson(count);
        return stamps.Select(stamp => stamp - stamps[^1] + last.Nanoseconds).Of(key);
    }

    /// <summary>Sends the events to one partition, and returns when the broker has them.</summary>
    public static void Send(this Stage stage, StreamEvent[] events) =>
        Task.WaitAll([.. events.Select(item => stage.SendAsync(item.Key, item.Time.ToString()))]);

    /// <summary>The alert records that a webhook has been sent.</summary>
    public static JsonElement[] Records(this HookServer hook) =>
        [.. hook.Requests.Where(request => request.Target == "/").Select(request => request.Body)];

    /// <summary>The seconds from an instant to one of a record's times.</summary>
    public static double SecondsAfter(this JsonElement record, string name, EventTime instant) =>
        EventTime.From(DateTimeOffset.Parse(record.Text(name), CultureInfo.InvariantCulture)).SecondsSince(instant);

    /// <summary>An alert record as its key, kind and state.</summary>
    public static string Brief(this JsonElement alert) => $"{alert.Text("key")} {alert.Text("kind")} {alert.Text("state")}";
}
