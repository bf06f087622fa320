using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Tests.Online;
using static StreamMtd.Tests.Support.Rig.HawkesStreams;

namespace StreamMtd.Tests.Cli.Analysis;

/// <summary>Events on one stamp say nothing of which came first, so their order changes no influence.</summary>
public sealed class TieOrderTests : IDisposable
{
    private static readonly string[] Members = ["influence", "influenceLow", "influenceHigh", "influenceDelay"];

    // Every type is on the first stamp, so each order gives them other codes. A break falls in the warm-up, and another after it.
    private static readonly StreamEvent[] Coarse =
    [
        .. "ABC".Select(type => new StreamEvent("a", default) { Type = $"{type}" }),
        .. Events(ThreeTypes, Exponential(0.5), 900, seed: 1, tick: 1).Select(one => one with { Key = "a", Time = AfterBreaks(one.Time) }),
    ];

    private readonly Scratch _scratch = new();

    public static TheoryData<TieRule> Rules => [TieRule.Merge, TieRule.Spread];

    public static MatrixTheoryData<string, string> CommandsAndRules =>
        new(["fit --json", "fit --json --every 301", "replay --emit models --window 300 --refit-every 170"], ["merge", "spread"]);

    public static MatrixTheoryData<string, TieRule> FeedsAndRules => new(["stocks", "etf"], [TieRule.Merge, TieRule.Spread]);

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(CommandsAndRules))]
    public async Task A_command_gives_the_same_influence(string command, string ties)
    {
        List<string[]> results = [];
        foreach (StreamEvent[] events in Orders(Coarse))
        {
            string file = _scratch.Write("events.csv", "time,kind\n" + string.Concat(events.Select(one => $"{one.Time},{one.Type}\n")));
            string[] options = ["--type", "kind", "--ties", ties, "--max-gap", "1min", "--lags", "3", "--ess", "10"];
            ToolResult result = (await Tool.RunAsync([.. command.Split(' '), file, .. options])).Succeeded();
            string[] records = command == "fit --json" ? [result.Output] : result.Lines;
            results.Add([.. records.SelectMany(record => Members.Select(member => JsonElement.Parse(record).At(member).GetRawText()))]);
        }

        Assert.Contains("\"B\":", results[0][0], StringComparison.Ordinal);
        Assert.All(results, result => Assert.Equal(results[0], result));
    }

    [Theory]
    [MemberData(nameof(Rules))]
    public void A_live_key_gives_the_same_influence_across_a_restart_at_any_row(TieRule ties)
    {
        Influence[] Live(StreamEvent[] events, int restartAt)
        {
            var options = ScriptedPool.Small with { Window = Extent.OfEvents(200), Timing = new() { Ties = ties } };
            using LiveRig first = new LiveRig(options).Send(events[..restartAt]);
            first.Checkpoint();
            using LiveRig second = new(options);
            second.Engine.Restore("a", first.Snapshots["a"]);
            second.Send(events);
            return [.. first.Pool.Started.Concat(second.Pool.Started).SelectMany(job => HawkesFit.Of(job.Window).Influence)];
        }

        Influence[] expected = Live(Coarse, Coarse.Length);
        int withinStamp = Enumerable.Range(300, 100).First(row => Coarse[row].Time == Coarse[row - 1].Time);

        Assert.Contains(expected, pair => pair.Low > 0);
        Assert.All(Orders(Coarse), events => Assert.Equal(expected, Live(events, withinStamp)));
    }

    [Theory]
    [MemberData(nameof(Rules))]
    public void A_file_gives_the_same_influence_with_a_flood_on_one_stamp_and_more_types_than_the_limit(TieRule ties)
    {
        EventTime stamp = Coarse[400].Time;
        IEnumerable<StreamEvent> flood = Enumerable.Range(0, 6000).Select(row => new StreamEvent("a", stamp) { Type = $"t{row / 300}" });

        AssertSameFit([.. Coarse[..400], .. flood, .. Coarse[400..]], ties);
    }

    [Theory]
    [MemberData(nameof(FeedsAndRules))]
    public void Real_trades_give_the_same_influence(string feed, TieRule ties)
    {
        IEnumerable<StreamEvent> trades =
            feed == "etf"
                ? Read("marked/etf", cells => cells[1])
                : ((string[])["aig", "bac", "ibm"]).SelectMany(name => Read($"stocks/{name}", _ => name));

        AssertSameFit([.. trades.OrderBy(one => one.Time.Nanoseconds).Take(12_000)], ties);
    }

    private static void AssertSameFit(StreamEvent[] events, TieRule ties)
    {
        Influence[][] fits = [.. Orders(events).Select(order => HawkesFit.Of(WaitsOf(order, ties)).Influence)];

        Assert.Contains(fits[0], pair => pair.Low > 0);
        Assert.All(fits, fit => Assert.Equal(fits[0], fit));
    }

    private static EventTime AfterBreaks(EventTime time) =>
        time.AddSeconds(1000 * ((int[])[30, 500]).Count(second => time.Nanoseconds >= second * Streams.Second));

    private static IEnumerable<StreamEvent[]> Orders(StreamEvent[] events)
    {
        yield return events;
        yield return [.. Enumerable.Reverse(events).OrderBy(one => one.Time.Nanoseconds)];
        StreamEvent[] shuffled = [.. events];
        new Random(1).Shuffle(shuffled);
        yield return [.. shuffled.OrderBy(one => one.Time.Nanoseconds)];
    }

    private static IEnumerable<StreamEvent> Read(string name, Func<string[], string> type)
    {
        string path = Repository.Shared($"data/{name}.csv.gz");
        using StreamReader reader = new(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
        foreach (string[] cells in reader.ReadToEnd().Split('\n').Skip(1).Take(12_000).Select(line => line.Split(',')))
        {
            decimal seconds = decimal.Parse(cells[0], CultureInfo.InvariantCulture);
            yield return new("a", new((long)(seconds * Streams.Second))) { Type = type(cells) };
        }
    }
}
