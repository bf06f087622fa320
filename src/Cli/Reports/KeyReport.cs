using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Cli.Reports;

/// <summary>What a replay's report keeps of one key.</summary>
internal sealed class KeyReport(string key, EventTime first)
{
    private readonly PitHistogram _pits = new();
    private WideningBuckets? _intensity;
    private ModelRecord? _model;
    private long _forecasts;
    private double _logScores;

    public string Key => key;

    public WideningCounts Counts { get; } = new(first.Nanoseconds);

    public long Alerts { get; set; }

    public void Add(ForecastRecord forecast)
    {
        _forecasts++;
        if (!forecast.IsBreak)
        {
            _logScores += forecast.LogScore;
            _pits.Add(forecast);
            (_intensity ??= new(forecast.Time)).Add(forecast.Time, Bucket.Of(forecast));
        }
    }

    public void Add(ModelRecord model)
    {
        _model = model;
        (_intensity ??= new(model.Time)).Add(model.Time, Bucket.Swap);
    }

    /// <summary>Its part of the page's data.</summary>
    public object Describe(IEnumerable<AlertRecord> alerts)
    {
        double[] calibration = _pits.Read();
        return new
        {
            Key,
            Events = Counts.Total,
            Forecasts = _forecasts,
            Alerts,
            Counts = Counts.Chart(alerts),
            Timeline = _intensity?.Finish(),
            Model = _model,
            MeanLogScore = _logScores / calibration.Sum(),
            Calibration = calibration,
        };
    }
}
