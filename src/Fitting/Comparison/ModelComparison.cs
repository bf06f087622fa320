using System.Collections.Concurrent;
using MathNet.Numerics.Statistics;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;

namespace StreamMtd.Fitting.Comparison;

/// <summary>Scores families and baselines on the same held-out waits. The outcome does not depend on the number of threads.</summary>
internal sealed class ModelComparison(WaitSeries series, HeldOutBlocks blocks, FitOptions options)
{
    // Neighbouring scores are correlated, so standard errors come from the means of at least this many runs of waits.
    private const int BatchesMin = 10;

    // A stream up to this many windows long is explained whole.
    private const double CriteriaWindows = 1.5;

    // Quantiles cost some thirty times what a density does, so among many waits only every few get the scores that need them.
    private int Stride => Math.Clamp(blocks.Starts.Count * blocks.Length / 3000, 1, 4);

    public ComparisonResult Run(IEnumerable<Family> families, Action<double>? progress = null, CancellationToken cancellation = default)
    {
        Entry[] entries =
        [
            .. families
                .SelectMany(family => ContendersOf(family, cancellation))
                .Concat(Baseline.All.Select(baseline => Candidate.Of(baseline, options.Lags)))
                .Select(contender => new Entry(contender, blocks.Starts.Count)),
        ];
        int explained = series.Count <= Math.Ceiling(CriteriaWindows * (blocks.Window + 1)) ? series.Count : blocks.Window;
        WaitSeries latest = series.Slice(series.Count - explained, explained);

        // Each entry has a job for every block, and one more for its criteria.
        (Entry Entry, int Job)[] jobs =
        [
            .. entries.SelectMany(entry => Enumerable.Range(0, blocks.Starts.Count + 1).Select(job => (entry, job))),
        ];
        int done = 0;
        Parallel.ForEach(
            Partitioner.Create(jobs, EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = options.Threads, CancellationToken = cancellation },
            work =>
            {
                Do(work.Entry, work.Job, latest);
                progress?.Invoke((double)Interlocked.Increment(ref done) / jobs.Length);
            });

        ILookup<bool, Entry> scored = entries.ToLookup(entry => entry.Failure is null);
        return new(
            blocks,
            explained,
            Rank([.. scored[true]]),
            scored[false].ToDictionary(entry => entry.Candidate.Name, entry => entry.Failure!));
    }

    private IEnumerable<Candidate> ContendersOf(Family family, CancellationToken cancellation)
    {
        FitOptions own = options with { Family = family, Threads = 1 };
        yield return Candidate.Of(family.Name, own, cancellation);
        if (own is { Calibrates: true, Calibrate: null })
        {
            yield return Candidate.Of($"{family.Name}-uncalibrated", own with { Calibrate = false }, cancellation);
        }
    }

    private void Do(Entry entry, int job, WaitSeries latest)
    {
        try
        {
            if (job == blocks.Starts.Count)
            {
                entry.Criteria = entry.Candidate.Explain(latest);
                entry.Failures[job] = double.IsFinite(entry.Criteria.Dic) ? null : "its likelihood is not finite";
                return;
            }

            WaitSeries following = series.Slice(blocks.Starts[job], blocks.Length);
            IWaitForecaster forecaster = entry.Candidate.Forecast(
                series.Slice(blocks.Starts[job] - blocks.Window, blocks.Window),
                following);
            double[] logScores = new double[following.Count];
            List<WaitScore> full = [];
            for (int i = 0; i < logScores.Length; i++)
            {
                if (i % Stride == 0)
                {
                    full.Add(WaitScore.Of(forecaster, following.Waits[i]));
                }

                logScores[i] = i % Stride == 0 ? full[^1].LogScore : forecaster.Observe(following.Waits[i]);
            }

            entry.Blocks[job] = (logScores, full);
            entry.Failures[job] = double.IsFinite(logScores.Sum() + full.Sum(score => score.MeanError * score.MeanError))
                ? null
                : "its forecasts are not finite";
        }
        catch (BadInputException failure)
        {
            entry.Failures[job] = failure.Message;
        }
    }

    private Standing[] Rank(Entry[] entries)
    {
        (Entry Entry, double[] LogScores)[] ranked =
        [
            .. entries
                .Select(entry => (entry, LogScores: entry.Blocks.SelectMany(block => block.LogScores).ToArray()))
                .OrderByDescending(row => row.LogScores.Average()),
        ];
        return
        [
            .. ranked.Select(row =>
            {
                double[] behind = [.. ranked[0].LogScores.Zip(row.LogScores, (best, own) => best - own)];
                Scores scores = Scores.Of([.. row.Entry.Blocks.SelectMany(block => block.Full)]) with
                {
                    LogScore = row.LogScores.Average(),
                };
                return new Standing(
                    row.Entry.Candidate.Name,
                    row.Entry.Candidate.Options,
                    scores,
                    StandardError(row.LogScores),
                    behind.Average(),
                    StandardError(behind),
                    row.Entry.Criteria!);
            }),
        ];
    }

    private double StandardError(double[] values)
    {
        int batches = Math.Min(Math.Max(BatchesMin, blocks.Starts.Count), values.Length);
        double[] means =
        [
            .. values
                .Index()
                .GroupBy(value => (long)value.Index * batches / values.Length, value => value.Item)
                .Select(Enumerable.Average),
        ];
        return batches > 1 ? means.StandardDeviation() / Math.Sqrt(batches) : 0;
    }

    /// <summary>One contender's results. Each job writes only its own slots.</summary>
    private sealed class Entry(Candidate contender, int blocks)
    {
        public Candidate Candidate => contender;

        public (double[] LogScores, List<WaitScore> Full)[] Blocks { get; } = new (double[], List<WaitScore>)[blocks];

        public Criteria? Criteria { get; set; }

        public string?[] Failures { get; } = new string?[blocks + 1];

        public string? Failure => Array.Find(Failures, failure => failure is not null);
    }
}
