using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Cli.Server;
using StreamMtd.Fitting;
using StreamMtd.Hosting;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Web;

/// <summary>
/// The real engine behind the real server on a free loopback port, in the host of <c>run</c>, fed by the test and on a clock that it moves.
/// </summary>
internal sealed class LiveSite : ISource, IAsyncDisposable
{
    public static readonly Partition Partition = new("events", 0);

    public static readonly string[] OddKeys =
    [
        "<script>alert(1)</script>",
        "a/b",
        "a%2Fb",
        "%2F",
        "..",
        "naïve 東京 🙂",
        "q?x=1&y#z+",
        "\"line\nbreak\\",
        "forecast",
    ];

    /// <summary>Fits in a few milliseconds.</summary>
    public static readonly PipelineOptions Quick = new()
    {
        Fit = new FitOptions
        {
            Family = Family.Named("cluster"),
            Lags = 3,
            Ess = 50,
        },
        RefitCores = 1,
    };

    private readonly BlockingCollection<Action> _work = [];
    private readonly Random _random = new(7);
    private ServiceParts _parts;
    private Action<InputBatch> _takeTurn;
    private ToolHost _host;
    private long _offset;

    public FakeTimeProvider Clock { get; } = new(new DateTimeOffset(2030, 1, 2, 10, 0, 0, TimeSpan.Zero));

    /// <summary>If set, each event that is fed takes one of them at random.</summary>
    public string[] Types { get; set; }

    /// <summary>How far the timestamps of the events that are fed lie behind the clock.</summary>
    public TimeSpan Lag { get; set; }

    public ServiceParts Parts => _parts;

    public HttpClient Client { get; } = new(new SocketsHttpHandler { UseProxy = false });

    public Uri Address => _host.Address;

    public string NotReady
    {
        get => _parts.Status.NotReady;
        set => _parts.Status.NotReady = value;
    }

    public static IPEndPoint AnyPort => new(IPAddress.Loopback, 0);

    public static async Task<LiveSite> StartAsync(HttpOptions http = null, PipelineOptions pipeline = null, int metricKeys = 100)
    {
        LiveSite site = new();
        site._host = new(
            http ?? new HttpOptions { Address = AnyPort },
            Serilog.Core.Logger.None,
            new Dictionary<string, string>(),
            services =>
                services
                    .AddSingleton<ISource>(site)
                    .AddSingleton<TimeProvider>(site.Clock)
                    .AddStreamMtd()
                    .Configure(options =>
                    {
                        options.Pipeline = pipeline ?? Quick;
                        options.MetricKeys = metricKeys;
                    }));
        await site._host.StartAsync(default);
        await site.OnEngineAsync(engine => engine.Table.Assign(Partition));
        await site.IdleAsync(seconds: 0);
        site.NotReady = null;
        site.Client.BaseAddress = site.Address;
        return site;
    }

    /// <summary>Passes on records as if the engine had made them.</summary>
    public Task PublishAsync(params IEnumerable<StreamRecord> records) =>
        OnEngineAsync(engine => engine.Process(InputBatch.Empty, _ => { }).Records.AddRange(records));

    /// <summary>Takes one turn of the pipeline. Call it on the engine's thread.</summary>
    public void Turn(InputBatch batch) => _takeTurn(batch);

    /// <summary>Runs on the engine's own thread.</summary>
    public Task OnEngineAsync(Action<Engine> action)
    {
        var task = new Task(() => action(_parts.Engine), TaskCreationOptions.RunContinuationsAsynchronously);
        _work.Add(task.RunSynchronously);
        return task;
    }

    /// <summary>Gives each key that many events of a Poisson process, and waits for any first model that they call for.</summary>
    public async Task FeedAsync(int events, double perSecond, params string[] keys)
    {
        await OnEngineAsync(engine =>
        {
            for (int index = 0; index < events; index++)
            {
                Clock.Advance(TimeSpan.FromSeconds(-Math.Log(1 - _random.NextDouble()) / perSecond));
                foreach (string key in keys)
                {
                    StreamEvent next = new(key, EventTime.From(Clock.GetUtcNow() - Lag)) { Type = Types?[_random.Next(Types.Length)] };
                    Turn(new([new(next, new SourcePosition(Partition, _offset++))]));
                }
            }
        });
        await Eventually.HoldsAsync("no event awaits a model", async () =>
        {
            bool isDone = false;
            await OnEngineAsync(engine =>
            {
                // The refits' share of the processor is measured on this clock too. A fit that has started needs none of it.
                Clock.Advance(TimeSpan.FromMilliseconds(engine.Table.Backlog > 0 && engine.Counts.RefitsWaiting > 0 ? 20 : 0));
                isDone = engine.Table.Backlog == 0;
            });
            return isDone;
        });
    }

    /// <summary>Lets time pass with no event.</summary>
    public Task IdleAsync(double seconds) =>
        OnEngineAsync(engine =>
        {
            Clock.Advance(TimeSpan.FromSeconds(seconds));
            Turn(new([]) { CaughtUp = [(Partition, Clock.GetTimestamp())] });
        });

    public async Task<JsonElement> GetAsync(string path, HttpStatusCode expected = HttpStatusCode.OK)
    {
        using HttpResponseMessage response = await Client.GetAsync(
            new Uri(Address + path, new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true }));
        string body = await response.Content.ReadAsStringAsync();
        Assert.True(response.StatusCode == expected, $"{path} gave {response.StatusCode}: {body}");
        return JsonElement.Parse(body);
    }

    public async Task<string[]> KeysAsync(string query = "") =>
        [.. (await GetAsync($"api/keys?{query}")).GetProperty("keys").EnumerateArray().Select(row => row.Text("key"))];

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        Client.Dispose();
        _work.Dispose();
    }

    Task ISource.StartAsync(ServiceParts parts, CancellationToken cancellation)
    {
        _parts = parts;
        return Task.CompletedTask;
    }

    bool ISource.Poll(Action<InputBatch> takeTurn, CancellationToken stopping)
    {
        _takeTurn = takeTurn;
        if (_work.TryTake(out Action action, millisecondsTimeout: 10, CancellationToken.None))
        {
            action();
        }

        Turn(InputBatch.Empty);
        return true;
    }

    void ISource.Stop(Action<InputBatch> takeTurn, CancellationToken stopping) { }

    void ISource.Complete(OutputBatch batch) { }

    void ISource.Close() { }
}
