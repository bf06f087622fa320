using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>Numbers one key's types in the order in which they first come, and pools those beyond the limit.</summary>
[DataContract]
internal sealed class TypeTable
{
    /// <summary>The most types of one key, <see cref="Other"/> among them.</summary>
    public const int CountMax = 16;

    public const int NameLengthMax = StreamEvent.KeyLengthMax;

    public const string Other = "other";

    [DataMember(Order = 0)] private string[] _names = [];

    /// <summary>Empty until an event has had a type. It is replaced and never changed, so a record may keep it.</summary>
    public string[] Names => _names;

    /// <summary>Among typed events, one with no type is pooled too, as is one whose type is too long.</summary>
    public byte? CodeOf(string? type)
    {
        if (type is null && _names.Length == 0)
        {
            return null;
        }

        string name = type is { Length: > 0 and <= NameLengthMax } ? type : Other;
        int code = Array.IndexOf(_names, name);
        if (code >= 0)
        {
            return (byte)code;
        }

        if (name != Other && _names.Count(known => known != Other) == CountMax - 1)
        {
            return CodeOf(Other);
        }

        _names = [.. _names, name];
        return (byte)(_names.Length - 1);
    }
}
