using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Chooses a file's format by its content: the first under which a column of times appears.</summary>
internal static class FormatFinder
{
    // The comma is last, since it also turns up inside the fields of the others.
    private const string Separators = "\t;|,";

    // The formats that show in a file's first lines, with no need to try them.
    private static readonly Func<TextSource, ParsedOptions, RowFormat?>[] Detectors =
    [
        FieldsDirectiveFormat.Detect,
        FixFormat.Detect,
        JsonFormat.Detect,
    ];

    public static Sample Find(TextSource file, ParsedOptions options)
    {
        if (FindWithoutSampling(file, options) is { } format)
        {
            return new Sample(format, options);
        }

        List<Sample> tables = [];
        foreach (char separator in Separators)
        {
            Sample table = new(new DelimitedFormat(file, separator), options);
            if (table.Width < 2 || (separator == ',' && CommaIsDecimal(file, table, options)))
            {
                continue;
            }

            if (table.Kinds.HasStamps || NamesTheTime(table, options, NameRank.SomeTime))
            {
                return table;
            }

            tables.Add(table);
        }

        Sample whole = new(new DelimitedFormat(file, null), options);
        if (whole.Width == 1 && (whole.Kinds.HasStamps || NamesTheTime(whole, options, NameRank.Time)))
        {
            return whole;
        }

        Sample words = new(new LogFormat(file, null), options);
        if (words.Kinds.HasStamps)
        {
            return words;
        }

        if (tables.Find(table => table.Kinds.HasNumbers) is { } numeric)
        {
            return numeric;
        }

        return words is { Kinds.HasNumbers: true, Width: > 1 } ? words : tables.FirstOrDefault(whole);
    }

    private static RowFormat? FindWithoutSampling(TextSource file, ParsedOptions options)
    {
        if (file is InputFile { IsParquet: true } parquet)
        {
            return new ParquetFormat(parquet);
        }

        if (options.TimePattern is not null || options.Separator == ' ')
        {
            return new LogFormat(file, options.TimePattern);
        }

        if (options.Separator is not null)
        {
            return new DelimitedFormat(file, options.Separator);
        }

        return Detectors.Select(detect => detect(file, options)).FirstOrDefault(format => format is not null);
    }

    private static bool NamesTheTime(Sample sample, ParsedOptions options, NameRank least) =>
        sample.Columns.Any(column =>
            sample.Kinds[column] is not null && (sample.RankOf(column) >= least || sample.NameOf(column) == options.Time));

    // Splitting 12:00:00,123 or 1700000000,25 at the comma would drop the fraction and leave a valid time.
    private static bool CommaIsDecimal(TextSource file, Sample table, ParsedOptions options)
    {
        if (options.DecimalComma is { } given)
        {
            return given && table.Header?.Length != table.Width;
        }

        if (table.Header?.Length >= table.Width)
        {
            return false;
        }

        string[][] rows = [.. table.Data.Where(CouldBeSplitAtDecimalComma)];
        if (rows.Length == 0 || 2 * rows.Length < table.Data.Count)
        {
            return false;
        }

        if (rows.All(row => row[1].AsSpan().TrimStart("0123456789") is [' ' or ']' or ':', ..]) && table.Kinds[1] != TimeKind.Calendar)
        {
            return true;
        }

        rows = [.. rows.Where(row => row.Length == 2 && row[1].All(char.IsAsciiDigit))];
        if (2 * rows.Length < table.Data.Count || (table.Kinds[0] == TimeKind.Calendar && !rows[0][0].Contains(':')))
        {
            return false;
        }

        if (table.Header is not null || table.RowsBeforeData > 0 || rows.Any(row => row[1] is ['0', _, ..]))
        {
            return true;
        }

        bool needsColumns = options.Key is not null || options.Where.Count > 0 || options.Extras.Count > 0;
        if (!needsColumns && CouldBeFractions(rows, table.Kinds[0] == TimeKind.Calendar))
        {
            throw new BadInputException(
                $"{file.Name}: {Excerpt.Of(string.Join(',', rows[0]))} could be two columns, or one with a decimal comma. "
                    + "Give InputOptions.Separator , or InputOptions.DecimalMark = comma.");
        }

        return false;
    }

    // Digits stand on both sides of the first comma, and what precedes it is a clock or has no decimal point.
    private static bool CouldBeSplitAtDecimalComma(string[] row) =>
        row is [[.., >= '0' and <= '9'], [>= '0' and <= '9', ..], ..] && (row[0].Contains(':') || !row[0].Contains('.'));

    // Fractions differ, rise within each second, and either have one length or drop their last zeros.
    private static bool CouldBeFractions(string[][] rows, bool afterClock)
    {
        bool rising = rows.Zip(rows.Skip(1))
            .All(pair => pair.First[0] != pair.Second[0] || string.CompareOrdinal(pair.First[1], pair.Second[1]) <= 0);
        bool padded = rows.All(row => row[1].Length == rows[0][1].Length) && rows[0][1].Length is 3 or 6 or 9 && rows.Length < 100;
        bool trimmed = !afterClock && rows.All(row => row[1] is "0" or [.., not '0']) && rows.Any(row => row[1].Length > 1);
        return rising && (padded || trimmed) && rows.Any(row => row[1] != rows[0][1]);
    }
}
