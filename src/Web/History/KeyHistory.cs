using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>All that the dashboard keeps of one key: some hundreds of bytes at first, and at most 20 KB.</summary>
internal sealed class KeyHistory(string key)
{
    private const int AlertsKept = 10;

    // With fewer events or steps than this, a chart of counts says little.
    private const int ChartedMin = 20;

    private readonly Lock _gate = new();
    private CountHistory? _counts;
    private IntensityHistory? _intensity;
    private double _eventRate;
    private double _expectedRate;
    private AlertRecord[] _firing = [];
    private AlertRecord[] _alerts = [];
    private long _events;
    private EventTime? _time;
    private double? _endogeneity;

    // Not nullable, so that another thread reads it whole.
    private double _posteriorShare = -1;

    public string Key => key;

    /// <summary>The latest tick, or forecast that has its quantiles.</summary>
    public StreamRecord? Latest { get; private set; }

    public ModelRecord? Model { get; private set; }

    /// <summary>That of the latest forecast.</summary>
    public double? PosteriorShare => _posteriorShare < 0 ? null : _posteriorShare;

    /// <summary>Whether its model is known: it was watched from its first model on, or has been adopted.</summary>
    public bool KnowsModel { get; private set; }

    /// <summary>Set when the dashboard drops it.</summary>
    public bool IsForgotten { get; set; }

    public IReadOnlyList<AlertRecord> Firing => _firing;

    /// <summary>The latest alert records and any older ones that still fire, oldest first.</summary>
    public IReadOnlyList<AlertRecord> Alerts => [.. _firing.Except(_alerts), .. _alerts];

    public void Observe(in CountSample sample)
    {
        lock (_gate)
        {
            if (_counts is null || sample.Time.Nanoseconds < _counts.Nanoseconds)
            {
                _counts = new(TimelineSpan.Counted);
            }

            _counts.Add(sample);
            _eventRate = sample.EventRate;
            _expectedRate = sample.ExpectedRate;
        }
    }

    public void Observe(StreamRecord record)
    {
        lock (_gate)
        {
            switch (record)
            {
                case ForecastRecord forecast:
                    Latest = forecast.Next.Count > 0 ? forecast : Latest;
                    _events++;
                    _time = forecast.Time;
                    _endogeneity = forecast.Endogeneity;
                    _posteriorShare = forecast.PosteriorShare;
                    (_intensity ??= new()).Add(forecast);
                    break;
                case TickRecord tick:
                    Latest = tick;
                    _time = tick.Time;
                    (_intensity ??= new()).Add(tick, _endogeneity ?? 0);
                    break;
                case ModelRecord model:
                    Model = model;
                    KnowsModel |= model.Model == 1;
                    (_intensity ??= new()).MarkSwap(_time ?? model.Time);
                    break;
                case AlertRecord alert:
                    Note(alert);
                    break;
            }
        }
    }

    /// <summary>Takes what records do not tell: the events of warm-up, and the rates and alerts of a key that was restored.</summary>
    public void Sync(KeySummary summary)
    {
        lock (_gate)
        {
            _events = summary.Events;
            if (_counts is null)
            {
                _eventRate = summary.EventRate;
                _expectedRate = summary.ExpectedRate;
            }

            if (summary.Firing.Count > 0)
            {
                // Records may have come since the engine was asked, and they are newer.
                IEnumerable<AlertRecord> unseen = summary.Firing.ExceptBy(_alerts.Select(alert => alert.Id), alert => alert.Id);
                _firing = [.. _firing.UnionBy(unseen, alert => alert.Id)];
            }
        }
    }

    /// <summary>Takes in the model of a key that was restored, whose records came out of another process.</summary>
    public void Adopt(ModelRecord model, double endogeneity)
    {
        lock (_gate)
        {
            Model ??= model;
            _endogeneity ??= endogeneity;
            KnowsModel = true;
        }
    }

    public KeyRow Row()
    {
        lock (_gate)
        {
            (double? rate, int? version) = Latest switch
            {
                ForecastRecord forecast => (forecast.Rate, forecast.Model),
                TickRecord tick => (tick.Rate, tick.Model),
                _ => default((double?, int?)),
            };
            EventTime? time = _time;
            double? age = Model is null ? null : Math.Max(0, time?.SecondsSince(Model.Time) ?? 0);
            return new KeyRow(
                key,
                KeyStatus.Of(_firing, hasModel: Model is not null || Latest is not null),
                _events,
                time,
                rate,
                _eventRate,
                _expectedRate,
                _endogeneity,
                Model?.Model ?? version,
                age);
        }
    }

    /// <summary>The buckets of a span, or with none, the latest events one by one.</summary>
    public Timeline Timeline(TimelineSpan? span)
    {
        lock (_gate)
        {
            return _intensity?.Read(span) ?? Web.Timeline.Of(span?.StepSeconds ?? 0, [], []);
        }
    }

    public Series<CountStep> Counts(TimelineSpan span)
    {
        lock (_gate)
        {
            return _counts?.Read(span) ?? new(span.StepSeconds, 0, []);
        }
    }

    public CountChart CountChart(TimelineSpan span)
    {
        Series<CountStep> kept = Counts(span);
        Series<CountStep> merged = kept.ForChart(_counts?.RowSeconds ?? 0);

        // A first step of which part has left the span would look like a fall.
        bool isFirstCut = kept.Steps.Length == span.Buckets && merged.TimeOf(0) < kept.TimeOf(0);
        return Web.CountChart.Of(isFirstCut ? new(merged.StepSeconds, merged.FirstIndex + 1, merged.Steps[1..]) : merged, Alerts);
    }

    /// <summary>The shortest span that holds the key's whole history, or else enough events and the start of each firing alert.</summary>
    public TimelineSpan SuitableSpan()
    {
        return TimelineSpan.Counted.FirstOrDefault(Suits, TimelineSpan.Counted[^1]);

        bool Suits(TimelineSpan span)
        {
            Series<CountStep> series = Counts(span);
            if (series.Steps.Length < span.Buckets)
            {
                return true;
            }

            bool showsAlerts = _firing.All(alert => alert.Since.Nanoseconds / 1e9 > series.TimeOf(span.Buckets / 4));
            return showsAlerts && series.Volume() >= ChartedMin && series.ForChart(_counts?.RowSeconds ?? 0).Steps.Length >= ChartedMin;
        }
    }

    public double[] Calibration()
    {
        lock (_gate)
        {
            return (_intensity?.Pits ?? new()).Read();
        }
    }

    // Apart from Observe, which would otherwise allocate this closure for every record.
    private void Note(AlertRecord alert)
    {
        IEnumerable<AlertRecord> others = _firing.Where(firing => firing.Id != alert.Id);
        _firing = alert.State == AlertState.Firing ? [.. others, alert] : [.. others];
        _alerts = [.. _alerts.TakeLast(AlertsKept - 1), alert];
    }
}
