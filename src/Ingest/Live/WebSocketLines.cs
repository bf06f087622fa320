using System.Buffers;
using System.Diagnostics;
using System.IO.Compression;
using System.Net.WebSockets;
using System.Text;
using System.Text.Unicode;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Live;

/// <summary>The messages of a WebSocket. Once it has connected, it connects and subscribes again whenever it is dropped.</summary>
internal sealed class WebSocketLines(Uri address, IFeedProtocol protocol, IReadOnlyList<KeyValuePair<string, string>> headers, ILogger log)
    : ILineSource
{
    private const int MessagesQueuedMax = 16;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);

    private readonly ArrayBufferWriter<byte> _message = new();
    private readonly LogThrottle _warnings = new(TimeProvider.System);
    private readonly byte[] _unpacked = new byte[InputLimits.MessageBytesMax];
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
        using CancellationTokenSource ended = new();
        Stopwatch open = new();
        try
        {
            await ConnectAsync(socket, stopping);
            open.Start();
            _ = SendAsync(socket, ended.Token);
            await batches.WriteAsync(new([]), stopping);
            while (true)
            {
                await batches.WriteAsync(new(await ReceiveAsync(socket, stopping)), stopping);
            }
        }
        catch (Exception failure)
            when (failure is WebSocketException or IOException or OperationCanceledException or ObjectDisposedException)
        {
            await ended.CancelAsync();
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
        log.LogInformation("Connected to {Source}.", Name);
    }

    // A send that fails ends the connection, and the read then says why.
    private async Task SendAsync(ClientWebSocket socket, CancellationToken ended)
    {
        await foreach (string message in protocol.Begin(ended))
        {
            await socket.SendAsync(Encoding.UTF8.GetBytes(message), WebSocketMessageType.Text, endOfMessage: true, ended);
        }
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

        ReadOnlySpan<byte> bytes = !isTooLarge && _message.WrittenSpan is [0x1F, 0x8B, ..] ? Unpack() : _message.WrittenSpan;
        string? problem =
            isTooLarge || bytes.Length == _unpacked.Length ? $"of more than {InputLimits.MessageBytesMax >> 20} MiB"
            : !Utf8.IsValid(bytes) ? "that is neither UTF-8 text nor sound gzip"
            : null;
        if (problem is not null && _warnings.Allows(problem, out string note))
        {
            log.LogWarning("{Source}: skipped a message {Problem}.{Note}", Name, problem, note);
        }

        // One JSON value is one line, however it is laid out.
        string text = problem is null ? Encoding.UTF8.GetString(bytes) : "";
        string[] lines = protocol.Consumes(text) ? [] : text.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        return lines.Length > 1 && new JsonFields([]).Read(bytes) is null ? [string.Join(' ', lines)] : lines;
    }

    /// <summary>Stops at the limit of size. Damaged bytes are left as they are, which is not UTF-8.</summary>
    private ReadOnlySpan<byte> Unpack()
    {
        using GZipStream text = new(new MemoryStream(_message.WrittenSpan.ToArray()), CompressionMode.Decompress);
        try
        {
            return _unpacked.AsSpan(0, text.ReadAtLeast(_unpacked, _unpacked.Length, throwOnEndOfStream: false));
        }
        catch (InvalidDataException)
        {
            return _message.WrittenSpan;
        }
    }
}
