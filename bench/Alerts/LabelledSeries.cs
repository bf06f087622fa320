using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Alerts;

/// <summary>The incidents of one source, how many were caught, and the false alerts in its key-weeks.</summary>
internal readonly record struct IncidentTally(int Incidents, int Caught, int False, double KeyWeeks)
{
    public double F1 => 2.0 * Caught / (Incidents + Caught + False);

    public double FalseAKeyWeek => False / KeyWeeks;

    public static IncidentTally Sum(IncidentTally a, IncidentTally b) =>
        new(a.Incidents + b.Incidents, a.Caught + b.Caught, a.False + b.False, a.KeyWeeks + b.KeyWeeks);
}

/// <summary>Rows of totals with labelled incidents. It is scored in this process, so that a study can vary what no option sets.</summary>
internal sealed class LabelledSeries
{
    private readonly double[] _times;
    private readonly double[] _counts;
    private readonly (double Start, double End)[] _incidents;
    private readonly double _step;
    private readonly double _scoredFrom;

    private LabelledSeries(string name, string[][] incidents)
    {
        using StreamReader reader = new(
            new GZipStream(File.OpenRead(BenchContext.Shared($"data/incidents/{name}")), CompressionMode.Decompress));
        string[][] rows = [.. reader.ReadToEnd().TrimEnd().Split('\n').Skip(1).Select(row => row.Split(','))];
        Source = name.Split('/')[0];
        _times = [.. rows.Select(row => Seconds(row[0]))];
        _counts = [.. rows.Select(row => double.Parse(row[1], CultureInfo.InvariantCulture))];
        _incidents = [.. incidents.Select(incident => (Seconds(incident[0]), Seconds(incident[1])))];
        _step = _times.Skip(1).Zip(_times, (time, before) => time - before).Order().ElementAt(_times.Length / 2);
        _scoredFrom = _times[0] + Math.Min(0.15 * (_times[^1] - _times[0]), Clock.Week);
    }

    public string Source { get; }

    public static LabelledSeries[] ReadAll()
    {
        string labels = File.ReadAllText(BenchContext.Shared("data/incidents/labels.json"));
        Dictionary<string, string[][]> incidents = JsonSerializer.Deserialize<Dictionary<string, string[][]>>(labels)!;
        return [.. incidents.Select(one => new LabelledSeries(one.Key, one.Value))];
    }

    public IncidentTally Score(AlertOptions options)
    {
        List<AlertRecord> alerts = [];
        KeyAlerts key = new DrivenAlerts(Source, options, alerts.Add).State;
        foreach ((double time, double count) in _times.Zip(_counts))
        {
            key.OnCount(EventTime.FromSeconds(time), count);
        }

        double[] fired = [.. alerts.Where(alert => alert.State == AlertState.Firing).Select(alert => alert.Time.SecondsSince(new(0)))];
        int[] scored = [.. Enumerable.Range(0, _incidents.Length).Where(index => _incidents[index].Start >= _scoredFrom)];
        return new(
            scored.Length,
            scored.Intersect(fired.Select(IncidentAt)).Count(),
            fired.Count(time => time >= _scoredFrom && IncidentAt(time) < 0 && !IsInMissingRows(time)),
            _times.Count(time => time >= _scoredFrom) * _step / Clock.Week);
    }

    private static double Seconds(string stamp) =>
        DateTimeOffset.Parse(stamp, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal).ToUnixTimeSeconds();

    // The row after an incident's last still counts for it.
    private int IncidentAt(double time) => Array.FindLastIndex(_incidents, one => time >= one.Start && time < one.End + (2 * _step));

    // The labels say nothing of those, nor of the row that ends them.
    private bool IsInMissingRows(double time)
    {
        int row = Array.FindLastIndex(_times, start => start <= time);
        return time >= _times[row] + _step || _times[row] - _times[row - 1] > 1.5 * _step;
    }
}
