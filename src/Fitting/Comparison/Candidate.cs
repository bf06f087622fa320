using StreamMtd.Fitting.Checks;
using StreamMtd.Model;

namespace StreamMtd.Fitting.Comparison;

/// <summary>A model in a comparison. Either of its functions throws <see cref="BadInputException"/> when it cannot be fitted.</summary>
/// <param name="Name">Its name in the results.</param>
/// <param name="Options">What it would run live with, or null for a baseline.</param>
/// <param name="Forecast">Fits the first series, and returns a forecaster of the second, which follows it.</param>
/// <param name="Explain">Fits a series, and says how well that explains it.</param>
internal sealed record Candidate(
    string Name,
    FitOptions? Options,
    Func<WaitSeries, WaitSeries, IWaitForecaster> Forecast,
    Func<WaitSeries, Criteria> Explain)
{
    /// <summary>The baseline is conditioned on as many waits as a family is, so that their likelihoods have the same terms.</summary>
    public static Candidate Of(Baseline baseline, int lags) =>
        new(
            baseline.Name,
            null,
            (window, _) => baseline.Fit(window.Waits, lags).Forecaster,
            window => baseline.Fit(window.Waits, lags).Criteria);

    /// <summary>
    /// The family forecasts as it does live: refitted with the live effort, compressed, and mixed with a learner if its options say so.
    /// </summary>
    public static Candidate Of(string name, FitOptions options, CancellationToken cancellation)
    {
        FitOptions live = options with { Season = options.Season is { } season ? season with { Kind = SeasonKind.Clock } : null };
        IWaitForecaster Forecast(WaitSeries window, WaitSeries following)
        {
            RefitOutcome outcome = Refitter.Run(window, live, current: null, cancellation);
            LiveModel model = outcome.Model ?? throw new BadInputException(outcome.Failure!);
            return new Live(new Ensemble(model, window, live.Calibrates), following);
        }

        Criteria Explain(WaitSeries window)
        {
            FitOptions refit = options with { Ess = options.Ess ?? Refitter.DefaultEss };
            return Criteria.Of(Sampler.Fit(window, refit, cancellation: cancellation).Posterior, window);
        }

        return new(name, live, Forecast, Explain);
    }

    private sealed class Live(Ensemble forecaster, WaitSeries following) : IWaitForecaster
    {
        private int _next;

        public void Quantiles(ReadOnlySpan<double> levels, Span<double> waits)
        {
            forecaster.Posterior.Resume(following.StartOf(_next));
            forecaster.Forecast.Quantiles(levels, elapsed: 0, waits);
        }

        public double Observe(double wait)
        {
            forecaster.Posterior.Resume(following.StartOf(_next));
            EventLabel label = new(following.Types?.Codes[_next], Mark: null);
            double logScore = forecaster.Observe(wait, following.Ends[_next], label).LogScore;
            _next++;
            return logScore;
        }
    }
}
