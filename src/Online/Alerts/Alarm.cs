using System.Globalization;
using System.IO.Hashing;
using System.Text;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>One detector's alert on one key. It makes the records, so each alert fires once and resolves once, under one id.</summary>
public sealed class Alarm
{
    private readonly string _key;
    private readonly Action<AlertRecord> _emit;

    internal Alarm(string key, AlertKind kind, string name, Action<AlertRecord> emit)
    {
        _key = key;
        _emit = emit;
        Kind = kind;
        Name = name;
    }

    /// <summary>Whether it has fired and not yet resolved.</summary>
    public bool IsFiring => Firing is not null;

    internal AlertKind Kind { get; }

    /// <summary>Tells it from the key's other alarms of its kind.</summary>
    internal string Name { get; }

    internal AlertRecord? Firing { get; private set; }

    /// <summary>Raises the alert. Does nothing if it is firing already.</summary>
    /// <param name="time">When the trouble was noticed.</param>
    /// <param name="since">When it began.</param>
    /// <param name="message">A sentence for a person.</param>
    public void Fire(EventTime time, EventTime since, string message)
    {
        if (Firing is null)
        {
            Firing = Record(AlertState.Firing, time, since, message);
            _emit(Firing);
        }
    }

    /// <summary>Ends the alert. Does nothing unless it is firing.</summary>
    /// <param name="time">When the trouble ended.</param>
    /// <param name="message">A sentence for a person.</param>
    public void Resolve(EventTime time, string message)
    {
        if (Firing is { } firing)
        {
            Firing = null;

            // The clock may have fired it ahead of an event that was still on its way.
            EventTime end = time.Nanoseconds > firing.Time.Nanoseconds ? time : firing.Time;
            _emit(Record(AlertState.Resolved, end, firing.Since, message));
        }
    }

    /// <summary>Goes on with an alert that fired before a restart, and makes no record.</summary>
    internal void Resume(EventTime time, EventTime since, string message) => Firing = Record(AlertState.Firing, time, since, message);

    private AlertRecord Record(AlertState state, EventTime time, EventTime since, string message)
    {
        // The id leaves out when it fired: after a restart the same trouble may be noticed an event sooner or later.
        byte[] identity = Encoding.UTF8.GetBytes(FormattableString.Invariant($"{Kind}\n{Name}\n{since.Nanoseconds}\n{_key}"));
        return new(_key, time)
        {
            Id = XxHash64.HashToUInt64(identity).ToString("x16", CultureInfo.InvariantCulture),
            Kind = Kind,
            Detector = Kind == AlertKind.Custom ? Name : null,
            State = state,
            Since = since,
            Message = message,
        };
    }
}
