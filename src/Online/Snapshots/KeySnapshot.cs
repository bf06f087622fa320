using System.Buffers.Binary;
using System.IO.Hashing;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A key's whole state as bytes: <c>SMTD</c>, a version byte, its seq, the state, and an XXH3 checksum of all that.</summary>
internal static class KeySnapshot
{
    public const byte Version = 1;

    private const int HeaderBytes = 5;
    private const int ChecksumBytes = sizeof(ulong);

    private static ReadOnlySpan<byte> Magic => "SMTD"u8;

    /// <param name="key">A key with a home partition.</param>
    /// <param name="clock">Its steady time means nothing to another process, so times are stored as wall time.</param>
    /// <param name="scratch">Memory to reuse.</param>
    public static byte[] Write(KeyState key, LiveClock clock, MemoryStream scratch)
    {
        scratch.SetLength(0);
        using BinaryWriter writer = new(scratch, System.Text.Encoding.UTF8, leaveOpen: true);
        writer.Write(Magic);
        writer.Write(Version);

        // Events that await the first model count too, or two snapshots of a stalled key would look equally fresh.
        writer.Write(key.Model.Seq + key.Arrivals.Count);
        writer.Write7BitEncodedInt(key.Applied.Count);
        foreach (SourcePosition position in key.Applied)
        {
            writer.Write(position.Partition.Topic);
            writer.Write7BitEncodedInt(position.Partition.Number);
            writer.Write7BitEncodedInt64(position.Offset);
        }

        writer.Write(clock.ToWall(key.HeardAt));
        writer.Write(clock.ToWall(key.FittedAt));
        key.Gate.Write(writer);
        key.Clock.Write(writer);
        key.Model.Write(writer);
        writer.Write7BitEncodedInt(key.Arrivals.Count);
        foreach (Arrival arrival in key.Arrivals)
        {
            writer.Write(arrival.Time.Nanoseconds);
            writer.Write(arrival.Wait);
        }

        writer.Write(XxHash3.HashToUInt64(scratch.GetBuffer().AsSpan(0, (int)scratch.Length)));
        return scratch.ToArray();
    }

    /// <summary>The last event that a snapshot holds, or null if it is unusable. It tells a stale snapshot from a fresh one.</summary>
    public static long? SeqOf(ReadOnlySpan<byte> snapshot)
    {
        try
        {
            return BinaryPrimitives.TryReadInt64LittleEndian(Open(snapshot), out long seq) ? seq : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>The key, or null if its home partition is not owned.</summary>
    /// <exception cref="InvalidDataException">The snapshot cannot be used. The message says why.</exception>
    public static KeyState? Read(string name, ReadOnlySpan<byte> snapshot, KeyContext context, KeyTable table, LiveClock clock)
    {
        using BinaryReader reader = new(new MemoryStream(Open(snapshot).ToArray()));
        try
        {
            _ = reader.ReadInt64();
            List<SourcePosition> applied = [];
            for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
            {
                applied.Add(new(new(reader.ReadString(), reader.Read7BitEncodedInt()), reader.Read7BitEncodedInt64()));
            }

            if (table.Find(applied[0].Partition) is not { } home)
            {
                return null;
            }

            long heardAt = clock.FromWall(reader.ReadInt64());
            long fittedAt = clock.FromWall(reader.ReadInt64());
            KeyState key = new(
                name,
                OrderGate.Read(reader, context.Options.LatenessSeconds),
                WaitClock.Read(reader, name, context.Options.Timing),
                KeyModel.Read(reader, name, context))
            {
                Home = home,
                HeardAt = heardAt,
                FittedAt = fittedAt,
            };
            key.Applied.AddRange(
                applied.Select(position =>
                    position.Offset >= table.Find(position.Partition)?.EndOffset ? position with { Offset = -1 } : position));
            for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
            {
                key.Arrivals.Enqueue(new(new EventTime(reader.ReadInt64()), reader.ReadDouble()));
            }

            return reader.BaseStream.Position == reader.BaseStream.Length
                ? key
                : throw new InvalidDataException("it is longer than its contents");
        }
        catch (Exception failure)
            when (failure is IOException or FormatException or ArgumentException or OverflowException or BadInputException)
        {
            throw new InvalidDataException($"it does not suit this release or these options ({failure.Message})", failure);
        }
    }

    private static ReadOnlySpan<byte> Open(ReadOnlySpan<byte> snapshot)
    {
        if (snapshot.Length < HeaderBytes + ChecksumBytes || !snapshot.StartsWith(Magic))
        {
            throw new InvalidDataException("it is truncated, or is no snapshot");
        }

        if (snapshot[Magic.Length] is not Version and byte version)
        {
            throw new InvalidDataException(
                FormattableString.Invariant($"it has version {version}, from a newer release, and this one reads version {Version}"));
        }

        return XxHash3.HashToUInt64(snapshot[..^ChecksumBytes]) == BinaryPrimitives.ReadUInt64LittleEndian(snapshot[^ChecksumBytes..])
            ? snapshot[HeaderBytes..^ChecksumBytes]
            : throw new InvalidDataException("it is truncated or damaged, as its checksum shows");
    }
}
