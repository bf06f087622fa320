using StreamMtd.Model;
using static StreamMtd.Online.Version1Snapshot;

namespace StreamMtd.Online;

/// <summary>The model and the forecaster of a version 1 snapshot.</summary>
internal static class Version1Model
{
    private const int SummaryWidth = 6;
    private const int RecentErrorCount = 3;

    public static void Read(FieldReader reader, Sections sections)
    {
        reader.ExpectVersion1("model");
        string family = reader.ReadString();
        int lags = reader.ReadByte();
        int harmonics = reader.ReadByte();
        object? season = harmonics == 0 ? null : Row(harmonics, reader.ReadDouble(), reader.ReadByte());
        int events = reader.ReadInt32();
        int generation = reader.ReadInt32();
        int drawCount = reader.ReadByte();
        double meanWait = reader.ReadDouble();
        double spreadFactor = reader.ReadDouble();

        // Only the tool wrote version 1, and it knows only the built-in families.
        int width = Family.Named(family).Parameters.Count + (2 * harmonics) + lags;
        double[] draws = reader.Doubles(drawCount * width);
        double[] shares = reader.Doubles(drawCount);
        double[] summaries = reader.Doubles(SummaryWidth * width);
        object? calibration = reader.ReadBoolean()
            ? Row(ReadKnots(reader), reader.Doubles(RecentErrorCount + 1), ReadKnots(reader))
            : null;
        sections.Set(
            "model",
            Row(family, lags, season, events, generation, meanWait, spreadFactor, draws, shares, summaries, calibration));

        long start = reader.ReadInt64();
        object?[] forecaster = reader.ReadBoolean()
            ? Row(start, reader.Doubles(drawCount * (lags + 1)), reader.Doubles(RecentErrorCount), reader.Doubles(reader.ReadByte()))
            : Row(start);
        sections.Set("forecaster", forecaster);
    }

    private static double[] ReadKnots(FieldReader reader) => reader.Doubles(2 * reader.ReadByte());
}
