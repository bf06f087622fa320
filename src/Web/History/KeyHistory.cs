using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>The past of one key, for its charts and the stream: some hundreds of bytes at first, and at most 20 KB.</summary>
internal sealed class KeyHistory(string key)
{
    private const int AlertsKept = 10;
    private const double DelaySecondsMax = 600;

    // With fewer events or steps than this, a chart of counts says little.
    private const int ChartedMin = 20;

    private readonly Lock _gate = new();
    private CountHistory _counts = new(TimelineSpan.Counted);
    private IntensityHistory? _intensity;
    private AlertRecord[] _alerts = [];

    public string Key => key;

    /// <summary>The latest tick, or forecast that has its quantiles.</summary>
    public StreamRecord? Latest { get; private set; }

    public ModelRecord? Model { get; private set; }

    public void Observe(in CountSample sample)
    {
        lock (_gate)
        {
            // An event that was only delayed is no reason to start the chart again.
            if (new EventTime(_counts.Nanoseconds).SecondsSince(sample.Time) > DelaySecondsMax)
            {
                _counts = new(TimelineSpan.Counted);
            }

            _counts.Add(sample);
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
                    (_intensity ??= new()).Add(forecast);
                    break;
                case TickRecord tick:
                    Latest = tick;
                    (_intensity ??= new()).Add(tick);
                    break;
                case ModelRecord model:
                    Model = model;
                    (_intensity ??= new()).Add(model);
                    break;
                case AlertRecord alert:
                    _alerts = [.. _alerts.TakeLast(AlertsKept - 1), alert];
                    break;
            }
        }
    }

    /// <summary>Takes the model of a restored key, whose record came out of another process.</summary>
    public void SetModelIfMissing(ModelRecord? model)
    {
        lock (_gate)
        {
            Model ??= model;
        }
    }

    /// <summary>The latest alert records, oldest first, after any of the <paramref name="firing"/> ones that they do not cover.</summary>
    public AlertRecord[] Alerts(IEnumerable<AlertRecord> firing)
    {
        AlertRecord[] latest = _alerts;
        return [.. firing.ExceptBy(latest.Select(alert => alert.Id), alert => alert.Id), .. latest];
    }

    /// <summary>The buckets of a span, or with none, the latest events one by one.</summary>
    public Timeline Timeline(TimelineSpan? span)
    {
        lock (_gate)
        {
            return _intensity?.Read(span) ?? new(span?.StepSeconds ?? 0, [], []);
        }
    }

    public Series<CountStep> Counts(TimelineSpan span)
    {
        lock (_gate)
        {
            return _counts.Read(span);
        }
    }

    public CountChart CountChart(TimelineSpan span, params AlertRecord[] alerts)
    {
        Series<CountStep> kept = Counts(span);
        Series<CountStep> merged = kept.ForChart(_counts.RowSeconds);

        // A first step of which part has left the span would look like a fall.
        bool isFirstCut = kept.Steps.Length == span.Buckets && merged.TimeOf(0) < kept.TimeOf(0);
        return Web.CountChart.Of(isFirstCut ? new(merged.StepSeconds, merged.FirstIndex + 1, merged.Steps[1..]) : merged, alerts);
    }

    /// <summary>The shortest span that holds the key's whole history, or else enough events and the start of each firing alert.</summary>
    public TimelineSpan SuitableSpan(params IReadOnlyList<AlertRecord> firing)
    {
        return TimelineSpan.Counted.FirstOrDefault(Suits, TimelineSpan.Counted[^1]);

        bool Suits(TimelineSpan span)
        {
            Series<CountStep> series = Counts(span);
            if (series.Steps.Length < span.Buckets)
            {
                return true;
            }

            bool showsAlerts = firing.All(alert => alert.Since.Nanoseconds / 1e9 > series.TimeOf(span.Buckets / 4));
            return showsAlerts && series.Volume() >= ChartedMin && series.ForChart(_counts.RowSeconds).Steps.Length >= ChartedMin;
        }
    }

    public double[] Calibration()
    {
        lock (_gate)
        {
            return (_intensity?.Pits ?? new()).Read();
        }
    }
}
