using Serilog.Core;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Demo;
using StreamMtd.Cli.Service;
using StreamMtd.Cli.Web;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class DemoCommand : CliCommand
{
    private static readonly Setting<double> Duration = new(
        "duration",
        "SPAN",
        "Stop after this long. Default: run until Ctrl-C.",
        Parse.Span);

    // A timer reaches no further.
    private static readonly TimeSpan DurationMax = TimeSpan.FromDays(49);

    public override string Name => "demo";

    public override string Summary => "Watch a simulated market go through the embedded broker and the whole service.";

    public override IEnumerable<Setting> Settings => [Duration, BrokerCommand.Port, .. ServiceOptions.Settings];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        TimeSpan duration = settings.TryGet(Duration, out double seconds)
            ? TimeSpan.FromSeconds(Math.Min(seconds, DurationMax.TotalSeconds))
            : Timeout.InfiniteTimeSpan;
        using EmbeddedBroker broker = new(settings.Get(BrokerCommand.Port, 0));
        ServiceOptions options = ServiceOptions.Read(
            settings,
            new ClientProperties(broker.Address, new Dictionary<string, string>()),
            new Subscription([Market.Topic], "demo", FromLatest: false));
        using MessageDecoder decoder = new(new InputOptions());
        using RecentLines recent = new();
        await using Logger log = TextLog.Create(invocation.Terminal.IsInteractive ? recent : invocation.Terminal.Error, settings);
        using CancellationTokenSource ending = CancellationTokenSource.CreateLinkedTokenSource(invocation.Stopping);
        log.Information(
            "Kafka is at {Address}, with events in {Input} and forecasts in {Output}.",
            broker.Address,
            Market.Topic,
            options.Outputs.Forecasts);

        // If any part fails, the others are stopped.
        List<Task> parts = [];
        Task service = EndAllAfterAsync(
            StreamService.RunAsync(invocation with { Log = log, Stopping = ending.Token }, options, decoder, Begin));
        await service.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.WhenAll([service, .. parts]);

        void Begin(Cluster cluster, Dashboard dashboard, Uri? address)
        {
            ending.CancelAfter(duration);
            parts.Add(EndAllAfterAsync(new DemoDisplay(invocation.Terminal, dashboard, recent).ShowAsync(address, ending.Token)));
            parts.Add(
                EndAllAfterAsync(
                    Task.Factory.StartNew(
                        () => Trade(cluster, options.Pipeline.Fit.Seed, ending.Token),
                        CancellationToken.None,
                        TaskCreationOptions.LongRunning,
                        TaskScheduler.Default)));
        }

        async Task EndAllAfterAsync(Task part)
        {
            await part.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await ending.CancelAsync();
            await part;
        }
    }

    private static void Trade(Cluster cluster, int seed, CancellationToken stopping)
    {
        EventTime now = EventTime.From(DateTimeOffset.UtcNow);
        using EventPublisher publisher = new(cluster, Market.Topic, stopping);
        foreach (StreamEvent trade in Market.Trades(now, seed).AtSpeed(1, now, stopping))
        {
            publisher.Send(trade);
        }
    }
}
