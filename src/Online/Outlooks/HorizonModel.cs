using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>Forecasts a key's count and volume over one horizon, and learns from each window as it ends. Its memory is constant.</summary>
[DataContract]
internal sealed class HorizonModel
{
    private const int CountTarget = 0;
    private const int VolumeTarget = 1;

    // The outer bins of errors lie this many standard deviations from the key's mean forecast.
    private const float HeightDeviations = 1.4f;
    private const int HeightWindows = 2000;
    private const float LogWeightMax = 3;

    // Keeps every total finite, whatever the marks.
    private const double VolumeInSizesMax = 1e24;
    private const float CentreMax = 60;

    // About the least share that a sample of errors can show.
    private const double ChanceLeast = 0.005;

    private static readonly double LogOfHalfAnEvent = Math.Log(1.5);

    [DataMember(Order = 0)] private RidgeRegression _regression = new();
    [DataMember(Order = 1)] private TotalDistribution _count = new();

    // In units of a typical mark.
    [DataMember(Order = 2)] private TotalDistribution? _volume;

    [DataMember(Order = 3)] private int _windows;
    [DataMember(Order = 4)] private float _meanCentre;
    [DataMember(Order = 5)] private float _centreVariance;

    [DataMember(Order = 6)] public required OutlookFeatures Features { get; init; }

    public double NoEvent
    {
        get
        {
            // A sample with no empty window does not prove that none can come, unless the mean is far from 0. Nor does the reverse.
            double mean = _count.Mean;
            double least = Math.Min(ChanceLeast, 1 / ((1 + mean) * (1 + mean)));
            return Math.Clamp(_count.ChanceBelow(LogOfHalfAnEvent), least, 1 - Math.Min(ChanceLeast, mean));
        }
    }

    public static HorizonModel For(double horizon) => new() { Features = new() { Phases = PhaseMeans.For(horizon) } };

    public void Forecast(in WindowStart start)
    {
        Features.Begin(start);
        float centre = CentreOf(CountTarget);
        _windows = Math.Min(_windows + 1, HeightWindows);
        _meanCentre += (centre - _meanCentre) / _windows;
        float excess = centre - _meanCentre;
        _centreVariance += ((excess * excess) - _centreVariance) / _windows;
        float height = excess / (HeightDeviations * MathF.Sqrt(_centreVariance + 1e-6f));
        _count.MoveTo(centre, height);
        if (Features.Size > 0)
        {
            (_volume ??= new()).MoveTo(CentreOf(VolumeTarget), height);
        }
    }

    /// <summary>Takes the window that was last forecast.</summary>
    /// <param name="window">Its totals.</param>
    /// <param name="hasVolume">Whether its marks add up to one.</param>
    public void Learn(in WindowTotals window, bool hasVolume)
    {
        // The first forecast is a guess from part of a window, and its error would linger.
        if (_windows == 1)
        {
            return;
        }

        float logCount = (float)Math.Log(1 + window.Count);
        float logVolume = _volume?.Centre ?? logCount;
        if (hasVolume && _volume is not null)
        {
            double volume = Math.Min(window.Volume / Features.Size, VolumeInSizesMax);
            logVolume = (float)Math.Log(1 + volume);
            _volume.Learn(volume, logVolume);
        }

        // An error on the log scale costs in proportion to the level, so busy windows weigh more.
        float weight = MathF.Exp(Math.Clamp(_count.Centre - _meanCentre, -LogWeightMax, LogWeightMax));
        _regression.Add(Features.Values, [logCount - Features.Offset, logVolume - Features.Offset], weight);
        _count.Learn(window.Count, logCount);
        Features.LearnPhase(logCount);
    }

    /// <param name="levels">Rising.</param>
    /// <param name="isWhole">Whether every count has been a whole number.</param>
    public OutlookTotal Count(double[] levels, bool isWhole)
    {
        TotalQuantile[] quantiles = new TotalQuantile[levels.Length];
        for (int i = 0; i < levels.Length; i++)
        {
            double count = _count.Quantile(levels[i]);
            quantiles[i] = new(levels[i], isWhole ? Math.Round(count) : count);
        }

        return new(_count.Mean, quantiles);
    }

    /// <summary>At the levels of the count. Where that has no event, there is no volume.</summary>
    public OutlookTotal Volume(OutlookTotal count)
    {
        double size = Features.Size;
        TotalQuantile[] quantiles = new TotalQuantile[count.Quantiles.Count];
        for (int i = 0; i < quantiles.Length; i++)
        {
            (double level, double events) = count.Quantiles[i];
            quantiles[i] = new(level, events > 0 && _volume is not null ? size * _volume.Quantile(level) : 0);
        }

        return new(size * _volume?.Mean ?? 0, quantiles);
    }

    private float CentreOf(int target) => Math.Min(Features.Offset + _regression.Predict(target, Features.Values), CentreMax);
}
