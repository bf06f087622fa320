using System.Runtime.Serialization;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class ShortOfMemoryTests
{
    private static readonly long[] Stamps = Poisson(200);

    [Fact]
    public void Every_key_is_kept_and_only_the_events_of_new_keys_are_set_aside()
    {
        using LiveRig rig = new LiveRig().Send([.. Stamps[..50].Of("old"), .. Stamps[..5].Of("young")]);
        rig.Engine.Core.Limits = new(IsShortOfMemory: true);
        rig.Send([.. Stamps[50..51].Of("old"), .. Stamps[5..6].Of("young"), .. Stamps[..1].Of("new")]);
        Array.ForEach(new int[2], _ => rig.Checkpoint());

        Assert.Equal(["new"], rig.SetAsides.Select(aside => aside.Event.Key));
        Assert.Equal(["old", "young"], rig.Engine.Table.Keys.Select(key => key.Name));
        Assert.Equal(51, rig.Forecasts[^1].Seq);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_young_key_gets_no_model_until_there_is_memory_but_its_silence_is_found(bool hasInitialModel)
    {
        using LiveRig rig = new(ScriptedPool.Small with { InitialModel = hasInitialModel ? ScriptedPool.Posterior : null });
        KeyState key = rig.Engine.Table.Claim(Heartbeat(1).Of()[0], new(LiveRig.Home, rig.Offset++), continuesMessage: false);
        rig.Engine.Core.Limits = new(IsShortOfMemory: true);
        rig.Send(Heartbeat(200).Of()).Wait(60);

        Assert.Equal(AlertKind.Silence, Assert.Single(rig.Announced).Kind);
        Assert.Equal((200, 0), (rig.Engine.Counts.WarmUp, key.Model.Waits));
        Assert.Null(key.Model.Model);

        rig.Engine.Core.Limits = default;
        rig.Send(Heartbeat(300)[260..].Of());
        Assert.Equal(240, rig.Forecasts[^1].Seq);
    }

    [Fact]
    public void Events_that_await_a_first_model_are_counted_and_let_go_and_the_fit_waits()
    {
        using LiveRig rig = new(pool: new(capacity: 1) { Stalled = true });
        rig.Send([.. Stamps[..100].Of("running"), .. Stamps[..100].Of("queued")]);
        Assert.True(rig.Engine.Core.HoldsEvents);

        rig.Engine.Core.Limits = new(IsShortOfMemory: true);
        rig.Engine.Poll();
        rig.Pool.Finish();
        rig.Wait(1);
        Assert.False(rig.Engine.Core.HoldsEvents);
        Assert.Equal(200, rig.Engine.Counts.WarmUp);
        Assert.Equal(["running"], rig.Pool.Started.Select(job => job.Key));

        rig.Engine.Core.Limits = default;
        rig.Wait(1);
        Assert.Equal(["running", "queued"], rig.Pool.Started.Select(job => job.Key));
    }

    [Fact]
    public void A_snapshot_that_there_is_no_memory_to_read_is_not_taken_for_damaged()
    {
        Exception failure = Record.Exception(() => StateCodec.Read<Unaffordable>(StateCodec.Write<int[]>([1])));

        Assert.IsNotType<InvalidDataException>(failure);
        Assert.IsType<InsufficientMemoryException>(failure.GetBaseException());
    }

    [DataContract]
    internal sealed class Unaffordable
    {
        [DataMember(Order = 0)]
        public int Bytes
        {
            get;
            set => field = value == 0 ? 0 : throw new InsufficientMemoryException();
        }
    }
}
