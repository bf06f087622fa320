using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>The latest values, up to a capacity that the caller gives. It grows as it fills, so a young key costs little.</summary>
[DataContract]
internal struct Ring<T>
{
    [DataMember(Order = 0)] private T[]? _values;
    [DataMember(Order = 2)] private int _next;
    [DataMember(Order = 1)] public long Added { get; private set; }

    /// <summary>In no particular order.</summary>
    public readonly Span<T> Values => _values.AsSpan(0, (int)Math.Min(Added, _values?.Length ?? 0));

    /// <summary>The newest has lag 1.</summary>
    public readonly ref T Back(int lag) => ref _values![lag <= _next ? _next - lag : _next - lag + _values.Length];

    public void Add(T value, int capacity)
    {
        if (_values is null || (Added == _values.Length && Added < capacity))
        {
            Array.Resize(ref _values, Math.Min(capacity, Math.Max(2, 2 * (int)Added)));
        }

        _next = _next == _values.Length ? 0 : _next;
        _values[_next++] = value;
        Added++;
    }
}
