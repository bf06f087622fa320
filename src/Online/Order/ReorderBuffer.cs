using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Holds one key's events until nothing within the lateness can still come before them, and gives them out in order of time.
/// Those on one stamp keep the order in which they came.
/// </summary>
[DataContract]
internal sealed class ReorderBuffer
{
    /// <summary>So that a key's snapshot fits one message.</summary>
    public const int EventsMax = 5000;

    // With no lateness an event is given out before the next comes, so the heap is made only for a second one.
    private StreamEvent? _only;
    private PriorityQueue<StreamEvent, (long Time, long Number)>? _heap;
    private long _added;

    [DataMember(Order = 0)] private long _released = long.MinValue;

    public int Count => _heap?.Count ?? (_only is null ? 0 : 1);

    [DataMember(Order = 1)]
    internal StreamEvent[] Events
    {
        get => _only is { } only ? [only] : [.. _heap?.UnorderedItems.OrderBy(item => item.Priority).Select(item => item.Element) ?? []];
        set => Array.ForEach(value, Add);
    }

    public bool IsLate(EventTime time) => time.Nanoseconds < _released;

    public void ForgetTypes()
    {
        StreamEvent[] held = Events;
        _only = null;
        _heap = null;
        Events = Array.ConvertAll(held, item => item with { Type = null });
    }

    public void Add(StreamEvent item)
    {
        if (_heap is null && _only is null)
        {
            _only = item;
            return;
        }

        _heap ??= new([(_only!.Value, (_only.Value.Time.Nanoseconds, _added++))]);
        _only = null;
        _heap.Enqueue(item, (item.Time.Nanoseconds, _added++));
    }

    /// <summary>Gives out the oldest event if it is at least that long before the newest, or if too many are held.</summary>
    public bool TryRelease(EventTime newest, double latenessSeconds, out StreamEvent item)
    {
        item = Count == 0 ? default : _only ?? _heap!.Peek();
        if (Count == 0 || (latenessSeconds > 0 && newest.SecondsSince(item.Time) < latenessSeconds && Count <= EventsMax))
        {
            return false;
        }

        _only = null;
        _heap?.Dequeue();
        _released = item.Time.Nanoseconds;
        return true;
    }
}
