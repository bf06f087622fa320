using MathNet.Numerics;
using MathNet.Numerics.Statistics;
using StreamMtd.Model;

namespace StreamMtd.Fitting.Checks;

/// <summary>The model's margin at waits that are evenly spaced on a log scale, beside the data's in a bin about each.</summary>
internal sealed record MarginCheck(Curve Density, Curve Hazard, double[] DataDensity, double[] DataHazard)
{
    private const int Bins = 36;
    private const int FormulaDraws = 200;
    private const int SimulatedDraws = 40;

    public static MarginCheck Of(Posterior posterior, WaitSeries series, CancellationToken cancellation)
    {
        double[] waits = WithoutSeason(posterior, series);

        // The ends are widened so that equal waits still have bins to fall in.
        double[] edges = Generate.LogSpaced(Bins + 1, Math.Log10(0.99 * waits.Quantile(0.005)), Math.Log10(1.01 * waits.Quantile(0.997)));
        (double Low, double High)[] bins = [.. edges.Zip(edges.Skip(1))];
        double[] middles = [.. bins.Select(bin => Math.Sqrt(bin.Low * bin.High))];
        double[] counts = [.. bins.Select(bin => (double)waits.Count(wait => wait >= bin.Low && wait < bin.High))];
        double[] exposures = [.. bins.Select(bin => waits.Sum(wait => Math.Clamp(wait, bin.Low, bin.High) - bin.Low))];

        bool hasFormula = posterior.Family.MarginAt(posterior.Draws.Layout.FamilyPart(posterior.Draw(0))) is not null;
        DrawSet draws = posterior.Draws.Thin(hasFormula ? FormulaDraws : SimulatedDraws);
        List<double[]> densities = [];
        List<double[]> hazards = [];
        foreach (PointProcess process in Enumerable.Range(0, draws.Count).Select(draw => new PointProcess(draws.Only(draw))))
        {
            cancellation.ThrowIfCancellationRequested();
            densities.Add([.. middles.Select(process.MarginDensity)]);
            hazards.Add([.. densities[^1].Zip(middles, (density, wait) => density / process.MarginSurvival(wait))]);
        }

        return new(
            Curve.Across(middles, densities),
            Curve.Across(middles, hazards),
            [.. counts.Zip(bins, (count, bin) => count / waits.Length / (bin.High - bin.Low))],
            [.. counts.Zip(exposures, (count, exposure) => exposure > 0 ? count / exposure : 0)]);
    }

    private static double[] WithoutSeason(Posterior posterior, WaitSeries series)
    {
        if (posterior.Season is not { } season)
        {
            return series.Waits;
        }

        SeasonClock clock = new(season, posterior.Draws.Layout.SeasonPart([.. posterior.Parameters.Select(parameter => parameter.Mean)]));
        return [.. series.Waits.Select((wait, i) => clock.Convert(season.Phase(series.StartOf(i)), wait).Wait)];
    }
}
