namespace StreamMtd.Web;

/// <summary>
/// The range around an expected count that holds about 90% of ordinary steps. It is symmetric after Anscombe's transform,
/// sqrt(count + 3/8), which gives a Poisson count a standard deviation of 1/2 whatever its mean.
/// </summary>
internal readonly struct UsualRange
{
    private const double Offset = 0.375;
    private const double PoissonDeviation = 0.5;
    private const int StepsMin = 10;

    // The bounds on 80% and 90% of a standard normal variable's absolute values.
    private const double Normal80 = 1.2816;
    private const double Normal90 = 1.6449;

    private readonly double _halfWidth;

    /// <summary>Scales up from the 80th percentile of the residuals, so that an outage with no alert yet hardly widens it.</summary>
    public UsualRange(IEnumerable<CountStep> ordinary)
    {
        double[] residuals = [.. ordinary.Select(step => Math.Abs(Transform(step.Count) - Transform(step.Expected))).Order()];
        double deviation = residuals.Length < StepsMin ? 0 : residuals[(int)(0.8 * residuals.Length)] / Normal80;
        _halfWidth = Normal90 * Math.Max(deviation, PoissonDeviation);
    }

    public float Low(float expected) => Invert(Transform(expected) - _halfWidth);

    public float High(float expected) => Invert(Transform(expected) + _halfWidth);

    private static double Transform(float count) => Math.Sqrt(count + Offset);

    private static float Invert(double root) => (float)Math.Max(0, (root * Math.Abs(root)) - Offset);
}
