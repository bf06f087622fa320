using System.Text.Json;
using Confluent.Kafka;
using StreamMtd.Model;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>Makes up events, remembers them, and checks the forecasts that come back against the promise. Safe on any thread.</summary>
internal sealed class Ledger(int seed)
{
    /// <summary>A key's events that get no forecast.</summary>
    public const int WarmUp = 101;

    private const long Epoch = 1_700_000_000_000_000_000;

    private readonly Lock _gate = new();
    private readonly Random _random = new(seed);
    private readonly Dictionary<string, Account> _accounts = [];

    public int Events { get; private set; }

    /// <summary>Forecasts, each counted once.</summary>
    public int Forecasts { get; private set; }

    public int Repeats { get; private set; }

    /// <summary>Events that are past their key's warm-up.</summary>
    public int Due { get; private set; }

    public int Missing => Due - Forecasts;

    /// <summary>Forecasts whose seq does not follow from their event's place in its key, or that answer no event past warm-up.</summary>
    public int Misnumbered { get; private set; }

    /// <summary>Forecasts that first came after a later one of their key.</summary>
    public int OutOfOrder { get; private set; }

    /// <summary>The key's next event, about a second after its last.</summary>
    public StreamEvent Next(string key)
    {
        lock (_gate)
        {
            Account account = _accounts.TryGetValue(key, out Account? known) ? known : _accounts[key] = new();
            EventTime time = new(account.LastTime += 1 + (long)(-1e9 * Math.Log(1 - _random.NextDouble())));
            Due += account.PlaceByTime.Count >= WarmUp ? 1 : 0;
            account.PlaceByTime.Add(time.ToString(), account.PlaceByTime.Count);
            Events++;
            return new(key, time);
        }
    }

    public void Observe(Message<byte[]?, byte[]?> message)
    {
        JsonElement record = JsonElement.Parse(message.Value);
        lock (_gate)
        {
            if (record.GetProperty("type").GetString() == "forecast"
                && _accounts.TryGetValue(record.GetProperty("key").GetString()!, out Account? account))
            {
                Observe(account, record.GetProperty("time").GetString()!, record.GetProperty("seq").GetInt64());
            }
        }
    }

    public override string ToString() =>
        $"{Events} events, {Forecasts} forecasts, {Repeats} repeats, "
        + $"{Missing} missing, {Misnumbered} misnumbered, {OutOfOrder} out of order";

    private void Observe(Account account, string time, long seq)
    {
        if (!account.PlaceByTime.TryGetValue(time, out int place) || place < WarmUp)
        {
            Misnumbered++;
            return;
        }

        Misnumbered += seq - place == (account.FirstSeq ??= seq - place) ? 0 : 1;
        if (account.Answered.Add(place))
        {
            Forecasts++;
            OutOfOrder += place < account.Furthest ? 1 : 0;
            account.Furthest = Math.Max(account.Furthest, place);
        }
        else
        {
            Repeats++;
        }
    }

    private sealed class Account
    {
        public Dictionary<string, int> PlaceByTime { get; } = [];

        public HashSet<int> Answered { get; } = [];

        public long LastTime { get; set; } = Epoch;

        public long? FirstSeq { get; set; }

        public int Furthest { get; set; }
    }
}
