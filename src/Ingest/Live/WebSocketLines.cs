using System.Buffers;
using System.Net.WebSockets;
using System.Runtime.CompilerServices;
using System.Text;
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
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);

    private readonly ArrayBufferWriter<byte> _message = new();

    // The path and the query may hold a token.
    public string Name => $"{address.Scheme}://{address.Host}:{address.Port}";

    public async IAsyncEnumerable<LineBatch> ReadAsync(FilePosition? resume, [EnumeratorCancellation] CancellationToken stopping)
    {
        bool hasConnected = false;
        for (TimeSpan pause = ShortestPause; ; pause = 2 * pause < LongestPause ? 2 * pause : LongestPause)
        {
            using ClientWebSocket socket = new();
            long began = Environment.TickCount64;
            string? failure = await TryAsync(token => ConnectAsync(socket, token), stopping);
            if (failure is not null && !hasConnected)
            {
                throw new BadInputException($"Cannot connect to {Name}: {failure}.");
            }

            hasConnected = true;
            for (string[] lines = [];
                failure is null;
                failure = await TryAsync(async token => lines = await ReceiveAsync(socket, token), stopping))
            {
                yield return new(lines);
            }

            // Only connections that fail early in a row make the pause grow.
            pause = Environment.TickCount64 - began > 2 * Patience.TotalMilliseconds ? ShortestPause : pause;
            log.LogWarning("{Source}: {Failure}. Connecting again in {Pause}.", Name, failure, Spans.Describe(pause.TotalSeconds));
            yield return new([], LineOrigin.Disconnected);
            await Task.Delay(pause, stopping);
        }
    }

    private static async Task<string?> TryAsync(Func<CancellationToken, Task> step, CancellationToken stopping)
    {
        try
        {
            await step(stopping);
            return null;
        }
        catch (Exception failure)
            when (failure is WebSocketException or IOException or OperationCanceledException or ObjectDisposedException)
        {
            stopping.ThrowIfCancellationRequested();
            return failure is OperationCanceledException ? "it did not answer in time" : failure.GetBaseException().Message.TrimEnd('.');
        }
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
