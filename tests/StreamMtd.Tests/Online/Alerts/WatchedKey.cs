using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Alerts;

/// <summary>Drives one key's alerts as the engine does, with one fixed model or none.</summary>
internal sealed class WatchedKey
{
    /// <summary>Midnight on a Monday.</summary>
    public static readonly EventTime Start = EventTime.From(new DateTimeOffset(2024, 3, 4, 0, 0, 0, TimeSpan.Zero));

    private readonly string _name;
    private DrivenAlerts _alerts;
    private Ensemble _ensemble;
    private EventTime _last = Start;

    public WatchedKey(AlertOptions options, string name = "key")
    {
        _name = name;
        _alerts = new(name, options, Alerts.Add);
        _alerts.Resume(null, wait: 0, Start);
    }

    public KeyAlerts State => _alerts.State;

    public Forecaster Forecaster
    {
        get;
        set
        {
            field = value;
            _ensemble = value is null ? null : new(value, mixes: false, learner: null, () => WaitSeries.Empty);
        }
    }

    public List<AlertRecord> Alerts { get; } = [];

    public string[] Summary =>
        [.. Alerts.Select(alert => $"{alert.Id} {alert.Kind} {alert.State} {alert.Time} {alert.Since} {alert.Message}")];

    public static double SecondsTo(EventTime time) => time.SecondsSince(Start);

    public WatchedKey Steady(double rate, double seconds) => Feed([.. Enumerable.Repeat(1 / rate, (int)(rate * seconds))]);

    public WatchedKey Feed(ReadOnlySpan<double> waits)
    {
        foreach (double wait in waits)
        {
            _last = _last.AddSeconds(wait);
            _alerts.Observe(_ensemble, wait, _last);
        }

        return this;
    }

    /// <summary>Ticks each second for this long after the last event.</summary>
    public WatchedKey Quiet(int seconds)
    {
        for (int elapsed = 1; elapsed <= seconds; elapsed++)
        {
            State.OnQuiet(_last.AddSeconds(elapsed), Forecaster);
        }

        return this;
    }

    public byte[] Save() => _alerts.Save();

    public WatchedKey Restart(AlertOptions options)
    {
        _alerts = new(_name, options, Alerts.Add, Save());
        return this;
    }
}
