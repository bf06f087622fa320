using System.Diagnostics.Metrics;
using StreamMtd.Cli.Web;
using StreamMtd.Online;

namespace StreamMtd.Cli.Telemetry;

/// <summary>The metrics that are read off the dashboard when they are collected, and so cost the live path nothing.</summary>
internal sealed class KeyMeters
{
    private readonly Dashboard _dashboard;
    private readonly int _ratedKeysMax;
    private readonly Lock _gate = new();
    private readonly HashSet<string> _ratedKeys = new(StringComparer.Ordinal);

    private KeyMeters(Dashboard dashboard, int ratedKeysMax)
    {
        _dashboard = dashboard;
        _ratedKeysMax = ratedKeysMax;
    }

    public static void Register(Meter meter, string prefix, Dashboard dashboard, int ratedKeysMax)
    {
        KeyMeters meters = new(dashboard, ratedKeysMax);
        meter.CreateObservableCounter(prefix + "forecasts", () => dashboard.Forecasts, description: "Forecasts made.");
        meter.CreateObservableCounter(prefix + "model.swaps", () => dashboard.Swaps, description: "New models swapped in.");
        meter.CreateObservableCounter(
            prefix + "alerts",
            () => ByKind(dashboard.Alerts.Fired),
            description: "Alerts that have fired, by kind.");
        meter.CreateObservableGauge(prefix + "alerts.firing", meters.Firing, description: "Alerts that fire now, by kind.");
        meter.CreateObservableGauge(prefix + "keys", meters.States, description: "Keys that this instance holds, by state.");
        meter.CreateObservableGauge(
            prefix + "model.age",
            meters.Ages,
            "s",
            "The time since a key's model was swapped in: the median and the maximum over keys.");
        meter.CreateObservableGauge(
            prefix + "key.rate",
            meters.Rates,
            description: "Events a second, as forecast, for a capped number of keys.");
    }

    private static IEnumerable<Measurement<long>> ByKind(Func<AlertKind, long> count) =>
        Enum.GetValues<AlertKind>().Select(kind => Labelled(count(kind), "kind", kind.ToString().ToLowerInvariant()));

    private static Measurement<T> Labelled<T>(T value, string label, string text)
        where T : struct => new(value, new KeyValuePair<string, object?>(label, text));

    private IEnumerable<Measurement<long>> Firing()
    {
        AlertRecord[] firing = [.. _dashboard.Keys.SelectMany(history => history.Firing)];
        return ByKind(kind => firing.Count(alert => alert.Kind == kind));
    }

    private IEnumerable<Measurement<int>> States()
    {
        IReadOnlyList<KeyRow> rows = _dashboard.Rows();
        return KeyRow.States.Select(state => Labelled(rows.Count(row => row.State == state), "state", state));
    }

    private IEnumerable<Measurement<double>> Ages()
    {
        double[] ages = [.. _dashboard.Rows().Select(row => row.ModelAge).OfType<double>().Order()];
        return ages.Length == 0 ? [] : [Labelled(ages[ages.Length / 2], "over_keys", "median"), Labelled(ages[^1], "over_keys", "max")];
    }

    // A key keeps its place for as long as it is here, since a set that followed the ranking would leave a trail of short series.
    private Measurement<double>[] Rates()
    {
        lock (_gate)
        {
            _ratedKeys.RemoveWhere(key => _dashboard.Find(key) is null);
            if (_ratedKeys.Count < _ratedKeysMax)
            {
                IEnumerable<KeyRow> waiting = _dashboard.Rows().Where(row => row.Rate is not null && !_ratedKeys.Contains(row.Key));
                _ratedKeys.UnionWith([
                    .. waiting.OrderByDescending(row => row.Events).Take(_ratedKeysMax - _ratedKeys.Count).Select(row => row.Key),
                ]);
            }

            return [.. _ratedKeys.Select(key => Labelled(_dashboard.Find(key)?.Row().Rate ?? 0, "key", key))];
        }
    }
}
