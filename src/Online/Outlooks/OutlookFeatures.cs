using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>What is known as a window starts, besides the windows before it.</summary>
/// <param name="Local">Its start, in nanoseconds by the key's local clock.</param>
/// <param name="UsualCount">By the alerts' baseline. NaN while that knows nothing of this time of day.</param>
/// <param name="Hazard">The conditional intensity, integrated over the window. NaN with no model.</param>
internal readonly record struct WindowStart(long Local, double UsualCount, double Hazard);

/// <summary>The regression's inputs for one horizon. Each is a log ratio, so none depends on the key's pace or units.</summary>
[DataContract]
internal sealed class OutlookFeatures
{
    private const float FeatureMax = 6;
    private const double ShareLeast = 0.01;

    // The weights of the two shortest memories, before any has been learned.
    private const float LastWeight = 0.3f;
    private const float RecentWeight = 0.4f;

    // In windows. The count's third is the reference for the others, and so is the size's second.
    private static readonly float[] CountMemories = [1, 4, 16, 64];
    private static readonly float[] CountKept = Array.ConvertAll(CountMemories, DecayingMean.Keeping);
    private static readonly float[] SizeKept = [DecayingMean.Keeping(2), DecayingMean.Keeping(16), DecayingMean.Keeping(128)];

    [DataMember(Order = 0)] private DecayingMean[] _counts = new DecayingMean[CountKept.Length];

    // The log of the mean mark, and the log of the usual count at the count's first two memories.
    [DataMember(Order = 1)] private DecayingMean[] _sizes = new DecayingMean[SizeKept.Length];
    [DataMember(Order = 2)] private DecayingMean[] _usual = new DecayingMean[2];

    [DataMember(Order = 3)] private WindowTotals _last;
    [DataMember(Order = 4)] private long _local;

    [DataMember(Order = 5)] public required PhaseMeans[] Phases { get; init; }

    [DataMember(Order = 6)] public float[] Values { get; private set; } = new float[RidgeRegression.Features];

    /// <summary>A forecast of ln(1 + count) by recent counts alone, which the regression corrects.</summary>
    [DataMember(Order = 7)] public float Offset { get; private set; }

    /// <summary>A typical mark, which is the volume's unit. 0 until one has been above 0.</summary>
    public double Size => _sizes[1].IsEmpty ? 0 : Math.Exp(_sizes[1].Value);

    public void Begin(in WindowStart start)
    {
        _local = start.Local;
        float reference = LogCount(2);
        float last = LogCount(0) - reference;
        float recent = LogCount(1) - reference;
        bool hasUsual = !double.IsNaN(start.UsualCount);
        float usual = hasUsual ? Log(1 + start.UsualCount) : reference;
        ReadOnlySpan<float> values =
        [
            1,
            Log(4 + _last.LastSixteenth) - reference,
            Log(1 + _last.LastQuarter) - reference,
            last,
            recent,
            LogCount(3) - reference,
            double.IsNaN(start.Hazard) ? 0 : Log(1 + start.Hazard) - Log(1 + _counts[2].Value),
            Phases[0].At(_local),
            Phases.Length > 1 ? Phases[1].At(_local) : 0,
            usual - reference,
            hasUsual && !_usual[0].IsEmpty ? usual - _usual[0].Value : 0,
            hasUsual && !_usual[1].IsEmpty ? usual - _usual[1].Value : 0,
            _sizes[0].Value - _sizes[1].Value,
            _sizes[2].Value - _sizes[1].Value,
        ];
        for (int i = 0; i < values.Length; i++)
        {
            Values[i] = Math.Clamp(values[i], -FeatureMax, FeatureMax);
        }

        Offset = reference + (LastWeight * last) + (RecentWeight * recent);
        _usual[0].Add(usual, CountKept[0]);
        _usual[1].Add(usual, CountKept[1]);
    }

    /// <summary>For a window that was begun. Call it before <see cref="Add"/>.</summary>
    public void LearnPhase(float logCount)
    {
        float surprise = logCount - Log(1 + _counts[1].Value);
        foreach (PhaseMeans phase in Phases)
        {
            phase.Add(_local, surprise);
        }
    }

    /// <param name="window">One that has ended.</param>
    /// <param name="shareSeen">Under 1 for a key's first, which is seen only from its first stamp on.</param>
    /// <param name="stamps">The key's distinct stamps so far.</param>
    public void Add(in WindowTotals window, double shareSeen, long stamps)
    {
        // The first stamp stands for a share too, or just before a window's end it would pass for a flood.
        double whole = window.Count / Math.Min(1, shareSeen + (1.0 / Math.Clamp(stamps, 1, 1 / ShareLeast)));
        double weight = Math.Max(shareSeen, ShareLeast);
        _last = window;
        for (int i = 0; i < _counts.Length; i++)
        {
            _counts[i].Add(weight * whole, CountKept[i], weight);
        }

        if (window is { Count: > 0, Volume: > 0 })
        {
            double logSize = Math.Log(window.Volume) - Math.Log(window.Count);
            for (int i = 0; i < _sizes.Length; i++)
            {
                _sizes[i].Add(logSize, SizeKept[i]);
            }
        }
    }

    private static float Log(double value) => MathF.Log((float)value);

    // One event is added to each memory, so that an empty one has a log.
    private float LogCount(int memory) => Log((1 / CountMemories[memory]) + _counts[memory].Value);
}
