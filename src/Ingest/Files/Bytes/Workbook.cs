using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>Turns the longest sheet of an .xlsx workbook into tab-separated text.</summary>
internal static class Workbook
{
    private const int ColumnsMax = 1000;

    public static bool Is(FileWindow zip)
    {
        try
        {
            using ZipArchive archive = new(zip, ZipArchiveMode.Read);
            return archive.GetEntry("xl/workbook.xml") is not null;
        }
        catch (Exception failure) when (failure is InvalidDataException or NotSupportedException or IOException or ArgumentException)
        {
            return false;
        }
    }

    /// <returns>A temporary file, and a warning if other sheets were left out.</returns>
    public static (FileStream Text, string? Doubt) Convert(string name, Func<FileWindow> open, CancellationToken stopping)
    {
        Unpacked.CheckEveryEntry(name, open(), stopping);
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        List<(string Name, FileStream Text, long Rows)> sheets = [];
        try
        {
            using IExcelDataReader reader = ExcelReaderFactory.CreateOpenXmlReader(open());
            do
            {
                sheets.Add((reader.Name, TemporaryFile.Create(), 0));
                sheets[^1] = sheets[^1] with { Rows = Write(reader, sheets[^1].Text, stopping) };
            } while (reader.NextResult());

            (string Name, FileStream Text, long Rows) longest = sheets.MaxBy(sheet => sheet.Rows);
            sheets.Remove(longest);
            string others = string.Join(", ", sheets.Where(sheet => sheet.Rows > 1).Take(5).Select(sheet => Excerpt.Of(sheet.Name)));
            return (
                longest.Text,
                others.Length == 0 ? null : $"Only the longest sheet, {Excerpt.Of(longest.Name)}, is read, and not {others}.");
        }
        catch (Exception failure) when (failure is not (OperationCanceledException or OutOfMemoryException))
        {
            throw new BadInputException($"Cannot read {name} as a workbook: {failure.Message.TrimEnd('.')}.", failure);
        }
        finally
        {
            sheets.ForEach(sheet => sheet.Text.Dispose());
        }
    }

    private static long Write(IExcelDataReader sheet, FileStream destination, CancellationToken stopping)
    {
        using StreamWriter text = new(destination, leaveOpen: true, bufferSize: 1 << 16);
        long rows = 0;
        while (sheet.Read())
        {
            stopping.ThrowIfCancellationRequested();
            int columns = Math.Min(sheet.FieldCount, ColumnsMax);
            string row = string.Join('\t', Enumerable.Range(0, columns).Select(column => Spell(sheet, column)));
            rows += string.IsNullOrWhiteSpace(row) ? 0 : 1;
            text.WriteLine(string.IsNullOrWhiteSpace(row) ? "" : row);
        }

        return rows;
    }

    private static string Spell(IExcelDataReader sheet, int column) =>
        sheet.GetValue(column) switch
        {
            // A time of day is a date on the workbook's first day.
            DateTime { Year: <= 1904 } clock => clock.ToString("HH:mm:ss.fff", CultureInfo.InvariantCulture),
            DateTime { TimeOfDay.Ticks: 0 } date when !ShowsClock(sheet, column) => date.ToString(
                "yyyy-MM-dd",
                CultureInfo.InvariantCulture),
            DateTime time => time.ToString("yyyy-MM-dd HH:mm:ss.fff", CultureInfo.InvariantCulture),
            TimeSpan span => span.ToString(@"d\Dhh\:mm\:ss\.fff", CultureInfo.InvariantCulture),
            string words when words.AsSpan().ContainsAny("\t\r\n\"") => $"\"{words.Replace("\"", "\"\"", StringComparison.Ordinal)}\"",
            var other => System.Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
        };

    private static bool ShowsClock(IExcelDataReader sheet, int column) =>
        sheet.GetNumberFormatString(column)?.Contains('h', StringComparison.OrdinalIgnoreCase) ?? false;
}
