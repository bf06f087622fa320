using System.Globalization;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;
using static StreamMtd.Bench.PaperStudy;

namespace StreamMtd.Bench;

/// <summary>The paper's seasonal model of days with strong vapour transport, with a day as the second.</summary>
internal static class PaperVapour
{
    public static void Run(FitOptions options)
    {
        IEnumerable<double> days = File.ReadLines(BenchContext.Shared("data/ivt-events.csv"))
            .Skip(1)
            .Select(line => double.Parse(line.Split(',')[0], CultureInfo.InvariantCulture));
        WaitSeries series = EventHistory
            .FromSeconds(days, new TimingOptions { ResolutionSeconds = 0 }, start: 0, end: 14_965)
            .Timed.Series;
        options = options with { Family = Family.Named("scaled-lomax"), Season = new Season(5, 365, SeasonKind.Paper) };
        Posterior mtd = Sampler.Fit(series, options).Posterior;

        // The renewal process keeps the lags, which it ignores, so that both likelihoods have the same terms.
        Posterior renewal = Sampler.Fit(series, options with { Family = new Renewal() }).Posterior;
        double dic = Criteria.Of(mtd, series).Dic;
        double renewalDic = Criteria.Of(renewal, series).Dic;
        IEnumerable<int> leading = mtd
            .Parameters.TakeLast(mtd.Lags)
            .Index()
            .OrderByDescending(weight => weight.Item.Mean)
            .Take(4)
            .Select(weight => weight.Index + 1)
            .Order();

        Console.WriteLine("### Vapour transport\n");
        BenchContext.Table(
            ["", "the paper", "ours"],
            [
                ["α", "2.01 (1.72, 2.35)", Interval(mtd["shape"])],
                ["φ", "4.92 (3.35, 6.92)", Interval(mtd["scale"])],
                ["sin1", "-0.58", Interval(mtd["sin1"])],
                ["cos1", "-0.68", Interval(mtd["cos1"])],
                ["cos2", "-0.53", Interval(mtd["cos2"])],
                ["leading lags", "1, 2, 4, 5", string.Join(", ", leading)],
                ["DIC, and a renewal process's", "5981, 6284", $"{dic:F0}, {renewalDic:F0}"],
                [
                    "the same, without the season's Jacobian",
                    "",
                    $"{dic + (2 * LogJacobian(mtd, series)):F0}, {renewalDic + (2 * LogJacobian(renewal, series)):F0}",
                ],
            ]);
    }

    /// <summary>−Σ log μ(t_i). It is linear in the harmonics, so leaving it out moves DIC by twice its value at their mean.</summary>
    private static double LogJacobian(Posterior posterior, WaitSeries series)
    {
        SeasonalWaits seasonal = new(new Window(series, posterior.Draws.Layout));
        seasonal.Set(posterior.Draws.Layout.SeasonPart([.. posterior.Parameters.Select(parameter => parameter.Mean)]));
        return seasonal.LogJacobian;
    }

    /// <summary>Independent waits with the margin of <c>scaled-lomax</c>, Lomax(αφ, α − 1), and its priors.</summary>
    private sealed class Renewal() : Family("renewal", [.. Named("scaled-lomax").Parameters])
    {
        public override double LogDensity(ReadOnlySpan<double> parameters, double wait, double lagged) =>
            LogSurvival(parameters, wait, lagged) + Math.Log((parameters[1] - 1) / ((parameters[0] * parameters[1]) + wait));

        public override double LogSurvival(ReadOnlySpan<double> parameters, double wait, double lagged) =>
            (1 - parameters[1]) * Math.Log(1 + (wait / (parameters[0] * parameters[1])));
    }
}
