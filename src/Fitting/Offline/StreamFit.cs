using StreamMtd.Fitting.Checks;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>A posterior together with the waits and options that gave it, which its checks need.</summary>
internal sealed class StreamFit(FitResult result, WaitSeries series, FitOptions options)
{
    public Posterior Posterior => result.Posterior;

    public double SamplingSeconds => result.SamplingSeconds;

    /// <summary>The parameters that ESS and R-hat are judged by.</summary>
    public IEnumerable<ParameterSummary> Monitored => Posterior.Monitored(Posterior.Parameters, Posterior.Lags);

    public IReadOnlyList<string> Warnings() => FitWarnings.Of(Posterior, series, options);

    public Criteria InformationCriteria() => Criteria.Of(Posterior, series);

    public FitChecks Check(CancellationToken cancellation) => FitChecker.Run(Posterior, series, options, cancellation);
}
