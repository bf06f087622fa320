using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using StreamMtd.Cli;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>A command that runs in this process until it is stopped, watched through its log and its HTTP port.</summary>
internal sealed partial class RunningTool : IAsyncDisposable
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    private readonly CancellationTokenSource _stopping = new();
    private readonly Lines _log = new();
    private readonly Task<int> _exit;

    public RunningTool(string[] arguments)
    {
        Terminal terminal = new(Stream.Null, Stream.Null, _log, new Dictionary<string, string>(), IsInteractive: false);
        _exit = Task.Run(() => Application.RunAsync(arguments, terminal, _stopping.Token));
    }

    public string Log => string.Join('\n', _log.All);

    public ToolApi Api => new(() => Log);

    public Task AwaitLogAsync(string text) =>
        Until.TrueAsync(
            () =>
            {
                Assert.False(_exit.IsCompleted, Log);
                return Log.Contains(text, StringComparison.Ordinal);
            },
            () => $"No '{text}' in the log:\n{Log}");

    public Task AwaitReadinessAsync(bool ready) =>
        Until.TrueAsync(
            async () => (await GetAsync("readyz")).Status == HttpStatusCode.OK == ready,
            () => $"Readiness did not become {ready}:\n{Log}");

    public async Task<(HttpStatusCode Status, string Body)> GetAsync(string path)
    {
        await AwaitLogAsync("Dashboard");
        using HttpResponseMessage response = await Http.GetAsync(new Uri($"{Address().Match(Log).Groups[1]}/{path}"));
        return (response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    /// <summary>Waits until the series whose name begins so, and whose labels hold that text, add up to the value.</summary>
    public async Task AwaitMetricAsync(string name, double value, string label = "")
    {
        string metrics = "";
        await Until.TrueAsync(
            async () =>
                (metrics = (await GetAsync("metrics")).Body)
                    .Split('\n')
                    .Where(line => line.StartsWith(name, StringComparison.Ordinal) && line.Contains(label, StringComparison.Ordinal))
                    .Select(line => double.Parse(Sample().Match(line).Groups[1].Value, CultureInfo.InvariantCulture))
                    .DefaultIfEmpty(double.NaN)
                    .Sum() == value,
            () => $"{name} did not reach {value}:\n{metrics}");
    }

    public async Task StopAsync()
    {
        await _stopping.CancelAsync();
        Assert.True(await _exit.WaitAsync(TimeSpan.FromSeconds(60)) == 0, Log);
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _exit;
        _stopping.Dispose();
    }

    [GeneratedRegex(@"Dashboard: (http://127\.0\.0\.1:\d+)")]
    private static partial Regex Address();

    [GeneratedRegex(@"^[^{ ]+(?:\{.*\})? (\S+)")]
    private static partial Regex Sample();

    private sealed class Lines : TextWriter
    {
        public ConcurrentQueue<string> All { get; } = [];

        public override Encoding Encoding => Encoding.Unicode;

        public override void WriteLine(string value) => All.Enqueue(value);

        public override Task WriteLineAsync(string value) => Task.Run(() => WriteLine(value));
    }
}
