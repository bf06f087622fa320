using StreamMtd.Online;

namespace StreamMtd.Cli.Tables;

internal enum RecordFormat
{
    Jsonl,
    Csv,
    Parquet,
}

internal static class RecordFormats
{
    /// <summary>As the option and a file's extension spell it.</summary>
    public static string Name(this RecordFormat format) => format.ToString().ToLowerInvariant();

    /// <summary>The format that a file's name suggests, if any.</summary>
    public static RecordFormat? OfFileName(string path) =>
        Enum.GetValues<RecordFormat>()
            .Where(format => path.EndsWith($".{format.Name()}", StringComparison.OrdinalIgnoreCase))
            .Cast<RecordFormat?>()
            .FirstOrDefault();

    /// <summary>A stream that turns JSON Lines into this format. Null if they are that already.</summary>
    public static Stream? OpenTable(this RecordFormat format, Stream destination, PipelineOptions options)
    {
        Column[] columns = RecordColumns.Of(options.Emit, options.Quantiles);
        return format switch
        {
            RecordFormat.Csv => new TableStream(new CsvTable(destination, columns)),
            RecordFormat.Parquet => new TableStream(new ParquetTable(destination, columns)),
            _ => null,
        };
    }
}
