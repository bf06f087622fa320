using System.Reactive.Linq;
using MathNet.Numerics.Statistics;
using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench;

/// <summary>The records of the default pipeline over whole streams, beside baselines refitted as often, on the same waits.</summary>
internal sealed class SharpnessStudy : Study
{
    private const int Window = 2000;
    private const int Block = 1000;

    public override string Name => "sharpness";

    public override string Summary => "coverage and log score of the default pipeline, beside every baseline";

    public override async Task RunAsync(BenchContext bench)
    {
        Baseline[] rivals = [.. Baseline.All.Where(baseline => baseline != Baseline.Poisson)];
        List<string[]> rows = [];
        foreach (string stream in BenchContext.TickStreams)
        {
            IList<ForecastRecord> records = await RealStreams
                .Times(stream)
                .Take(bench.Quick ? 12_000 : int.MaxValue)
                .Select(time => new StreamEvent(StreamEvent.DefaultKey, time))
                .ToObservable()
                .Forecast()
                .OfType<ForecastRecord>()
                .ToList();
            double Coverage(int level) =>
                records
                    .Skip(1)
                    .Zip(records)
                    .Where(pair => !pair.First.IsBreak)
                    .Average(pair => pair.First.Wait <= pair.Second.Next[level].Seconds ? 1.0 : 0);

            ForecastRecord[] scored = [.. records.Where(record => !record.IsBreak)];
            double[] waits = [.. scored.Select(record => record.Wait)];
            int[] starts = [.. Enumerable.Range(0, (waits.Length - Window) / Block).Select(block => Window + (block * Block))];
            double[] Scores(Baseline baseline) =>
                [
                    .. starts
                        .AsParallel()
                        .AsOrdered()
                        .Select(start =>
                            waits[start..(start + Block)]
                                .Average(baseline.Fit(waits[(start - Window)..start], skipped: 15).Forecaster.Observe)),
                ];
            double[] ours = [.. starts.Select(start => scored[start..(start + Block)].Average(record => record.LogScore))];
            double poisson = Scores(Baseline.Poisson).Average();
            double[][] theirs = [.. rivals.Select(Scores)];
            double[] lead = [.. ours.Zip(theirs.MaxBy(scores => scores.Average())!, (own, best) => own - best)];
            rows.Add([
                stream,
                $"{Coverage(0):F3} / {Coverage(1):F3} / {Coverage(2):F3}",
                .. theirs.Append(ours).Select(scores => $"{scores.Average() - poisson:F3}"),
                $"{lead.Average():+0.000;-0.000} ± {lead.StandardDeviation() / Math.Sqrt(lead.Length):F3}",
            ]);
            Console.Error.WriteLine(string.Join("  ", rows[^1]));
        }

        BenchContext.Table(
            ["stream", "below 5% / 50% / 95%", .. rivals.Select(baseline => baseline.Name), "StreamMtd", "lead over the best"],
            rows);
    }
}
