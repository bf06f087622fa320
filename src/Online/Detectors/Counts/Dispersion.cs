using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>How much more than a Poisson count a window's count varies about its expectation, as a negative binomial's 1 / k.</summary>
[DataContract]
internal struct Dispersion
{
    private const double LogRatioMax = 0.7;

    // However steady a key has been, a tenth more than usual is no surprise.
    private const double InverseKMin = 0.01;

    [DataMember(Order = 0)] private float _windows;
    [DataMember(Order = 1)] private double _meanLogRatio;
    [DataMember(Order = 2)] private double _meanInverse;

    /// <summary>Both counts have had one added. The ratio is capped, so an incident teaches little.</summary>
    public void Add(double logRatio, double expected, double windowsMax)
    {
        _windows = (float)Math.Min(_windows + 1, windowsMax);
        double weight = 1 / _windows;
        _meanLogRatio += weight * (Math.Min(Math.Abs(logRatio), LogRatioMax) - _meanLogRatio);
        _meanInverse += weight * ((1 / expected) - _meanInverse);
    }

    /// <summary>The root of the deviance of a count above its expectation, which is about a z-score.</summary>
    public readonly double Surprise(double seen, double expected, double logRatio)
    {
        // A normal's variance is π/2 times its mean absolute deviation squared.
        double k = 1 / Math.Max((Math.PI / 2 * _meanLogRatio * _meanLogRatio) - _meanInverse, InverseKMin);
        return Math.Sqrt(Math.Max(0, 2 * ((seen * logRatio) - ((seen + k) * Math.Log((seen + k) / (expected + k))))));
    }
}
