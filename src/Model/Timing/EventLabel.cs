using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>What an event is, apart from when.</summary>
/// <param name="Type">Its code in the key's <see cref="TypeTable"/>, or null for a key with no types.</param>
/// <param name="Mark">Finite, or null.</param>
[DataContract]
internal readonly record struct EventLabel([property: DataMember(Order = 0)] byte? Type, [property: DataMember(Order = 1)] double? Mark);
