using StreamMtd.Model;

namespace StreamMtd.Fitting.Checks;

/// <summary>How well a model explains the waits that it was fitted to, with densities per second. Lower is better.</summary>
/// <param name="NegativeLogLikelihood">At the point estimate: the posterior mean, or the maximum for a baseline.</param>
/// <param name="Dic">The deviance information criterion.</param>
/// <param name="Bic">The Bayesian information criterion.</param>
internal sealed record Criteria(double NegativeLogLikelihood, double Dic, double Bic)
{
    private const int DrawsMax = 400;

    public static Criteria Of(Posterior posterior, WaitSeries series)
    {
        DrawSet draws = posterior.Draws.Thin(DrawsMax);
        Layout layout = draws.Layout;
        WindowLikelihood likelihood = WindowLikelihood.For(new Window(series, layout, draws.MeanWait));
        double Loss(ReadOnlySpan<double> draw) => -likelihood.LoadDraw(layout, draw);

        // The mean of a curved or multimodal posterior may lie off it, and would then give a negative number of parameters.
        double[] losses = [.. Enumerable.Range(0, draws.Count).Select(draw => Loss(draws[draw]))];
        double atMean = Loss([.. posterior.Parameters.Select(parameter => parameter.Mean)]);
        double least = atMean <= losses.Average() ? atMean : losses.Min();
        double dic = (4 * losses.Average()) - (2 * least);
        double bic = (2 * least) + ((layout.Width - 1) * Math.Log(series.Count - layout.Lags));
        return new(least, dic, bic);
    }
}
