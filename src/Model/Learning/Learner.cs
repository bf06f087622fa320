using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>
/// A small neural point process that learns from each event of one key, in constant time and memory, with no window and no refits.
/// It outlives the posteriors that it is mixed with.
/// </summary>
[DataContract]
internal sealed class Learner
{
    // Each side of the mixture keeps this share, so that neither can cost much when it fails, and either can come back.
    private const double ShareMin = 0.01;
    private const double FirstPosteriorShare = 0.8;
    private const double ShareStep = 0.03;

    // The learner starts again when this share of recent waits misses its bins, and the mean wait has moved by that factor.
    private const double OutsideShareMax = 0.2;
    private const double UnitRatioMax = 10;
    private const double OutsideWeight = 0.002;
    private const double MeanWaitWeight = 0.01;

    [DataMember(Order = 0)] private Features _features = new();
    [DataMember(Order = 1)] private HazardLearner _hazard = new();
    [DataMember(Order = 2)] private NextTypeLearner? _types;
    [DataMember(Order = 3)] private double _outsideShare;
    [DataMember(Order = 4)] private double _meanWait;

    /// <summary>The seconds by which it measures time, so that the same stream at any speed is learned alike.</summary>
    [DataMember(Order = 5)] public double Unit { get; private set; }

    /// <summary>The weight that the posterior has earned in the mixture.</summary>
    [DataMember(Order = 6)] public double PosteriorShare { get; private set; } = FirstPosteriorShare;

    /// <summary>Of the mixture.</summary>
    [DataMember(Order = 7)] public Recalibration Recalibration { get; private set; } = new();

    /// <summary>The coming wait, in <see cref="Unit"/>s.</summary>
    public PiecewiseHazard Forecast => _hazard.Forecast;

    public int Types => _types is null ? 0 : _features.Types;

    /// <summary>A weight for each code of a type, for the next event.</summary>
    public ReadOnlySpan<float> NextType => _types is null ? [] : _types.Probabilities;

    /// <summary>The mean wait need only be rough, and the history may be empty.</summary>
    public static Learner From(double meanWait, WaitSeries history)
    {
        Learner learner = new();
        learner.Start(meanWait);
        for (int i = 0; i < history.Count; i++)
        {
            learner.Add(history.Waits[i], new(history.Types?.Codes[i], Mark: null), isBreak: false);
        }

        return learner;
    }

    /// <summary>It informs the forecast after the next.</summary>
    public void AddTie(EventLabel label) => _features.AddTie(label);

    /// <summary>A step of online EM, towards the chance that the last wait came from the posterior.</summary>
    public void MoveShareTowards(double responsibility) =>
        PosteriorShare = Math.Clamp(double.Lerp(PosteriorShare, responsibility, ShareStep), ShareMin, 1 - ShareMin);

    /// <summary>Takes an event, and returns the log probability that was given to its type, knowing its wait.</summary>
    public double? Add(double seconds, EventLabel label, bool isBreak)
    {
        double wait = Math.Clamp(seconds / Unit, 1e-30, 1e30);
        double hazard = -Forecast.TailAt(wait).LogSurvival;
        double? typeLogScore = null;
        if (label.Type is { } type)
        {
            _types ??= new();
            typeLogScore = _types.Learn(_features.Values, wait, hazard, type);
        }

        if (!isBreak)
        {
            _hazard.Learn(_features.Values, wait);
            FollowDrift(wait);
        }

        _features.Add(wait, isBreak ? null : hazard, label);
        _hazard.Predict(_features.Values);
        _types?.Predict(_features.Values);
        return typeLogScore;
    }

    private void Start(double unit)
    {
        Unit = unit;
        PosteriorShare = FirstPosteriorShare;
        _meanWait = 1;
        _outsideShare = 0;
        Recalibration = new();
        _hazard = new();
        _hazard.Predict(_features.Values);
    }

    private void FollowDrift(double wait)
    {
        bool isOutside = wait < WaitBins.StartOf(1) || wait >= WaitBins.StartOf(WaitBins.Last);
        _outsideShare = Math.Max(double.Lerp(_outsideShare, isOutside ? 1 : 0, OutsideWeight), 1e-9);
        _meanWait = double.Lerp(_meanWait, wait, MeanWaitWeight);
        if (_outsideShare > OutsideShareMax && _meanWait is > UnitRatioMax or < 1 / UnitRatioMax)
        {
            _features.ForgetScales();
            Start(Unit * _meanWait);
        }
    }
}
