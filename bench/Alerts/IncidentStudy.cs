using System.Globalization;
using System.Text.Json;
using StreamMtd.Model;

namespace StreamMtd.Bench.Alerts;

/// <summary>The tool's default alerts, as the Python scorers judge them.</summary>
internal sealed class IncidentStudy : Study
{
    private static readonly string[] Replay = ["dotnet", BenchContext.Tool, "replay", "--emit", "alerts"];
    private static readonly string[] PlantedStreams = ["stocks/aig", "stocks/bac", "stocks/ibm", "nasa-july"];

    // The Federal Reserve's minutes, and a report on US jobs.
    private static readonly (string File, string Time)[] News =
    [
        ("stocks/aig.csv.gz", "2013-10-09T18:00:00Z"),
        ("stocks/bac.csv.gz", "2013-10-09T18:00:00Z"),
        ("dukascopy-usatech.csv", "2023-04-07T12:30:00Z"),
    ];

    public override string Name => "incidents";

    public override string Summary => "default alerts on labelled, simulated and planted incidents, and on market news";

    public override async Task RunAsync(BenchContext bench)
    {
        string[] peer = ["/usr/bin/python3", BenchContext.Shared("peers/seasonal_errors.py")];
        string incidents = Path.GetDirectoryName(BenchContext.Shared("data/incidents/labels.json"))!;
        string nab = Path.GetDirectoryName(BenchContext.Shared("data/nab/LICENSE.txt"))!;
        List<string[]> rows = [];
        foreach ((string name, string[] command) in new[] { ("StreamMtd", Replay), ("the peer", peer) })
        {
            rows.Add([$"labelled incidents, {name}", (await ScoreAsync("incident_score.py", [incidents], command))[^2]]);
            rows.Add([$"NAB, {name}", (await ScoreAsync("nab_score.py", [nab], command))[^1]]);
        }

        rows.Add(["NAB as events", (await ScoreAsync("nab_score.py", ["--events", "50000", nab], Replay))[^1]]);

        // The constants were chosen on scenarios 1 to 10, and on planted seeds 1 to 3.
        foreach (int seed in Enumerable.Range(11, bench.Quick ? 1 : 5))
        {
            rows.Add([$"situations, seed {seed}", (await ScoreAsync("scenarios.py", ["--seed", $"{seed}"], Replay[..2]))[^1]]);
        }

        foreach (string stream in PlantedStreams)
        {
            foreach (string seeds in new[] { "1,2,3", "4,5,6" })
            {
                string[] arguments = ["--seeds", seeds, BenchContext.Shared($"data/{stream}.csv.gz")];
                rows.Add([$"planted in {stream}, seeds {seeds}", (await ScoreAsync("planted.py", arguments, Replay))[^1]]);
            }
        }

        foreach ((string file, string time) in News)
        {
            rows.Add([$"news in {file}", await FirstSpikeAsync(file, DateTimeOffset.Parse(time, CultureInfo.InvariantCulture))]);
        }

        BenchContext.Table(["test", "result"], rows);
    }

    private static async Task<string[]> ScoreAsync(string scorer, string[] arguments, string[] command)
    {
        // The scorer of situations ends with 1 if any is wrong.
        string[] all = [BenchContext.Shared(scorer), .. arguments, "--", .. command];
        (string output, string error) = await BenchContext.ExecuteAsync("/usr/bin/python3", all, exitCodeMax: 1);
        return error.Length == 0 ? output.TrimEnd().Split('\n') : throw new BadInputException($"{scorer} failed: {error}");
    }

    private static async Task<string> FirstSpikeAsync(string file, DateTimeOffset news)
    {
        (string output, _) = await BenchContext.ExecuteAsync(Replay[0], [.. Replay[1..], BenchContext.Shared($"data/{file}")]);
        return output
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => JsonSerializer.Deserialize<JsonElement>(line))
            .Where(alert => alert.GetProperty("kind").ValueEquals("spike") && alert.GetProperty("state").ValueEquals("firing"))
            .Select(alert => alert.GetProperty("time").GetDateTimeOffset() - news)
            .Where(delay => delay >= TimeSpan.Zero && delay < TimeSpan.FromHours(1))
            .Select(delay => $"a spike after {delay.TotalSeconds:F0} s")
            .FirstOrDefault("no spike within an hour");
    }
}
