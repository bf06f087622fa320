using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Alerts;

/// <summary>Seeded streams in clock time, and the alerts that one key's detectors raise on them with no model.</summary>
internal static class Traffic
{
    public const double Minute = 60;
    public const double Hour = 3600;
    public const double Day = 86_400;

    /// <summary>Seconds from <see cref="WatchedKey.Start"/>, of a Poisson process whose rate is never above the given one.</summary>
    public static IEnumerable<double> Poisson(double seconds, double rateMax, Func<double, double> rate = null, int seed = 1)
    {
        Random random = new(seed);
        for (double time = 0; time < seconds; time -= Math.Log(1 - random.NextDouble()) / rateMax)
        {
            if (rate is null || random.NextDouble() * rateMax < rate(time))
            {
                yield return time;
            }
        }
    }

    public static IEnumerable<double> Beats(int count, double period, double jitter = 0)
    {
        Random random = new(1);
        return Enumerable.Range(0, count).Select(beat => (beat * period) + (jitter * random.NextDouble()));
    }

    public static bool Within(this double time, double start, double seconds) => time >= start && time < start + seconds;

    /// <summary>Busy from nine to five on weekdays.</summary>
    public static double Office(double time) => time % Day / Hour is >= 9 and < 17 && time % (7 * Day) < 5 * Day ? 0.1 : 0.004;

    public static List<AlertRecord> Watch(
        IEnumerable<double> times,
        AlertOptions options = null,
        double until = 0,
        int restartEvery = 0
    ) => Watch(times.Select(time => (time, 1.0)), options, until, restartEvery);

    public static List<AlertRecord> Watch(
        IEnumerable<(double Time, double Count)> rows,
        AlertOptions options = null,
        double until = 0,
        int restartEvery = 0)
    {
        List<AlertRecord> alerts = [];
        options ??= new();
        Random random = new(1);
        double previous = 0;
        DrivenAlerts key = new("key", options, alerts.Add);
        foreach ((int index, (double time, double count)) in rows.Index())
        {
            // The clock passes within each gap, as it does live.
            key.State.OnQuiet(WatchedKey.Start.AddSeconds(previous + (random.NextDouble() * (time - previous))), forecaster: null);
            previous = time;
            key.State.OnCount(WatchedKey.Start.AddSeconds(time), count);
            if (restartEvery > 0 && index % restartEvery == 0)
            {
                key = new("key", options, alerts.Add, key.Save());
            }
        }

        key.State.OnQuiet(WatchedKey.Start.AddSeconds(until), forecaster: null);
        return alerts;
    }

    public static AlertRecord[] Fired(this IEnumerable<AlertRecord> alerts, double after = 0) =>
        [.. alerts.Where(alert => alert.State == AlertState.Firing && alert.At() >= after)];

    public static double At(this AlertRecord alert) => alert.Time.SecondsSince(WatchedKey.Start);

    public static StreamEvent[] Events(this IEnumerable<double> times) =>
        [.. times.Select(time => new StreamEvent("a", WatchedKey.Start.AddSeconds(time)))];
}
