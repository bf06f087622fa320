using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Cli.Reports;

/// <summary>What a replay's report keeps of one key, in bounded memory: the steps of its charts widen as the file goes on.</summary>
internal sealed class KeyReport(string key)
{
    // Fewer than this to a bucket, on average, and a chart shows chance more than activity.
    private const int EventsPerBucketMin = 5;
    private const int BucketsMin = 32;
    private const int ChartStepsMax = 500;

    // Each divides the next, and the usual periods of totals divide one of them.
    private static readonly double[] StepsSeconds = [5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400];
    private static readonly TimelineSpan CountSpan = new("file", 1, 8192) { Widening = CountWidening };
    private static readonly TimelineSpan IntensitySpan = new("file", 1e-6, 1024) { Widening = _ => 2 };

    private readonly CountHistory _counts = new([CountSpan]);
    private readonly StepBuffer<Bucket> _intensity = new(IntensitySpan);
    private readonly PitHistogram _pits = new();
    private ModelRecord? _model;
    private long _forecasts;
    private double _logScores;

    public string Key => key;

    public double Events { get; private set; }

    public long Alerts { get; set; }

    public void Add(in CountSample sample)
    {
        Events += sample.Count;
        _counts.Add(sample);
    }

    public void Add(ForecastRecord forecast)
    {
        _forecasts++;
        if (!forecast.IsBreak)
        {
            _logScores += forecast.LogScore;
            _pits.Add(forecast);
            _intensity.Add(forecast.Time.Nanoseconds, Bucket.Of(forecast));
        }
    }

    public void Add(ModelRecord model)
    {
        _model = model;
        _intensity.Add(model.Time.Nanoseconds, Bucket.Swap);
    }

    /// <summary>Its part of the page's data.</summary>
    public object Describe(IEnumerable<AlertRecord> alerts)
    {
        double[] calibration = _pits.Read();
        Series<CountStep> counts = _counts.Read(CountSpan);
        return new
        {
            Key,
            Events,
            Forecasts = _forecasts,
            Alerts,
            Counts = CountChart.Of(counts.ForChart(_counts.RowSeconds, counts.Steps.Length * counts.StepSeconds / ChartStepsMax), alerts),
            Timeline = IntensityTimeline(),
            Model = _model,
            MeanLogScore = _logScores / calibration.Sum(),
            Calibration = calibration,
        };
    }

    /// <summary>One incident and the time around it, in steps narrow enough to show it.</summary>
    public CountChart CloseUp(IEnumerable<AlertRecord> incident, IEnumerable<AlertRecord> alerts)
    {
        (double since, double until) = CountChart.Extent(incident);
        until = Math.Max(since, Math.Min(until, _counts.Nanoseconds / 1e9));
        CountChart chart = CountChart.Of(_counts.Read(CountSpan).ForChart(_counts.RowSeconds, (until - since) / 80), alerts);
        double margin = Math.Max(until - since, 30 * chart.Step);
        return chart.Between(since - margin, until + (margin / 2));
    }

    private static int CountWidening(double seconds) => (int)(StepsSeconds.FirstOrDefault(next => next > seconds, 2 * seconds) / seconds);

    private Timeline? IntensityTimeline()
    {
        Series<Bucket> series = _intensity.Read();
        long events = series.Steps.Sum(bucket => (long)bucket.Events);
        while (series.Steps.Length > BucketsMin && events < series.Steps.Length * EventsPerBucketMin)
        {
            series = series.Merge(2);
        }

        return series.Steps is [] ? null : Timeline.Of(series);
    }
}
