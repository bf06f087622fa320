namespace StreamMtd.Sinks;

/// <summary>The latest distinct items, up to a capacity. Thread-safe.</summary>
internal sealed class RecentSet<T>(int capacity)
{
    private readonly Lock _gate = new();
    private readonly HashSet<T> _items = [];
    private readonly Queue<T> _order = [];

    public void Add(T item)
    {
        lock (_gate)
        {
            if (_items.Add(item))
            {
                _order.Enqueue(item);
            }

            if (_order.Count > capacity)
            {
                _items.Remove(_order.Dequeue());
            }
        }
    }

    public bool Contains(T item)
    {
        lock (_gate)
        {
            return _items.Contains(item);
        }
    }
}
