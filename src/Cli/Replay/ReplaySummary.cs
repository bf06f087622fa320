using System.Globalization;
using System.Text.Json;
using StreamMtd.Cli.Input;
using StreamMtd.Online;

namespace StreamMtd.Cli.Replay;

/// <summary>What became of a replay's events, and how good its forecasts were. It holds nothing that varies from run to run.</summary>
internal sealed class ReplaySummary(IReadOnlyList<double> levels)
{
    private const int Format = 1;

    // What each key's last forecast published, which its next wait is judged against.
    private readonly Dictionary<string, IReadOnlyList<Quantile>> _published = new(StringComparer.Ordinal);
    private readonly long[] _below = new long[levels.Count];
    private readonly long[] _alerts = new long[Enum.GetValues<AlertKind>().Length];
    private long _covered;
    private long _scored;
    private double _logScoreSum;
    private long _unconverged;

    public void Observe(StreamRecord record)
    {
        switch (record)
        {
            case ForecastRecord forecast:
                Score(forecast);
                break;
            case ModelRecord { Converged: false }:
                _unconverged++;
                break;
            case AlertRecord { State: AlertState.Firing } alert:
                _alerts[(int)alert.Kind]++;
                break;
        }
    }

    public void Forget(string key) => _published.Remove(key);

    /// <summary>One line for a person.</summary>
    public string Describe(EventInput input, EngineCounts counts)
    {
        long setAside = input.SetAside + Enum.GetValues<SetAsideReason>().Sum(counts.SetAside);
        string totals = string.Create(
            CultureInfo.InvariantCulture,
            $"Events: {counts.Events + input.SetAside} ({counts.Merged} merged as ties, {setAside} set aside). Forecasts: {counts.Forecasts}. Models: {counts.Refits}. Alerts: {_alerts.Sum()}."
        );
        IEnumerable<string> coverage = Coverage()
            .Select(share => string.Create(CultureInfo.InvariantCulture, $"{share.Share:F3} at {share.Level}"));
        return _covered == 0
            ? totals
            : string.Create(
                CultureInfo.InvariantCulture,
                $"{totals} Mean log score: {_logScoreSum / _scored:F3}. Share of waits below each quantile: {string.Join(", ", coverage)}."
            );
    }

    public void Write(Stream destination, EventInput input, EngineCounts counts, bool complete)
    {
        using Utf8JsonWriter json = new(destination, new() { Indented = true, NewLine = "\n" });
        json.WriteStartObject();
        json.WriteNumber("format", Format);
        json.WriteBoolean("complete", complete);
        (string, long)[] totals =
        [
            ("keys", input.Keys.Count),
            ("events", counts.Events + input.SetAside),
            ("badRows", input.BadRows),
            ("filtered", input.Filtered),
            ("merged", counts.Merged),
            ("warmUp", counts.WarmUp),
            ("forecasts", counts.Forecasts),
            ("breaks", counts.Breaks),
            ("models", counts.Refits),
            ("unconvergedModels", _unconverged),
            ("failedRefits", counts.FailedRefits),
        ];
        Array.ForEach(totals, total => json.WriteNumber(total.Item1, total.Item2));
        WriteObject(
            "setAside",
            Enum.GetValues<SetAsideReason>()
                .Select(reason => (reason.Name(), (double)counts.SetAside(reason)))
                .Prepend(("wild-stamp", input.SetAside)));
        WriteObject(
            "alerts",
            Enum.GetValues<AlertKind>().Select(kind => (kind.ToString().ToLowerInvariant(), (double)_alerts[(int)kind])));
        WriteObject("coverage", Coverage());
        if (_scored > 0)
        {
            json.WriteNumber("meanLogScore", Math.Round(_logScoreSum / _scored, 6));
        }
        else
        {
            json.WriteNull("meanLogScore");
        }

        json.WriteEndObject();
        json.Flush();
        destination.WriteByte((byte)'\n');

        void WriteObject(string name, IEnumerable<(string Name, double Value)> members)
        {
            json.WriteStartObject(name);
            members.ToList().ForEach(member => json.WriteNumber(member.Name, member.Value));
            json.WriteEndObject();
        }
    }

    private IEnumerable<(string Level, double Share)> Coverage() =>
        _covered == 0 ? [] : levels.Zip(_below, (level, below) => (new Quantile(level, 0).Name, Math.Round((double)below / _covered, 6)));

    private void Score(ForecastRecord forecast)
    {
        if (!forecast.IsBreak)
        {
            _scored++;
            _logScoreSum += forecast.LogScore;
            if (_published.TryGetValue(forecast.Key, out IReadOnlyList<Quantile>? next))
            {
                _covered++;
                for (int i = 0; i < _below.Length; i++)
                {
                    _below[i] += forecast.Wait <= next[i].Seconds ? 1 : 0;
                }
            }
        }

        _published[forecast.Key] = forecast.Next;
    }
}
