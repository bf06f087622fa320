using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Everything that watches one key. Owned by the key's thread; nothing is allocated unless an alert fires or resolves.</summary>
internal sealed class KeyAlerts
{
    private const byte Version = 1;

    // The clock waits this long for events that are on their way, and longer for a key whose events have come late.
    private const double GraceSecondsMin = 1;
    private const double GraceSecondsMax = 60;
    private const double GraceMemorySeconds = 3600;

    private readonly SpikeWatch _spike;
    private readonly SilenceWatch _silence;
    private readonly ThresholdWatch[] _thresholds;
    private readonly OpenClock _clock;

    // Rules from a snapshot that were firing and are no longer configured. They resolve at the next event or tick.
    private ThresholdWatch[] _dropped = [];
    private EventTime? _last;
    private EventTime? _lastTick;
    private double _graceSeconds;

    public KeyAlerts(string key, AlertOptions options)
    {
        _clock = new OpenClock([.. options.Closed.Where(hours => hours.Keys.Matches(key))]);
        _spike = new SpikeWatch(key, options.SpikeBudget);
        _silence = new SilenceWatch(key, options, _clock);
        _thresholds = [.. options.Thresholds.Where(rule => rule.Keys.Matches(key)).Select(rule => new ThresholdWatch(key, rule, _clock))];
    }

    public bool IsFiring =>
        _spike.Alarm.IsFiring
        || _silence.Alarm.IsFiring
        || _dropped.Length > 0
        || Array.Exists(_thresholds, watch => watch.Alarm.IsFiring);

    public IEnumerable<AlertRecord> Firing => Alarms.Select(alarm => alarm.Firing).OfType<AlertRecord>();

    private IEnumerable<Alarm> Alarms => [_spike.Alarm, _silence.Alarm, .. _thresholds.Concat(_dropped).Select(watch => watch.Alarm)];

    /// <summary>The options may differ from those in force when it was written.</summary>
    public static KeyAlerts Read(BinaryReader reader, string key, AlertOptions options)
    {
        if (reader.ReadByte() is not Version and byte version)
        {
            throw new InvalidDataException($"The alert state has version {version}, and this release reads version {Version}.");
        }

        KeyAlerts alerts = new(key, options)
        {
            _last = reader.ReadBoolean() ? new EventTime(reader.ReadInt64()) : null,
            _graceSeconds = reader.ReadDouble(),
        };
        alerts._spike.Read(reader);
        alerts._silence.Read(reader);
        for (int left = reader.ReadInt32(); left > 0; left--)
        {
            string rule = reader.ReadString();
            ThresholdWatch watch = Array.Find(alerts._thresholds, candidate => candidate.Rule.ToString() == rule)
                ?? new ThresholdWatch(key, SavedRule(rule), alerts._clock);
            watch.Read(reader);
            if (watch.Alarm.IsFiring && !alerts._thresholds.Contains(watch))
            {
                alerts._dropped = [.. alerts._dropped, watch];
            }
        }

        return alerts;
    }

    /// <summary>Gives the wait to the forecaster, whose state from before it the detectors need, and returns its evaluation.</summary>
    public WaitEvaluation Observe(Forecaster forecaster, double wait, EventTime time, Action<AlertRecord> emit) =>
        _spike.Observe(forecaster, wait, Arrive(forecaster, wait, time, emit), time, emit);

    /// <summary>A wait that ended while the key had no model.</summary>
    public void Warm(double wait, EventTime time, Action<AlertRecord> emit) => _spike.Warm(wait, Arrive(null, wait, time, emit));

    /// <summary>The key's first event, or the one that ends a break. Call before the forecaster resumes.</summary>
    public void Resume(Forecaster? forecaster, EventTime time, Action<AlertRecord> emit)
    {
        Arrive(forecaster, null, time, emit);
        _spike.Resume(forecaster);
    }

    /// <summary>The events' clock has reached <paramref name="now"/>. Call only while the source is caught up.</summary>
    public void Tick(Forecaster? forecaster, EventTime now, Action<AlertRecord> emit)
    {
        if (_last is not { } last)
        {
            return;
        }

        _lastTick = now;
        ResolveDropped(now, emit);
        EventTime settled = now.AddSeconds(-Math.Max(GraceSecondsMin, _graceSeconds));
        if (settled.Nanoseconds > last.Nanoseconds)
        {
            _spike.Tick(forecaster, last, settled, emit);
            _silence.Tick(forecaster, last, settled, emit);
            foreach (ThresholdWatch watch in _thresholds)
            {
                watch.Tick(settled, emit);
            }
        }
    }

    /// <summary>The key is being forgotten, so nothing else could resolve its alerts.</summary>
    public void Close(EventTime now, Action<AlertRecord> emit)
    {
        foreach (Alarm alarm in Alarms)
        {
            alarm.Resolve(now, "The key is no longer watched.", emit);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Version);
        writer.Write(_last.HasValue);
        if (_last is { } last)
        {
            writer.Write(last.Nanoseconds);
        }

        writer.Write(_graceSeconds);
        _spike.Write(writer);
        _silence.Write(writer);
        writer.Write(_thresholds.Length + _dropped.Length);
        foreach (ThresholdWatch watch in _thresholds.Concat(_dropped))
        {
            writer.Write(watch.Rule.ToString());
            watch.Write(writer);
        }
    }

    private static ThresholdRule SavedRule(string text)
    {
        try
        {
            return ThresholdRule.Parse(text);
        }
        catch (FormatException failure)
        {
            throw new InvalidDataException("A saved threshold rule cannot be read.", failure);
        }
    }

    // All that can be done before the forecaster moves on. Returns when the wait began.
    private EventTime Arrive(Forecaster? forecaster, double? wait, EventTime time, Action<AlertRecord> emit)
    {
        EventTime last = _last ?? time;
        _last = time;
        ResolveDropped(time, emit);
        LearnDelay(last, time);
        _spike.Tick(forecaster, last, time, emit);
        foreach (ThresholdWatch watch in _thresholds)
        {
            watch.Observe(time, emit);
        }

        _silence.Observe(forecaster, wait, last, time, emit);
        return last;
    }

    private void LearnDelay(EventTime last, EventTime time)
    {
        double delay = _lastTick?.SecondsSince(time) ?? 0;
        double remembered = _graceSeconds / (1 + (Math.Max(0, time.SecondsSince(last)) / GraceMemorySeconds));
        _graceSeconds = Math.Max(remembered, Math.Min(2 * delay, GraceSecondsMax));
        _lastTick = null;
    }

    private void ResolveDropped(EventTime now, Action<AlertRecord> emit)
    {
        if (_dropped.Length > 0)
        {
            foreach (ThresholdWatch watch in _dropped)
            {
                watch.Alarm.Resolve(now, "The rule is no longer configured.", emit);
            }

            _dropped = [];
        }
    }
}
