using StreamMtd.Model;

namespace StreamMtd.Tests.Model.Library;

#region Example
/// <summary>Exponential waits joined by a Clayton copula, so that short waits come in runs.</summary>
public sealed class ClaytonFamily() : CopulaFamily(
    "clayton",
    new Parameter("mean", 0, double.PositiveInfinity, meanWait => Prior.LogNormal(Math.Log(meanWait), 2)),
    new Parameter("theta", 0.01, 15, _ => Prior.LogNormal(0, 1)))
{
    protected override double MarginLogDensity(ReadOnlySpan<double> parameters, double wait) =>
        -Math.Log(parameters[0]) - (wait / parameters[0]);

    protected override double MarginCdf(ReadOnlySpan<double> parameters, double wait) =>
        1 - Math.Exp(-wait / parameters[0]);

    protected override double CopulaLogDensity(ReadOnlySpan<double> parameters, double u, double v)
    {
        double theta = parameters[1];
        return Math.Log(1 + theta) - ((1 + theta) * Math.Log(u * v)) - ((2 + (1 / theta)) * Math.Log(Sum(theta, u, v)));
    }

    protected override double CopulaConditional(ReadOnlySpan<double> parameters, double u, double v)
    {
        double theta = parameters[1];
        return Math.Pow(Math.Pow(v, theta) * Sum(theta, u, v), -1 - (1 / theta));
    }

    private static double Sum(double theta, double u, double v) => Math.Pow(u, -theta) + Math.Pow(v, -theta) - 1;
}
#endregion
