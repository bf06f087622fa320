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

    /// <summary>The key's alarms. While one of them has an incident of some side open, no other raises it again.</summary>
    internal IEnumerable<Alarm> Peers { get; init; } = [];

    internal AlertRecord? Firing { get; private set; }

    /// <summary>Raises the alert. Does nothing if it is firing already.</summary>
    /// <param name="time">When the trouble was noticed.</param>
    /// <param name="since">When it began.</param>
    /// <param name="message">A sentence for a person.</param>
    public void Fire(EventTime time, EventTime since, string message) => Fire(time, since, message, evidence: null);

    /// <summary>Ends the alert. Does nothing unless it is firing.</summary>
    /// <param name="time">When the trouble ended.</param>
    /// <param name="message">A sentence for a person.</param>
    public void Resolve(EventTime time, string message) => Resolve(time, message, until: time);

    internal void Fire(EventTime time, EventTime since, string message, Evidence? evidence)
    {
        if (Firing is null && !IsCovered(Kind))
        {
            Resume(time, since, message, count: null, evidence);
            _emit(Firing!);
        }
    }

    /// <summary>Raises an alert that rests on a count, and is of the finding's kind, unless a peer's covers it.</summary>
    internal bool TryFire(Finding finding)
    {
        if (IsCovered(finding.Kind))
        {
            return false;
        }

        AlertCount count = new(finding.Kind, finding.Seen, finding.Expected, finding.Seconds);
        Resume(finding.Time, finding.Since, finding.Describe(), count, finding.Evidence);
        _emit(Firing!);
        return true;
    }

    /// <param name="time">When it is known to be over.</param>
    /// <param name="message">A sentence for a person.</param>
    /// <param name="until">When the trouble ended.</param>
    internal void Resolve(EventTime time, string message, EventTime until)
    {
        if (Firing is not { } firing)
        {
            return;
        }

        Firing = null;

        // The clock may have fired it ahead of an event that was still on its way.
        EventTime end = new(Math.Max(time.Nanoseconds, firing.Time.Nanoseconds));
        _emit(
            new(_key, end)
            {
                Id = firing.Id,
                Kind = firing.Kind,
                Detector = firing.Detector,
                State = AlertState.Resolved,
                Since = firing.Since,
                Until = new(Math.Min(Math.Max(until.Nanoseconds, firing.Since.Nanoseconds), end.Nanoseconds)),
                Evidence = firing.Evidence,
                Message = message,
            });
    }

    /// <summary>Goes on with an alert that has fired, and makes no record.</summary>
    internal void Resume(EventTime time, EventTime since, string message, AlertCount? count, Evidence? evidence)
    {
        // The id leaves out when it fired: after a restart the same trouble may be noticed an event sooner or later.
        AlertKind kind = count?.Kind ?? Kind;
        byte[] identity = Encoding.UTF8.GetBytes(FormattableString.Invariant($"{kind}\n{Name}\n{since.Nanoseconds}\n{_key}"));
        Firing = new(_key, time)
        {
            Id = XxHash64.HashToUInt64(identity).ToString("x16", CultureInfo.InvariantCulture),
            Kind = kind,
            Detector = kind == AlertKind.Custom ? Name : null,
            State = AlertState.Firing,
            Observed = count?.Seen,
            Expected = count?.Expected,
            Span = count?.Seconds,
            Since = since,
            Evidence = evidence,
            Message = message,
        };
    }

    private static AlertKind SideOf(AlertKind kind) => kind == AlertKind.Drop ? AlertKind.Silence : kind;

    private bool IsCovered(AlertKind kind) =>
        SideOf(kind) is AlertKind.Spike or AlertKind.Silence
        && Peers.Any(peer => peer.Firing is { } firing && SideOf(firing.Kind) == SideOf(kind));
}
