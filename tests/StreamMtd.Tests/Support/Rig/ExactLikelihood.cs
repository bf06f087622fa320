using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>
/// The likelihood as the model states it, in plain double precision. It is the reference that <see cref="WindowLikelihood"/>
/// is tested against.
/// </summary>
internal static class ExactLikelihood
{
    /// <summary>
    /// The log density of every wait after the first <c>lags</c>, plus the log survival of the open one, averaged over the
    /// draws wait by wait.
    /// </summary>
    public static double Of(DrawSet draws, WaitSeries series)
    {
        ExactMixture mixture = new(draws);
        mixture.Append(series.Slice(0, draws.Layout.Lags));
        double total = 0;
        for (int i = draws.Layout.Lags; i < series.Count; i++)
        {
            mixture.Start = series.StartOf(i);
            mixture.TailAt(series.Waits[i]);
            total += mixture.LastLogDensity;
            mixture.Append(series.Waits[i], series.Ends[i]);
        }

        if (series.OpenWait > 0)
        {
            total += mixture.TailAt(series.OpenWait).LogSurvival;
        }

        return total;
    }
}
