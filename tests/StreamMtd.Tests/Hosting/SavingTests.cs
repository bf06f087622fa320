using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using StreamMtd.Hosting;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Hosting.Service;
using StreamMtd.Tests.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting;

public sealed class SavingTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Observers_hear_of_a_key_that_a_checkpoint_evicts()
    {
        await using Stage stage = await Stage.OpenAsync();
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddStreamMtd().Configure(options =>
        {
            options.Kafka = stage.Options;
            options.Kafka.SnapshotEvery = TimeSpan.FromMilliseconds(50);
            options.Pipeline = new() { IdleSeconds = 1, Alerts = AlertOptions.None };
        });
        using IHost host = builder.Build();
        TaskCompletionSource<string> forgotten = new(TaskCreationOptions.RunContinuationsAsynchronously);
        host.Services.GetRequiredService<StreamMtdService>().Observe(_ => { }, _ => { }, key => forgotten.TrySetResult(key));
        stage.Send("a", 1);
        await host.StartAsync();

        Assert.Equal("a", await forgotten.Task.WaitAsync(Patience));
        await host.StopAsync();
    }

    [Fact]
    public async Task A_key_that_is_too_large_to_save_is_warned_of()
    {
        WatchedLog log = new("too large to save");
        using IHost host = Build(Poisson(5).Of(), services =>
            services.AddSingleton<ILoggerProvider>(log).AddStreamMtd().AddDetector<Hoarder>("hoarder"));
        await host.StartAsync();

        await log.Seen.Task.WaitAsync(Patience);
        await host.StopAsync();
    }

    [Fact]
    public async Task A_key_with_an_empty_name_is_restored_from_a_folder()
    {
        StreamEvent[] events = Poisson(10).Of("");
        foreach (Range life in new[] { ..5, 5.. })
        {
            using IHost host = Build(events[life], _ => { });
            await host.StartAsync();
            StreamMtdService service = host.Services.GetRequiredService<StreamMtdService>();
            KeyView view = null;
            await Until.TrueAsync(async () => (view = await service.QueryAsync("", default))?.LastEvent == events[life][^1].Time, () => "");
            await host.StopAsync();
            Assert.Equal(life.End.GetOffset(events.Length), view.Events);
        }
    }

    [Fact]
    public async Task A_host_that_is_disposed_in_the_middle_of_a_turn_holds_its_folder_until_the_pipeline_has_ended()
    {
        TaskCompletionSource inTurn = new(TaskCreationOptions.RunContinuationsAsynchronously);
        TaskCompletionSource gate = new();
        IHost host = Build(Poisson(50).Of(), _ => { });
        StreamMtdService service = host.Services.GetRequiredService<StreamMtdService>();
        service.Observe(_ => Block(), _ => { }, _ => { });
        await host.StartAsync();
        await inTurn.Task.WaitAsync(Patience);

        host.Dispose();
        Exception refusal = Record.Exception(OpenFolder);
        gate.SetResult();
        await Until.TrueAsync(() => service.ExecuteTask.IsCompleted, () => "It did not end.");
        Assert.IsType<BadInputException>(refusal);
        OpenFolder();

        void OpenFolder() => new StateFolder(_scratch.PathOf("state")).Dispose();

        void Block()
        {
            inTurn.TrySetResult();
            gate.Task.Wait(Patience);
        }
    }

    private IHost Build(StreamEvent[] events, Action<IServiceCollection> add)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddSingleton(new Script { Events = new(events) }).AddStreamMtd().AddSource<ScriptedSource>().Configure(options =>
        {
            options.Pipeline = ScriptedPool.Small;
            options.StateFolder = _scratch.PathOf("state");
        });
        add(builder.Services);
        return builder.Build();
    }

    private sealed class Hoarder : IDetector
    {
        public void OnEvent(in ObservedEvent observed, Alarm alarm) => alarm.Fire(observed.Time, observed.Previous, "Hoarding.");

        public byte[] Save() => new byte[KeySnapshot.BytesMax];

        public void Restore(ReadOnlyMemory<byte> saved) { }
    }

    private sealed class WatchedLog(string awaited) : ILoggerProvider, ILogger
    {
        public TaskCompletionSource Seen { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<T>(LogLevel logLevel, EventId eventId, T state, Exception exception, Func<T, Exception, string> formatter)
        {
            if (formatter(state, exception).Contains(awaited, StringComparison.Ordinal))
            {
                Seen.TrySetResult();
            }
        }

        public void Dispose() { }
    }
}
