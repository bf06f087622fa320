using System.Globalization;

namespace StreamMtd.Bench;

/// <summary>The paper's label sampler in C++, which is the yardstick for fitting speed.</summary>
internal static class GibbsPeer
{
    /// <summary>The length of the paper's own runs.</summary>
    public const int PaperIterations = 155_000;

    // The peer discards this many iterations before those it is asked for, and times them too.
    private const int BurnIn = 5000;

    // It takes minutes, so the studies of one run share it.
    private static Task<(double Seconds, Dictionary<string, double[]> Draws)>? _fit;

    /// <summary>
    /// Fits <c>cluster</c> with 15 lags to the busiest AUD/USD hour, for as long as the paper does unless the run is a quick one.
    /// </summary>
    public static Task<(double Seconds, Dictionary<string, double[]> Draws)> FitBusiestHourAsync(BenchContext bench) =>
        _fit ??= RunAsync(bench, Iterations(bench) - BurnIn);

    /// <summary>The time for some number of iterations, which all cost the same.</summary>
    public static async Task<double> SecondsForAsync(BenchContext bench, int iterations) =>
        (await FitBusiestHourAsync(bench)).Seconds * iterations / Iterations(bench);

    private static int Iterations(BenchContext bench) => bench.Quick ? 2 * BurnIn : PaperIterations;

    private static async Task<(double Seconds, Dictionary<string, double[]> Draws)> RunAsync(BenchContext bench, int iterations)
    {
        string program = await Peers.BuildAsync(bench, "gibbs");
        string times = await File.ReadAllTextAsync(BenchContext.Shared("data/audusd-hour.txt"));
        (string csv, string log) = await BenchContext.ExecuteAsync(
            program,
            ["cluster", "15", "6", "3600", $"{iterations}", "1", "1"],
            times);
        return (Number(log.Trim().Split(' ')[^1]), Columns(csv));
    }

    public static Dictionary<string, double[]> Columns(string csv)
    {
        string[][] rows = [.. csv.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(','))];
        return rows[0]
            .Index()
            .ToDictionary(column => column.Item, column => rows.Skip(1).Select(row => Number(row[column.Index])).ToArray());
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
