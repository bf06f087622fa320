namespace StreamMtd.Online;

/// <summary>
/// Keeps each alert record in its key's snapshot until the receivers have had it, so that the key's next owner can send it after a crash.
/// </summary>
internal sealed class AlertOutbox(KeyTable table)
{
    private const int RecordsPerKeyMax = 16;

    // In order of posting, which is the order of delivery.
    private readonly Queue<(Task Delivery, AlertRecord Alert)> _pending = [];

    /// <summary>Keeps a record that has just been posted, or posted again from a snapshot, until its delivery ends.</summary>
    public void Add(AlertRecord alert, Task delivery)
    {
        if (table.Find(alert.Key) is not { } key)
        {
            return;
        }

        key.Undelivered = [.. key.Undelivered.Except([alert]).TakeLast(RecordsPerKeyMax - 1), alert];
        _pending.Enqueue((delivery, alert));
        table.Changes.MarkUrgent(key);
    }

    public void RemoveDelivered()
    {
        while (_pending.TryPeek(out (Task Delivery, AlertRecord Alert) next) && next.Delivery.IsCompleted)
        {
            _pending.Dequeue();
            if (table.Find(next.Alert.Key) is { } key)
            {
                key.Undelivered = [.. key.Undelivered.Except([next.Alert])];
                table.Changes.Mark(key);
            }
        }
    }
}
