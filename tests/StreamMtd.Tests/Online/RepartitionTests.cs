using System.IO.Hashing;
using System.Text;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class RepartitionTests
{
    // The Java client's own tests give these.
    [Theory]
    [InlineData("21", -973932308)]
    [InlineData("foobar", -790332482)]
    [InlineData("abc", 479470107)]
    public void The_hash_is_that_of_the_Java_client(string key, int hash) =>
        Assert.Equal(hash, (int)Partitioners.Murmur2(Encoding.UTF8.GetBytes(key)));

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void After_a_topic_grows_a_key_that_has_moved_leaves_quietly_and_one_that_stays_is_still_watched(bool isJava, bool restarts)
    {
        string[] keys = [.. Enumerable.Range(0, 24).Select(number => $"host-{number}").Where(key => PartitionOf(key, 2) == 0)];
        string[] staying = [.. keys.Where(key => PartitionOf(key, 3) == 0)];
        using LiveRig first = Owner(partitions: 2).Send(Interleave([.. keys.Select(key => Heartbeat(200).Of(key))]));
        first.Checkpoint();
        using LiveRig second = Owner(partitions: 3);
        first.Snapshots.ToList().ForEach(saved => second.Engine.Restore(saved.Key, saved.Value));
        first.Engine.Core.Grow(LiveRig.Home.Topic, 3);
        LiveRig owner = restarts ? second : first;

        owner.Wait(60);
        owner.Checkpoint();

        Assert.InRange(staying.Length, 1, keys.Length - 1);
        Assert.Equal(staying.Order(), owner.Records.OfType<AlertRecord>().Select(alert => alert.Key).Order());
        Assert.Equal(staying.Order(), owner.Engine.Table.Keys.Select(key => key.Name).Order());
        Assert.Contains(owner.Notices, notice => notice.Message.Contains("moved", StringComparison.Ordinal));

        long PartitionOf(string key, int partitions)
        {
            byte[] bytes = Encoding.UTF8.GetBytes(key);
            return (isJava ? Partitioners.Murmur2(bytes) & int.MaxValue : Crc32.HashToUInt32(bytes)) % partitions;
        }
    }

    [Fact]
    public void Under_an_unknown_partitioner_a_key_that_is_still_there_ten_minutes_on_is_watched_again()
    {
        string[] keys = [.. Enumerable.Range(0, 12).Select(number => $"host-{number}")];
        using LiveRig rig = Owner(partitions: 2).Send(Interleave([.. keys.Select(key => Heartbeat(200).Of(key))]));
        rig.Engine.Core.Grow(LiveRig.Home.Topic, 3);
        foreach (StreamEvent beat in Heartbeat(900)[200..].Of(keys[0]))
        {
            rig.Wait(1, step: 1);
            rig.Send(beat);
        }

        rig.Wait(60);

        Assert.Equal(keys[0], Assert.Single(rig.Records.OfType<AlertRecord>()).Key);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Of_two_snapshots_of_a_key_the_older_one_hands_on_its_undelivered_alerts(bool isOlderFirst)
    {
        using LiveRig former = new LiveRig().Send(Heartbeat(200).Of());
        former.Wait(60);
        AlertRecord alert = Assert.Single(former.Announced);
        former.Engine.Core.Outbox.Add(alert, new TaskCompletionSource().Task);
        former.Checkpoint();
        using LiveRig later = new LiveRig(time: former.Time).Send(Heartbeat(5, start: Epoch + (300 * Second)).Of());
        later.Checkpoint();

        using LiveRig owner = new(time: former.Time);
        TaskCompletionSource delivery = new();
        List<AlertRecord> posted = [];
        owner.Engine.Output.Subscribe(batch =>
        {
            foreach (AlertRecord undelivered in batch.Inherited.SelectMany(inherited => inherited.Undelivered))
            {
                posted.Add(undelivered);
                owner.Engine.Core.Outbox.Add(undelivered, delivery.Task);
            }
        });
        foreach (LiveRig saved in isOlderFirst ? [former, later] : new[] { later, former })
        {
            owner.Engine.Restore("a", saved.Snapshots["a"]);
        }

        KeyState key = owner.Engine.Table.Find("a");
        Assert.Equal(5, key.Model.Events);
        Assert.Equal([alert.Id], posted.Select(one => one.Id));
        Assert.Equal([alert.Id], key.Undelivered.Select(one => one.Id));
        delivery.SetResult();
        owner.Engine.Core.Outbox.RemoveDelivered();
        Assert.Empty(key.Undelivered);
    }

    private static LiveRig Owner(int partitions)
    {
        LiveRig rig = new();
        rig.Engine.Table.Assign(LiveRig.Home, new() { Partitions = partitions });
        rig.Engine.CatchUp(LiveRig.Home, rig.Time.GetTimestamp());
        return rig;
    }
}
