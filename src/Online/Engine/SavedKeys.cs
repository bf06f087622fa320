using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Turns an engine's keys into snapshots, and snapshots into its keys. A key whose snapshot is unusable warms up again.</summary>
internal sealed class SavedKeys(KeyContext context, KeyTable table, KeyProcessor keys)
{
    public byte[] Snapshot(KeyState key)
    {
        byte[] snapshot = KeySnapshot.Write(key, context);
        if (snapshot.Length <= KeySnapshot.BytesMax)
        {
            return snapshot;
        }

        // An older snapshot must not stay, since offsets beyond it are about to be committed.
        string message = $"Its state of {snapshot.Length} bytes is too large to save, so it will warm up again after a restart.";
        context.Outputs.Warn("snapshot-size", key.Name, message);
        return [];
    }

    public IEnumerable<(string Key, byte[] Snapshot)> SnapshotAll() => table.Keys.Select(key => (key.Name, Snapshot(key)));

    /// <summary>Takes up a key of an assigned partition, and returns whether it did. Its alerts come out with the next turn.</summary>
    /// <remarks>The ids of <paramref name="unannounced"/> alerts are for a snapshot that does not say which they are.</remarks>
    public bool Restore(Partition partition, string name, byte[] snapshot, IReadOnlySet<string>? unannounced = null)
    {
        context.Clock.BeginTurn();
        PartitionState home = table.Find(partition)!;
        try
        {
            Sections sections = KeySnapshot.Open(snapshot);
            KeySnapshot.Head head = sections.Get<KeySnapshot.Head>("key");
            if (home.HasOffsets && name == KeySnapshot.PartitionName)
            {
                home.SeqFloor = Math.Max(home.SeqFloor, head.Freshness);
                return false;
            }

            KeyState key = home.HasOffsets
                ? KeySnapshot.Read(name, sections, head, home, context, OffsetsOf(head, home))
                : ReadWithNoOffsets(name, sections, head, home);
            key.HomePartitions = head.HomePartitions;
            key.Undelivered =
            [
                .. (sections.Find<SavedAlert[]>("undelivered") ?? []).Select(alert => alert.ToRecord(name)),
                .. key.Alerts.Firing.Where(alert => unannounced?.Contains(alert.Id) == true),
            ];

            // Receivers are owed its alerts even if another life of the key goes on in its place.
            context.Outputs.Batch.Inherited.Add((key.Stage == KeyStage.Live ? key.Alerts.Firing : [], key.Undelivered));
            if (!keys.TryAdd(key))
            {
                return false;
            }

            home.HistoryEnd = Math.Min(home.HistoryEnd, head.HistoryEnd ?? long.MinValue);
            home.Clock.Resume(key.Gate.Newest, head.SourceDelaySeconds);
            return true;
        }
        catch (InvalidDataException failure)
        {
            // Messages with many events take seq beyond the offsets, and the key's next life must start above it.
            home.Forget(KeySnapshot.FreshnessOf(snapshot) ?? 0);
            Warn(name, failure);
            return false;
        }
    }

    /// <summary>From now on, a new key starts from the snapshot that this finds for it. No receiver has heard of its alerts.</summary>
    public void WarmStartFrom(Func<string, byte[]?> find) =>
        table.WarmStart = (name, home) =>
        {
            if (find(name) is not { } snapshot)
            {
                return null;
            }

            try
            {
                Sections sections = KeySnapshot.Open(snapshot);
                KeyState key = ReadWithNoOffsets(name, sections, sections.Get<KeySnapshot.Head>("key"), home);
                key.Stage = KeyStage.Backfill;
                key.Quiet.HeardAt = key.Gate.Newest?.Nanoseconds ?? 0;

                // Every event that comes for it may be one that it has had.
                keys.Schedule(key);
                return key;
            }
            catch (InvalidDataException failure)
            {
                Warn(name, failure);
                return null;
            }
        };

    private KeyState ReadWithNoOffsets(string name, Sections sections, KeySnapshot.Head head, PartitionState home)
    {
        KeyState key = KeySnapshot.Read(name, sections, head, home, context, new([]));
        EngineClock clock = context.Clock;

        // Only time that was watched counts towards eviction, so a folder can be kept for any time.
        key.Quiet.ReadAt = clock.IsLive ? new EventTime(clock.TurnTime).AddSeconds(-head.IdleSeconds).Nanoseconds : key.Quiet.HeardAt;
        if (!clock.IsLive || clock.HasReached(key.Gate.Newest.GetValueOrDefault()))
        {
            key.Gate.ExpectOverlap();
        }

        return key;
    }

    private AppliedOffsets OffsetsOf(KeySnapshot.Head head, PartitionState home)
    {
        bool isNewTopic = head.TopicId is { } saved && home.Facts.TopicId is { } current && saved != current;
        return new(
            head.Applied
                .Select(applied => new SourcePosition(new(applied.Topic, applied.Partition), applied.Offset))
                .Select(position => IsOfThisLog(position) ? position : position with { Offset = -1 }));

        // The topic may have been truncated, or made anew, since.
        bool IsOfThisLog(SourcePosition position)
        {
            bool isBeyondEnd = table.Find(position.Partition) is { Next: null } unread && position.Offset >= unread.Facts.EndOffset;
            return !isBeyondEnd && !(isNewTopic && position.Partition.Topic == home.Partition.Topic);
        }
    }

    private void Warn(string name, InvalidDataException failure) =>
        context.Outputs.Warn("snapshot", name, $"Its snapshot cannot be used, so it warms up again: {failure.Message}.");
}
