using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// A key's whole state as bytes: <c>SMTD</c>, a version byte, its <see cref="Sections"/>, and an XXH3 checksum of all that.
/// </summary>
internal static class KeySnapshot
{
    public const byte Version = 2;

    /// <summary>Within a broker's default limit on a message.</summary>
    public const int BytesMax = 900_000;

    /// <summary>The name under which a partition's own state is kept. No key from Kafka has it.</summary>
    public const string PartitionName = "";

    // Room for the tags, the header and the checksum.
    private const int FramingBytes = 1000;
    private const int HeaderBytes = 5;
    private const int ChecksumBytes = sizeof(ulong);

    private static ReadOnlySpan<byte> Magic => "SMTD"u8;

    /// <summary>The clock's steady time means nothing to another process, so times are stored as wall time.</summary>
    public static byte[] Write(KeyState key, KeyContext context)
    {
        EngineClock clock = context.Clock;
        Sections sections = new();
        sections.Set(
            "key",
            new Head
            {
                Freshness = key.Seq + key.Arrivals.Count(arrival => !arrival.IsTie),
                Applied =
                [
                    .. key.Applied.Positions.Select(position => (position.Partition.Topic, position.Partition.Number, position.Offset)),
                ],
                ReadAt = clock.ToWall(key.Quiet.ReadAt),
                FittedAt = clock.ToWall(key.FittedAt),
                Arrivals = [.. key.Arrivals],
                TopicId = key.Home.Facts.TopicId,
                HeardAt = key.Quiet.HeardAt,
                SourceDelaySeconds = key.Home.Clock.DelaySeconds,
                IdleSeconds = clock.IsLive ? key.Quiet.SecondsSinceRead(clock.TurnTime) : 0,
                HistoryEnd = key.Stage == KeyStage.Backfill ? key.Home.HistoryEnd : null,
                HomePartitions = key.HomePartitions,
                TypeColumn = context.Options.TypeColumn,
            });
        if (key.Undelivered.Count > 0)
        {
            sections.Set("undelivered", key.Undelivered.Select(SavedAlert.Of).ToArray());
        }

        key.Save(sections, BytesMax - FramingBytes);
        return Seal(sections);
    }

    public static byte[] Write(PartitionState partition)
    {
        Sections sections = new();
        sections.Set("key", new Head { Freshness = partition.SeqFloor });
        return Seal(sections);
    }

    /// <summary>How far a snapshot has come, or null if it is unusable. It tells a stale snapshot from a fresh one.</summary>
    public static long? FreshnessOf(byte[] snapshot)
    {
        try
        {
            return Open(snapshot).Get<Head>("key").Freshness;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>The key as it was saved, but on the given partition, and without its undelivered alerts.</summary>
    /// <exception cref="InvalidDataException">The snapshot cannot be used. The message says why.</exception>
    public static KeyState Read(string name, Sections sections, Head head, PartitionState home, KeyContext context, AppliedOffsets applied)
    {
        try
        {
            SavedTypes.ForgetUnlessFrom(context.Options.TypeColumn, sections, head);
            KeyState key = new(name, home, context, sections, head.HistoryEnd is null ? KeyStage.Live : KeyStage.Backfill)
            {
                FittedAt = context.Clock.FromWall(head.FittedAt),
                Applied = applied,
                Arrivals = new(head.Arrivals),
            };
            key.Quiet.HeardAt = head.HeardAt ?? Math.Min(head.ReadAt, key.Gate.Newest?.Nanoseconds ?? long.MaxValue);
            key.Quiet.ReadAt = context.Clock.FromWall(head.ReadAt);
            return key;
        }
        catch (Exception failure) when (failure is not InvalidDataException && !OutOfMemory.Caused(failure))
        {
            // A user's own detector may throw anything at bytes that another version of it saved.
            throw new InvalidDataException($"it does not suit this release or these options ({failure.Message})", failure);
        }
    }

    public static byte[] Seal(Sections sections)
    {
        byte[] snapshot = [.. Magic, Version, .. sections.ToBytes(), .. new byte[ChecksumBytes]];
        BinaryPrimitives.WriteUInt64LittleEndian(
            snapshot.AsSpan(^ChecksumBytes..),
            XxHash3.HashToUInt64(snapshot.AsSpan(..^ChecksumBytes)));
        return snapshot;
    }

    public static Sections Open(byte[] snapshot)
    {
        if (snapshot.Length < HeaderBytes + ChecksumBytes || !snapshot.AsSpan().StartsWith(Magic))
        {
            throw new InvalidDataException("it is truncated, or is no snapshot");
        }

        byte version = snapshot[Magic.Length];
        if (version > Version)
        {
            throw new InvalidDataException($"it has version {version}, from a newer release, and this one reads up to version {Version}");
        }

        if (XxHash3.HashToUInt64(snapshot.AsSpan(..^ChecksumBytes))
            != BinaryPrimitives.ReadUInt64LittleEndian(snapshot.AsSpan(^ChecksumBytes..)))
        {
            throw new InvalidDataException("it is truncated or damaged, as its checksum shows");
        }

        Range body = HeaderBytes..^ChecksumBytes;
        return version == 1 ? Version1Snapshot.Migrate(snapshot[body]) : Sections.Parse(snapshot.AsMemory(body));
    }

    [DataContract]
    internal sealed class Head
    {
        /// <summary>
        /// The last event held. Those that await the first model count, or two snapshots of a stalled key would look alike.
        /// </summary>
        [DataMember(Order = 0)] public long Freshness { get; set; }
        [DataMember(Order = 1)] public (string Topic, int Partition, long Offset)[] Applied { get; set; } = [];
        [DataMember(Order = 2)] public long ReadAt { get; set; }
        [DataMember(Order = 3)] public long FittedAt { get; set; }

        // MessagePack cannot reach an internal type of another assembly through an array.
        [DataMember(Order = 4)] public List<Arrival> Arrivals { get; set; } = [];

        /// <summary>Of the home partition.</summary>
        [DataMember(Order = 5)] public string? TopicId { get; set; }

        /// <summary>On the source's clock, which was this far behind the wall clock.</summary>
        [DataMember(Order = 6)] public long? HeardAt { get; set; }
        [DataMember(Order = 7)] public double? SourceDelaySeconds { get; set; }

        [DataMember(Order = 8)] public double IdleSeconds { get; set; }

        /// <summary>That of its partition, while the key is in its backfill.</summary>
        [DataMember(Order = 9)] public long? HistoryEnd { get; set; }
        [DataMember(Order = 10)] public int HomePartitions { get; set; }

        /// <inheritdoc cref="PipelineOptions.TypeColumn"/>
        [DataMember(Order = 11)] public string? TypeColumn { get; set; }
    }
}
