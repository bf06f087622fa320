using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Cli.Reports;

/// <summary>Gathers a replay's records, in memory that does not grow with the file, and writes them as a page. For one thread.</summary>
internal sealed class ReplayReport(string title)
{
    public const int KeysChartedMax = 50;

    private const int KeysTrackedMax = 1000;
    private const int AlertRecordsMax = 4000;

    private readonly Dictionary<string, KeySummary> _keys = new(StringComparer.Ordinal);
    private readonly List<AlertRecord> _alerts = [];

    // Listed alerts that have yet to resolve. Their ends are listed even when the list is full, or they would seem to fire for ever.
    private readonly HashSet<string> _unresolved = new(StringComparer.Ordinal);
    private long _forecasts;
    private long _swaps;
    private long _fired;
    private bool _hasMoreKeys;

    public void Observe(StreamRecord record)
    {
        KeySummary? key = Track(record);
        switch (record)
        {
            case ForecastRecord forecast:
                _forecasts++;
                key?.Add(forecast);
                break;
            case ModelRecord model:
                _swaps++;
                key?.Add(model);
                break;
            case AlertRecord { State: AlertState.Firing } alert:
                _fired++;
                key?.Alerts += 1;
                if (_alerts.Count < AlertRecordsMax)
                {
                    _unresolved.Add(alert.Id);
                    _alerts.Add(alert);
                }

                break;
            case AlertRecord alert when _unresolved.Remove(alert.Id):
                _alerts.Add(alert);
                break;
        }
    }

    public void Write(Stream html) =>
        ReportPage.Write(
            html,
            title,
            "replay.js",
            new
            {
                Title = title,
                Forecasts = _forecasts,
                Swaps = _swaps,
                Fired = _fired,
                KeyCount = _keys.Count,
                HasMoreKeys = _hasMoreKeys,
                Alerts = _alerts,
                Keys = _keys
                    .Values.OrderByDescending(key => key.Alerts)
                    .ThenByDescending(key => key.Forecasts)
                    .ThenBy(key => key.Key, StringComparer.Ordinal)
                    .Take(KeysChartedMax),
            });

    private KeySummary? Track(StreamRecord record)
    {
        if (!_keys.TryGetValue(record.Key, out KeySummary? key))
        {
            if (_keys.Count < KeysTrackedMax)
            {
                _keys[record.Key] = key = new KeySummary(record.Key, record.Time);
            }
            else
            {
                _hasMoreKeys = true;
            }
        }

        return key;
    }

    private sealed class KeySummary(string key, EventTime first)
    {
        private readonly WideningBuckets _buckets = new(first);
        private readonly PitHistogram _pits = new();
        private double _logScores;

        public string Key => key;

        public long Forecasts { get; private set; }

        public long Alerts { get; set; }

        public ModelRecord? Model { get; private set; }

        public double MeanLogScore => _logScores / Calibration.Sum();

        public double[] Calibration => _pits.Read();

        public Timeline Timeline => _buckets.Finish();

        public void Add(ForecastRecord forecast)
        {
            Forecasts++;
            if (!forecast.IsBreak)
            {
                _logScores += forecast.LogScore;
                _pits.Add(forecast);
                _buckets.Add(forecast.Time, Bucket.Of(forecast));
            }
        }

        public void Add(ModelRecord model)
        {
            Model = model;
            _buckets.Add(model.Time, Bucket.Swap);
        }
    }
}
