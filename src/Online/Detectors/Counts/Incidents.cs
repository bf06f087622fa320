using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Makes one alert of all the findings that belong together: from the first, until there has been none for a while. A key has one
/// incident at a time, and a drop or a silence ends a spike. Times are the key's seconds.
/// </summary>
[DataContract]
internal sealed class Incidents
{
    public const double HoldSecondsMax = 10 * Clock.Minute;

    // For this long after an incident, a spike must be this much more surprising, so that its echoes page no one.
    private const double EchoSeconds = 6 * Clock.Hour;
    private const double EchoFactor = 1.5;

    // A drop is not over until this share of the usual events has come, if enough were expected to tell.
    private const double RecoveredShare = 0.5;
    private const double ExpectedToTell = 5;

    [DataMember(Order = 0)] private Incident? _open;
    [DataMember(Order = 1)] private double _lastEnd = double.NegativeInfinity;
    [DataMember(Order = 2)] private double _lastLowEnd = double.NegativeInfinity;

    public bool IsOpen => _open is not null;

    public bool IsLow => _open is { IsLow: true };

    public bool IsSpike => _open is { IsLow: false };

    public double CalmAt => _open?.CalmAt ?? double.PositiveInfinity;

    /// <summary>Whether the open incident has surely lasted longer than a hold, and so is no mere dip.</summary>
    public bool IsOutage => _open is { IsLow: true } open && open.SureUntil - open.FiredAt > HoldSecondsMax;

    /// <summary>Whether it has had too few events since its last finding to be over.</summary>
    public bool HasNotRecovered => _open is { IsLow: true, Expected: >= ExpectedToTell } open && open.Seen < RecoveredShare * open.Expected;

    /// <summary>A window that reaches back into the last drop shows nothing new.</summary>
    public bool MayDrop(double windowStart) => IsLow || windowStart >= _lastLowEnd;

    /// <summary>What a spike's threshold is multiplied by. It is infinite for a recovery, and for a window that holds old news.</summary>
    public double SpikeFactor(double windowStart, double now)
    {
        if (IsSpike)
        {
            return 1;
        }

        if (IsLow || windowStart < _lastEnd)
        {
            return double.PositiveInfinity;
        }

        return _lastEnd > _lastLowEnd && now - _lastEnd < EchoSeconds ? EchoFactor : 1;
    }

    public void Count(double seen, double expected)
    {
        if (_open is { } open)
        {
            open.Seen += seen;
            open.Expected += expected;
            open.Flow = (open.Flow.Since, open.Flow.Seen + seen, open.Flow.Expected + expected);
        }
    }

    /// <summary>A stop has ended, so what was counted before it says nothing of the rate from here on.</summary>
    public void RestartFlow(double now) => _open!.Flow = (now, 0, 0);

    /// <summary>The share of the usual events that has come, if a drop has gone on for that long with no stop. Otherwise null.</summary>
    public double? LastingShare(double now, double seconds) =>
        _open is { IsLow: true, Flow: var (since, seen, expected) } && now - since > seconds && seen < RecoveredShare * expected
            ? seen / expected
            : null;

    /// <summary>
    /// Opens an incident, unless the finding belongs to the one that is open. Returns false if another detector's alert covers it.
    /// </summary>
    public bool TryOpen(Finding finding, double now, EventTime time, EventTime since, Alarm alarm)
    {
        bool isLow = finding.Kind != AlertKind.Spike;
        if (isLow && IsSpike)
        {
            Close(time, "The spike is over: events have fallen away.", alarm);
        }

        if (_open is null && alarm.TryFire(finding, time, since))
        {
            _open = new()
            {
                IsLow = isLow,
                FiredAt = now,
                SureUntil = now,
                Flow = (now, 0, 0),
            };
        }

        return IsOpen;
    }

    public void EndSilence(double now, double holdSeconds) => Extend(now, sureUntil: now, end: now, holdSeconds);

    /// <summary>As of now, the trouble has lasted at least until one time, and at most until another.</summary>
    public void Extend(double now, double sureUntil, double end, double holdSeconds)
    {
        Incident open = _open!;
        open.SureUntil = Math.Max(open.SureUntil, sureUntil);
        open.End = Math.Max(open.End, end);
        open.CalmAt = open.End + holdSeconds;
        open.FoundAt = now;
        open.Seen = 0;
        open.Expected = 0;
    }

    public void Close(EventTime time, string message, Alarm alarm)
    {
        alarm.Resolve(time, message);
        _lastEnd = _open!.End;
        if (_open.IsLow)
        {
            _lastLowEnd = _lastEnd;
        }

        _open = null;
    }

    /// <summary>Says what has been counted since the last finding.</summary>
    public string DescribeEnd()
    {
        Incident open = _open!;
        string verdict = open switch
        {
            { IsLow: true } => "Events are coming again",
            _ when open.Seen > 2 * Math.Max(open.Expected, ExpectedToTell) => "The rate is still high, but no longer unusual for this key",
            _ => "The spike is over",
        };
        string seconds = Spans.Describe(open.CalmAt - open.FoundAt);
        return $"{verdict}: {AlertText.Count(open.Seen)} in {seconds}, against about {AlertText.Count(open.Expected)}.";
    }

    [DataContract]
    internal sealed class Incident
    {
        /// <summary>Whether it is a drop or a silence.</summary>
        [DataMember(Order = 0)] public bool IsLow { get; set; }

        [DataMember(Order = 1)] public double FiredAt { get; set; }

        [DataMember(Order = 2)] public double SureUntil { get; set; }

        [DataMember(Order = 3)] public double End { get; set; }

        /// <summary>When it resolves, unless there is another finding.</summary>
        [DataMember(Order = 4)] public double CalmAt { get; set; }

        /// <summary>The time of the last finding, and the events seen and expected since.</summary>
        [DataMember(Order = 5)] public double FoundAt { get; set; }

        [DataMember(Order = 6)] public double Seen { get; set; }

        [DataMember(Order = 7)] public double Expected { get; set; }

        /// <summary>The same since it fired, or since its last stop.</summary>
        [DataMember(Order = 8)] public (double Since, double Seen, double Expected) Flow { get; set; }
    }
}
