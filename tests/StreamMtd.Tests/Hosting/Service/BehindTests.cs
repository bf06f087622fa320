using System.Reactive.Subjects;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Threading.Channels;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Reactive.Testing;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Online;
using static StreamMtd.Tests.Hosting.Service.Present;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>
/// While a source is behind, blocked or failing, no silence fires. Each key here then really stops, and that must be its first alert.
/// </summary>
public class BehindTests
{
    // Longer than the deadline and the allowance for events on their way.
    private static readonly TimeSpan Trouble = TimeSpan.FromSeconds(6);

    [Fact]
    public async Task A_source_that_is_failing_is_no_silence()
    {
        Script script = new();
        Upstream upstream = new();
        using IHost host = await StartAsync(upstream, script);
        using Playback playback = new("calm", upstream.Send, backlog: 50);
        await Until.TrueAsync(() => script.Records.OfType<ForecastRecord>().Any(), () => "No forecast.");

        upstream.IsDown = true;
        await Task.Delay(Trouble);
        upstream.IsDown = false;
        await Until.TrueAsync(() => upstream.Events.Reader.Count == 0, () => "The source was not read again.");

        await AssertSilentOnlyAfterAsync(playback.Stop(), script);
        await host.StopAsync();
    }

    [Fact]
    public async Task A_service_that_falls_behind_its_own_source_raises_no_silence()
    {
        TaskCompletionSource gate = new(TaskCreationOptions.RunContinuationsAsynchronously);
        Script script = new();
        Upstream upstream = new();
        using IHost host = await StartAsync(upstream, script);
        upstream.Send(Irregular("busy", 50, Now));
        using Playback playback = new("calm", upstream.Send);
        await Until.TrueAsync(() => script.Records.Any(record => record is ForecastRecord { Key: "busy" }), () => "No forecast.");

        // The calm key's next events wait behind those of the busy one, whose forecasts a slow sink holds up.
        script.SinkGate = gate.Task;
        upstream.Send(Beats("busy", 3000, 1e-5, Now.AddSeconds(0.03)));
        await Task.Delay(Trouble);
        gate.SetResult();

        await AssertSilentOnlyAfterAsync(playback.Stop(), script);
        await host.StopAsync();
    }

    [Fact]
    public async Task A_watch_whose_output_is_blocked_raises_no_silence()
    {
        TaskCompletionSource gate = new(TaskCreationOptions.RunContinuationsAsynchronously);
        using GrowingLog log = new(Irregular("busy", 150, Now));
        using Playback playback = new("calm", log.Append);
        await using RunningWatch watch = log.Watch([.. RulesOnly, "--deadline", "calm=3s"]);
        await watch.Api.AwaitReadinessAsync();
        await watch.Api.AwaitKeyAsync("busy", key => key.GetProperty("next").ValueKind == JsonValueKind.Object);

        // The busy key's forecasts fill the pipe, and the calm key's next lines lie behind the rest of its own.
        watch.OutputGate = gate.Task;
        log.Append(Beats("busy", 3000, 1e-5, Now.AddSeconds(0.03)));
        await Task.Delay(Trouble);
        gate.SetResult();
        EventTime last = playback.Stop();

        await watch.AwaitAsync("alert", 1);
        JsonElement alert = watch.Records("alert")[0];
        Assert.Equal(("calm silence firing", last.ToString()), (alert.Brief(), alert.Text("since")));
    }

    [Fact]
    public void Events_that_are_delivered_late_are_counted_at_their_stamps_and_make_no_spike()
    {
        long[] stamps = Poisson(4800, meanSeconds: 0.5);
        long heldFrom = Epoch + (1800 * Second);
        long heldUntil = heldFrom + (300 * Second);
        PipelineOptions options = new()
        {
            InitialModel = ScriptedPool.Posterior,
            Fit = ScriptedPool.Small.Fit,
            RefitEvery = Extent.OfEvents(10_000),
            Alerts = new() { SilenceMin = TimeSpan.FromMinutes(10) },
        };
        TestScheduler scheduler = new();
        scheduler.AdvanceTo(TicksAt(Epoch));
        using Subject<StreamEvent> source = new();
        List<StreamRecord> records = [];
        using IDisposable subscription = source.ForecastLive(options, scheduler).Subscribe(records.Add);

        foreach (long stamp in stamps)
        {
            scheduler.AdvanceTo(TicksAt(stamp >= heldFrom ? Math.Max(stamp, heldUntil) : stamp));
            source.OnNext(new("a", new EventTime(stamp)));
        }

        ForecastRecord[] forecasts = [.. records.OfType<ForecastRecord>()];
        Assert.Equal(stamps.Length - 1, forecasts.Length);
        Assert.DoesNotContain(records, record => record is AlertRecord { Kind: AlertKind.Spike });
        Assert.All(forecasts.Where(record => record.Time.Nanoseconds >= heldFrom), record => Assert.InRange(record.EventRate, 1, 3));

        static long TicksAt(long stamp) => new EventTime(stamp).ToDateTimeOffset().UtcTicks;
    }

    private static async Task<IHost> StartAsync(Upstream upstream, Script script)
    {
        AlertOptions alerts = AlertOptions.None with { Deadlines = [Deadline.Parse("calm=3s")] };
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder
            .Services.AddSingleton(upstream)
            .AddSingleton(script)
            .AddStreamMtd()
            .AddSource<UpstreamSource>()
            .AddSink<ScriptedSink>()
            .Configure(options => options.Pipeline = new() { Fit = ScriptedPool.Small.Fit, Window = Extent.OfEvents(20), Alerts = alerts });
        IHost host = builder.Build();
        await host.StartAsync();
        return host;
    }

    private static async Task AssertSilentOnlyAfterAsync(EventTime last, Script script)
    {
        await Until.TrueAsync(() => script.Records.OfType<AlertRecord>().Any(), () => "The real silence was missed.");
        AlertRecord alert = script.Records.OfType<AlertRecord>().First();
        Assert.Equal(("calm", AlertKind.Silence, last), (alert.Key, alert.Kind, alert.Since));
    }

    /// <summary>Keeps its events while it cannot be reached.</summary>
    private sealed class Upstream
    {
        public Channel<StreamEvent> Events { get; } = Channel.CreateUnbounded<StreamEvent>();

        public bool IsDown { get; set; }

        public void Send(StreamEvent[] events) => Array.ForEach(events, item => Events.Writer.TryWrite(item));
    }

    private sealed class UpstreamSource(Upstream upstream) : IEventSource
    {
        public async IAsyncEnumerable<StreamEvent> ReadAsync([EnumeratorCancellation] CancellationToken cancellationToken)
        {
            while (!upstream.IsDown)
            {
                yield return await upstream.Events.Reader.ReadAsync(cancellationToken);
            }

            throw new IOException("The connection dropped.");
        }
    }
}
