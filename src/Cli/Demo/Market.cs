using StreamMtd.Model;

namespace StreamMtd.Cli.Demo;

/// <summary>
/// The demo's trades: some history, so that every symbol is watched at once, and then spikes, a drop and a halt in each cycle.
/// </summary>
internal static class Market
{
    public const string Topic = "trades";

    // Long enough for the detectors to know each symbol, and short enough for the embedded broker to keep.
    private const double HistorySeconds = 480;

    private static readonly Symbol[] Symbols =
    [
        new("ACME", Rate: 20, Shape: 30),
        new("BOLT", Rate: 10, Shape: 20),
        new("CRUX", Rate: 12, Shape: 40),
        new("DYNE", Rate: 15, Shape: 25),
        new("ECHO", Rate: 10, Shape: 30),
    ];

    // Those of the first cycle, in the order of the symbols. They pass on to the next symbol in each cycle, because the detectors
    // soon take an episode that one key repeats as usual for it.
    private static readonly Episode[] Episodes =
    [
        // A deeper drop often opens with a gap that is told as a silence.
        new(From: 15, To: 75, Speed: 0.25),
        new(From: 8, To: 16, Speed: 10),
        new(From: 18, To: 48, Speed: 0),
        new(From: 45, To: 70, Speed: 5),
        default,
    ];

    /// <summary>Endless, and in time order.</summary>
    public static IEnumerable<StreamEvent> Trades(EventTime start, int seed)
    {
        PriorityQueue<(string Name, IEnumerator<Trade> Trades), double> due = new();
        foreach ((int index, Symbol symbol) in Symbols.Index())
        {
            Episode[] episodes = [.. Episodes[index..], .. Episodes[..index]];
            Enqueue(symbol.Name, symbol.Trades(-HistorySeconds, episodes, unchecked(seed + index)).GetEnumerator());
        }

        Enqueue(LeaderAndFollower.Name, LeaderAndFollower.Trades(-HistorySeconds, unchecked(seed + Symbols.Length)).GetEnumerator());
        while (due.TryDequeue(out (string Name, IEnumerator<Trade> Trades) next, out double seconds))
        {
            Trade trade = next.Trades.Current;
            yield return new StreamEvent(next.Name, start.AddSeconds(seconds)) { Type = trade.Type, Mark = trade.Size };
            Enqueue(next.Name, next.Trades);
        }

        void Enqueue(string name, IEnumerator<Trade> trades)
        {
            if (trades.MoveNext())
            {
                due.Enqueue((name, trades), trades.Current.Seconds);
            }
        }
    }
}
