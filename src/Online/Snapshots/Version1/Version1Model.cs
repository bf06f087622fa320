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

        // A learner, trained on the stored window, takes the place of the stored correction and its recent errors.
        if (reader.ReadBoolean())
        {
            ReadKnots(reader);
            reader.Doubles(RecentErrorCount + 1);
            ReadKnots(reader);
        }

        sections.Set("model", Row(family, lags, season, events, generation, meanWait, spreadFactor, draws, shares, summaries));

        long start = reader.ReadInt64();
        double[]? history = reader.ReadBoolean() ? reader.Doubles(drawCount * (lags + 1)) : null;
        if (history is not null)
        {
            reader.Doubles(RecentErrorCount);
            reader.Doubles(reader.ReadByte());
        }

        sections.Set("forecaster", Row(start, history));
    }

    private static double[] ReadKnots(FieldReader reader) => reader.Doubles(2 * reader.ReadByte());
}
