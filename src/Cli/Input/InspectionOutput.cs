using StreamMtd.Cli.Configuration;
using StreamMtd.Ingest.Inspection;

namespace StreamMtd.Cli.Input;

/// <summary>Prints what <c>inspect</c> found, with flags in place of the library's property names.</summary>
internal static class InspectionOutput
{
    public static void Write(TextWriter output, EventInput input, FileInspection inspection)
    {
        WriteTable(output, inspection.Facts().Select(fact => new[] { fact.Name, FlagNames.Replace(fact.Value) }));
        output.WriteLine();
        WriteTable(output, inspection.ColumnTable());
        output.WriteLine();
        WriteTable(output, inspection.KeyTable());
        WriteList(output, "Bad rows", [.. input.OfEach(file => file.BadExamples)]);
        WriteList(output, "Set aside", [.. input.OfEach(file => file.SetAsideExamples)]);
        WriteList(output, "Warnings", [.. input.Warnings(checkZone: true)]);
        WriteList(output, "Suggestions", [.. inspection.Suggestions()]);
    }

    private static void WriteTable(TextWriter output, IEnumerable<string[]> table)
    {
        string[][] rows = [.. table.Select(row => Array.ConvertAll(row, TextLog.Printable))];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (string[] row in rows)
        {
            output.WriteLine(string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
        }
    }

    private static void WriteList(TextWriter output, string title, IReadOnlyList<string> items)
    {
        if (items.Count == 0)
        {
            return;
        }

        output.WriteLine();
        output.WriteLine(title);
        foreach (string item in items)
        {
            output.WriteLine($"  {TextLog.Printable(FlagNames.Replace(item))}");
        }
    }
}
