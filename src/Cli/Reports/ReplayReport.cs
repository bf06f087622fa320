using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Reports;

/// <summary>Gathers a replay's output, in memory that does not grow with the file, and writes it as a page. For one thread.</summary>
internal sealed class ReplayReport(string title)
{
    public const int KeysChartedMax = 50;

    private const int KeysTrackedMax = 1000;

    // Further places, so that small keys cannot crowd out those that come to have a model or an alert.
    private const int KeysWithRecordsMax = 2 * KeysTrackedMax;
    private const int AlertRecordsMax = 4000;
    private const int CloseUpsMax = 200;

    private readonly Dictionary<string, KeyReport> _keys = new(StringComparer.Ordinal);
    private readonly List<AlertRecord> _alerts = [];

    // Listed alerts that have yet to resolve. Their ends are listed even when the list is full, or they would seem to fire for ever.
    private readonly HashSet<string> _unresolved = new(StringComparer.Ordinal);
    private EventTime? _first;
    private double _seconds;
    private double _events;
    private long _fired;
    private bool _hasMoreKeys;

    public void Observe(CountSample sample)
    {
        _first ??= sample.Time;
        _seconds = Math.Max(_seconds, sample.Time.SecondsSince(_first.Value));
        _events += sample.Count;
        Track(sample.Key, KeysTrackedMax)?.Add(sample);
    }

    public void Observe(StreamRecord record)
    {
        KeyReport? key = Track(record.Key, KeysWithRecordsMax);
        switch (record)
        {
            case ForecastRecord forecast:
                key?.Add(forecast);
                break;
            case ModelRecord model:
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

    public void Write(Stream html)
    {
        ILookup<string, AlertRecord> alertsByKey = _alerts.ToLookup(alert => alert.Key);
        KeyReport[] charted =
        [
            .. _keys
                .Values.OrderByDescending(key => key.Alerts)
                .ThenByDescending(key => key.Events)
                .ThenBy(key => key.Key, StringComparer.Ordinal)
                .Take(KeysChartedMax),
        ];
        var closeUps = _alerts
            .Where(alert => charted.Any(key => key.Key == alert.Key))
            .GroupBy(alert => (alert.Key, alert.Id))
            .Take(CloseUpsMax)
            .Select(incident => new
            {
                incident.Key.Id,
                Counts = _keys[incident.Key.Key].CloseUp(incident, alertsByKey[incident.Key.Key]),
            });
        var data = new
        {
            Title = title,
            From = _first,
            Seconds = _seconds,
            Events = _events,
            Fired = _fired,
            KeyCount = _keys.Count,
            HasMoreKeys = _hasMoreKeys,
            Alerts = _alerts,
            Keys = charted.Select(key => key.Describe(alertsByKey[key.Key])),
            CloseUps = closeUps,
        };
        ReportPage.Write(html, title, ["backtest.js", "replay.js"], data);
    }

    private KeyReport? Track(string name, int keysMax)
    {
        if (_keys.TryGetValue(name, out KeyReport? key))
        {
            return key;
        }

        if (_keys.Count >= keysMax)
        {
            _hasMoreKeys = true;
            return null;
        }

        return _keys[name] = new KeyReport(name);
    }
}
