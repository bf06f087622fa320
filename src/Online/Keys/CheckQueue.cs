using System.Diagnostics.CodeAnalysis;

namespace StreamMtd.Online;

/// <summary>A partition's keys, by when each is next checked. Most events only put that off, which takes no work on the heap.</summary>
internal sealed class CheckQueue
{
    private readonly PriorityQueue<KeyState, Due> _queue = new();

    public void Schedule(KeyState key, long time)
    {
        key.Quiet.DueAt = time;
        if (time < key.Quiet.QueuedAt)
        {
            key.Quiet.QueuedAt = time;
            _queue.Enqueue(key, new(time, key.Name));
        }
    }

    /// <summary>Takes a key that was due before <paramref name="now"/>. It does not come up again until it is scheduled.</summary>
    public bool TryTake(long now, [NotNullWhen(true)] out KeyState? key)
    {
        while (_queue.TryPeek(out key, out Due due) && due.Time < now)
        {
            _queue.Dequeue();
            if (due.Time == key.Quiet.QueuedAt && key.Stage != KeyStage.Dropped)
            {
                key.Quiet.QueuedAt = long.MaxValue;
                if (key.Quiet.DueAt == due.Time)
                {
                    return true;
                }

                Schedule(key, key.Quiet.DueAt);
            }
        }

        return false;
    }

    // Names settle ties, so that the order does not depend on which other keys the engine has.
    private readonly record struct Due(long Time, string Key) : IComparable<Due>
    {
        public int CompareTo(Due other) => Time != other.Time ? Time.CompareTo(other.Time) : string.CompareOrdinal(Key, other.Key);
    }
}
