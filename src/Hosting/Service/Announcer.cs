using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Posts one engine's alerts to the receivers, and keeps each in the engine's outbox until they have had it.</summary>
internal sealed class Announcer(Engine engine, AlertDispatcher receivers)
{
    private static readonly TimeSpan BarrierPatience = TimeSpan.FromSeconds(1);

    private Task _lastDelivery = Task.CompletedTask;

    public void Observe(OutputBatch batch)
    {
        foreach ((IReadOnlyList<AlertRecord> firing, IReadOnlyList<AlertRecord> undelivered) in batch.Inherited)
        {
            receivers.TakeOver(firing, undelivered, engine);
            KeepUntilDelivered(undelivered);
        }

        receivers.Observe(batch, engine);
        KeepUntilDelivered(batch.Alerts);

        // An alert that is delivered now is not sent again by the key's next owner.
        if (batch.IsBarrier)
        {
            receivers.Flush();
            Task.WaitAny([_lastDelivery], BarrierPatience);
            engine.Outbox.RemoveDelivered();
        }
    }

    private void KeepUntilDelivered(IReadOnlyList<AlertRecord> alerts)
    {
        _lastDelivery = alerts.Count == 0 ? _lastDelivery : receivers.WatchDeliveryAsync();
        for (int i = 0; i < alerts.Count; i++)
        {
            engine.Outbox.Add(alerts[i], _lastDelivery);
        }
    }
}
