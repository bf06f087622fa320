using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Globalization;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>The metrics over keys. A collection asks each engine once for a list of them.</summary>
internal sealed class KeyMeters(EngineGroup engines, StreamMtdOptions options)
{
    private static readonly TimeSpan OneCollection = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly HashSet<string> _ratedKeys = new(StringComparer.Ordinal);
    private readonly IReadOnlyList<AlertKind> _kinds =
        options.Pipeline.Alerts.Detectors.Count > 0 ? Enum.GetValues<AlertKind>() : AlertKinds.BuiltIn;
    private KeySummary[] _keys = [];
    private long _listedAt;

    public static Measurement<T> Labelled<T>(T value, string label, string text)
        where T : struct => new(value, new KeyValuePair<string, object?>(label, text));

    public void Register(Meter meter, string prefix)
    {
        meter.CreateObservableCounter(
            prefix + "alerts",
            () => ByKind(engines.Counts.Alerts),
            description: "Alerts that have fired, by kind.");
        meter.CreateObservableGauge(prefix + "alerts.firing", Firing, description: "Alerts that fire now, by kind.");
        meter.CreateObservableGauge(prefix + "keys", States, description: "Keys that this instance holds, by state.");
        meter.CreateObservableGauge(
            prefix + "model.age",
            Ages,
            "s",
            "The time since a key's model was swapped in: the median and the maximum over keys.");
        WatchByKey("event_rate", key => key.EventRate, "Events a second lately, by counting");
        WatchByKey("expected_rate", key => key.ExpectedRate, "The events a second that are usual at this time");
        WatchByKey("rate", key => key.Rate, "ln 2 over the median wait for the next event, which is no count of events");
        WatchOutlooks("no_event", outlook => [(null, outlook.NoEvent)], "The chance of no event in the open window");
        WatchOutlooks("count", outlook => QuantilesOf(outlook.Count), "Quantiles of the open window's count");
        WatchOutlooks("count_mean", outlook => [(null, outlook.Count.Mean)], "The open window's expected count");
        WatchOutlooks("volume", outlook => QuantilesOf(outlook.Volume), "Quantiles of the open window's volume");
        WatchOutlooks("volume_mean", outlook => outlook.Volume is { } sum ? [(null, sum.Mean)] : [], "The open window's expected volume");

        void WatchOutlooks(string name, Func<OutlookRecord, IEnumerable<(double?, double)>> values, string help) =>
            meter.CreateObservableGauge(
                $"{prefix}key.outlook.{name}",
                () => ByOutlook(values),
                description: $"{help}, for each horizon of a capped number of keys.");

        void WatchByKey(string name, Func<KeySummary, double?> value, string help) =>
            meter.CreateObservableGauge($"{prefix}key.{name}", () => ByKey(value), description: $"{help}, for a capped number of keys.");
    }

    private static IEnumerable<(double?, double)> QuantilesOf(OutlookTotal? total) =>
        total?.Quantiles.Select(quantile => ((double?)quantile.Level, quantile.Value)) ?? [];

    private static Measurement<double> Measure(OutlookRecord outlook, double? level, double value)
    {
        TagList labels = new() { { "key", outlook.Key }, { "horizon", outlook.Horizon.ToString(CultureInfo.InvariantCulture) } };
        if (level is not null)
        {
            labels.Add("quantile", new Quantile(level.Value, 0).Name);
        }

        return new(value, labels);
    }

    private KeySummary[] Keys()
    {
        lock (_gate)
        {
            if (Stopwatch.GetElapsedTime(_listedAt) > OneCollection)
            {
                // An engine that is busy or has stopped leaves the last list in place.
                using CancellationTokenSource patience = new(Patience);
                Task<KeySummary[]> listing = engines.ListKeysAsync(patience.Token);
                Task.WaitAny(listing);
                _keys = listing.IsCompletedSuccessfully ? listing.Result : _keys;
                _listedAt = Stopwatch.GetTimestamp();
            }

            return _keys;
        }
    }

    private IEnumerable<Measurement<long>> ByKind(Func<AlertKind, long> count) =>
        _kinds.Select(kind => Labelled(count(kind), "kind", kind.Name()));

    private IEnumerable<Measurement<long>> Firing()
    {
        AlertRecord[] firing = [.. Keys().SelectMany(key => key.Firing)];
        return ByKind(kind => firing.Count(alert => alert.Kind == kind));
    }

    private IEnumerable<Measurement<int>> States() =>
        KeyStatus.Count(Keys().Select(key => key.State)).Select(state => Labelled(state.Value, "state", state.Key));

    private IEnumerable<Measurement<double>> Ages()
    {
        double[] ages = [.. Keys().Select(key => key.ModelAge).OfType<double>().Order()];
        return ages.Length == 0 ? [] : [Labelled(ages[ages.Length / 2], "over_keys", "median"), Labelled(ages[^1], "over_keys", "max")];
    }

    private IEnumerable<Measurement<double>> ByKey(Func<KeySummary, double?> value) =>
        RatedKeys().Where(key => value(key) is not null).Select(key => Labelled(value(key)!.Value, "key", key.Key));

    private IEnumerable<Measurement<double>> ByOutlook(Func<OutlookRecord, IEnumerable<(double? Level, double Value)>> values) =>
        from key in options.Pipeline.HorizonSeconds.Count > 0 ? RatedKeys() : []
        from outlook in key.Outlooks
        from one in values(outlook)
        select Measure(outlook, one.Level, one.Value);

    // A key keeps its place for as long as it is here, since a set that followed the ranking would leave a trail of short series.
    // One with no model holds it only until a key with a model wants it, so that early small keys cannot take them all.
    private KeySummary[] RatedKeys()
    {
        lock (_gate)
        {
            KeySummary[] rated =
            [
                .. Keys()
                    .OrderByDescending(key => key.Model > 0)
                    .ThenByDescending(key => _ratedKeys.Contains(key.Key))
                    .ThenByDescending(key => key.Events)
                    .Take(options.MetricKeys),
            ];
            _ratedKeys.Clear();
            _ratedKeys.UnionWith(rated.Select(key => key.Key));
            return rated;
        }
    }
}
