using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A count that is out of the ordinary: so many events seen in so many seconds, where so many were expected.</summary>
[DataContract]
internal readonly record struct Finding(
    [property: DataMember(Order = 0)] AlertKind Kind,
    [property: DataMember(Order = 1)] double Seen,
    [property: DataMember(Order = 2)] double Expected,
    [property: DataMember(Order = 3)] double Seconds)
{
    public string Describe(EventTime since)
    {
        string expected = $"where about {AlertText.Count(Expected)} {(Math.Round(Expected, 1) == 1 ? "is" : "are")} usual";
        string start = AlertText.Time(since);
        return Kind == AlertKind.Silence
            ? $"No event for {Spans.Describe(Seconds)}, since {start}, {expected}."
            : $"{AlertText.Count(Seen)} {(Seen == 1 ? "event" : "events")} in {Spans.Describe(Seconds)}, since {start}, {expected}.";
    }
}
