using StreamMtd.Cli.Analysis;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Reports;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class FitCommand : CliCommand
{
    private static readonly Setting<string> Out = new(
        "out",
        "FILE",
        "Save the posterior as JSON, for predict and --model. With --every, write the rows there.",
        Parse.Text);

    private static readonly Setting<string> Draws = new(
        "draws",
        "FILE.csv",
        "Save the draws, with a column for each parameter.",
        Parse.Text);

    private static readonly Setting<Extent> Every = new(
        "every",
        "N|SPAN",
        "Fit consecutive windows of N events or of a span such as 1h, and write a CSV row for each.",
        Parse.Extent);

    public override string Name => "fit";

    public override string Summary => "Fit one posterior to a file, or one to each window of it.";

    public override IReadOnlyList<(string Name, string Help)> Arguments => [InputSettings.FileArgument];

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

        string[] outputs = [.. ((Setting<string>[])[Out, Draws, ReportSettings.Report]).Select(settings.Find).OfType<string>()];
        Array.ForEach(outputs, path => OutputFile.Check(path, invocation.Arguments));
        if (outputs.DistinctBy(Path.GetFullPath).Count() < outputs.Length)
        {
            throw new BadInputException("--out, --draws and --report must name different files.");
        }

        KeyedTimes input = KeyedTimes.Read(invocation, invocation.Arguments[0], AnalysisSettings.Start, AnalysisSettings.End);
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
        TimedWaits waits = input.Single(invocation.Log).Timed;
        waits.Require(options.WaitsMin);
        FitResult fit = invocation.Terminal.WithProgress($"Fitting {options.Family}", progress =>
            Sampler.Fit(waits.Series, options, progress: progress, cancellation: invocation.Stopping));
        void Save(Setting<string> setting, Action<Stream> write)
        {
            if (invocation.Settings.Find(setting) is { } path)
            {
                using FileStream file = OutputFile.Create(path);
                write(file);
            }
        }

        Save(Out, file => PosteriorFile.Write(file, fit));
        Save(Draws, file => FitOutput.WriteDraws(file, fit.Posterior));
        Save(ReportSettings.Report, file =>
            FitReport.Write(
                file,
                Path.GetFileName(invocation.Arguments[0]),
                fit.Posterior,
                waits.Series,
                FitChecker.Run(fit.Posterior, waits.Series, options, invocation.Stopping)));
        if (invocation.Settings.Get(AnalysisSettings.Json, false))
        {
            PosteriorFile.Write(invocation.Terminal.Output, fit);
        }
        else
        {
            using StreamWriter output = invocation.Terminal.OpenText();
            FitOutput.WriteTable(output, fit, Criteria.Of(fit.Posterior, waits.Series));
        }

        foreach (string warning in FitWarnings.Of(fit.Posterior, waits.Series, options))
        {
            invocation.Log.Warning("{Warning}", warning);
        }
    }

    private static void FitEach(Invocation invocation, KeyedTimes input, FitOptions options, Extent every)
    {
        FitWindow[] windows = FitWindows.Cut(input, every);
        Layout layout = options.Validate();
        string? path = invocation.Settings.Find(Out);
        if (windows.Max(window => window.Times.Count) is int most && most < options.WaitsMin)
        {
            throw new BadInputException(
                $"There is no model, because no window of {every} has more than {most} events, and a fit needs {options.WaitsMin} waits.");
        }

        bool json = invocation.Settings.Get(AnalysisSettings.Json, false) || Path.GetExtension(path) is ".json" or ".jsonl";
        using StreamWriter output = path is null ? invocation.Terminal.OpenText() : new(OutputFile.Create(path)) { NewLine = "\n" };
        List<WindowFit> rows = [];
        try
        {
            invocation.Terminal.WithProgress($"Fitting {windows.Length} windows", progress =>
            {
                foreach (WindowFit row in WindowFit.All(windows, input.Timing, options, invocation.Stopping))
                {
                    rows.Add(row);
                    progress((double)rows.Count / windows.Length);
                }

                return rows;
            });
        }
        finally
        {
            // Rows wait for the progress bar to go, and those that were done are written even after Ctrl-C.
            output.Write(json ? "" : $"{WindowFit.CsvHeader(layout)}\n");
            rows.ForEach(row => output.WriteLine(json ? JsonLine.Of(row) : row.ToCsv(layout)));
            output.Flush();
        }

        invocation.Log.Information("Fitted {Fitted} of {Windows} windows.", rows.Count(row => row.Parameters is not null), rows.Count);
        if (rows.FindAll(row => row.Warnings.Count > 0) is [WindowFit first, ..] doubtful)
        {
            invocation.Log.Warning(
                "Windows with warnings in their rows: {Count}. The first starts at {Start}: {Warning}",
                doubtful.Count,
                first.Start,
                first.Warnings[0]);
        }
    }
}
