using System.Runtime.InteropServices;
using Serilog;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Fitting;
using StreamMtd.Ingest.Files;
using StreamMtd.Model;

namespace StreamMtd.Cli.Analysis;

/// <summary>A file's event times and any types for each key, in order, between the start and the end that the user gave.</summary>
internal sealed record KeyedTimes(
    IReadOnlyDictionary<string, List<EventTime>> ByKey,
    IReadOnlyDictionary<string, List<string?>> TypesByKey,
    TimingOptions Timing,
    EventTime? Start,
    EventTime? End)
{
    private const int KeysShown = 5;

    private static readonly string[] KeyLikeNames =
    [
        "key",
        "symbol",
        "sym",
        "ticker",
        "instrument",
        "pair",
        "market",
        "host",
        "device",
        "sensor",
        "service",
        "stream",
    ];

    public static KeyedTimes Read(Invocation invocation, IReadOnlyList<string> paths, Setting<string>? from, Setting<string> until)
    {
        TimingOptions timing = StreamSettings.ReadTiming(invocation.Settings);
        using EventFiles input = EventInput.Open(invocation, paths, checkZone: true);
        EventTime? TimeOf(Setting<string>? setting) =>
            setting is not null && invocation.Settings.Find(setting) is { } text ? input.Files[0].ParseTime(text, setting.Flag) : null;
        EventTime? start = TimeOf(from);
        EventTime? end = TimeOf(until);
        string? only = invocation.Settings.Find(AnalysisSettings.Only);
        if (start?.Nanoseconds >= end?.Nanoseconds)
        {
            throw new BadInputException($"--start, {start}, must be before --end, {end}.");
        }

        if (only is not null && !input.Keys.Contains(only))
        {
            throw new BadInputException(
                $"--only names the key '{only}', but the file has {Describe(input.Keys)}. --key names the column that holds them.");
        }

        if (input.Files[0].FindPooledColumn(KeyLikeNames) is { } column)
        {
            invocation.Log.Warning(
                "The column {Column} has several values, and their events are pooled into one stream. "
                    + "To tell them apart, give --key {Key}.",
                column,
                column);
        }

        Dictionary<string, List<EventTime>> byKey = [];
        Dictionary<string, List<string?>> typesByKey = [];
        EventTime? first = null;
        EventTime last = default;
        foreach (StreamEvent read in input.Read().Where(read => only is null || read.Key == only))
        {
            (string key, EventTime time) = read;
            invocation.Stopping.ThrowIfCancellationRequested();
            first ??= time;
            last = time;
            if (time.Nanoseconds < start?.Nanoseconds || time.Nanoseconds > end?.Nanoseconds)
            {
                continue;
            }

            List<EventTime> times = CollectionsMarshal.GetValueRefOrAddDefault(byKey, key, out _) ??= [];
            if (read.Type is not null && !typesByKey.ContainsKey(key))
            {
                typesByKey.Add(key, [.. new string?[times.Count]]);
            }

            typesByKey.GetValueOrDefault(key)?.Add(read.Type);
            times.Add(time);
        }

        if (byKey.Count == 0)
        {
            string range = $"from {start?.ToString() ?? "the file's start"} to {end?.ToString() ?? "the file's end"}";
            throw new BadInputException($"There are no events {range}. Its events run from {first} to {last}.");
        }

        return new(byKey, typesByKey, timing, start, end);
    }

    /// <summary>
    /// The waits of the one key. Streams that were pooled would give a model of none of them, so several keys are refused.
    /// </summary>
    public StreamAnalysis Single(ILogger log)
    {
        if (ByKey.Count > 1)
        {
            throw new BadInputException(
                $"The file has {Describe([.. ByKey.Keys])}, and each is a stream of its own. Choose one with --only KEY.");
        }

        (string key, List<EventTime> times) = ByKey.Single();
        StreamAnalysis stream = new(key, times, Timing, Start, End, TypesByKey.GetValueOrDefault(key));
        log.Information(
            "{Events} events give {Waits} waits; {Merged} ties merged, {Breaks} breaks left out, {Jitter}.",
            stream.Events,
            stream.History.Waits.Count,
            stream.Merged,
            stream.Breaks,
            stream.ResolutionSeconds > 1.5e-9 ? $"jittered within a tick of {Spans.Describe(stream.ResolutionSeconds)}" : "no jitter");
        if (stream.Warning is not null)
        {
            log.Warning("{Warning}", stream.Warning);
        }

        return stream;
    }

    private static string Describe(IReadOnlyCollection<string> keys)
    {
        string shown = string.Join(", ", keys.Order(StringComparer.Ordinal).Take(KeysShown));
        string more = keys.Count > KeysShown ? ", …" : "";
        return $"{TextTable.Counted(keys.Count, "key")} ({shown}{more})";
    }
}
