using MathNet.Numerics.Distributions;
using StreamMtd.Model;

namespace StreamMtd.Bench.Ahead;

/// <summary>A stream on which forecasts further ahead are scored, with a horizon that suits it.</summary>
internal sealed record AheadStream(string Name, double Horizon, Func<IEnumerable<StreamEvent>> Read)
{
    private const int SimulatedRows = 30_000;

    /// <summary>The constants were chosen on these.</summary>
    public static AheadStream[] Tuning { get; } =
    [
        Real("stocks/bac.csv.gz", 60),
        RegularHours(Real("stocks/bac.csv.gz", 60)),
        Real("stocks/aig.csv.gz", 60),
        Real("audusd-week.csv", 60),
        Real("lobster-aapl.csv", 1),
        Real("trades-week.csv", 60),
        Real("marked/salton.csv.gz", 86_400),
        Simulated("Poisson", 60, random => Waits(() => Exponential.Sample(random, 2))),
        Simulated("heartbeat", 600, random => Enumerable.Range(0, SimulatedRows).Select(i => At(Normal.Sample(random, 10 * i, 0.05)))),
    ];

    public static AheadStream[] HeldOut { get; } =
    [
        Real("stocks/ibm.csv.gz", 60),
        RegularHours(Real("stocks/ibm.csv.gz", 60)),
        Real("taq-trades.csv", 60),
        Real("marked/cme.csv.gz", 10),
        Real("marked/crypto.csv.gz", 1),
        Real("dukascopy-usatech.csv", 60),
        Real("nasa-july.csv.gz", 900, rowsMax: 400_000),
        Real("marked/comcat.csv.gz", 604_800),
        Simulated("Poisson, 1 µs apart", 1e-3, random => Waits(() => Exponential.Sample(random, 1e6))),
        Simulated("Poisson, 20 a tick", 60, random => Totals(random, 1, 20).SelectMany(AsTies)),
        Simulated("totals each minute", 900, random => Totals(random, 60, 3)),
    ];

    private static AheadStream Real(string file, double horizon, int rowsMax = int.MaxValue) =>
        new(
            $"`{Path.GetFileName(file).Split('.')[0]}`",
            horizon,
            () => RealStreams.Times(file).Take(rowsMax).OrderBy(time => time.Nanoseconds).Select(time => new StreamEvent("key", time)));

    // New York's 09:30 to 16:00, in summer time.
    private static AheadStream RegularHours(AheadStream stock) =>
        new(
            $"{stock.Name}, regular hours",
            stock.Horizon,
            () => stock.Read().Where(row => row.Time.ToDateTimeOffset().TimeOfDay.TotalHours is >= 13.5 and < 20));

    private static AheadStream Simulated(string name, double horizon, Func<Random, IEnumerable<StreamEvent>> make) =>
        new(name, horizon, () => make(Seeds.Stream(1)));

    private static StreamEvent At(double seconds) => new("key", EventTime.FromSeconds(1.7e9).AddSeconds(seconds));

    private static IEnumerable<StreamEvent> AsTies(StreamEvent row) => Enumerable.Repeat(row with { Count = 1 }, (int)row.Count);

    private static IEnumerable<StreamEvent> Waits(Func<double> next)
    {
        double seconds = 0;
        return Enumerable.Range(0, SimulatedRows).Select(_ => At(seconds += next()));
    }

    private static IEnumerable<StreamEvent> Totals(Random random, double period, double mean) =>
        Enumerable.Range(0, SimulatedRows / 3).Select(i => At(period * i) with { Count = Poisson.Sample(random, mean) });
}
