using System.Globalization;
using StreamMtd.Model;

namespace StreamMtd.Tests.Cli.Analysis;

/// <summary>Events from processes whose parameters are known.</summary>
internal static class Simulated
{
    public static PointProcess Burr(params double[] weights) =>
        new(
            Family.Named("burr"),
            new Dictionary<string, double>
            {
                ["scale"] = 1.5,
                ["gamma"] = 2,
                ["shape"] = 3,
            },
            weights);

    public static double[] Times(int events, int seed = 1)
    {
        double time = 0;
        return [.. Burr(0.8, 0.2).SimulateWaits(seed).Take(events).Select(wait => time += wait)];
    }

    public static string WriteTimes(this Scratch scratch, IEnumerable<double> times) =>
        scratch.Write(
            "events.csv",
            "time\n" + string.Concat(times.Select(time => string.Create(CultureInfo.InvariantCulture, $"{time:F9}\n"))));

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
