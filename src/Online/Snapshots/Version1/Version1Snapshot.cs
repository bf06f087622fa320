using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Turns the positional bytes of version 1 into the sections of version 2. Each row lists one stored class's members in their order, so
/// this depends on the two formats and on none of the classes, and never has to change. Arguments are read from left to right.
/// </summary>
internal static class Version1Snapshot
{
    public static Sections Migrate(byte[] body)
    {
        using FieldReader reader = new(body);
        try
        {
            Sections sections = ReadKey(reader);
            return reader.IsAtEnd ? sections : throw new InvalidDataException("it is longer than its contents");
        }
        catch (Exception failure) when (failure is IOException or FormatException or BadInputException)
        {
            throw new InvalidDataException($"it is not laid out as version 1 is ({failure.Message})", failure);
        }
    }

    public static object?[] Row(params object?[] members) => members;

    private static Sections ReadKey(FieldReader reader)
    {
        Sections sections = new();
        long freshness = reader.ReadInt64();
        object applied = reader.Many(reader.Varint(), () => Row(reader.ReadString(), reader.Varint(), reader.Varint()));
        long heardAt = reader.ReadInt64();
        long fittedAt = reader.ReadInt64();
        sections.Set("order", ReadOrder(reader));
        sections.Set("clock", ReadClock(reader));

        object?[] progress = Row(reader.Varint(), reader.Varint(), reader.ReadInt64(), reader.ReadDouble(), reader.ReadBoolean());
        sections.Set("window", ReadWindow(reader));
        sections.Set("refits", Row(reader.Varint(), reader.OptionalTime(), reader.Varint(), reader.ReadSingle(), reader.ReadSingle()));
        sections.Set("alerts", Version1Alerts.Read(reader));
        long modelVersion = reader.Varint();
        long swappedAt = modelVersion > 0 ? reader.ReadInt64() : 0;
        sections.Set("progress", Row([.. progress, modelVersion, swappedAt]));
        if (modelVersion > 0)
        {
            Version1Model.Read(reader, sections);
        }

        object arrivals = reader.Many(reader.Varint(), () => Row(reader.ReadInt64(), reader.ReadDouble()));
        sections.Set("key", Row(freshness, applied, heardAt, fittedAt, arrivals));
        return sections;
    }

    private static object?[] ReadOrder(FieldReader reader)
    {
        long released = reader.ReadInt64();
        double meanGap = reader.ReadDouble();
        long gaps = reader.Varint();
        long jumpFrom = reader.ReadInt64();
        object jump = Row(jumpFrom == long.MinValue ? null : jumpFrom, reader.ReadInt64(), reader.Varint());
        long lateRun = reader.Varint();
        long? newest = reader.OptionalTime();
        object? suspect = reader.OptionalTime() is { } time ? Row(time) : null;
        object held = reader.Many(reader.Varint(), () => Row(reader.ReadInt64()));
        return Row(Row(released, held), meanGap, gaps, jump, lateRun, newest, suspect);
    }

    private static object?[] ReadClock(FieldReader reader)
    {
        ulong[] ticks = reader.Many(10, () => (ulong)reader.Varint());
        object detector = Row(ticks[0], ticks[1], ticks[2], ticks[3], ticks[4], ticks[5..]);
        return Row(
            detector,
            reader.ReadBoolean(),
            reader.ReadInt64(),
            reader.ReadInt64(),
            reader.OptionalTime(),
            reader.ReadDouble(),
            reader.Varint(),
            reader.Varint());
    }

    // Version 2 packs the waits as version 1 did.
    private static object?[] ReadWindow(FieldReader reader)
    {
        long count = reader.Varint();
        bool hasEnds = reader.ReadBoolean();
        double unit = reader.ReadDouble();
        long newestEnd = reader.ReadInt64();
        int start = reader.Position;
        reader.Many(count, () => (reader.ReadSingle(), hasEnds ? reader.Varint() : 0));
        return Row(hasEnds, unit, newestEnd, reader.BytesSince(start));
    }
}
