using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>The latest alert records of all keys, numbered so that a reader can ask for those it has not seen.</summary>
internal sealed class AlertLog
{
    private const int Capacity = 1000;

    private readonly Lock _gate = new();
    private Ring<AlertRecord> _records;

    public void Add(AlertRecord alert)
    {
        lock (_gate)
        {
            _records.Add(alert, Capacity);
        }
    }

    /// <summary>The records after a position that are still kept, oldest first, and the position to ask from next.</summary>
    public (AlertRecord[] Records, long Position) After(long position)
    {
        lock (_gate)
        {
            int count = (int)Math.Min(_records.Added - position, Capacity);
            return ([.. Enumerable.Range(1, count).Reverse().Select(lag => _records.Back(lag))], _records.Added);
        }
    }
}
