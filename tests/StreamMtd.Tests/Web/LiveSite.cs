using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;
using Microsoft.Extensions.Time.Testing;
using Serilog.Core;
using StreamMtd.Web;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Web;

/// <summary>The real engine behind the real server on a free loopback port, wired as <c>run</c> wires them, on a clock that the test moves.</summary>
internal sealed class LiveSite : IAsyncDisposable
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
    private readonly Engine _engine;
    private readonly Task _owner;
    private WebServer _server;
    private long _offset;

    private LiveSite(HttpOptions http, PipelineOptions pipeline)
    {
        _engine = Engine.Live(pipeline, Clock);
        _engine.Assign(Partition);
        _engine.Records.Subscribe(Dashboard.Observe);
        _engine.Forgotten.Subscribe(Dashboard.Forget);
        Telemetry = new ServiceTelemetry(http, Dashboard, new Dictionary<string, string>());
        Telemetry.Watch(_engine);
        Telemetry.WatchReady(() => NotReady is null);
        _owner = Task.Factory.StartNew(Own, TaskCreationOptions.LongRunning);
    }

    public FakeTimeProvider Clock { get; } = new(new DateTimeOffset(2030, 1, 2, 10, 0, 0, TimeSpan.Zero));

    public Dashboard Dashboard { get; } = new();

    public ServiceTelemetry Telemetry { get; }

    public HttpClient Client { get; } = new(new SocketsHttpHandler { UseProxy = false });

    public Uri Address => _server.Address;

    public string NotReady { get; set; }

    public static IPEndPoint AnyPort => new(IPAddress.Loopback, 0);

    public static async Task<LiveSite> StartAsync(HttpOptions http = null, PipelineOptions pipeline = null)
    {
        http ??= new HttpOptions { Address = AnyPort };
        var site = new LiveSite(http, pipeline ?? Quick);
        site._server = await WebServer.StartAsync(
            http,
            site.Dashboard,
            site._engine,
            () => site.NotReady,
            site.Telemetry,
            Logger.None,
            default);
        site.Client.BaseAddress = site.Address;
        return site;
    }

    /// <summary>Runs on the engine's own thread.</summary>
    public Task OnEngineAsync(Action<Engine> action)
    {
        var task = new Task(() => action(_engine), TaskCreationOptions.RunContinuationsAsynchronously);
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
                    engine.Accept(new StreamEvent(key, EventTime.From(Clock.GetUtcNow())), new SourcePosition(Partition, _offset++));
                }
            }
        });
        await Eventually.HoldsAsync("no event awaits a model", async () =>
        {
            bool isDone = false;
            await OnEngineAsync(engine =>
            {
                // The refits' share of the processor is measured on this clock too.
                Clock.Advance(TimeSpan.FromMilliseconds(engine.HasBacklog ? 20 : 0));
                isDone = !engine.HasBacklog;
            });
            return isDone;
        });
    }

    /// <summary>Lets time pass with no event.</summary>
    public Task IdleAsync(double seconds) =>
        OnEngineAsync(engine =>
        {
            Clock.Advance(TimeSpan.FromSeconds(seconds));
            engine.SetCaughtUp(Partition, Clock.GetTimestamp());
            engine.Poll();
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
        await _server.DisposeAsync();
        _work.CompleteAdding();
        await _owner;
        Client.Dispose();
        Telemetry.Dispose();
        _engine.Dispose();
        _work.Dispose();
    }

    private void Own()
    {
        while (!_work.IsCompleted)
        {
            if (_work.TryTake(out Action action, millisecondsTimeout: 10))
            {
                action();
            }

            _engine.Poll();
        }
    }
}

internal static class JsonPaths
{
    public static JsonElement At(this JsonElement element, params string[] path) =>
        path.Aggregate(element, (parent, name) => parent.GetProperty(name));

    public static string Text(this JsonElement element, params string[] path) => element.At(path).GetString();

    public static double Number(this JsonElement element, params string[] path) => element.At(path).GetDouble();
}
