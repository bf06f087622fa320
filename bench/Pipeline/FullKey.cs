using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench;

/// <summary>One key with default options, a full window and a real model, of which studies restore many copies.</summary>
internal static class FullKey
{
    public const int Events = 2700;

    private static readonly Lazy<(byte[] Snapshot, SavedModel Model, EventTime Last)> Warmed = new(Warm);

    public static EventTime LastEvent => Warmed.Value.Last;

    public static int SnapshotBytes => Warmed.Value.Snapshot.Length;

    /// <summary>Its snapshot, as if it lived on that partition, had applied none of it, and had been quiet for so long.</summary>
    public static byte[] Snapshot(Partition home, TimeSpan quietFor = default)
    {
        Sections sections = KeySnapshot.Open(Warmed.Value.Snapshot);
        KeySnapshot.Head head = sections.Get<KeySnapshot.Head>("key");
        head.Applied = [(home.Topic, home.Number, -1)];
        head.HeardAt = EventTime.From(DateTimeOffset.UtcNow - quietFor).Nanoseconds;
        sections.Set("key", head);
        return KeySnapshot.Seal(sections);
    }

    private static (byte[], SavedModel, EventTime) Warm()
    {
        Partition home = new("events", 0);
        using DrivenEngine engine = new(Engine.Live(new(), TimeProvider.System));
        engine.Table.Assign(home);
        Random random = new(1);
        EventTime time = EventTime.FromSeconds(1.7e9);
        for (int i = 0; i < Events; i++)
        {
            time = time.AddSeconds(-Math.Log(1 - random.NextDouble()));
            engine.Accept(new("key", time), new SourcePosition(home, i));
            for (engine.Poll(); engine.Table.Find("key")!.Model!.Plan.IsUnderWay; engine.Poll())
            {
                Thread.Sleep(1);
            }
        }

        KeyState key = engine.Table.Find("key")!;
        return (engine.Core.Saved.Snapshot(key), SavedModel.Of(key.Model!.Model!), time);
    }

    /// <summary>Answers each refit with a copy of this key's model, and samples nothing.</summary>
    internal sealed class CopyingPool : IRefitPool
    {
        public int Capacity => 4;

        public Task<RefitResult> Start(RefitJob job) =>
            Task.FromResult(new RefitResult(Warmed.Value.Model.ToModel(job.Options.Family), null, 0));

        public void Dispose() { }
    }
}
