using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>An <see cref="AlertRecord"/> in a snapshot.</summary>
[DataContract]
internal sealed class SavedAlert
{
    [DataMember(Order = 0)] public string Id { get; set; } = "";
    [DataMember(Order = 1)] public AlertKind Kind { get; set; }
    [DataMember(Order = 2)] public string? Detector { get; set; }
    [DataMember(Order = 3)] public AlertState State { get; set; }
    [DataMember(Order = 4)] public EventTime Time { get; set; }
    [DataMember(Order = 5)] public EventTime Since { get; set; }
    [DataMember(Order = 6)] public string Message { get; set; } = "";
    [DataMember(Order = 7)] public (double? Observed, double? Expected, double? Span) Count { get; set; }
    [DataMember(Order = 8)] public Evidence? Evidence { get; set; }
    [DataMember(Order = 9)] public EventTime? Until { get; set; }

    public static SavedAlert Of(AlertRecord alert) =>
        new()
        {
            Id = alert.Id,
            Kind = alert.Kind,
            Detector = alert.Detector,
            State = alert.State,
            Time = alert.Time,
            Since = alert.Since,
            Message = alert.Message,
            Count = (alert.Observed, alert.Expected, alert.Span),
            Evidence = alert.Evidence,
            Until = alert.Until,
        };

    public AlertRecord ToRecord(string key) =>
        new(key, Time)
        {
            Id = Id,
            Kind = Kind,
            Detector = Detector,
            State = State,
            Since = Since,
            Message = Message,
            Observed = Count.Observed,
            Expected = Count.Expected,
            Span = Count.Span,
            Evidence = Evidence,
            Until = Until,
        };
}
