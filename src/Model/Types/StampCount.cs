using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>The events of one type on one stamp.</summary>
/// <param name="Wait">The number of the first wait that ended on the stamp.</param>
/// <param name="Gap">The seconds since the stamp before, with no jitter. It is 0 for all but the first type of a stamp.</param>
/// <param name="Type">A code of the key's <see cref="TypeTable"/>.</param>
/// <param name="Events">At least 1.</param>
[DataContract]
internal readonly record struct StampCount(
    [property: DataMember(Order = 0)] int Wait,
    [property: DataMember(Order = 1)] float Gap,
    [property: DataMember(Order = 2)] byte Type,
    [property: DataMember(Order = 3)] int Events);
