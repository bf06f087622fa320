using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>The latest alert records of all keys, numbered so that a reader can ask for those it has not seen.</summary>
internal sealed class AlertLog
{
    private const int Capacity = 1000;

    private readonly Lock _gate = new();
    private readonly Queue<AlertRecord> _records = new();
    private long _added;

    public void Add(AlertRecord alert)
    {
        lock (_gate)
        {
            if (_records.Count == Capacity)
            {
                _records.Dequeue();
            }

            _records.Enqueue(alert);
            _added++;
        }
    }

    /// <summary>The records after a position that are still kept, oldest first, and the position to ask from next.</summary>
    public (AlertRecord[] Records, long Position) After(long position)
    {
        lock (_gate)
        {
            return ([.. _records.TakeLast((int)Math.Min(_added - position, Capacity))], _added);
        }
    }
}
