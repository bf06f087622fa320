using System.Reactive.Disposables;
using System.Reactive.Linq;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Cli.Replay;
using StreamMtd.Cli.Reports;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;
using StreamMtd.Sinks.Json;

namespace StreamMtd.Cli.Commands;

internal sealed class ReplayCommand : CliCommand
{
    private static readonly Setting<string> Out = new("out", "FILE", "Write the records here. Default: standard output.", Parse.Text);
    private static readonly Setting<string> SummaryFile = new(
        "summary",
        "FILE.json",
        "Write counts, the coverage of each quantile and the mean log score here.",
        Parse.Text);

    public override string Name => "replay";

    public override string Summary => "Run the live pipeline over a file, in event time. The output is the same on every run.";

    public override IReadOnlyList<(string Name, string Help)> Arguments => [InputSettings.FileArgument];

    public override IEnumerable<Setting> Settings =>
        [Out, SummaryFile, ReportSettings.Report, .. InputSettings.All, .. StreamSettings.All];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        string path = invocation.Arguments[0];
        PipelineOptions options = StreamSettings.Read(settings);
        double? emitEvery = settings.Optional(StreamSettings.EmitEvery);
        string? outPath = settings.Find(Out);
        string? summaryPath = settings.Find(SummaryFile);
        string? reportPath = settings.Find(ReportSettings.Report);
        CheckOutputs(
            [outPath, summaryPath, reportPath],
            [path, settings.Find(StreamSettings.Model), settings.Find(CommonSettings.Config)]);
        await using AlertDispatcher dispatcher = new(AlertSettings.ReadDelivery(settings), invocation.Log);

        using EventInput input = EventInput.Open(invocation, path);
        using EventTimeEngine engine = new(options, sorted: true, stopping: invocation.Stopping);
        ReplaySummary summary = new(options.Quantiles);
        ReplayReport? report = reportPath is null ? null : new(Path.GetFileName(path));
        using CompositeDisposable observers = new(
            EngineLog.Attach(engine, invocation.Log),
            engine.Records.Subscribe(summary.Observe),
            engine.Forgotten.Subscribe(summary.Forget),
            engine.Records.OfType<AlertRecord>().Subscribe(alert => dispatcher.Post(alert)),
            report is null ? Disposable.Empty : engine.Records.Subscribe(report.Observe));

        bool complete;
        await using (Stream? file = outPath is null or "-" ? null : OutputFile.Create(outPath))
        {
            using JsonLinesSink sink = new(file ?? invocation.Terminal.Output);

            // A bar would be torn by records on the same screen.
            Terminal terminal = invocation.Terminal with
            {
                IsInteractive = invocation.Terminal.IsInteractive && (file is not null || Console.IsOutputRedirected),
            };
            complete = terminal.WithProgress("Replaying", progress =>
                Play(input.Read(progress), engine, sink, emitEvery, invocation.Stopping));
        }

        Save(summaryPath, file => summary.Write(file, input, engine.Counts, complete));
        Save(reportPath, file => report!.Write(file));
        await dispatcher.DrainAsync(invocation.Stopping);
        invocation.Log.Information(
            "{Outcome}{Summary}",
            complete ? "" : "Stopped before the end of the file. ",
            summary.Describe(input, engine.Counts));
        if (complete && engine.Counts.Forecasts == 0)
        {
            throw new BadInputException(WhyNoForecasts(engine, options));
        }
    }

    private static void CheckOutputs(string?[] outputs, string?[] inputs)
    {
        string[] named = [.. outputs.OfType<string>()];
        foreach ((int index, string output) in named.Index())
        {
            OutputFile.Check(output, inputs.OfType<string>().Where(input => input != "-"));
            if (
                named.Take(index).Any(other => Path.GetFullPath(other) == Path.GetFullPath(output))
                && !output.StartsWith("/dev/", StringComparison.Ordinal))
            {
                throw new BadInputException($"Cannot write {output}: two outputs name it.");
            }
        }
    }

    /// <summary>Returns false if it was stopped early. Either way, every record so far has reached the sink.</summary>
    private static bool Play(
        IEnumerable<StreamEvent> events,
        EventTimeEngine engine,
        JsonLinesSink sink,
        double? emitEvery,
        CancellationToken stopping)
    {
        Conflater? conflater = emitEvery is { } seconds ? new(seconds, sink.Write) : null;
        using IDisposable writing = engine.Records.Subscribe(conflater is null ? sink.Write : conflater.OnNext);
        try
        {
            foreach (StreamEvent streamEvent in events)
            {
                stopping.ThrowIfCancellationRequested();
                conflater?.AdvanceTo(streamEvent.Time.Nanoseconds);
                engine.Accept(streamEvent);
            }

            engine.Finish();
            return true;
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            return false;
        }
        finally
        {
            conflater?.Flush();
        }
    }

    private static void Save(string? path, Action<Stream> write)
    {
        if (path is not null)
        {
            using FileStream file = OutputFile.Create(path);
            write(file);
        }
    }

    private static string WhyNoForecasts(EventTimeEngine engine, PipelineOptions options)
    {
        EngineCounts counts = engine.Counts;
        int waits = engine.Table.Keys.Select(key => key.Model.Waits).DefaultIfEmpty().Max();
        return counts switch
        {
            { FailedRefits: > 0, Refits: 0 } => "There is no model, because every fit failed. The warnings above say why.",
            { Keys: > 1, Refits: 0 } => FormattableString.Invariant(
                $"There is no model, because each of the {counts.Keys} keys has too few events: the busiest has {waits} waits, and a fit needs {options.WarmUpWaits}. Check --key."
            ),
            { Keys: 0 } => "There is no model, because every event was set aside.",
            { Refits: 0 } => TimedWaits.Shortfall(counts.Events, waits, options.WarmUpWaits),
            _ => "There are no forecasts, because too few events were given: the last one only completed the warm-up.",
        };
    }
}
