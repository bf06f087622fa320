using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Cli.Reports;
using StreamMtd.Hosting;
using StreamMtd.Ingest.Files;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Commands;

internal sealed class ReplayCommand()
    : CliCommand("replay", "Run the live pipeline over a file, in event time. The output is the same on every run.", CliArgument.Files)
{
    private static readonly Setting<string> Out = new("--out FILE", Parse.Text, "Write the records here. Default: standard output.");

    private static readonly Setting<string> SummaryFile = new(
        "--summary FILE.json", Parse.Text,
        "Write counts, the coverage of each quantile and the mean log score here.");

    private static readonly Setting<string> State = new("--state DIR", Parse.Text, "Start from, and save, a state folder as watch does.");

    public override IEnumerable<Setting> Settings =>
        [Out, SummaryFile, ReportSettings.Report, State, .. InputSettings.All, .. StreamSettings.All];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        string[] paths = InputPaths.Expand(invocation.Arguments);

        string? outPath = settings.Find(Out);
        string? summaryPath = settings.Find(SummaryFile);
        string? reportPath = settings.Find(ReportSettings.Report);

        // A file or a variable that is shared with watch names the live state, which a replay must not overwrite unasked.
        string? stateFolder = settings.IsOnCommandLine(State) ? settings.Find(State) : null;
        PipelineOptions options = StreamSettings.Read(settings) with
        {
            ReadsEveryQuantile = summaryPath is not null,
            TypeColumn = settings.Find(InputSettings.Type) ?? "",
            IsObserved = (summaryPath ?? reportPath ?? stateFolder) is not null,
        };
        OutputFile.CheckAll(
            [outPath, summaryPath, reportPath],
            [.. paths, settings.Find(StreamSettings.Model), settings.Find(CommonSettings.Config)]);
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
            // A bar would be torn by records on the same screen.
            Terminal terminal = invocation.Terminal with
            {
                IsInteractive = invocation.Terminal.IsInteractive && (file is not null || !invocation.Terminal.IsOutputOnScreen),
            };
            complete = terminal.WithProgress("Replaying", progress =>
                replay.Run(input.Read(progress), input.Keys.Count, file ?? invocation.Terminal.Output, observe, sample =>
                    report?.Observe(sample)));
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
}
