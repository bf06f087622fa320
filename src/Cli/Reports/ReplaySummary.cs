using System.Globalization;
using System.Text.Json;
using StreamMtd.Hosting;
using StreamMtd.Ingest.Files;
using StreamMtd.Online;

namespace StreamMtd.Cli.Reports;

/// <summary>What became of a replay's events, and how good its forecasts were. It holds nothing that varies from run to run.</summary>
internal sealed class ReplaySummary(IReadOnlyList<double> levels)
{
    private const int Format = 1;

    // What each key's last forecast published, which its next wait is judged against.
    private readonly Dictionary<string, IReadOnlyList<Quantile>> _published = new(StringComparer.Ordinal);
    private readonly long[] _below = new long[levels.Count];
    private readonly SortedDictionary<double, OutlookCoverage> _outlooks = [];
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
            case OutlookRecord outlook:
                CoverageOf(outlook.Horizon).Observe(outlook);
                break;
            case OutlookOutcome outcome:
                CoverageOf(outcome.Horizon).Observe(outcome);
                break;
            case ModelRecord model:
                _unconverged += model.Converged ? 0 : 1;

                // A key that was evicted and has come back is not judged by what it published before.
                if (model.Model == 1)
                {
                    _published.Remove(model.Key);
                }

                break;
        }
    }

    /// <summary>One line for a person.</summary>
    public string Describe(EventFiles input, Replay replay)
    {
        EngineCounts counts = replay.Counts;
        long setAside = input.SetAside + counts.SetAsideByReason().Sum(reason => reason.Count);
        string totals =
            $"Events: {counts.Events + input.SetAside} ({counts.Merged} merged as ties, {setAside} set aside). "
            + $"Forecasts: {counts.Forecasts}. Models: {counts.Refits}. Alerts: {counts.AlertsByKind().Sum(kind => kind.Count)}."
            + (replay.UnwatchedKeys > 0 ? $" Keys never watched, for too few events: {replay.UnwatchedKeys}." : "");
        IEnumerable<string> coverage = Coverage()
            .Select(share => string.Create(CultureInfo.InvariantCulture, $"{share.Share:F3} at {share.Level}"));
        string score = _scored == 0 ? "" : string.Create(CultureInfo.InvariantCulture, $" Mean log score: {_logScoreSum / _scored:F3}.");
        string waits = _covered == 0 ? "" : $" Share of waits below each quantile: {string.Join(", ", coverage)}.";
        return totals + score + waits + string.Concat(_outlooks.Values.Select(outlooks => outlooks.Describe()));
    }

    public void Write(Stream destination, EventFiles input, Replay replay, bool complete)
    {
        EngineCounts counts = replay.Counts;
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
        WriteObject("setAside", [("wild-stamp", input.SetAside), .. counts.SetAsideByReason()]);
        WriteObject("alerts", [.. counts.AlertsByKind()]);
        WriteObject("coverage", Coverage());
        if (_scored > 0)
        {
            json.WriteNumber("meanLogScore", Math.Round(_logScoreSum / _scored, 6));
        }
        else
        {
            json.WriteNull("meanLogScore");
        }

        json.WriteNumber("unwatchedKeys", replay.UnwatchedKeys);
        if (input.BadMarks is { } badMarks)
        {
            json.WriteNumber("badMarks", badMarks);
        }

        if (_outlooks.Count > 0)
        {
            json.WriteStartArray("outlooks");
            _outlooks.Values.ToList().ForEach(outlooks => outlooks.Write(json));
            json.WriteEndArray();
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

    private OutlookCoverage CoverageOf(double horizon)
    {
        if (!_outlooks.TryGetValue(horizon, out OutlookCoverage? coverage))
        {
            _outlooks[horizon] = coverage = new(horizon);
        }

        return coverage;
    }

    private void Score(ForecastRecord forecast)
    {
        if (!forecast.IsBreak)
        {
            _scored++;
            _logScoreSum += forecast.LogScore;
            if (_published.TryGetValue(forecast.Key, out IReadOnlyList<Quantile>? next) && next.Count > 0)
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
