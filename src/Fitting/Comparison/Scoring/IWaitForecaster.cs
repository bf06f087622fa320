namespace StreamMtd.Fitting.Comparison;

/// <summary>A fitted model that follows a stream, with a distribution for the coming wait at each step.</summary>
internal interface IWaitForecaster
{
    /// <summary>The coming wait's quantiles, in seconds, at levels that rise.</summary>
    void Quantiles(ReadOnlySpan<double> levels, Span<double> waits);

    /// <summary>Returns the log density of the wait, per second, and then adds the wait to the history.</summary>
    double Observe(double wait);
}
