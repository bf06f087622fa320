using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Cli.Reports;
using StreamMtd.Cli.Tables;
using StreamMtd.Hosting;
using StreamMtd.Ingest.Files;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Commands;

internal sealed class ReplayCommand()
    : CliCommand("replay", "Run the live pipeline over a file, in event time. The output is the same on every run.", CliArgument.Files)
{
    private static readonly Setting<string> Out = new("--out FILE", Parse.Text, "Write the records here. Default: standard output.");

    private static readonly Setting<RecordFormat> OutFormat = new(
        "--out-format jsonl|csv|parquet", Parse.Choice<RecordFormat>,
        "Write JSON Lines, or a table with a row for each record. Default: jsonl, whatever the file's name.");

    private static readonly Setting<string> SummaryFile = new(
        "--summary FILE.json", Parse.Text,
        "Write counts, the coverage of each quantile and the mean log score here.");

    private static readonly Setting<string> State = new("--state DIR", Parse.Text, "Start from, and save, a state folder as watch does.");

    public override IEnumerable<Setting> Settings =>
        [Out, OutFormat, SummaryFile, ReportSettings.Report, State, .. InputSettings.All, .. StreamSettings.All];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        string[] paths = InputPaths.Expand(invocation.Arguments);

        string? outPath = settings.Find(Out);
        RecordFormat format = settings.Get(OutFormat, RecordFormat.Jsonl);
        string? summaryPath = settings.Find(SummaryFile);
        string? reportPath = settings.Find(ReportSettings.Report);

        // A file or a variable that is shared with watch names the live state, which a replay must not overwrite unasked.
        string? stateFolder = settings.IsOnCommandLine(State) ? settings.Find(State) : null;
        PipelineOptions options = StreamSettings.Read(settings) with
        {
            ReportsOutcomes = true,
            ReadsEveryQuantile = summaryPath is not null,
            TypeColumn = settings.Find(InputSettings.Type) ?? "",
            IsObserved = (summaryPath ?? reportPath ?? stateFolder) is not null,
        };
        OutputFile.CheckAll(
            [outPath, summaryPath, reportPath],
            [.. paths, settings.Find(StreamSettings.Model), settings.Find(CommonSettings.Config)]);
        CheckFormat(format, outPath ?? "-", invocation);
        await using Replay replay = new(options, DeliverySettings.Read(settings), invocation.LibraryLog, invocation.Stopping);
        if (stateFolder is not null)
        {
            replay.KeepStateIn(stateFolder);
        }

        using EventFiles input = EventInput.Open(invocation, paths);

        ReplaySummary summary = new(options.Quantiles);
        ReplayReport? report = reportPath is null ? null : new(InputPaths.Describe(paths));
        Action<StreamRecord> observe = summary.Observe;
        observe += report is null ? null : report.Observe;

        bool complete;
        await using (Stream? file = outPath is null or "-" ? null : OutputFile.Create(outPath))
        {
            Stream destination = file ?? invocation.Terminal.Output;
            await using Stream? table = format.OpenTable(destination, options);

            // A bar would be torn by records on the same screen.
            Terminal terminal = invocation.Terminal with
            {
                IsInteractive = invocation.Terminal.IsInteractive && (file is not null || !invocation.Terminal.IsOutputOnScreen),
            };
            complete = terminal.WithProgress("Replaying", progress =>
                replay.Run(input.Read(progress), input.Keys.Count, table ?? destination, observe, sample => report?.Observe(sample)));
        }

        OutputFile.Save(summaryPath, file => summary.Write(file, input, replay, complete));
        OutputFile.Save(reportPath, file => report!.Write(file));
        await replay.DeliverAlertsAsync();
        invocation.Log.Information(
            "{Outcome}{Summary}",
            complete ? "" : "Stopped before the end of the file. ",
            summary.Describe(input, replay));
        if (complete && !replay.HasResult)
        {
            throw new BadInputException(replay.WhyNoForecasts());
        }

        if (complete && replay.Counts.Forecasts == 0 && options.HasForecaster)
        {
            invocation.Log.Warning("{Reason} Alerts from counts need none.", replay.WhyNoForecasts());
        }
    }

    private static void CheckFormat(RecordFormat format, string outPath, Invocation invocation)
    {
        if (format == RecordFormat.Parquet && (outPath == "-" ? invocation.Terminal.IsOutputOnScreen : OutputFile.IsTerminal(outPath)))
        {
            throw new BadInputException("Parquet is binary, and is not written to a terminal. Pass --out FILE, or redirect the output.");
        }

        if (RecordFormats.OfFileName(outPath) is { } suggested && suggested != format)
        {
            invocation.Log.Warning(
                "{Path} is written as {Format}, whatever its name. Did you mean --out-format {Suggested}?",
                outPath,
                format.Name(),
                suggested.Name());
        }
    }
}
