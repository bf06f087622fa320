using System.Text.Json;
using StreamMtd.Ingest.Extras;
using StreamMtd.Model;
using StreamMtd.Tests.Ingest.Files;

namespace StreamMtd.Tests.Ingest.Extras;

public class CounterTests
{
    private const string Header = "time,host,served";

    private static readonly string[] Options = ["--key", "host", "--counter", "served"];

    // Two counters, read each minute. The first starts over at minute 20.
    private static readonly (int Minute, string Key, double Count, string Row)[] Readings = [.. MakeReadings()];

    private static IEnumerable<(string, double)> Expected => Readings.Skip(2).Select(reading => (reading.Key, reading.Count));

    [Theory]
    [InlineData(1)]
    [InlineData(79)]
    [InlineData(37)]
    public async Task Each_key_gives_its_rises_in_any_order_of_rows(int stride)
    {
        IEnumerable<string> rows = Readings.Select((_, i) => Readings[i * stride % Readings.Length].Row);
        ToolResult result = await Ticks.ReadAsync(string.Join('\n', [Header, .. rows, ""]), Options);
        Assert.Equal(78, result.QuietEvents().Length);
        Assert.Equal(Expected, Counts(result));
        Assert.Contains("; 78 events", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(15)]
    public async Task A_counter_runs_on_from_file_to_file(int minutesInFile)
    {
        using Scratch scratch = new();
        foreach (var part in Readings.GroupBy(reading => reading.Minute / minutesInFile))
        {
            scratch.Write($"{99 - part.Key}.csv", string.Join('\n', [Header, .. part.Select(reading => reading.Row), ""]));
        }

        Assert.Equal(Expected, Counts(await Tool.RunAsync(["inspect", scratch.PathOf(""), "--list", .. Options])));
    }

    [Fact]
    public async Task Files_that_overlap_have_counters_of_their_own()
    {
        using Scratch scratch = new();
        foreach (var part in Readings.GroupBy(reading => reading.Key))
        {
            scratch.Write($"{part.Key}.csv", string.Join('\n', [Header, .. part.Select(reading => reading.Row), ""]));
        }

        ToolResult result = await Tool.RunAsync("inspect", scratch.PathOf(""), "--list", "--counter", "served");
        Assert.Equal(Expected.Select(item => ("default", item.Item2)), Counts(result));
    }

    [Theory]
    [InlineData("--key host", "look like totals.*--counter served\\.")]
    [InlineData("--count served", "'served' only rises.*--counter served\\.")]
    [InlineData("--counter served", "'served' often falls.*--key.*--count served\\.")]
    [InlineData("--counter served --count served", "--count or --counter, and not both")]
    [InlineData("--counter served --key time --where host=a", "one reading for each key, and --counter needs two")]
    [InlineData("--counter sevred", "--counter: standard input has no column")]
    public async Task A_wrong_option_is_told_the_right_one(string options, string advice)
    {
        string text = string.Join('\n', [Header, .. Readings.Select(reading => reading.Row), ""]);
        Assert.Matches(advice, (await Ticks.ReadAsync(text, options.Split(' '))).Error);
    }

    [Theory]
    [InlineData("1:10 3:30 2:20 4:45", "20 15")]
    [InlineData("1:10 2:20 3:30 1:10 2:20 4:45", "10 10 15")]
    [InlineData("1:10 2:25 2:20 3:30", "15 0 5")]
    [InlineData("1:10 999:20 3:30 4:45", "10 15")]
    public void Late_repeated_and_misdated_readings_count_nothing_twice(string readings, string counts)
    {
        IEnumerable<StreamEvent> events = readings
            .Split(' ')
            .Select(reading => Array.ConvertAll(reading.Split(':'), long.Parse))
            .Select(reading => new StreamEvent("k", new(reading[0])) { Count = reading[1] });
        Assert.Equal(counts, string.Join(' ', new RunningTotals(10).ToCounts(events).Select(item => item.Count)));
    }

    [Fact]
    public void Keys_that_fall_silent_are_forgotten_and_busy_ones_are_not()
    {
        string[] keys = [.. Enumerable.Range(0, 50).SelectMany(i => new[] { "busy", $"{i}" }), "0"];
        IEnumerable<StreamEvent> events = keys.Select((key, i) => new StreamEvent(key, new(i)) { Count = i });
        Assert.Equal(Enumerable.Repeat(("busy", 2.0), 49), new RunningTotals(4).ToCounts(events).Select(item => (item.Key, item.Count)));
    }

    private static IEnumerable<(int, string, double, string)> MakeReadings()
    {
        Random random = new(5);
        Dictionary<string, int> totals = new() { ["a"] = 70_000, ["b"] = 300 };
        for (int i = 0; i < 80; i++)
        {
            (int minute, string key, int count) = (i / 2, i % 2 == 0 ? "a" : "b", random.Next(2, 50));
            totals[key] = (minute, key) is (20, "a") ? count : totals[key] + count;
            yield return (minute, key, count, $"{Ticks.Start.AddMinutes(minute):s}Z,{key},{totals[key]}");
        }
    }

    private static IEnumerable<(string, double)> Counts(ToolResult result) =>
        result
            .Succeeded()
            .Lines.Select(line => JsonElement.Parse(line))
            .Select(item => (item.GetProperty("key").GetString(), item.GetProperty("count").GetDouble()));
}
