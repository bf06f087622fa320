using StreamMtd.Model;

namespace StreamMtd.Tests.Model.Library;

#region Example
/// <summary>Weibull waits, whose scale leans towards the earlier wait.</summary>
public sealed class WeibullFamily() : Family(
    "weibull",
    new Parameter("scale", 0, double.PositiveInfinity, meanWait => Prior.LogNormal(Math.Log(meanWait), 2)),
    new Parameter("shape", 0, 100, _ => Prior.LogNormal(0, 1)),
    new Parameter("memory", 0, 1, _ => Prior.Beta(1, 1)))
{
    public override double LogSurvival(ReadOnlySpan<double> parameters, double wait, double lagged)
    {
        double scale = parameters[0] * Math.Pow(lagged / parameters[0], parameters[2]);
        return -Math.Pow(wait / scale, parameters[1]);
    }

    public override double LogDensity(ReadOnlySpan<double> parameters, double wait, double lagged)
    {
        double logSurvival = LogSurvival(parameters, wait, lagged);
        return Math.Log(-logSurvival * parameters[1] / wait) + logSurvival;
    }
}
#endregion
