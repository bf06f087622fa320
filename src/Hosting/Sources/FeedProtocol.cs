using System.Text.RegularExpressions;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Live;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

/// <summary>Subscribes to a feed and keeps it open, as the exchanges ask, and knows the messages of theirs that are no events.</summary>
internal sealed partial class FeedProtocol(IReadOnlyList<string> subscriptions, string? heartbeat, TimeProvider clock, ILogger log)
    : IFeedProtocol
{
    private const int MessagesQueuedMax = 16;
    private const int ErrorLengthMax = 300;

    // Binance bans a client that keeps sending more than five messages a second. OKX drops one that is idle for 30 s.
    private static readonly TimeSpan SubscribeEvery = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan HeartbeatEvery = TimeSpan.FromSeconds(15);

    private readonly LogThrottle _warnings = new(clock);
    private Channel<string>? _outbox;

    // These match a message with its white space taken out. They are narrow, since on another feed a heartbeat may be an event.
    [GeneratedRegex("""^(ping|\{"ping":\d+\})$""")]
    private static partial Regex Ping { get; }

    [GeneratedRegex(
        """
        ^pong$ | "(op|type|event|channel|method)":"pong"
        | ^\{"channel":"heartbeat"\}$ | ^(?=.*"method":"subscribe").*"time_in": | ^(?=.*"channel":"status").*"api_version":  # Kraken
        | ^(?=.*"event":"(subscribe|error|notice)").*"connId":  # OKX
        | ^(?=.*("op":"(ping|subscribe)"|"COMMAND_RESP")).*"conn_id":  # Bybit
        | ^\{("result":null,?|"id":[^,:]+,?){2}\}$ | ^\{("error":\{)?"code":\d+,"msg":"Invalid  # Binance
        | ^(?=.*"status":).*"(subbed|err-code)":  # HTX
        | ^(?=.*"type":"(heartbeat|last_match)").*trade_id": | ^(?=.*"channel":"(heartbeats|subscriptions)").*"sequence_num":  # Coinbase
        | ^(?=.*"type":"subscriptions").*"channels": | ^\{"type":"error"(,"(message|reason)":"[^"]*")+\}$
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Control { get; }

    /// <summary>Of the control messages, those that report a failure.</summary>
    [GeneratedRegex("""("error"|"success":false|"code":\d)""")]
    private static partial Regex Error { get; }

    public IAsyncEnumerable<string> Begin(CancellationToken ended)
    {
        _outbox = Channel.CreateBounded<string>(MessagesQueuedMax);
        _ = SubscribeAndBeatAsync(_outbox, ended);
        return _outbox.Reader.ReadAllAsync(ended);
    }

    public bool Consumes(string message)
    {
        string compact = string.Concat(message.Split());
        if (Ping.IsMatch(compact))
        {
            _outbox?.Writer.TryWrite(compact.Replace("ping", "pong", StringComparison.Ordinal));
            return true;
        }

        bool isControl = Control.IsMatch(compact);
        if (isControl && Error.IsMatch(compact) && _warnings.Allows("error", out string note))
        {
            log.LogWarning("The feed reports an error: {Message}{Note}", message[..Math.Min(message.Length, ErrorLengthMax)], note);
        }

        return isControl;
    }

    private async Task SubscribeAndBeatAsync(ChannelWriter<string> outbox, CancellationToken ended)
    {
        foreach (string subscription in subscriptions)
        {
            await outbox.WriteAsync(subscription, ended);
            await Task.Delay(SubscribeEvery, clock, ended);
        }

        while (heartbeat is not null)
        {
            await outbox.WriteAsync(heartbeat, ended);
            await Task.Delay(HeartbeatEvery, clock, ended);
        }
    }
}
