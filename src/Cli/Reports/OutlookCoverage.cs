using System.Text.Json;
using StreamMtd.Online;
using static System.FormattableString;

namespace StreamMtd.Cli.Reports;

/// <summary>Sets the outlooks of one horizon beside what came in their windows.</summary>
internal sealed class OutlookCoverage(double horizon)
{
    private readonly Dictionary<string, OutlookRecord> _open = new(StringComparer.Ordinal);
    private readonly Tally _count = new();
    private readonly Tally _volume = new();
    private double _emptyForecast;
    private long _empty;

    public void Observe(OutlookRecord outlook) => _open[outlook.Key] = outlook;

    public void Observe(OutlookOutcome outcome)
    {
        // A window that was open when the state was saved had its outlook in an earlier run.
        if (!_open.Remove(outcome.Key, out OutlookRecord? outlook))
        {
            return;
        }

        _emptyForecast += outlook.NoEvent;
        _empty += outcome.Count == 0 ? 1 : 0;
        _count.Add(outlook.Count, outcome.Count);
        if (outlook.Volume is { } volume)
        {
            _volume.Add(volume, outcome.Volume);
        }
    }

    public string Describe() =>
        _count.Windows == 0 ? "" : $" Share of {Model.Spans.Describe(horizon)} counts below each quantile: {_count.Describe()}.";

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteNumber("horizon", horizon);
        json.WriteNumber("windows", _count.Windows);
        if (_count.Windows > 0)
        {
            json.WriteStartObject("noEvent");
            json.WriteNumber("forecast", Share(_emptyForecast, _count.Windows));
            json.WriteNumber("observed", Share(_empty, _count.Windows));
            json.WriteEndObject();
        }

        _count.Write(json, "count");
        _volume.Write(json, "volume");
        json.WriteEndObject();
    }

    private static double Share(double part, long whole) => Math.Round(part / whole, 6);

    private sealed class Tally
    {
        // A total often equals its quantile, above all at 0. The quantile is right if its level lies between these two shares.
        private (string Level, long Below, long AtOrBelow)[] _levels = [];
        private double _forecast;
        private double _observed;

        public long Windows { get; private set; }

        public void Add(OutlookTotal forecast, double total)
        {
            _levels = Windows == 0 ? [.. forecast.Quantiles.Select(quantile => (new Quantile(quantile.Level, 0).Name, 0L, 0L))] : _levels;
            Windows++;
            _forecast += forecast.Mean;
            _observed += total;
            for (int i = 0; i < _levels.Length; i++)
            {
                _levels[i].Below += total < forecast.Quantiles[i].Value ? 1 : 0;
                _levels[i].AtOrBelow += total <= forecast.Quantiles[i].Value ? 1 : 0;
            }
        }

        public string Describe() =>
            string.Join(
                ", ",
                _levels.Select(one => Invariant($"{Share(one.Below, Windows):F3} to {Share(one.AtOrBelow, Windows):F3} at {one.Level}")));

        public void Write(Utf8JsonWriter json, string name)
        {
            if (Windows == 0)
            {
                return;
            }

            json.WriteStartObject(name);
            json.WriteNumber("meanForecast", Share(_forecast, Windows));
            json.WriteNumber("meanObserved", Share(_observed, Windows));
            WriteShares("below", level => level.Below);
            WriteShares("coverage", level => level.AtOrBelow);
            json.WriteEndObject();

            void WriteShares(string member, Func<(string Level, long Below, long AtOrBelow), long> windows)
            {
                json.WriteStartObject(member);
                Array.ForEach(_levels, level => json.WriteNumber(level.Level, Share(windows(level), Windows)));
                json.WriteEndObject();
            }
        }
    }
}
