using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class WarmStartTests
{
    [Fact]
    public void A_key_whose_events_were_all_in_the_folder_is_watched()
    {
        var options = ScriptedPool.Small with { Alerts = AlertOptions.None with { Deadlines = [Deadline.Parse("1h")] } };
        StreamEvent[] events = Poisson(50).Of();
        using DrivenEngine replay = new(Engine.InEventTime(options, sorted: true, new ScriptedPool()));
        replay.Turn(InputBatch.Of(events));
        byte[] snapshot = replay.Core.Saved.SnapshotAll().Single().Snapshot;

        using var rig = new LiveRig(options, hasBacklog: true);
        rig.Engine.Core.Saved.WarmStartFrom(_ => snapshot);
        rig.Send(events).Wait(5);

        AlertRecord alert = Assert.Single(rig.Announced);
        Assert.Equal((AlertKind.Silence, AlertState.Firing), (alert.Kind, alert.State));
    }
}
