using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Holds one key's stamps until nothing within the lateness can still come before them, and gives them out in order.</summary>
[DataContract]
internal sealed class ReorderBuffer
{
    private readonly PriorityQueue<EventTime, long> _held = new();

    [DataMember(Order = 0)] private long _released = long.MinValue;

    public int Count => _held.Count;

    [DataMember(Order = 1)]
    internal EventTime[] Stamps
    {
        get => [.. _held.UnorderedItems.Select(item => item.Element)];
        set => Array.ForEach(value, Add);
    }

    public bool IsLate(EventTime time) => time.Nanoseconds < _released;

    public void Add(EventTime time) => _held.Enqueue(time, time.Nanoseconds);

    /// <summary>Gives out the oldest stamp if it is at least that long before the newest, or if too many are held.</summary>
    public bool TryRelease(EventTime newest, double latenessSeconds, out EventTime time)
    {
        if (!_held.TryPeek(out time, out _) || (newest.SecondsSince(time) < latenessSeconds && Count <= KeyState.HeldEventsMax))
        {
            return false;
        }

        _released = _held.Dequeue().Nanoseconds;
        return true;
    }
}
