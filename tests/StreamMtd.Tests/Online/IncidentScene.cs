using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Online.Alerts;
using static StreamMtd.Tests.Online.Alerts.Traffic;

namespace StreamMtd.Tests.Online;

/// <summary>Eight seeded hours of three keys, with a spike, a drop, an outage and missed beats at times that the seed chooses.</summary>
internal sealed class IncidentScene
{
    private const double Seconds = 8 * Hour;

    private readonly double[] _starts;

    public IncidentScene(int seed)
    {
        Random random = new(seed);
        _starts = [.. Enumerable.Range(0, 4).Select(slot => ((2 + (1.3 * slot)) * Hour) + random.Next(900))];
        random.Shuffle(_starts);
        double Rate(double time) =>
            time.Within(_starts[0], 2 * Minute) ? 4
            : time.Within(_starts[1], 15 * Minute) ? 0.08
            : time.Within(_starts[2], 12 * Minute) ? 0
            : 0.5;
        Events = Streams.Interleave(
            Of("busy", Poisson(Seconds, 4, Rate, seed)),
            Of("beat", Beats((int)(Seconds / Minute), Minute, jitter: 1).Where(time => !time.Within(_starts[3], 10 * Minute))),
            Of("rare", Poisson(Seconds, 0.01, seed: seed + 1)));
    }

    public StreamEvent[] Events { get; }

    /// <summary>The key, kind, state, id and time of each alert record that a replay gives.</summary>
    public string[] Replayed
    {
        get
        {
            using DrivenEngine engine = new(Engine.InEventTime(new() { Emit = RecordKinds.Alerts, IsObserved = false }, sorted: true));
            List<StreamRecord> records = [];
            engine.Records.Subscribe(records.Add);
            engine.Turn(InputBatch.Of(Events));
            engine.Turn(InputBatch.End);
            string[] alerts = Describe(records);
            Assert.True(alerts.Length >= 8, $"Too few alerts to tell:\n{string.Join('\n', alerts)}");
            return alerts;
        }
    }

    public bool IsCalmAt(EventTime time) =>
        !_starts.Any(start => WatchedKey.SecondsTo(time).Within(start - Minute, 45 * Minute)) && WatchedKey.SecondsTo(time) > Hour;

    /// <summary>Leaves out repeats, and the silence that follows the last event.</summary>
    public string[] Describe(IEnumerable<StreamRecord> records) =>
        [
            .. records
                .OfType<AlertRecord>()
                .Where(alert => alert.Time.Nanoseconds < Events[^1].Time.Nanoseconds)
                .Select(alert => FormattableString.Invariant($"{alert.Key} {alert.At():00000.000} {alert.Kind} {alert.State} {alert.Id}"))
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];

    private static StreamEvent[] Of(string key, IEnumerable<double> times) => [.. times.Events().Select(item => item with { Key = key })];
}
