using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// All that the engine knows of one key. An event passes the gate, the clock, the queue of arrivals and the model, in that order.
/// </summary>
internal sealed class KeyState(string name, OrderGate gate, WaitClock clock, KeyModel model, long heardAt)
{
    /// <summary>
    /// The most events that a key holds for lateness, and again for its first model, so that its snapshot fits one message.
    /// </summary>
    public const int HeldEventsMax = 5000;

    private bool _hasWarnedOfCoarseClock;

    public string Name => name;

    public OrderGate Gate => gate;

    public WaitClock Clock => clock;

    /// <summary>Empty between events, except while the key awaits its first model.</summary>
    public Queue<Arrival> Arrivals { get; init; } = [];

    public KeyModel Model => model;

    public QuietTimer Quiet { get; } = new(heardAt);

    /// <summary>The partition on which the key first came, which owns it. Null when the source has no partitions.</summary>
    public PartitionState? Home { get; init; }

    public AppliedOffsets Applied { get; init; } = new([]);

    /// <summary>Its alert records that a receiver may not have had yet, oldest first.</summary>
    public IReadOnlyList<AlertRecord> Undelivered { get; set; } = [];

    /// <summary>When its last refit ended, on the engine's clock.</summary>
    public long FittedAt { get; set; }

    /// <summary>What <see cref="KeyTable"/> and its <see cref="ChangedKeys"/> note of it.</summary>
    public KeyTable.Entry Entry { get; } = new();

    public bool HoldsEvents => Gate.Held > 0 || Clock.Held > 0 || Arrivals.Count > 0;

    /// <summary>Counts the events that the gate gives out, and turns them into arrivals.</summary>
    public void Release(bool regardless, EngineOutputs outputs)
    {
        while (Gate.TryRelease(regardless, out StreamEvent item))
        {
            Model.Alerts.OnCount(item.Time, item.Count);
            EventLabel label = Model.LabelOf(item);
            if (!Clock.Add(item.Time, Arrivals, label))
            {
                Arrivals.Enqueue(new(item.Time, Wait: 0) { Label = label, IsTie = true });
                outputs.Counts.Merged++;
            }
        }

        if (Clock.Warning is { } warning && !_hasWarnedOfCoarseClock)
        {
            _hasWarnedOfCoarseClock = true;
            outputs.Warn("coarse", Name, warning);
        }
    }
}
