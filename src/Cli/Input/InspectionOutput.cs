using StreamMtd.Cli.Configuration;
using StreamMtd.Ingest.Files;
using StreamMtd.Ingest.Inspection;

namespace StreamMtd.Cli.Input;

/// <summary>Prints what <c>inspect</c> found, with flags in place of the library's property names.</summary>
internal static class InspectionOutput
{
    public static void Write(TextWriter output, EventFiles input, FileInspection inspection)
    {
        TextTable.WriteLeft(output, inspection.Facts().Select(fact => new[] { fact.Name, FlagNames.Replace(fact.Value) }));
        output.WriteLine();
        TextTable.WriteLeft(output, inspection.ColumnTable());
        output.WriteLine();
        TextTable.WriteLeft(output, inspection.KeyTable());
        WriteList(output, "Bad rows", [.. input.BadExamples]);
        WriteList(output, "Set aside", [.. input.SetAsideExamples]);
        WriteList(output, "Warnings", [.. input.Warnings(checkZone: true)]);
        WriteList(output, "Suggestions", [.. inspection.Suggestions()]);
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
