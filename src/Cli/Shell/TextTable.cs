using System.Globalization;

namespace StreamMtd.Cli;

/// <summary>Columns of plain text, which read the same on a terminal, in a pipe and in a file.</summary>
internal static class TextTable
{
    /// <summary>The first column is set to the left, and the others to the right.</summary>
    public static void Write(TextWriter output, string[] header, IEnumerable<string[]> rows) =>
        Write(output, [header, .. rows], leftColumns: 1);

    /// <summary>Every column is set to the left, and control characters are spelt out.</summary>
    public static void WriteLeft(TextWriter output, IEnumerable<string[]> rows) =>
        Write(output, [.. rows.Select(row => Array.ConvertAll(row, TextLog.Printable))], leftColumns: int.MaxValue);

    public static string Counted(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Number(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);

    /// <summary>Four significant figures.</summary>
    public static string Number(double value)
    {
        string format = Math.Abs(value) switch
        {
            0 => "0",
            < 1e-4 or >= 1e7 => "0.000e0",
            double size => $"F{Math.Max(0, 3 - (int)Math.Floor(Math.Log10(size)))}",
        };
        return Number(value, format);
    }

    private static void Write(TextWriter output, string[][] rows, int leftColumns)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        string Pad(string cell, int column) => column < leftColumns ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
        foreach (string[] row in rows)
        {
            output.WriteLine(string.Join("  ", row.Select(Pad)).TrimEnd());
        }
    }
}
