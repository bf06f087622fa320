using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>The count that an alert rests on: so many events seen in so many seconds, where so many were expected.</summary>
[DataContract]
internal readonly record struct AlertCount(
    [property: DataMember(Order = 0)] AlertKind Kind,
    [property: DataMember(Order = 1)] double Seen,
    [property: DataMember(Order = 2)] double Expected,
    [property: DataMember(Order = 3)] double Seconds);

/// <summary>What a rule has found out of the ordinary in a stretch of time.</summary>
internal sealed record Finding(AlertKind Kind, EventTime Since, EventTime Time, double Seen, double Expected, Evidence Evidence)
{
    /// <summary>What the events were scored against. It is nearer to them than <see cref="Expected"/> if the time before was too.</summary>
    public double Reference { get; init; } = Expected;

    /// <summary>A further sentence or two.</summary>
    public string? Note { get; init; }

    /// <summary>Whether it is of the gap since the last event, and not of a window.</summary>
    public bool IsOfGap { get; init; }

    public double Seconds => Time.SecondsSince(Since);

    public string Describe()
    {
        string expected = $"where about {AlertText.Count(Expected)} {(Math.Round(Expected, 1) == 1 ? "is" : "are")} usual";
        string what = Evidence.Rule == TypeRule.Name ? $" of the type {Evidence.EventType}" : "";
        string seen = Kind == AlertKind.Silence ? "No event for" : $"{AlertText.Count(Seen)} {(Seen == 1 ? "event" : "events")}{what} in";
        return $"{seen} {Spans.Describe(Seconds)}, since {AlertText.Time(Since)}, {expected}.{(Note is null ? "" : " ")}{Note}";
    }
}
