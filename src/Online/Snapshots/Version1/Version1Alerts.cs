using static StreamMtd.Online.Version1Snapshot;

namespace StreamMtd.Online;

/// <summary>The detectors of a version 1 snapshot, with their firing alerts.</summary>
internal static class Version1Alerts
{
    private const int StoredPeaks = 105;

    public static object?[] Read(FieldReader reader)
    {
        reader.ExpectVersion1("alert state");
        long? lastEvent = reader.OptionalTime();
        double graceSeconds = reader.ReadDouble();
        object spike = Detector(reader, AlertKind.Spike, "", ReadSpike(reader));
        object silence = Detector(reader, AlertKind.Silence, "", ReadSilence(reader));
        object[] thresholds = reader.Many(reader.ReadInt32(), () =>
            Detector(reader, AlertKind.Threshold, reader.ReadString(), ReadThreshold(reader)));
        return Row(lastEvent, graceSeconds, Row([spike, silence, .. thresholds]));
    }

    // Its alarm follows each detector's own state.
    private static object?[] Detector(FieldReader reader, AlertKind kind, string name, object?[] state)
    {
        object? firing = reader.ReadBoolean() ? Row(reader.ReadInt64(), reader.ReadInt64(), reader.ReadString()) : null;
        return Row((int)kind, name, StateCodec.Write(state), firing);
    }

    private static object?[] ReadSpike(FieldReader reader)
    {
        object sudden = Row(ReadCusum(reader), reader.ReadDouble());
        object peaks = Row(reader.ReadInt64(), reader.Many(StoredPeaks, reader.ReadSingle));
        object sustained = Row(peaks, ReadCusum(reader), reader.ReadDouble());
        object season = reader.Doubles(2);
        object slow = ReadUsualWait(reader);
        object recent = ReadUsualWait(reader);
        return Row(
            sudden,
            sustained,
            season,
            slow,
            recent,
            reader.ReadDouble(),
            reader.ReadDouble(),
            reader.ReadDouble(),
            reader.ReadInt32());
    }

    private static object?[] ReadSilence(FieldReader reader) =>
        Row(
            ReadUsualWait(reader),
            reader.Doubles(1),
            reader.Doubles(1),
            Row(reader.ReadDouble(), reader.ReadInt32(), reader.ReadInt32()));

    private static object?[] ReadThreshold(FieldReader reader) =>
        Row(reader.ReadBoolean(), reader.ReadInt64(), reader.ReadDouble(), reader.ReadBoolean(), reader.ReadInt64(), reader.ReadDouble());

    private static object?[] ReadCusum(FieldReader reader) =>
        Row(reader.ReadDouble(), reader.ReadInt64(), reader.ReadDouble(), reader.ReadInt64(), reader.ReadDouble());

    private static object?[] ReadUsualWait(FieldReader reader) => Row(reader.ReadDouble(), reader.ReadInt32(), reader.ReadDouble());
}
