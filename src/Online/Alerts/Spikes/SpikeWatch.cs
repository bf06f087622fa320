using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Two detectors of a rise in the rate, which share one budget of false alerts and raise one alert between them.</summary>
internal sealed class SpikeWatch(string key, Extent? budget)
{
    // An alert resolves on evidence of the old rate, of which one long wait can give only part; or after a pause of so many old waits.
    // The longer a spike has lasted the more evidence it takes, so a false alert ends soon and a real one rides out a lull.
    private const double CalmEvidenceMin = 3;
    private const double CalmEvidenceMax = 8;
    private const double CalmEvidencePerEvent = 0.05;
    private const double CalmWaitMax = 2;
    private const double PauseInUsualWaits = 10;

    // Or it resolves when it has lasted this long and no longer surprises the model. The new rate is then the usual one.
    private const int LearnedEventsMin = 500;
    private const double SurpriseMax = 5;

    // The sustained detector has a quarter of the budget.
    private static readonly double LogSustainedShare = Math.Log(0.25);

    private readonly SuddenDetector _sudden = new();
    private readonly SustainedDetector _sustained = new();
    private Deseasonalizer _seasonal = new();
    private UsualWait _slow = new(memoryEvents: 500);
    private UsualWait _recent = new(memoryEvents: 50);

    // These describe the alert that is firing.
    private double _usualBefore;
    private double _calm;
    private double _surprise;
    private int _age;

    public Alarm Alarm { get; } = new(key, AlertKind.Spike);

    /// <summary>Gives the wait to the forecaster, and returns its evaluation.</summary>
    public WaitEvaluation Observe(Forecaster forecaster, double wait, EventTime last, EventTime time, Action<AlertRecord> emit)
    {
        if (budget is not { } allowed)
        {
            Resolve(time, "Spike alerts have been turned off.", emit);
            return forecaster.Observe(wait, time);
        }

        double spedUp = forecaster.LogDensitySpedUp(wait, SuddenDetector.SpeedUp);
        double plain = _seasonal.Of(forecaster, wait);
        _seasonal.Leave(forecaster);
        WaitEvaluation evaluation = forecaster.Observe(wait, time);
        _seasonal.Enter(forecaster);

        double evidence = spedUp - evaluation.LogScore;
        if (Alarm.IsFiring)
        {
            Follow(evidence, plain, time, emit);
        }
        else if (_slow.Events > 0)
        {
            // A span is turned into events at the real rate, not the season's.
            Detect(evidence, plain, Math.Log(AlertOptions.EventsIn(allowed, _slow.Seconds * wait / plain)), last, time, emit);
        }

        Learn(plain);
        return evaluation;
    }

    /// <summary>Learns from a wait, but raises nothing.</summary>
    public void Warm(double wait, EventTime last)
    {
        if (_slow.IsSettled)
        {
            _sustained.Add(wait, last, _slow.Seconds, logBudget: double.PositiveInfinity);
        }

        Learn(wait);
    }

    /// <summary>No rise goes on across a break.</summary>
    public void Resume(Forecaster? forecaster)
    {
        _seasonal.Leave(forecaster);
        _sudden.Reset();
        _sustained.Reset();
    }

    public void Tick(Forecaster? forecaster, EventTime last, EventTime now, Action<AlertRecord> emit)
    {
        if (
            Alarm.IsFiring
            && now.SecondsSince(last) is > 0 and double elapsed
            && _seasonal.Of(forecaster, elapsed) / (PauseInUsualWaits * _usualBefore) is > 1 and double pauses)
        {
            Resolve(last.AddSeconds(elapsed / pauses), "The spike is over: events have paused.", emit);
        }
    }

    public void Write(BinaryWriter writer)
    {
        _sudden.Write(writer);
        _sustained.Write(writer);
        _seasonal.Write(writer);
        _slow.Write(writer);
        _recent.Write(writer);
        writer.Write(_usualBefore);
        writer.Write(_calm);
        writer.Write(_surprise);
        writer.Write(_age);
        Alarm.Write(writer);
    }

    public void Read(BinaryReader reader)
    {
        _sudden.Read(reader);
        _sustained.Read(reader);
        _seasonal.Read(reader);
        _slow.Read(reader);
        _recent.Read(reader);
        _usualBefore = reader.ReadDouble();
        _calm = reader.ReadDouble();
        _surprise = reader.ReadDouble();
        _age = reader.ReadInt32();
        Alarm.Read(reader);
    }

    private void Detect(double evidence, double wait, double logBudget, EventTime last, EventTime time, Action<AlertRecord> emit)
    {
        bool isSudden = _sudden.Add(evidence, wait, last, _slow.Seconds, _recent.Seconds, SuddenDetector.Threshold(logBudget));
        if (isSudden || (_slow.IsSettled && _sustained.Add(wait, last, _slow.Seconds, logBudget - LogSustainedShare)))
        {
            Cusum rise = isSudden ? _sudden.Excursion : _sustained.Excursion;
            (_usualBefore, _calm, _surprise, _age) = (rise.Usual, 0, SurpriseMax, 0);
            string message = FormattableString.Invariant(
                $"Events are arriving {rise.Speed:F1} times faster than usual, since {Alarm.Describe(rise.Since)}: {rise.Events} in {Spans.Describe(time.SecondsSince(rise.Since))}."
            );
            Alarm.Fire(time, rise.Since, message, emit);
        }
    }

    private void Follow(double evidence, double wait, EventTime time, Action<AlertRecord> emit)
    {
        _calm = Math.Max(0, _calm - SustainedDetector.Evidence(Math.Min(wait / _usualBefore, CalmWaitMax)));
        _surprise = Math.Clamp(_surprise + evidence, 0, SurpriseMax);
        _age = Math.Min(_age + 1, LearnedEventsMin);
        if (_calm > Math.Min(CalmEvidenceMin + (CalmEvidencePerEvent * _age), CalmEvidenceMax))
        {
            Resolve(time, "The spike is over: the rate is back near its usual level.", emit);
        }
        else if (_age == LearnedEventsMin && _surprise == 0)
        {
            _slow.Adopt(_recent);
            Resolve(
                time,
                FormattableString.Invariant(
                    $"The rate has settled at {_usualBefore / _recent.Seconds:F1} times what it was, which now counts as usual."),
                emit);
        }
    }

    private void Learn(double wait)
    {
        _slow.Add(wait);
        _recent.Add(wait);
    }

    private void Resolve(EventTime time, string message, Action<AlertRecord> emit)
    {
        Alarm.Resolve(time, message, emit);
        _sudden.Reset();
        _sustained.Reset();
    }
}
