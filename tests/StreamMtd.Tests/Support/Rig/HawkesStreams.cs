using MathNet.Numerics.Distributions;
using StreamMtd.Model;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>Simulated streams whose triggering is known. Their mean wait is about a second.</summary>
internal static class HawkesStreams
{
    private const int WarmUp = 100;
    private const int Window = 2000;

    /// <summary>By source and then by target: a leader, its follower, and a type that only brings on itself.</summary>
    public static double[][] ThreeTypes { get; } =
    [
        [0.3, 0.4, 0],
        [0.1, 0.2, 0],
        [0, 0, 0.5],
    ];

    public static Func<Random, double> Exponential(double mean) => random => -mean * Math.Log(1 - random.NextDouble());

    /// <summary>Omori's law, whose density falls as the delay to the power of −1.5.</summary>
    public static Func<Random, double> PowerLaw(double scale) => random => scale * (Math.Pow(1 - random.NextDouble(), -2) - 1);

    /// <summary>Gamma delays of shape 3, whose density rises before it falls, as no mixture of exponentials does.</summary>
    public static Func<Random, double> Humped(double mean) => random => Gamma.Sample(random, 3, 3 / mean);

    /// <summary>The waits of <see cref="Events"/>. They have types if the matrix has several rows.</summary>
    public static WaitSeries Hawkes(double[][] influence, Func<Random, double> delay, int seconds, int seed)
    {
        WaitSeries typed = WaitsOf(Events(influence, delay, seconds, seed));
        return influence.Length > 1 ? typed : new(typed.Waits, typed.Ends);
    }

    public static WaitSeries WaitsOf(StreamEvent[] events, TieRule ties = TieRule.Merge) =>
        Waits.From(events.Select(one => one.Time), new() { Ties = ties }, types: Array.ConvertAll(events, one => one.Type)).Series;

    /// <summary>A Hawkes process, built from its clusters, with types named from A. Its stamps are rounded down to the tick.</summary>
    public static StreamEvent[] Events(double[][] influence, Func<Random, double> delay, int seconds, int seed, double tick = 1e-9)
    {
        const int Lead = 1000;
        Random random = Seeds.Stream(seed);
        double outsideRate = 1 - influence.Average(row => row.Sum());
        List<(double Time, int Type)> events = [];
        for (double time = -Lead; time < seconds; time += Exponential(1 / outsideRate)(random))
        {
            events.Add((time, random.Next(influence.Length)));
        }

        for (int parent = 0; parent < events.Count; parent++)
        {
            foreach ((int target, double mean) in influence[events[parent].Type].Index().Where(entry => entry.Item > 0))
            {
                for (int child = Poisson.Sample(random, mean); child > 0; child--)
                {
                    events.Add((events[parent].Time + delay(random), target));
                }
            }
        }

        EventTime Stamp(double time) => new((long)(time / tick) * (long)Math.Round(tick * 1e9));
        return
        [
            .. events
                .Where(one => one.Time > 0 && one.Time < seconds)
                .OrderBy(one => one.Time)
                .Select(one => new StreamEvent(StreamEvent.DefaultKey, Stamp(one.Time)) { Type = $"{(char)('A' + one.Type)}" }),
        ];
    }

    /// <summary>A Poisson process whose rate swings between 0.2 and 1.8 a second.</summary>
    public static WaitSeries Drifting(double period, int seconds, int seed)
    {
        Random random = Seeds.Stream(seed);
        List<double> times = [];
        for (double time = 0; time < seconds; time += Exponential(1 / 1.8)(random))
        {
            if (1.8 * random.NextDouble() < 1 + (0.8 * Math.Sin(2 * Math.PI * time / period)))
            {
                times.Add(time);
            }
        }

        return WaitSeries.Of(times.Skip(1).Zip(times, (later, earlier) => later - earlier));
    }

    /// <summary>The windows of a key that refits when its window has doubled, and then every 1,000 waits.</summary>
    public static IEnumerable<WaitSeries> LiveWindows(WaitSeries stream)
    {
        for (int end = WarmUp; end <= stream.Count; end += Math.Min(end, 1000))
        {
            yield return stream.Slice(Math.Max(0, end - Window), Math.Min(end, Window));
        }
    }

    /// <summary>How far the mean of some fits is from <see cref="ThreeTypes"/>, in the entry where it is furthest.</summary>
    public static double ThreeTypesError(IEnumerable<Excitation> fits) =>
        fits.SelectMany(fit => fit.Influence)
            .GroupBy(pair => (pair.Source, pair.Target), pair => pair.Events - ThreeTypes[pair.Source[0] - 'A'][pair.Target[0] - 'A'])
            .Max(errors => Math.Abs(errors.Average()));
}
