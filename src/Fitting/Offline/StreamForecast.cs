using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>What follows a stream's events, under a posterior that may have been fitted to others. It has one owner thread.</summary>
internal sealed class StreamForecast(EventHistory history, Posterior posterior, double elapsed)
{
    // A stream this many times faster or slower than the fitted one was probably read in another unit.
    private const double ScaleRatioMax = 50;

    private readonly Lazy<Prediction> _prediction = new(() => history.Predict(posterior, elapsed));

    /// <summary>The instant that the forecast is made at.</summary>
    public EventTime Time => history.LastEvent.AddSeconds(elapsed);

    /// <exception cref="BadInputException">The posterior cannot forecast.</exception>
    public Prediction Prediction => _prediction.Value;

    /// <summary>A power of ten, in seconds, that holds from 10 to 100 of the fitted mean waits.</summary>
    public double DefaultHorizon => Math.Pow(10, Math.Ceiling(Math.Log10(10 * posterior.Draws.MeanWait)));

    /// <summary>The 95% credible band of the intensity.</summary>
    public (double Low, double High) IntensityBand() => Prediction.IntensityBand();

    /// <summary>The stream's mean wait and the fitted one, if they differ enough to suggest a wrong unit of time.</summary>
    public (double Observed, double Fitted)? ScaleMismatch()
    {
        WaitSeries series = history.Timed.Series;
        double fitted = posterior.Draws.MeanWait;
        bool differs = series.Count >= posterior.Lags && series.MeanWait / fitted is > ScaleRatioMax or < 1 / ScaleRatioMax;
        return differs ? (series.MeanWait, fitted) : null;
    }
}
