using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Hosting;
using StreamMtd.Ingest.Live;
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

    [Theory]
    [InlineData("full")]
    [InlineData("refusing")]
    public async Task While_the_folder_cannot_be_written_alerts_go_on_and_the_last_state_stays_and_then_it_is_saved_again(string trouble)
    {
        string path = StateFile.PathIn(_scratch.PathOf("state"));
        await Tool.RunAsync("replay", _scratch.Write("a.csv", Poisson(5).Of().Csv()), "--state", _scratch.PathOf("state"));
        byte[] good = await File.ReadAllBytesAsync(path);
        _ = trouble == "full" && OperatingSystem.IsLinux()
            ? File.CreateSymbolicLink(path + ".new", "/dev/full")
            : Directory.CreateDirectory(path + ".new");
        FakeTimeProvider clock = new(DateTimeOffset.UtcNow);
        WatchedLog failed = new("Cannot save the state");
        WatchedLog recovered = new("saved again");
        using IHost host = Build([], services =>
            services.AddSingleton<TimeProvider>(clock).AddSingleton<ILoggerProvider>(failed).AddSingleton<ILoggerProvider>(recovered));
        StreamMtdService service = host.Services.GetRequiredService<StreamMtdService>();
        await host.StartAsync();

        clock.Advance(TimeSpan.FromSeconds(10));
        await await Task.WhenAny(failed.Seen.Task, service.ExecuteTask).WaitAsync(Patience);
        Assert.Single(await service.ListKeysAsync(default));
        Assert.Equal(good, await File.ReadAllBytesAsync(path));
        Assert.False(File.Exists(path + ".new"));

        Array.ForEach(Directory.GetDirectories(_scratch.PathOf("state")), Directory.Delete);
        clock.Advance(TimeSpan.FromSeconds(10));
        await recovered.Seen.Task.WaitAsync(Patience);
        Assert.NotEqual(good, await File.ReadAllBytesAsync(path));
        await host.StopAsync();
    }

    [Fact]
    public async Task A_last_save_that_fails_is_an_error_that_names_the_folder()
    {
        string state = _scratch.PathOf("state");
        Directory.CreateDirectory(StateFile.PathIn(state) + ".new");
        ToolResult result = await Tool.RunAsync(["watch", "--http", "off", "--state", state], "1700000000\n"u8.ToArray());

        Assert.Equal(1, result.ExitCode);
        Assert.Contains($"error: Cannot save the state in {state}", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void No_flipped_bit_in_a_state_file_changes_a_name_or_the_position_unnoticed()
    {
        using MemoryStream whole = new();
        StateFile.Write(whole, new(1234, 5678), [("alpha", []), ("beta", [])]);
        for (int bit = 0; bit < 8 * whole.Length; bit++)
        {
            byte[] damaged = whole.ToArray();
            damaged[bit / 8] ^= (byte)(1 << (bit % 8));
            _scratch.Write("watch.state", damaged);
            try
            {
                using StateFile file = new(_scratch.PathOf(""));
                Assert.Equal(["alpha", "beta"], file.Keys);
                Assert.Equal(new FilePosition(1234, 5678), file.Position);
            }
            catch (BadInputException refusal)
            {
                Assert.Contains("damaged", refusal.Message, StringComparison.Ordinal);
            }
        }
    }

    [Theory]
    [InlineData("watch", "side", "buy sell")]
    [InlineData("watch", "venue", "east west")]
    [InlineData("watch", "", "")]
    [InlineData("replay", "venue", "east west")]
    public async Task Types_are_forgotten_when_they_come_from_another_column(string command, string column, string types)
    {
        string[] rows =
        [
            .. Poisson(340).Select((stamp, i) => $"{stamp},{(i % 2 == 0 ? "buy" : "sell")},{(i % 3 == 0 ? "east" : "west")}"),
        ];
        await RunAsync(rows[..300], "side");
        JsonElement last = (await RunAsync(rows[300..], column)).Records("forecast")[^1];

        Assert.Equal(340, last.Number("seq"));
        string forecast = last.TryGetProperty("nextType", out JsonElement next) ? next.GetRawText() : "";
        Assert.Equal(types, string.Join(' ', "buy sell east west".Split(' ').Where(forecast.Contains)));
        Assert.Equal(column.Length == 0, forecast.Length == 0);

        async Task<ToolResult> RunAsync(string[] part, string type)
        {
            string[] options = type.Length == 0 ? [] : ["--type", type];
            string[] source = command == "watch" ? ["--http", "off"] : ["-"];
            ToolResult result = await Tool.RunAsync(
                [command, .. source, "--lags", "2", "--state", _scratch.PathOf("state"), .. options],
                System.Text.Encoding.UTF8.GetBytes($"time,side,venue\n{string.Join('\n', part)}\n"));
            return result.Succeeded();
        }
    }

    [Fact]
    public async Task When_memory_runs_out_the_keys_are_saved_and_the_service_ends_with_the_limit_and_the_remedy()
    {
        long used = 0;
        MemoryGuard guard = new(100 << 20, _ => Interlocked.Read(ref used), TimeProvider.System, NullLogger.Instance);
        using IHost host = Build(Poisson(5).Of(), services => services.AddSingleton(guard));
        StreamMtdService service = host.Services.GetRequiredService<StreamMtdService>();
        await host.StartAsync();
        await Until.TrueAsync(async () => (await service.ListKeysAsync(default)).Length == 1, () => "No key came.");

        Interlocked.Exchange(ref used, 90 << 20);
        Exception failure = await Assert.ThrowsAsync<InsufficientMemoryException>(() => service.ExecuteTask.WaitAsync(Patience));

        Assert.Matches("limit is 100 MB.*PipelineOptions.MaxKeys", failure.Message);
        using StateFile saved = new(_scratch.PathOf("state"));
        Assert.Equal(["a"], saved.Keys);
    }

    [Fact]
    public async Task A_state_that_does_not_fit_in_memory_is_refused_and_left_as_it_is()
    {
        string state = Directory.CreateDirectory(_scratch.PathOf("state")).FullName;
        using LiveRig rig = new LiveRig().Send(Poisson(15).Of());
        rig.Checkpoint();
        using MemoryStream whole = new();
        StateFile.Write(whole, null, Enumerable.Range(0, 20_000).Select(number => ($"host-{number}", rig.Snapshots["a"])));
        await File.WriteAllBytesAsync(StateFile.PathIn(state), whole.ToArray());

        ToolResult result = await Tool.RunInHeapAsync(64, "watch", _scratch.Write("empty.log", ""), "--http", "off", "--state", state);

        Assert.Equal(1, result.ExitCode);
        Assert.Matches("error: Out of memory: the heap's limit is 64 MB.*of its 20000 keys fit", result.Error);
        Assert.Equal(whole.Length, new FileInfo(StateFile.PathIn(state)).Length);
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
