using System.Collections.Concurrent;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;

namespace StreamMtd.Cli.Analysis;

/// <summary>What is kept of one window's fit: a row of <c>fit --every</c>. A window with too few waits has no parameters.</summary>
internal sealed record WindowFit(
    string Key,
    string Start,
    string End,
    int Events,
    bool? Converged,
    double? Endogeneity,
    OrderedDictionary<string, SavedSummary>? Parameters,
    IReadOnlyList<string> Warnings)
{
    private static readonly string[] Statistics = ["", "_sd", "_low", "_high", "_ess", "_rhat"];

    /// <summary>Fits the windows side by side, and yields them in order as they finish.</summary>
    public static IEnumerable<WindowFit> All(
        FitWindow[] windows,
        TimingOptions timing,
        FitOptions options,
        CancellationToken cancellation) =>
        Partitioner
            .Create(windows, EnumerablePartitionerOptions.NoBuffering)
            .AsParallel()
            .AsOrdered()
            .WithDegreeOfParallelism(Math.Min(options.Threads, 512))
            .WithMergeOptions(ParallelMergeOptions.NotBuffered)
            .WithCancellation(cancellation)
            .Select(window => Of(window, timing, options with { Threads = 1 }, cancellation));

    public static string CsvHeader(Layout layout) =>
        $"key,start,end,events,converged,endogeneity,{string.Join(',', layout.Names.SelectMany(name => Statistics.Select(suffix => name + suffix)))},warnings";

    public string ToCsv(Layout layout)
    {
        IEnumerable<double?> numbers = layout
            .Names.SelectMany(name =>
                Parameters?[name] is { } p ? [p.Mean, p.Sd, p.Low, p.High, p.Ess, p.Rhat] : new double?[Statistics.Length])
            .Prepend(Endogeneity);
        string cells = string.Join(',', numbers.Select(number => number is { } value ? TextTable.Number(value, "G7") : ""));
        return $"{Cell(Key)},{Start},{End},{Events},{Converged?.ToString().ToLowerInvariant()},{cells},{Cell(string.Join(' ', Warnings))}";
    }

    private static WindowFit Of(FitWindow window, TimingOptions timing, FitOptions options, CancellationToken cancellation)
    {
        TimedWaits waits = Waits.From(window.Times, timing, window.Key, window.WatchedFrom, window.WatchedUntil);
        WindowFit row = new(window.Key, window.Start.ToString(), window.End.ToString(), waits.Series.Count, null, null, null, []);
        if (waits.Series.Count < options.WaitsMin)
        {
            return row with { Warnings = [TimedWaits.Shortfall(waits.Events, waits.Series.Count, options.WaitsMin)] };
        }

        Posterior posterior = Sampler.Fit(waits.Series, options, cancellation: cancellation).Posterior;
        return row with
        {
            Converged = posterior.Converged,
            Endogeneity = posterior.Endogeneity,
            Parameters = new(posterior.Parameters.Select(parameter => KeyValuePair.Create(parameter.Name, SavedSummary.Of(parameter)))),
            Warnings = [.. FitWarnings.Of(posterior, waits.Series, options).Append(waits.Warning).OfType<string>()],
        };
    }

    // A spreadsheet would run a cell that starts like a formula.
    private static string Cell(string text)
    {
        string inert = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? $"'{text}" : text;
        return inert.AsSpan().ContainsAny(",\"\r\n") ? $"\"{inert.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : inert;
    }
}
