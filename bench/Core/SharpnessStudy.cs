using System.Reactive.Linq;
using MathNet.Numerics.Statistics;
using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench;

/// <summary>
/// The records of the default pipeline over whole streams, beside baselines refitted every 1,000 events, on the same waits.
/// </summary>
internal sealed class SharpnessStudy : Study
{
    private const int Window = 2000;
    private const int Block = 1000;

    // With this many, chance alone moves the share below the median by about 0.016.
    private const int HourWaitsMin = 1000;

    private static readonly Baseline[] Rivals = [.. Baseline.All.Where(baseline => baseline is not PoissonBaseline)];
    private static readonly IReadOnlyList<double> Levels = new PipelineOptions().Quantiles;

    public override string Name => "sharpness";

    public override string Summary => "coverage and log score of the default pipeline, beside every baseline";

    public override async Task RunAsync(BenchContext bench)
    {
        List<string[]> scores = [];
        List<string[]> coverages = [];
        foreach (string stream in BenchContext.TickStreams)
        {
            EventTime[] times = [.. RealStreams.Times(stream).Take(bench.Quick ? 8000 : int.MaxValue)];
            ForecastRecord[][] runs = await Task.WhenAll(
                Task.Run(() => ReplayAsync(times, new())),
                Task.Run(() => ReplayAsync(times, new() { Fit = new() { Calibrate = false } })));
            scores.Add([stream, .. ScoreCells(runs[0], uncorrected: runs[1])]);
            coverages.Add([stream, .. CoverageCells(runs[0])]);
            Console.Error.WriteLine(string.Join("  ", scores[^1]));
        }

        Console.WriteLine("Log score over a Poisson process, in nats an event. The last three columns are against the best baseline.\n");
        BenchContext.Table(
            ["stream", .. Rivals.Select(baseline => baseline.Name), "uncorrected", "StreamMtd", "lead", "median block", "blocks won"],
            scores);
        Console.WriteLine($"The share of waits below the 5% / 50% / 95% quantiles. Only hours of {HourWaitsMin} waits or more count.\n");
        BenchContext.Table(
            ["stream", "all", "after the shortest third", "after the middle third", "after the longest third", "the worst hour"],
            coverages);
    }

    private static async Task<ForecastRecord[]> ReplayAsync(EventTime[] times, PipelineOptions options) =>
        await times
            .Select(time => new StreamEvent(StreamEvent.DefaultKey, time))
            .ToObservable()
            .Forecast(options)
            .OfType<ForecastRecord>()
            .ToArray();

    private static string[] ScoreCells(ForecastRecord[] records, ForecastRecord[] uncorrected)
    {
        static double[] WaitsOf(ForecastRecord[] run) => [.. run.Where(record => !record.IsBreak).Select(record => record.Wait)];
        double[] waits = WaitsOf(records);
        if (!waits.SequenceEqual(WaitsOf(uncorrected)))
        {
            throw new InvalidOperationException("The corrected and uncorrected runs scored different waits.");
        }

        int[] starts = [.. Enumerable.Range(0, (waits.Length - Window) / Block).Select(block => Window + (block * Block))];
        double[] Refitted(Baseline baseline) =>
            [
                .. starts
                    .AsParallel()
                    .AsOrdered()
                    .Select(start =>
                        waits[start..(start + Block)].Average(baseline.Fit(waits[(start - Window)..start], skipped: 15).Forecaster.Observe)
                    ),
            ];
        double[] Published(ForecastRecord[] run)
        {
            double[] logScores = [.. run.Where(record => !record.IsBreak).Select(record => record.LogScore)];
            return [.. starts.Select(start => logScores[start..(start + Block)].Average())];
        }

        double[] ours = Published(records);
        double poisson = Refitted(new PoissonBaseline()).Average();
        double[][] theirs = [.. Rivals.Select(Refitted)];
        double[] leads = [.. ours.Zip(theirs.MaxBy(scores => scores.Average())!, (own, best) => own - best)];
        return
        [
            .. theirs.Append(Published(uncorrected)).Append(ours).Select(scores => $"{scores.Average() - poisson:F3}"),
            $"{leads.Average():+0.000;-0.000} ± {leads.StandardDeviation() / Math.Sqrt(leads.Length):F3}",
            $"{leads.Median():+0.000;-0.000}",
            $"{leads.Count(lead => lead > 0)} of {leads.Length}",
        ];
    }

    private static string[] CoverageCells(ForecastRecord[] records)
    {
        Outcome[] outcomes =
        [
            .. records
                .Zip(records.Skip(1), (previous, next) => new Outcome(previous, next))
                .Where(outcome => !outcome.Next.IsBreak)
                .OrderBy(outcome => outcome.Previous.Wait),
        ];
        Outcome[][] hours =
        [
            .. outcomes
                .GroupBy(outcome => outcome.Previous.Time.ToDateTimeOffset().UtcTicks / TimeSpan.TicksPerHour)
                .Select(hour => hour.ToArray())
                .Where(hour => hour.Length >= HourWaitsMin),
        ];
        Outcome[]? worst = hours.MaxBy(hour => Coverage(hour).Zip(Levels, (share, level) => Math.Abs(share - level)).Max());
        static string Cell(Outcome[] group) => string.Join(" / ", Coverage(group).Select(share => $"{share:F3}"));
        return
        [
            Cell(outcomes),
            .. outcomes.Chunk((outcomes.Length + 2) / 3).Select(Cell),
            worst is null ? "none" : $"{Cell(worst)} (of {hours.Length})",
        ];
    }

    private static IEnumerable<double> Coverage(Outcome[] outcomes) =>
        Levels.Select((_, level) => outcomes.Average(outcome => outcome.Next.Wait <= outcome.Previous.Next[level].Seconds ? 1.0 : 0));

    /// <summary>A forecast, and the record of the event that it was for.</summary>
    private sealed record Outcome(ForecastRecord Previous, ForecastRecord Next);
}
