using System.Globalization;

namespace StreamMtd.Cli.Analysis;

/// <summary>Columns of plain text, which read the same on a terminal, in a pipe and in a file.</summary>
internal static class TextTable
{
    /// <summary>The first column is set to the left, and the others to the right.</summary>
    public static void Write(TextWriter output, string[] header, IEnumerable<string[]> rows)
    {
        string[][] all = [header, .. rows];
        int[] widths = [.. header.Select((_, column) => all.Max(row => row[column].Length))];
        foreach (string[] row in all)
        {
            IEnumerable<string> cells = row.Select(
                (cell, column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]));
            output.WriteLine(string.Join("  ", cells).TrimEnd());
        }
    }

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
}
