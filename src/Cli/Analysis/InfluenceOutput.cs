using StreamMtd.Model;
using static StreamMtd.Cli.TextTable;

namespace StreamMtd.Cli.Analysis;

/// <summary>Who triggers whom, as a table and as sentences.</summary>
internal static class InfluenceOutput
{
    private const int SentencesMax = 5;

    public static void Write(TextWriter output, Excitation excitation)
    {
        string[] targets = [.. excitation.Influence.Select(pair => pair.Target).Distinct().Select(TextLog.Printable)];
        output.WriteLine("\ninfluence: the events of each column that one event of the row brings directly [90% interval], and their");
        output.WriteLine("median delay. A dash means that nothing stood out from chance.\n");
        TextTable.Write(
            output,
            ["", .. targets],
            excitation.Influence.GroupBy(pair => pair.Source).Select(string[] (row) => [TextLog.Printable(row.Key), .. row.Select(Cell)]));
        output.WriteLine();
        IEnumerable<Influence> crossing = excitation.Influence.Where(pair => pair.Source != pair.Target && pair.StandsOut);
        string[] sentences = [.. crossing.OrderByDescending(pair => pair.Events).Take(SentencesMax).Select(Sentence)];
        foreach (string sentence in sentences.DefaultIfEmpty("No type was found to bring events of another."))
        {
            output.WriteLine(sentence);
        }

        output.WriteLine("This shows what predicts what, and is no proof of cause.");
    }

    private static string Cell(Influence pair) =>
        pair.StandsOut
            ? $"{Figure(pair.Events)} [{Figure(pair.Low)}, {Figure(pair.High)}] {Spans.Describe(pair.DelaySeconds)}"
            : $"- [{Figure(pair.Low)}, {Figure(pair.High)}]";

    private static string Sentence(Influence pair) =>
        TextLog.Printable(
            $"One {pair.Source} event brings {Figure(pair.Events)} {pair.Target} events, "
                + $"half of them within {Spans.Describe(pair.DelaySeconds)} "
                + $"(90% interval: {Figure(pair.Low)} to {Figure(pair.High)} events).");

    // A figure that is not zero is never written as zero.
    private static string Figure(double? events)
    {
        int decimals = events > 0 ? (int)Math.Clamp(Math.Ceiling(-Math.Log10(events.Value)), 2, 10) : 2;
        return Number(Math.Round(events ?? double.NaN, decimals), "0.00########");
    }
}
