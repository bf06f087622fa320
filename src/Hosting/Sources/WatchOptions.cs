using Microsoft.Extensions.Logging;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Live;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

/// <summary>What to watch with no Kafka.</summary>
/// <param name="Source">A file, a WebSocket's address, or <c>-</c>.</param>
/// <param name="StandardInput">What <c>-</c> stands for.</param>
/// <param name="Subscriptions">Sent to a WebSocket after each connection.</param>
/// <param name="Headers">For a WebSocket's handshake.</param>
internal sealed record WatchOptions(
    string Source,
    Stream StandardInput,
    IReadOnlyList<string> Subscriptions,
    IReadOnlyList<KeyValuePair<string, string>> Headers)
{
    /// <summary>Sent to a WebSocket at intervals, to keep it open.</summary>
    public string? Heartbeat { get; init; }

    /// <exception cref="BadInputException">There is no such source.</exception>
    public ILineSource Open(InputOptions input, TimeProvider clock, ILogger log)
    {
        if (Source.Contains("://", StringComparison.Ordinal))
        {
            return Uri.TryCreate(Source, UriKind.Absolute, out Uri? address) && address.Scheme is "ws" or "wss"
                ? new WebSocketLines(address, new FeedProtocol(Subscriptions, Heartbeat, clock, log), Headers, log)
                : throw new BadInputException("The only addresses that can be watched are ws:// and wss:// ones. Pipe in any other.");
        }

        if (Subscriptions.Count + Headers.Count > 0 || Heartbeat is not null)
        {
            throw new BadInputException("A subscribe message, a heartbeat or a header needs a ws:// or wss:// address to go to.");
        }

        if (Source == "-")
        {
            return new PipeLines("standard input", () => StandardInput, input.Encoding, log);
        }

        FileStream file = InputFile.OpenPath(Source);
        if (!file.CanSeek)
        {
            return new PipeLines(Source, () => file, input.Encoding, log);
        }

        file.Dispose();
        return new FileFollower(Source, input.Encoding, clock, log);
    }
}
