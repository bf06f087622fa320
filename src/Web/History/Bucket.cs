using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>What a chart needs of one record or of a stretch of them, in 20 bytes.</summary>
/// <remarks>
/// Intensities are averaged harmonically. At an event the expected value of 1 / intensity is the mean wait, so that average
/// is on the scale of the observed rate, where a plain mean would be far above it on a bursty stream.
/// </remarks>
internal struct Bucket : IStep<Bucket>
{
    private const float ShareUnit = 10_000;
    private const ushort UnknownShare = ushort.MaxValue;

    // Sums over the events. With no event, they hold the latest tick's values.
    private float _inverse;
    private float _inverseLow;
    private float _inverseHigh;
    private ushort _endogeneity;

    public ushort Swaps { get; private set; }

    public int Events { get; private set; }

    public static Bucket Swap => new() { Swaps = 1 };

    /// <summary>NaN when the stretch has no forecast or tick, as are the three below.</summary>
    public readonly float Intensity => Mean(_inverse);

    public readonly float Low => Mean(_inverseLow);

    public readonly float High => Mean(_inverseHigh);

    public readonly float Endogeneity => _inverse > 0 && _endogeneity != UnknownShare ? _endogeneity / ShareUnit : float.NaN;

    public static Bucket Of(ForecastRecord forecast) =>
        Of(1, forecast.Intensity, forecast.IntensityLow, forecast.IntensityHigh, forecast.Endogeneity);

    public static Bucket Of(TickRecord tick, double? endogeneity) =>
        Of(0, tick.Intensity, tick.IntensityLow, tick.IntensityHigh, endogeneity);

    public void Merge(in Bucket later)
    {
        Swaps = ushort.CreateSaturating(Swaps + later.Swaps);
        if (later._inverse == 0)
        {
            return;
        }

        if (Events == 0)
        {
            _inverse = later._inverse;
            _inverseLow = later._inverseLow;
            _inverseHigh = later._inverseHigh;
        }
        else if (later.Events > 0)
        {
            _inverse += later._inverse;
            _inverseLow += later._inverseLow;
            _inverseHigh += later._inverseHigh;
        }

        Events += later.Events;
        _endogeneity = later._endogeneity;
    }

    private static Bucket Of(int events, double intensity, double low, double high, double? endogeneity) =>
        new()
        {
            Events = events,
            _inverse = Invert(intensity),
            _inverseLow = Invert(low),
            _inverseHigh = Invert(high),
            _endogeneity = endogeneity is { } share ? (ushort)((share * ShareUnit) + 0.5) : UnknownShare,
        };

    // Held to a range in which a float can sum them, and in which none is zero.
    private static float Invert(double intensity) => 1 / (float)Math.Clamp(intensity, 1e-20, 1e20);

    private readonly float Mean(float inverse) => inverse > 0 ? Math.Max(Events, 1) / inverse : float.NaN;
}
