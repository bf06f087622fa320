using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Alerts;

/// <summary>Drives one key's alerts as the engine does, with one fixed model or none.</summary>
internal sealed class WatchedKey
{
    /// <summary>Midnight on a Monday.</summary>
    public static readonly EventTime Start = EventTime.From(new DateTimeOffset(2024, 3, 4, 0, 0, 0, TimeSpan.Zero));

    private readonly string _name;
    private readonly Action<AlertRecord> _emit;
    private EventTime _last = Start;

    public WatchedKey(AlertOptions options, string name = "key")
    {
        _name = name;
        _emit = Alerts.Add;
        State = new KeyAlerts(name, options);
        State.Resume(null, Start, _emit);
    }

    public KeyAlerts State { get; private set; }

    public Forecaster Forecaster { get; set; }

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
            if (Forecaster is null)
            {
                State.Warm(wait, _last, _emit);
            }
            else
            {
                State.Observe(Forecaster, wait, _last, _emit);
            }
        }

        return this;
    }

    /// <summary>Ticks each second for this long after the last event.</summary>
    public WatchedKey Quiet(int seconds)
    {
        for (int elapsed = 1; elapsed <= seconds; elapsed++)
        {
            State.Tick(Forecaster, _last.AddSeconds(elapsed), _emit);
        }

        return this;
    }

    public byte[] Save()
    {
        using var bytes = new MemoryStream();
        State.Write(new BinaryWriter(bytes));
        return bytes.ToArray();
    }

    public WatchedKey Restart(AlertOptions options)
    {
        State = KeyAlerts.Read(new BinaryReader(new MemoryStream(Save())), _name, options);
        return this;
    }
}
