using StreamMtd.Cli.Analysis;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Cli.Reports;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class FitCommand() : CliCommand("fit", "Fit one posterior to a file, or one to each window of it.", CliArgument.Files)
{
    private static readonly Setting<string> Out = new(
        "--out FILE", Parse.Text,
        "Save the posterior as JSON, for predict and --model. With --every, write the rows there.");

    private static readonly Setting<string> Draws = new(
        "--draws FILE.csv", Parse.Text,
        "Save the draws, with a column for each parameter.");

    private static readonly Setting<Extent> Every = new(
        "--every N|SPAN", Parse.Extent,
        "Fit consecutive windows of N events or of a span such as 1h, and write a CSV row for each.");

    public override IEnumerable<Setting> Settings =>
        [
            AnalysisSettings.Start,
            AnalysisSettings.End,
            Out,
            Draws,
            ReportSettings.Report,
            Every,
            .. ModelSettings.All.Except([ModelSettings.Calibrate]),
            .. AnalysisSettings.Common,
        ];

    public override Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        FitOptions options = ModelSettings.Read(settings);
        Extent? every = settings.Optional(Every);
        if (every is not null && (settings.Has(Draws) || settings.Has(ReportSettings.Report)))
        {
            throw new BadInputException(
                "--draws and --report describe one posterior, so they cannot go with --every. Choose a window with --start and --end.");
        }

        string[] paths = InputPaths.Expand(invocation.Arguments);
        OutputFile.CheckAll(
            [settings.Find(Out), settings.Find(Draws), settings.Find(ReportSettings.Report)],
            [.. paths, settings.Find(CommonSettings.Config)]);
        KeyedTimes input = KeyedTimes.Read(invocation, paths, AnalysisSettings.Start, AnalysisSettings.End);
        if (every is { } extent)
        {
            FitEach(invocation, input, options, extent);
        }
        else
        {
            FitWhole(invocation, input, options);
        }

        return Task.CompletedTask;
    }

    private static void FitWhole(Invocation invocation, KeyedTimes input, FitOptions options)
    {
        StreamAnalysis stream = input.Single(invocation.Log);
        StreamFit fit = invocation.Terminal.WithProgress($"Fitting {options.Family}", progress =>
            stream.Fit(options, progress, invocation.Stopping));
        Settings settings = invocation.Settings;
        OutputFile.Save(settings.Find(Out), file => PosteriorFile.Write(file, fit.Posterior, fit.SamplingSeconds));
        OutputFile.Save(settings.Find(Draws), file => FitOutput.WriteDraws(file, fit.Posterior));
        OutputFile.Save(settings.Find(ReportSettings.Report), file =>
            FitReport.Write(file, InputPaths.Describe(invocation.Arguments), fit, invocation.Stopping));
        if (settings.Get(AnalysisSettings.Json, false))
        {
            PosteriorFile.Write(invocation.Terminal.Output, fit.Posterior, fit.SamplingSeconds);
        }
        else
        {
            using StreamWriter output = invocation.Terminal.OpenText();
            FitOutput.WriteTable(output, fit);
        }

        foreach (string warning in fit.Warnings())
        {
            invocation.Log.Warning("{Warning}", warning);
        }
    }

    private static void FitEach(Invocation invocation, KeyedTimes input, FitOptions options, Extent every)
    {
        WindowedFit windows = new(input.ByKey, input.TypesByKey, every, input.Start, input.End, options);
        if (windows.Count > WindowedFit.WindowsMax)
        {
            throw new BadInputException($"--every {every} makes over {WindowedFit.WindowsMax} windows. Ask for longer ones.");
        }

        IEnumerable<WindowFit> fits = windows.Run(input.Timing, invocation.Stopping);
        string? path = invocation.Settings.Find(Out);
        bool json = invocation.Settings.Get(AnalysisSettings.Json, false) || Path.GetExtension(path) is ".json" or ".jsonl";
        using StreamWriter output = invocation.Terminal.OpenText(path);
        List<WindowFit> rows = [];
        try
        {
            invocation.Terminal.WithProgress($"Fitting {windows.Count} windows", progress =>
            {
                foreach (WindowFit row in fits)
                {
                    rows.Add(row);
                    progress((double)rows.Count / windows.Count);
                }

                return rows;
            });
        }
        finally
        {
            // Rows wait for the progress bar to go, and those that were done are written even after Ctrl-C.
            if (json)
            {
                WindowOutput.WriteJson(output, rows);
            }
            else
            {
                WindowOutput.WriteCsv(output, windows.ParameterNames, rows);
            }

            output.Flush();
        }

        invocation.Log.Information("Fitted {Fitted} of {Windows} windows.", rows.Count(row => row.Parameters is not null), rows.Count);
        List<WindowFit> doubtful = rows.FindAll(row => row.Warnings.Count > 0);
        if (doubtful.Count > 0)
        {
            invocation.Log.Warning(
                "Windows with warnings in their rows: {Count}. The first starts at {Start}: {Warning}",
                doubtful.Count,
                doubtful[0].Start.ToString(),
                doubtful[0].Warnings[0]);
        }
    }
}
