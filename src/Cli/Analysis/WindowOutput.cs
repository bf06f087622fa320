using StreamMtd.Cli.Configuration;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Analysis;

/// <summary>The rows of <c>fit --every</c>, as CSV or as JSON lines.</summary>
internal static class WindowOutput
{
    private static readonly string[] Statistics = ["", "_sd", "_low", "_high", "_ess", "_rhat"];

    public static void WriteCsv(TextWriter output, IReadOnlyList<string> parameterNames, IEnumerable<WindowFit> rows)
    {
        string[] columns = [.. parameterNames.SelectMany(name => Statistics.Select(suffix => name + suffix))];
        output.WriteLine($"key,start,end,events,converged,endogeneity,{string.Join(',', columns)},warnings");
        foreach (WindowFit row in rows)
        {
            string? converged = row.Converged?.ToString().ToLowerInvariant();
            string endogeneity = row.Endogeneity is { } share ? Number(share) : "";
            IEnumerable<string> statistics = row.Parameters?.SelectMany(StatisticsOf).Select(Number) ?? columns.Select(_ => "");
            string cells = $"{row.Events},{converged},{endogeneity},{string.Join(',', statistics)}";
            output.WriteLine($"{Cell(row.Key)},{row.Start},{row.End},{cells},{Cell(string.Join(' ', WarningsOf(row)))}");
        }
    }

    public static void WriteJson(TextWriter output, IEnumerable<WindowFit> rows)
    {
        foreach (WindowFit row in rows)
        {
            var record = new
            {
                row.Key,
                Start = row.Start.ToString(),
                End = row.End.ToString(),
                row.Events,
                row.Converged,
                row.Endogeneity,
                TimeScales = row.Excitation?.TimeScales(),
                Influence = row.Excitation?.ByPair(pair => pair.Events),
                InfluenceDelay = row.Excitation?.ByPair(pair => pair.DelaySeconds),
                InfluenceLow = row.Excitation?.ByPair(pair => pair.Low),
                InfluenceHigh = row.Excitation?.ByPair(pair => pair.High),
                Parameters = row.Parameters?.ToDictionary(
                    p => p.Name,
                    p => new
                    {
                        p.Mean,
                        p.Sd,
                        p.Low,
                        p.High,
                        p.Ess,
                        p.Rhat,
                    }),
                Warnings = WarningsOf(row),
            };
            output.WriteLine(JsonLine.Of(record));
        }
    }

    private static double[] StatisticsOf(ParameterSummary p) => [p.Mean, p.Sd, p.Low, p.High, p.Ess, p.Rhat];

    private static IEnumerable<string> WarningsOf(WindowFit row) => row.Warnings.Select(FlagNames.Replace);

    private static string Number(double value) => TextTable.Number(value, "G7");

    private static string Cell(string text)
    {
        string inert = Tables.CsvTable.Inert(text);
        return inert.AsSpan().ContainsAny(",\"\r\n") ? Tables.CsvTable.Quoted(inert) : inert;
    }
}
