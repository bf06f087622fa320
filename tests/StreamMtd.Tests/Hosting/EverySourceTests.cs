using System.Threading.Channels;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Hosting.Service;
using StreamMtd.Tests.Online;
using StreamMtd.Tests.Sinks.Alerts;

namespace StreamMtd.Tests.Hosting;

public sealed class EverySourceTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("kafka", 21)]
    [InlineData("file", 22)]
    [InlineData("own", 23)]
    public async Task Batches_and_restarts_through_any_source_give_the_alerts_of_a_replay(string source, int seed)
    {
        IncidentScene scene = new(seed);
        Random random = new(seed);
        await using Stage stage = source == "kafka" ? await Stage.OpenAsync() : null;
        string path = _scratch.Write("events.csv", "time,symbol\n");
        Channel<StreamEvent> channel = Channel.CreateUnbounded<StreamEvent>();
        Script script = new();
        SkippingClock clock = new();
        int[] cuts = [0, .. Enumerable.Range(0, 11).Select(_ => random.Next(scene.Events.Length)).Order(), scene.Events.Length];

        // The first batch of each life comes while the service is down.
        foreach (Range[] life in cuts.Zip(cuts[1..], (from, to) => from..to).Chunk(4))
        {
            Send(life[0]);
            using IHost host = Build();
            await host.StartAsync();
            await AwaitAsync(host, life[0]);
            foreach (Range batch in life[1..])
            {
                Send(batch);
                await AwaitAsync(host, batch);
            }

            await host.StopAsync();
        }

        Assert.Equal(scene.Replayed, scene.Describe(script.Records));

        void Send(Range batch)
        {
            StreamEvent[] events = scene.Events[batch];
            clock.SkipTo(events[^1].Time);
            stage?.Send(events);
            File.AppendAllLines(path, events.Select(item => $"{item.Time},{item.Key}"));
            Assert.All(events, item => Assert.True(channel.Writer.TryWrite(item)));
        }

        // A pause follows, in which the source says that it has caught up.
        async Task AwaitAsync(IHost host, Range batch)
        {
            StreamEvent last = scene.Events[batch][^1];
            StreamMtdService service = host.Services.GetRequiredService<StreamMtdService>();
            await Until.TrueAsync(async () => (await service.QueryAsync(last.Key, default))?.LastEvent == last.Time, () => $"No {last}");
            await Task.Delay(600);
        }

        IHost Build()
        {
            HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
            builder.Services.AddSingleton(script).AddSingleton<TimeProvider>(clock);
            if (source == "file")
            {
                WatchSource.AddTo(builder.Services, new(path, Stream.Null, [], []));
            }
            else if (source == "own")
            {
                builder.Services.AddSingleton<IEventSource>(new ChannelSource(channel));
            }

            builder.Services.AddStreamMtd().AddSink<ScriptedSink>().Configure(options =>
            {
                options.Pipeline = new() { Fit = ScriptedPool.Small.Fit, Emit = RecordKinds.Alerts };
                options.Input = source == "file" ? new() { Key = "symbol" } : new();
                options.Kafka = stage?.Options ?? new();
                options.StateFolder = stage is null ? _scratch.PathOf("state") : null;
            });
            return builder.Build();
        }
    }

    [Fact]
    public async Task A_recorder_and_a_state_folder_keep_a_key_across_a_restart_with_no_Kafka()
    {
        Script script = new();
        foreach (int total in new[] { 40, 80 })
        {
            HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
            builder.Services.AddSingleton(script).AddStreamMtd().AddRecorder().AddSink<ScriptedSink>().Configure(options =>
            {
                options.Pipeline = ScriptedPool.Small with { Timing = new() { MaxGap = Extent.OfSeconds(3600) } };
                options.StateFolder = _scratch.PathOf("state");
            });
            using IHost host = builder.Build();
            await host.StartAsync();
            for (int i = 0; i < 40; i++)
            {
                await Task.Delay(1 + (i % 7));
                Assert.True(host.Services.GetRequiredService<EventRecorder>().Record("orders"));
            }

            await Until.TrueAsync(() => script.Records.Any(record => record is ForecastRecord { Seq: var seq } && seq == total), () => "");
            await host.StopAsync();
        }

        Assert.Equal(Enumerable.Range(22, 59), script.Records.OfType<ForecastRecord>().Select(record => (int)record.Seq));
    }

    [Fact]
    public async Task Short_of_memory_a_partition_stays_closed_and_its_keys_are_restored_later()
    {
        await using Stage stage = await Stage.OpenAsync();
        RunningTool first = await stage.RunAsync();
        stage.Send("a", 150);
        await stage.AwaitForecastsAsync();
        await first.StopAsync();

        long used = 900;
        Microsoft.Extensions.Time.Testing.FakeTimeProvider guardClock = new() { AutoAdvanceAmount = TimeSpan.FromMinutes(1) };
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services
            .AddSingleton(new MemoryGuard(1000, _ => Volatile.Read(ref used), guardClock, Delivery.LogTo(TextWriter.Null)))
            .AddStreamMtd()
            .Configure(options => options.Kafka = stage.Options);
        using IHost host = builder.Build();
        await host.StartAsync();
        StreamMtdService service = host.Services.GetRequiredService<StreamMtdService>();
        stage.Send("a", 10);
        await Until.TrueAsync(() => service.NotReady?.Contains("Memory", StringComparison.Ordinal) != false, () => service.NotReady);
        await Task.Delay(1500);
        Assert.Contains("Memory", service.NotReady);

        Volatile.Write(ref used, 100);
        await stage.AwaitForecastsAsync();
        await host.StopAsync();
    }

    private sealed class ChannelSource(Channel<StreamEvent> channel) : IEventSource
    {
        public IAsyncEnumerable<StreamEvent> ReadAsync(CancellationToken cancellationToken) =>
            channel.Reader.ReadAllAsync(cancellationToken);
    }

    /// <summary>A wall clock that runs in real time, from wherever it was last put.</summary>
    private sealed class SkippingClock : TimeProvider
    {
        private long _offsetTicks;

        public void SkipTo(EventTime time) => Volatile.Write(ref _offsetTicks, (time.ToDateTimeOffset() - DateTimeOffset.UtcNow).Ticks);

        public override DateTimeOffset GetUtcNow() => DateTimeOffset.UtcNow.AddTicks(Volatile.Read(ref _offsetTicks));
    }
}
