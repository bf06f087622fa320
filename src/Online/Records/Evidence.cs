using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>Why an alert fired: a rule's score has passed its threshold.</summary>
[DataContract]
internal sealed record Evidence(
    [property: DataMember(Order = 0)] string Rule,
    [property: DataMember(Order = 1)] double Score,
    [property: DataMember(Order = 2)] double Threshold)
{
    [DataMember(Order = 3)] public string? EventType { get; init; }
}
