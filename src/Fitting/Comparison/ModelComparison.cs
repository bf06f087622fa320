using System.Collections.Concurrent;
using MathNet.Numerics.Statistics;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;

namespace StreamMtd.Fitting.Comparison;

/// <summary>Scores families and baselines on the same held-out waits. The outcome does not depend on the number of threads.</summary>
internal sealed class ModelComparison(WaitSeries series, HeldOutBlocks blocks, FitOptions options)
{
    // Neighbouring scores are correlated, so standard errors come from batch means, with at least this many batches.
    private const int BatchesMin = 10;

    // A stream up to this many windows long is explained whole.
    private const double CriteriaWindows = 1.5;

    // Quantiles cost some thirty times what a density does, so among many waits only every few get the scores that need them.
    private int Stride => Math.Clamp(blocks.Starts.Count * blocks.Length / 3000, 1, 4);

    /// <summary>Says so when the fitted windows are too short for the season.</summary>
    public string? Warning => FitWarnings.ShortSeason(series.Slice(0, blocks.Window), options.Season);

    public ComparisonResult Run(IEnumerable<Family> families, Action<double>? progress = null, CancellationToken cancellation = default)
    {
        Entry[] entries =
        [
            .. families
                .SelectMany(family => CandidatesOf(family, cancellation))
                .Concat(Baseline.All.Select(baseline => Candidate.Of(baseline, options.Lags)))
                .Select(candidate => new Entry(candidate, blocks.Starts.Count)),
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
                RunJob(work.Entry, work.Job, latest);
                progress?.Invoke((double)Interlocked.Increment(ref done) / jobs.Length);
            });

        ILookup<bool, Entry> scored = entries.ToLookup(entry => entry.Failure is null);
        return new(
            blocks.Window,
            blocks.Starts.Count,
            blocks.Length,
            explained,
            Rank([.. scored[true]]),
            scored[false].ToDictionary(entry => entry.Candidate.Name, entry => entry.Failure!));
    }

    private IEnumerable<Candidate> CandidatesOf(Family family, CancellationToken cancellation)
    {
        FitOptions own = options with { Family = family, Threads = 1, SkipsExcitation = true };
        yield return Candidate.Of(family.Name, own, cancellation);
        if (own is { Calibrates: true, Calibrate: null })
        {
            yield return Candidate.Of($"{family.Name}-uncalibrated", own with { Calibrate = false }, cancellation);
        }
    }

    private void RunJob(Entry entry, int job, WaitSeries latest)
    {
        try
        {
            entry.Failures[job] = job == blocks.Starts.Count ? Explain(entry, latest) : ScoreBlock(entry, job);
        }
        catch (BadInputException failure)
        {
            entry.Failures[job] = failure.Message;
        }
    }

    /// <summary>Fills in the entry's criteria, and returns why they cannot be used, or null.</summary>
    private static string? Explain(Entry entry, WaitSeries latest)
    {
        entry.Criteria = entry.Candidate.Explain(latest);
        return double.IsFinite(entry.Criteria.Dic) ? null : "its likelihood is not finite";
    }

    /// <summary>Fills in the entry's scores on one block, and returns why they cannot be used, or null.</summary>
    private string? ScoreBlock(Entry entry, int block)
    {
        WaitSeries fitted = series.Slice(blocks.Starts[block] - blocks.Window, blocks.Window);
        WaitSeries following = series.Slice(blocks.Starts[block], blocks.Length);
        IWaitForecaster forecaster = entry.Candidate.Forecast(fitted, following);
        double[] logScores = new double[following.Count];
        List<WaitScore> full = [];
        for (int i = 0; i < logScores.Length; i++)
        {
            if (i % Stride == 0)
            {
                full.Add(WaitScore.Of(forecaster, following.Waits[i]));
                logScores[i] = full[^1].LogScore;
            }
            else
            {
                logScores[i] = forecaster.Observe(following.Waits[i]);
            }
        }

        entry.Blocks[block] = (logScores, full);
        bool isFinite = double.IsFinite(logScores.Sum() + full.Sum(score => score.MeanError * score.MeanError));
        return isFinite ? null : "its forecasts are not finite";
    }

    private CandidateResult[] Rank(Entry[] entries)
    {
        Entry[] ranked = [.. entries.OrderByDescending(entry => entry.LogScores().Average())];
        Entry?[] winners = [.. blocks.Starts.Select((_, block) => ranked.MaxBy(entry => entry.BlockScore(block)))];
        return [.. ranked.Select(entry => Summarize(entry, best: ranked[0], blocksWon: winners.Count(winner => winner == entry)))];
    }

    private CandidateResult Summarize(Entry entry, Entry best, int blocksWon)
    {
        double[] logScores = entry.LogScores();
        double[] behind = [.. best.LogScores().Zip(logScores, (highest, own) => highest - own)];
        Scores strided = Scores.Of([.. entry.Blocks.SelectMany(block => block.Full)]);
        Scores scores = strided with { LogScore = logScores.Average() };
        return new CandidateResult(
            entry.Candidate.Name,
            entry.Candidate.Options,
            scores,
            StandardError(logScores),
            behind.Average(),
            StandardError(behind),
            blocks.Starts.Select((_, block) => best.BlockScore(block) - entry.BlockScore(block)).Median(),
            blocksWon,
            entry.Criteria!);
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

    /// <summary>One candidate's results. Each job writes only its own slots.</summary>
    private sealed class Entry(Candidate candidate, int blocks)
    {
        public Candidate Candidate => candidate;

        public (double[] LogScores, List<WaitScore> Full)[] Blocks { get; } = new (double[], List<WaitScore>)[blocks];

        public Criteria? Criteria { get; set; }

        public string?[] Failures { get; } = new string?[blocks + 1];

        public string? Failure => Array.Find(Failures, failure => failure is not null);

        public double BlockScore(int block) => Blocks[block].LogScores.Average();

        public double[] LogScores() => [.. Blocks.SelectMany(block => block.LogScores)];
    }
}
