using StreamMtd.Cli.Configuration;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;

namespace StreamMtd.Cli.Reports;

/// <summary>Writes a posterior and its checks as a page, whose size does not grow with the events or the draws.</summary>
internal static class FitReport
{
    private const int TracePointsMax = 600;
    private const int QuantilePointsMax = 400;

    public static void Write(Stream html, string title, StreamFit fit, CancellationToken cancellation)
    {
        Posterior posterior = fit.Posterior;
        FitChecks checks = fit.Check(cancellation);
        double[] pits = [.. checks.Pit.Order()];
        int[] draws = Spread(posterior.DrawCount, TracePointsMax);
        HashSet<ParameterSummary> traced = [.. fit.Monitored];
        Dictionary<string, IEnumerable<double>> traces = posterior
            .Parameters.Index()
            .Where(column => traced.Contains(column.Item))
            .ToDictionary(column => column.Item.Name, column => draws.Select(draw => posterior.Draw(draw)[column.Index]));
        var data = new
        {
            Title = title,
            Family = posterior.Family.Name,
            posterior.Lags,
            posterior.Events,
            Draws = posterior.DrawCount,
            posterior.Endogeneity,
            TimeScales = posterior.Excitation?.TimeScales(),
            Influence = posterior.Excitation?.ByPair(pair => pair.Events),
            InfluenceDelay = posterior.Excitation?.ByPair(pair => pair.DelaySeconds),
            InfluenceLow = posterior.Excitation?.ByPair(pair => pair.Low),
            InfluenceHigh = posterior.Excitation?.ByPair(pair => pair.High),
            Parameters = posterior.Parameters.ToDictionary(parameter => parameter.Name),
            TraceDraws = draws.Select(draw => draw + 1),
            Traces = traces,
            PitCount = pits.Length,
            PitQuantiles = Spread(pits.Length, QuantilePointsMax).Select(rank => pits[rank]),
            Checks = checks with
            {
                Pit = [],
                Warnings = [.. checks.Warnings.Select(FlagNames.Replace)],
            },
        };
        ReportPage.Write(html, title, ["fit.js"], data);
    }

    /// <summary>The middles of equal parts of 0 to <paramref name="count"/>.</summary>
    private static int[] Spread(int count, int most)
    {
        int parts = Math.Min(count, most);
        return [.. Enumerable.Range(0, parts).Select(part => (int)((part + 0.5) * count / parts))];
    }
}
