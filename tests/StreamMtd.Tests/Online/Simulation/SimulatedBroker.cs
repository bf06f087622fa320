using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Simulation;

/// <summary>What outlives a crash: the input, and whatever output, snapshots and offsets have arrived.</summary>
internal sealed class SimulatedBroker(Dictionary<Partition, SimulatedMessage[]> input, TimeProvider time)
{
    private static readonly TimeSpan CompactionLag = TimeSpan.FromMinutes(5);

    private readonly List<(Partition Home, string Key, byte[] Snapshot, DateTimeOffset At)> _snapshots = [];

    public Dictionary<Partition, SimulatedMessage[]> Input => input;

    /// <summary>How much of each partition has been produced so far.</summary>
    public Dictionary<Partition, long> Ends { get; } = input.Keys.ToDictionary(partition => partition, _ => 0L);

    public Dictionary<Partition, long> Committed { get; } = input.Keys.ToDictionary(partition => partition, _ => 0L);

    public int MessageBytesMax { get; init; } = 1_000_000;

    public long Commits { get; set; }

    public List<StreamRecord> Records { get; } = [];

    public HashSet<StreamEvent> DeadLetters { get; } = [];

    /// <summary>The alert records that have reached a person.</summary>
    public HashSet<(string Id, AlertState State)> Received { get; } = [];

    public void Append(Partition home, string key, byte[] snapshot) => _snapshots.Add((home, key, snapshot, time.GetUtcNow()));

    /// <summary>Keeps only each key's last message, of those that are old enough.</summary>
    public void Compact()
    {
        int old = _snapshots.Count(message => time.GetUtcNow() - message.At >= CompactionLag);
        var kept = _snapshots[..old].GroupBy(message => (message.Home, message.Key)).Select(key => key.Last()).ToArray();
        _snapshots.RemoveRange(0, old);
        _snapshots.InsertRange(0, kept);
    }

    public IEnumerable<(Partition Home, string Key, byte[] Snapshot)> Read(Partition partition)
    {
        var latest = new LatestSnapshots();
        _snapshots.FindAll(message => message.Home == partition).ForEach(message => latest.Add(partition, message.Key, message.Snapshot));
        return latest.Take();
    }
}
