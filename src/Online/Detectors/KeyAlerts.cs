using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Runs one key's detectors. Nothing is allocated unless an alert fires or resolves.</summary>
internal sealed class KeyAlerts
{
    private const string CountsName = "counts";

    // The clock waits this long for events that are on their way, and longer for a key whose events have come late.
    private const double GraceSecondsMin = 1;
    private const double GraceSecondsMax = 60;
    private const double GraceMemorySeconds = 3600;

    private readonly KeyActivity _activity;
    private readonly Alarm _countsAlarm;
    private readonly List<(IDetector Detector, Alarm Alarm)> _watches = [];

    // Alerts from a snapshot whose detector is no longer configured. They resolve at the next event or check.
    private Alarm[] _orphans = [];
    private EventTime? _lastRow;
    private EventTime? _lastEvent;
    private EventTime? _lastCheck;
    private double _graceSeconds;

    public KeyAlerts(
        string key,
        KeyActivity activity,
        AlertOptions options,
        IEnumerable<DetectorRegistration> detectors,
        Action<AlertRecord> emit,
        Saved? saved = null)
    {
        _activity = activity;
        IEnumerable<Alarm> peers = Alarms;
        _countsAlarm = new(key, AlertKind.Drop, CountsName, emit) { Peers = peers };
        Counts = new(activity, new(key, options), _countsAlarm, saved?.Counts);
        foreach (DetectorRegistration registration in detectors)
        {
            if (registration.Create(key) is { } detector)
            {
                _watches.Add((detector, new Alarm(key, registration.Kind, registration.Name, emit) { Peers = peers }));
            }
        }

        _lastEvent = saved?.LastEvent;
        _lastRow = saved?.LastRow ?? _lastEvent;
        _graceSeconds = saved?.GraceSeconds ?? 0;
        foreach (SavedDetector one in saved?.Detectors ?? [])
        {
            Restore(one, new Alarm(key, one.Kind, one.Name, emit));
        }

        if (_countsAlarm.Firing is { } firing)
        {
            Counts.Saved.Incidents.Adopt(firing, activity);
        }
    }

    public CountDetector Counts { get; }

    public IReadOnlyList<AlertRecord> Firing => [.. Alarms.Select(alarm => alarm.Firing).OfType<AlertRecord>()];

    private IEnumerable<Alarm> Alarms
    {
        get
        {
            yield return _countsAlarm;
            foreach (Alarm alarm in _watches.Select(watch => watch.Alarm).Concat(_orphans))
            {
                yield return alarm;
            }
        }
    }

    private (double TickSeconds, long Stamps) Clock => (_activity.Saved.TickSeconds, _activity.Saved.Stamps);

    /// <summary>Call for each row, as soon as it is in order.</summary>
    public void OnCount(EventTime time, double count, string? type = null)
    {
        ResolveOrphans(time);
        LearnDelay(_lastRow ?? time, time);
        _lastRow = time;
        Counts.OnRow(time, count, type);
        foreach ((IDetector detector, Alarm alarm) in _watches)
        {
            detector.OnCount(time, count, alarm);
        }
    }

    /// <summary>Call before the forecaster takes the event.</summary>
    /// <param name="time">When it happened.</param>
    /// <param name="wait">Null for the first event, and for one that ends a break.</param>
    /// <param name="forecaster">Null during warm-up.</param>
    /// <param name="evaluation">What the forecaster made of the wait.</param>
    public void OnEvent(EventTime time, double? wait, Forecaster? forecaster, in WaitEvaluation evaluation)
    {
        ObservedEvent observed = new()
        {
            Time = time,
            Previous = _lastEvent ?? time,
            Wait = wait,
            Forecaster = forecaster,
            Evaluation = evaluation,
            Clock = Clock,
        };
        _lastEvent = time;

        foreach ((IDetector detector, Alarm alarm) in _watches)
        {
            detector.OnEvent(observed, alarm);
        }
    }

    /// <summary>The events' clock has reached <paramref name="now"/>. Call only while the source is caught up.</summary>
    public void OnQuiet(EventTime now, Forecaster? forecaster)
    {
        if (_lastRow is not { } last)
        {
            return;
        }

        _lastCheck = now;
        ResolveOrphans(now);
        QuietPeriod quiet = new()
        {
            Since = last,
            Now = now.AddSeconds(-Math.Max(GraceSecondsMin, _graceSeconds)),
            Forecaster = forecaster,
            Clock = Clock,
        };
        if (quiet.Now.Nanoseconds > last.Nanoseconds)
        {
            Counts.OnQuiet(quiet.Now);
            foreach ((IDetector detector, Alarm alarm) in _watches)
            {
                detector.OnQuiet(quiet, alarm);
            }
        }
    }

    /// <summary>
    /// Whether a quiet key must be kept, since its schedule or deadline has not been missed for as long again as it took.
    /// </summary>
    public bool AwaitsEvent(double quietSeconds) =>
        _lastRow is { } last
        && double.IsFinite(Counts.ScheduledSeconds)
        && _activity.Calendar.Hours.SecondsBetween(last, last.AddSeconds(quietSeconds)) < 2 * Counts.ScheduledSeconds;

    /// <summary>The key is being forgotten, so nothing else could resolve its alerts.</summary>
    public void Close(EventTime now)
    {
        foreach (Alarm alarm in Alarms)
        {
            alarm.Resolve(now, "The key is no longer watched.");
        }
    }

    public Saved Save() =>
        new()
        {
            LastEvent = _lastEvent,
            LastRow = _lastRow,
            GraceSeconds = _graceSeconds,
            Counts = Counts.Saved,
            Detectors =
            [
                Save(_countsAlarm, []),
                .. _watches.Select(watch => Save(watch.Alarm, watch.Detector.Save())),
                .. _orphans.Select(alarm => Save(alarm, [])),
            ],
        };

    private static SavedDetector Save(Alarm alarm, byte[] state) =>
        new()
        {
            Kind = alarm.Kind,
            Name = alarm.Name,
            State = state,
            Firing = alarm.Firing is { } firing ? (firing.Time, firing.Since, firing.Message) : null,
            Evidence = alarm.Firing?.Evidence,
            Count = alarm.Firing is { Observed: { } seen, Expected: { } expected, Span: { } span, Kind: var kind }
                ? new(kind, seen, expected, span)
                : null,
        };

    private void Restore(SavedDetector saved, Alarm orphan)
    {
        (IDetector? detector, Alarm? alarm) = _watches.Find(watch => watch.Alarm.Kind == saved.Kind && watch.Alarm.Name == saved.Name);
        bool isOfCounts = saved is { Kind: AlertKind.Drop, Name: CountsName };
        if (saved.State.Length > 0 && isOfCounts)
        {
            Counts.Migrate(StateCodec.Read<HalfHourlyCounts>(saved.State));
        }
        else if (saved.State.Length > 0)
        {
            detector?.Restore(saved.State);
        }

        if (saved.Firing is var (time, since, message))
        {
            alarm ??= isOfCounts ? _countsAlarm : orphan;
            alarm.Resume(time, since, message, saved.Count, saved.Evidence);
        }

        if (orphan.IsFiring)
        {
            _orphans = [.. _orphans, orphan];
        }
    }

    private void LearnDelay(EventTime previous, EventTime time)
    {
        if (_lastCheck is null && _graceSeconds == 0)
        {
            return;
        }

        double delay = _lastCheck?.SecondsSince(time) ?? 0;
        double remembered = _graceSeconds / (1 + (Math.Max(0, time.SecondsSince(previous)) / GraceMemorySeconds));
        _graceSeconds = Math.Max(remembered, Math.Min(2 * delay, GraceSecondsMax));
        _lastCheck = null;
    }

    private void ResolveOrphans(EventTime now)
    {
        foreach (Alarm alarm in _orphans)
        {
            alarm.Resolve(now, "The rule is no longer configured.");
        }

        _orphans = [];
    }

    [DataContract]
    internal sealed class Saved
    {
        [DataMember(Order = 0)] public EventTime? LastEvent { get; set; }
        [DataMember(Order = 1)] public double GraceSeconds { get; set; }
        [DataMember(Order = 2)] public SavedDetector[] Detectors { get; set; } = [];
        [DataMember(Order = 3)] public EventTime? LastRow { get; set; }
        [DataMember(Order = 4)] public CountDetector.State? Counts { get; set; }
    }

    [DataContract]
    internal sealed class SavedDetector
    {
        [DataMember(Order = 0)] public AlertKind Kind { get; set; }
        [DataMember(Order = 1)] public string Name { get; set; } = "";
        [DataMember(Order = 2)] public byte[] State { get; set; } = [];
        [DataMember(Order = 3)] public (EventTime Time, EventTime Since, string Message)? Firing { get; set; }
        [DataMember(Order = 4)] public AlertCount? Count { get; set; }
        [DataMember(Order = 5)] public Evidence? Evidence { get; set; }
    }
}
