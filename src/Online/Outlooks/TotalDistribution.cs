using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// The distribution of a window's total, given a forecast of ln(1 + total). It is that of the errors in recent windows whose forecast was
/// about as high, since a quiet hour errs otherwise than a busy one.
/// </summary>
[DataContract]
internal sealed class TotalDistribution
{
    private const int Bins = 5;

    // Until a bin has this many errors of its own, it takes everyone's.
    private const int ErrorsLeast = 8;

    private static readonly float MeanKept = DecayingMean.Keeping(500);

    [DataMember(Order = 0)] private short[] _errors = new short[Bins * RecentErrors.Capacity];
    [DataMember(Order = 1)] private long[] _errorsAdded = new long[Bins];

    // The sum of totals over the sum of forecasts. A mean of ratios would be ruled by one jump from nothing.
    [DataMember(Order = 2)] private DecayingMean[] _ratios = new DecayingMean[Bins];

    /// <summary>The forecast of ln(1 + total).</summary>
    [DataMember(Order = 3)] public float Centre { get; private set; }

    // Among the bins, as a real number.
    [DataMember(Order = 4)] private float _position;

    public double Mean
    {
        get
        {
            double scale = Math.Exp(Centre);
            return _ratios[0].IsEmpty ? Math.Max(0, scale - 1) : scale * Blend(_ratios[Below].Value, _ratios[Below + 1].Value);
        }
    }

    private int Below => Math.Min((int)_position, Bins - 2);

    /// <param name="centre">The forecast of ln(1 + total).</param>
    /// <param name="height">From -1 for the key's lowest forecasts to 1 for its highest.</param>
    public void MoveTo(float centre, float height)
    {
        Centre = centre;
        _position = (Math.Clamp(height, -1, 1) + 1) * (Bins - 1) / 2;
    }

    public double Quantile(double level) =>
        Math.Max(0, Math.Exp(Centre + Blend(ErrorsOf(Below).Quantile(level), ErrorsOf(Below + 1).Quantile(level))) - 1);

    /// <param name="logTotal">ln(1 + total).</param>
    public double ChanceBelow(double logTotal) =>
        Blend(ErrorsOf(Below).ShareBelow(logTotal - Centre), ErrorsOf(Below + 1).ShareBelow(logTotal - Centre));

    public void Learn(double total, float logTotal)
    {
        int nearest = (int)MathF.Round(_position);
        for (int bin = 0; bin < Bins; bin++)
        {
            long known = _errorsAdded[bin];
            if (bin == nearest || known < ErrorsLeast || (known < RecentErrors.Capacity && Math.Abs(_position - bin) < 1))
            {
                ErrorsOf(bin).Add(logTotal - Centre);
                _errorsAdded[bin]++;
                _ratios[bin].Add(total, MeanKept, weight: MathF.Exp(Centre));
            }
        }
    }

    private RecentErrors ErrorsOf(int bin) => new(_errors.AsSpan(bin * RecentErrors.Capacity, RecentErrors.Capacity), _errorsAdded[bin]);

    private double Blend(double below, double above) => double.Lerp(below, above, _position - Below);
}
