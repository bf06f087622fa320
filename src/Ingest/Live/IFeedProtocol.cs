namespace StreamMtd.Ingest.Live;

/// <summary>What passes over a WebSocket besides events.</summary>
internal interface IFeedProtocol
{
    /// <summary>The messages to send on a new connection, each when it is due.</summary>
    IAsyncEnumerable<string> Begin(CancellationToken ended);

    /// <summary>Deals with a message if it is the protocol's own, such as a ping, and returns whether it was.</summary>
    bool Consumes(string message);
}
