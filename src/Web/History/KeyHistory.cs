using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>All that the dashboard keeps of one key: about 20 KB, however long it runs.</summary>
internal sealed class KeyHistory(string key)
{
    private const int AlertsKept = 10;
    private const int PitMemory = 4000;

    private readonly Lock _gate = new();
    private Charts? _charts;
    private AlertRecord[] _firing = [];
    private AlertRecord[] _alerts = [];
    private long _events;
    private double? _endogeneity;

    public string Key => key;

    /// <summary>The latest forecast or tick.</summary>
    public StreamRecord? Latest { get; private set; }

    public ModelRecord? Model { get; private set; }

    /// <summary>Whether its model and firing alerts are known: it was watched from its first model on, or has been adopted.</summary>
    public bool IsComplete { get; private set; }

    public IReadOnlyList<AlertRecord> Firing => _firing;

    /// <summary>The latest alert records and any older ones that still fire, oldest first.</summary>
    public IReadOnlyList<AlertRecord> Alerts => [.. _firing.Except(_alerts), .. _alerts];

    public void Observe(StreamRecord record)
    {
        lock (_gate)
        {
            switch (record)
            {
                case ForecastRecord forecast:
                    Latest = forecast;
                    _events = _events + 1;
                    _endogeneity = forecast.Endogeneity;
                    (_charts ??= new()).Add(forecast);
                    break;
                case TickRecord tick:
                    Latest = tick;
                    (_charts ??= new()).Add(tick, _endogeneity ?? 0);
                    break;
                case ModelRecord model:
                    Model = model;
                    IsComplete |= model.Model == 1;
                    (_charts ??= new()).MarkSwap(Latest?.Time ?? model.Time);
                    break;
                case AlertRecord alert:
                    Note(alert);
                    break;
            }
        }
    }

    /// <summary>Takes the engine's count of events, which includes those of warm-up.</summary>
    public void Count(long events)
    {
        lock (_gate)
        {
            _events = events;
        }
    }

    /// <summary>Takes in the model and alerts of a key that was restored, whose records came out of another process.</summary>
    public void Adopt(ModelRecord model, double endogeneity, IEnumerable<AlertRecord> firing)
    {
        lock (_gate)
        {
            // Records may have come since the engine was asked, and they are the newer word.
            Model ??= model;
            _endogeneity ??= endogeneity;
            _firing = [.. _firing.UnionBy(firing.ExceptBy(_alerts.Select(alert => alert.Id), alert => alert.Id), alert => alert.Id)];
            IsComplete = true;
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
            EventTime? time = Latest?.Time;
            double? age = Model is null ? null : Math.Max(0, time?.SecondsSince(Model.Time) ?? 0);
            return new KeyRow(
                key,
                KeyStatus.Of(_firing, hasModel: Model is not null || Latest is not null),
                _events,
                time,
                rate,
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
            return _charts?.Read(span) ?? Web.Timeline.Of(span?.StepSeconds ?? 0, [], []);
        }
    }

    public double[] Calibration()
    {
        lock (_gate)
        {
            return (_charts?.Pits ?? new()).Read();
        }
    }

    // Apart from Observe, which would otherwise allocate this closure for every record.
    private void Note(AlertRecord alert)
    {
        IEnumerable<AlertRecord> others = _firing.Where(firing => firing.Id != alert.Id);
        _firing = alert.State == AlertState.Firing ? [.. others, alert] : [.. others];
        _alerts = [.. _alerts.TakeLast(AlertsKept - 1), alert];
    }

    // Made at the first model, so that a key which never warms up costs almost nothing.
    private sealed class Charts
    {
        private static readonly TimelineSpan Finest = TimelineSpan.All[0];

        // In this order, what every record touches lies together in memory, ahead of the large arrays.
        private readonly PitHistogram _pits = new(PitMemory);
        private readonly RecentPoints _recent = new();
        private readonly BucketRing[] _rings = [.. TimelineSpan.All.Select(span => new BucketRing(span))];

        // Records gather here, and reach the rings only once in each of the finest steps.
        private Bucket _open;
        private long? _openNanoseconds;
        private long _openIndex;

        public PitHistogram Pits => _pits;

        public void Add(ForecastRecord forecast)
        {
            Bucket point = Bucket.Of(forecast);
            _recent.Add(forecast, point);
            _pits.Add(forecast);
            Gather(forecast.Time, point);
        }

        public void Add(TickRecord tick, double endogeneity)
        {
            Bucket point = Bucket.Of(tick, endogeneity);
            _recent.Add(tick, point);
            Gather(tick.Time, point);
        }

        public void MarkSwap(EventTime time)
        {
            _recent.MarkSwap();
            Gather(time, Bucket.Swap);
        }

        public Timeline Read(TimelineSpan? span)
        {
            Flush();
            return Array.Find(_rings, ring => ring.Span == span)?.Read() ?? _recent.Read();
        }

        private void Gather(EventTime time, in Bucket point)
        {
            long index = Finest.IndexOf(time.Nanoseconds);
            if (index != _openIndex)
            {
                Flush();
            }

            _openIndex = index;
            _openNanoseconds = time.Nanoseconds;
            _open.Merge(point);
        }

        private void Flush()
        {
            if (_openNanoseconds is { } nanoseconds)
            {
                foreach (BucketRing ring in _rings)
                {
                    ring.Add(nanoseconds, _open);
                }

                _open = default;
                _openNanoseconds = null;
            }
        }
    }
}
