using StreamMtd.Model;
using static StreamMtd.Cli.TextTable;

namespace StreamMtd.Cli.Analysis;

/// <summary>Who triggers whom, as a table and as sentences.</summary>
internal static class InfluenceOutput
{
    private const int SentencesMax = 5;

    // Less would be written as 0.00.
    private const double EventsLeast = 0.005;

    public static void Write(TextWriter output, Excitation excitation)
    {
        string[] targets = [.. excitation.Influence.Select(pair => pair.Target).Distinct().Select(TextLog.Printable)];
        output.WriteLine("\ninfluence: the events of each column that one event of the row brings directly, and their median delay\n");
        TextTable.Write(
            output,
            ["", .. targets],
            excitation.Influence.GroupBy(pair => pair.Source).Select(string[] (row) => [TextLog.Printable(row.Key), .. row.Select(Cell)]));
        output.WriteLine();
        IEnumerable<Influence> crossing = excitation.Influence.Where(pair => pair.Source != pair.Target && pair.Events >= EventsLeast);
        string[] sentences = [.. crossing.OrderByDescending(pair => pair.Events).Take(SentencesMax).Select(Sentence)];
        foreach (string sentence in sentences.DefaultIfEmpty("No type was found to bring events of another."))
        {
            output.WriteLine(sentence);
        }

        output.WriteLine("This shows what predicts what, and is no proof of cause.");
    }

    private static string Cell(Influence pair) =>
        pair.Events < EventsLeast ? "-" : $"{Number(pair.Events, "F2")} ({Spans.Describe(pair.DelaySeconds)})";

    private static string Sentence(Influence pair) =>
        TextLog.Printable(
            $"One {pair.Source} event brings {Number(pair.Events, "F2")} {pair.Target} events, "
                + $"half of them within {Spans.Describe(pair.DelaySeconds)}.");
}
