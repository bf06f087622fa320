using System.IO.Pipelines;
using System.Text.Json;
using StreamMtd.Cli;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary><c>watch</c> in this process, with its records and its log as they come.</summary>
internal sealed class RunningWatch : IAsyncDisposable
{
    private readonly CancellationTokenSource _stopping = new();
    private readonly StringWriter _log = new();
    private readonly TextWriter _sharedLog;
    private readonly List<JsonElement> _records = [];
    private readonly Task _running;

    public RunningWatch(params string[] options)
    {
        Pipe output = new();
        _sharedLog = TextWriter.Synchronized(_log);
        Terminal terminal = new(Stream.Null, output.Writer.AsStream(), _sharedLog, new Dictionary<string, string>(), IsInteractive: false);
        _ = Task.Run(() => ReadAsync(new StreamReader(output.Reader.AsStream())));
        string[] http = options.Contains("--http") ? [] : ["--http", "off"];
        _running = Task.Run(async () =>
        {
            int code = await Application.RunAsync(["watch", .. http, "--lags", "2", .. options], terminal, _stopping.Token);
            await output.Writer.CompleteAsync();
            Assert.True(code == 0, Log);
        });
    }

    public string Log
    {
        get
        {
            lock (_sharedLog)
            {
                return _log.ToString();
            }
        }
    }

    /// <summary>It answers only if the options have <c>--http</c>.</summary>
    public ToolApi Api => new(() => Log);

    /// <summary>Nothing reads its standard output until this has ended.</summary>
    public Task OutputGate { get; set; } = Task.CompletedTask;

    public JsonElement[] Records(string type)
    {
        lock (_records)
        {
            return [.. _records.Where(record => record.GetProperty("type").GetString() == type)];
        }
    }

    public Task AwaitAsync(string type, int count) =>
        Until.TrueAsync(() => _running.IsCompleted || Records(type).Length >= count, () => Log);

    public Task AwaitLogAsync(string text) =>
        Until.TrueAsync(() => _running.IsCompleted || Log.Contains(text, StringComparison.Ordinal), () => Log);

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _running;
        _stopping.Dispose();
        await _log.DisposeAsync();
    }

    private async Task ReadAsync(StreamReader lines)
    {
        while (await lines.ReadLineAsync() is { } line)
        {
            await OutputGate;
            lock (_records)
            {
                _records.Add(JsonElement.Parse(line));
            }
        }
    }
}
