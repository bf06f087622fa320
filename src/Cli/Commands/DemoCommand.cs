using Microsoft.Extensions.DependencyInjection;
using Serilog.Core;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Demo;
using StreamMtd.Cli.Server;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class DemoCommand() : CliCommand("demo", "Watch a simulated market go through the embedded broker and the whole service.")
{
    private static readonly Setting<double> Duration = new(
        "--duration SPAN", Parse.Span,
        "Stop after this long. Default: run until Ctrl-C.");

    // A timer reaches no further.
    private static readonly TimeSpan DurationMax = TimeSpan.FromDays(49);

    public override IEnumerable<Setting> Settings => [Duration, BrokerCommand.Port, .. ServiceSettings.All];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        TimeSpan duration = settings.TryGet(Duration, out double seconds)
            ? TimeSpan.FromSeconds(Math.Min(seconds, DurationMax.TotalSeconds))
            : Timeout.InfiniteTimeSpan;
        using EmbeddedBroker broker = BrokerCommand.Start(settings);
        KafkaOptions kafka = KafkaSettings.ReadOutput(
            settings,
            new()
            {
                Bootstrap = broker.Address,
                Topics = [Market.Topic],
                Group = "demo",
                BrokerProfile = "embedded",
            });
        using RecentLines recent = new();
        await using Logger log = TextLog.Create(invocation.Terminal.IsInteractive ? recent : invocation.Terminal.Error, settings);
        await using ToolHost host = new(
            HttpSettings.Read(settings),
            log,
            invocation.Terminal.Variables,
            ServiceSettings.Read(settings, kafka, new()) + AddHorizons);
        LiveTable display = new(invocation.Terminal, host.Service, recent);
        log.Information(
            "Kafka is at {Address}, with events in {Input} and forecasts in {Output}.",
            broker.Address,
            Market.Topic,
            $"{kafka.OutputPrefix}.forecasts");

        using CancellationTokenSource ending = CancellationTokenSource.CreateLinkedTokenSource(invocation.Stopping);
        await host.StartAsync(ending.Token);
        using EventPublisher publisher = await EventPublisher.ConnectAsync(
            kafka,
            (invocation with { Log = log }).LibraryLog,
            ending.Token);
        ending.CancelAfter(duration);
        Task[] parts =
        [
            host.WaitAsync(ending.Token),
            display.ShowAsync(host.Address, ending.Token),
            OwnThread.Run(() => Trade(publisher, settings.Get(ModelSettings.Seed, 1), ending.Token)),
        ];

        // If any part fails, the others are stopped.
        await Task.WhenAny(parts);
        await ending.CancelAsync();
        await Task.WhenAll(parts);
    }

    // Both suit the dashboard's chart of five minutes.
    private static void AddHorizons(IServiceCollection services) =>
        services.PostConfigure<StreamMtdOptions>(options =>
        {
            if (options.Pipeline.HorizonSeconds.Count == 0)
            {
                options.Pipeline = options.Pipeline with { HorizonSeconds = [10, 60] };
            }
        });

    private static void Trade(EventPublisher publisher, int seed, CancellationToken stopping)
    {
        EventTime now = EventTime.From(DateTimeOffset.UtcNow);

        foreach (StreamEvent trade in Market.Trades(now, seed).AtSpeed(1, now, stopping))
        {
            publisher.Send(trade);
        }
    }
}
