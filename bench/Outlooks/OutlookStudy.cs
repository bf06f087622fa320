using System.Text.Json;

namespace StreamMtd.Bench;

/// <summary>Runs the shared scorer, which sets the tool's outlooks beside a regression peer's and an EWMA's on the same windows.</summary>
internal sealed class OutlookStudy : Study
{
    private static readonly Row[] Scored =
    [
        new("stocks/aig.csv.gz", 10, "size"),
        new("stocks/aig.csv.gz", 60, "size"),
        new("stocks/ibm.csv.gz", 60, "size"),
        new("audusd-week.csv", 60),
        new("nasa-july.csv.gz", 900),
        new("marked/aapl.csv.gz", 1, "mark"),
    ];

    private static readonly Row[] Tuned =
    [
        new("stocks/bac.csv.gz", 10, "size"),
        new("stocks/bac.csv.gz", 300, "size"),
        new("marked/taq.csv.gz", 60, "mark"),
        new("marked/cme.csv.gz", 1, "mark"),
        new("marked/crypto.csv.gz", 0.1),
        new("marked/etf.csv.gz", 10, "mark"),
        new("marked/salton.csv.gz", 86_400),
    ];

    public override string Name => "outlooks";

    public override string Summary => "loss and coverage of counts and volume over a horizon, beside a regression peer and an EWMA";

    public override async Task RunAsync(BenchContext bench)
    {
        await PrintAsync("Cases whose scores did not choose the constants.", bench.Quick ? Scored[^1..] : Scored);
        if (!bench.Quick)
        {
            await PrintAsync("Some of those whose scores did.", Tuned);
        }
    }

    private static async Task PrintAsync(string title, Row[] rows)
    {
        List<JsonElement[]> scores = [];
        foreach (Row row in rows)
        {
            scores.Add(await Task.WhenAll([ScoreAsync(row), .. row.Volume is { } mark ? new[] { ScoreAsync(row, "--volume", mark) } : []]));
        }

        double mean = scores.SelectMany(totals => totals).Average(total => total.GetProperty("lossOverPeer").GetDouble());
        Console.WriteLine($"{title} A pair is the count, then the volume. The mean loss over the peer is {mean:F3}.\n");
        string[] figures = ["lossOverPeer", "lossOverEwma", "coverageError"];
        BenchContext.Table(
            ["stream", "horizon", "loss over the peer", "loss over an EWMA", "coverage error"],
            rows.Zip(scores, (row, totals) => (string[])[row.File, $"{row.Seconds} s", .. figures.Select(name => Cell(totals, name))]));
    }

    private static string Cell(JsonElement[] totals, string name) =>
        string.Join(", ", totals.Select(total => $"{total.GetProperty(name).GetDouble():F3}"));

    private static async Task<JsonElement> ScoreAsync(Row row, params string[] options)
    {
        string[] arguments = [BenchContext.Shared($"data/{row.File}"), $"{row.Seconds}", "--", "dotnet", BenchContext.Tool];
        string scorer = BenchContext.Shared("horizons.py");
        (string output, _) = await BenchContext.ExecuteAsync("/usr/bin/python3", [scorer, .. options, .. arguments]);
        return JsonElement.Parse(output);
    }

    private sealed record Row(string File, double Seconds, string? Volume = null);
}
