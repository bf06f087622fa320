using System.Buffers;
using System.Diagnostics;
using System.Net.WebSockets;
using System.Text;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Live;

/// <summary>The messages of a WebSocket. Once it has connected, it connects and subscribes again whenever it is dropped.</summary>
internal sealed class WebSocketLines(
    Uri address,
    IReadOnlyList<string> subscriptions,
    IReadOnlyList<KeyValuePair<string, string>> headers,
    ILogger log)
    : ILineSource
{
    private const int MessagesQueuedMax = 16;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);

    private readonly ArrayBufferWriter<byte> _message = new();
    private string? _lastFailure;

    // The path and the query may hold a token.
    public string Name => $"{address.Scheme}://{address.Host}:{address.Port}";

    public IAsyncEnumerable<LineBatch> ReadAsync(FilePosition? resume, CancellationToken stopping)
    {
        Channel<LineBatch> batches = Channel.CreateBounded<LineBatch>(MessagesQueuedMax);
        Task reading = Backoff.RepeatAsync(token => ServeAsync(batches, token), LongestPause, TimeProvider.System, LogPause, stopping);
        _ = reading.ContinueWith(
            ended => batches.Writer.Complete(ended.Exception?.InnerException ?? new OperationCanceledException(stopping)),
            TaskScheduler.Default);
        return batches.Reader.ReadAllAsync(stopping);
    }

    private void LogPause(TimeSpan pause) =>
        log.LogWarning("{Source}: {Failure}. Connecting again in {Pause}.", Name, _lastFailure, Spans.Describe(pause.TotalSeconds));

    /// <summary>Reads one connection until it fails, and returns how long it was open.</summary>
    private async ValueTask<TimeSpan> ServeAsync(ChannelWriter<LineBatch> batches, CancellationToken stopping)
    {
        using ClientWebSocket socket = new();
        Stopwatch open = new();
        try
        {
            await ConnectAsync(socket, stopping);
            open.Start();
            await batches.WriteAsync(new([]), stopping);
            while (true)
            {
                await batches.WriteAsync(new(await ReceiveAsync(socket, stopping)), stopping);
            }
        }
        catch (Exception failure)
            when (failure is WebSocketException or IOException or OperationCanceledException or ObjectDisposedException)
        {
            stopping.ThrowIfCancellationRequested();
            string reason =
                failure is OperationCanceledException ? "it did not answer in time" : failure.GetBaseException().Message.TrimEnd('.');
            if (!open.IsRunning && _lastFailure is null)
            {
                throw new BadInputException($"Cannot connect to {Name}: {reason}.");
            }

            _lastFailure = reason;
        }

        await batches.WriteAsync(new([], LineOrigin.Disconnected), stopping);
        return open.Elapsed;
    }

    private async Task ConnectAsync(ClientWebSocket socket, CancellationToken stopping)
    {
        // Pings find a connection that has died without a word.
        socket.Options.KeepAliveInterval = Patience;
        socket.Options.KeepAliveTimeout = Patience;
        foreach ((string name, string value) in headers)
        {
            try
            {
                socket.Options.SetRequestHeader(name, value);
            }
            catch (ArgumentException)
            {
                // Its own message would quote what may be a secret.
                throw new BadInputException("A header must be NAME=VALUE, with no colon or space in its name.");
            }
        }

        using CancellationTokenSource patience = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        patience.CancelAfter(Patience);
        await socket.ConnectAsync(address, patience.Token);
        foreach (string subscription in subscriptions)
        {
            await socket.SendAsync(Encoding.UTF8.GetBytes(subscription), WebSocketMessageType.Text, endOfMessage: true, patience.Token);
        }

        log.LogInformation("Connected to {Source}.", Name);
    }

    private async Task<string[]> ReceiveAsync(ClientWebSocket socket, CancellationToken stopping)
    {
        bool isTooLarge = false;
        _message.ResetWrittenCount();
        for (bool isWhole = false; !isWhole;)
        {
            ValueWebSocketReceiveResult part = await socket.ReceiveAsync(_message.GetMemory(1 << 14), stopping);
            if (part.MessageType == WebSocketMessageType.Close)
            {
                throw new WebSocketException($"the server closed the connection {socket.CloseStatusDescription}".TrimEnd());
            }

            isWhole = part.EndOfMessage;
            isTooLarge |= _message.WrittenCount + part.Count >= InputLimits.MessageBytesMax;
            _message.Advance(isTooLarge ? 0 : part.Count);
        }

        if (isTooLarge)
        {
            log.LogWarning("{Source}: skipped a message of more than {Limit} MiB.", Name, InputLimits.MessageBytesMax >> 20);
            return [];
        }

        // One JSON value is one line, however it is laid out.
        string[] lines = Encoding.UTF8.GetString(_message.WrittenSpan).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        return lines.Length > 1 && new JsonFields([]).Read(_message.WrittenSpan) is null ? [string.Join(' ', lines)] : lines;
    }
}
