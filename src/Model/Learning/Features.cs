using System.Runtime.CompilerServices;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>What is known of a key when a wait begins. Marks and types add features at the end, if the key has any.</summary>
[DataContract]
internal sealed class Features
{
    private const int Scales = DecayingCounts.Scales;

    // The scales, six recent values, a zero that completes a pair, and the constant.
    private const int TimeCount = 24;
    private const int Constant = TimeCount - 1;

    // The event that has just come counts for about what is left of it after one time scale.
    private const float LatestWeight = 0.4f;

    // Neighbouring scales move together, so each is given less most of the next.
    private const float NextScaleShare = 0.8f;

    // The forecasts' errors are averaged over a few waits, and over a hundred. One outage must not fill them.
    private const float QuickErrorWeight = 0.3f;
    private const float SlowErrorWeight = 0.01f;
    private const float ErrorMax = 5;

    [DataMember(Order = 0)] private DecayingCounts _stamps = new();
    [DataMember(Order = 1)] private (float Last, float Second, float Third) _logWaits;
    [DataMember(Order = 2)] private (float Quick, float Slow) _errors;
    [DataMember(Order = 3)] private float _ties;
    [DataMember(Order = 4)] private MarkFeatures? _marks;
    [DataMember(Order = 5)] private TypeFeatures? _types;
    [DataMember(Order = 6)] private Standardizer _standardizer = new();
    [DataMember(Order = 7)] private float[] _values = new float[2 * Lanes.CountMax];
    [DataMember(Order = 8)] private int _count = TimeCount;

    /// <summary>The types so far, or 0 for a key with none.</summary>
    public int Types => _types?.Types ?? 0;

    /// <summary>As of the first event on the latest stamp, which is when its forecast went out.</summary>
    public ReadOnlySpan<float> Values => _values.AsSpan(0, _count);

    /// <summary>For a change of unit, after which the values so far are no guide to their spread.</summary>
    public void ForgetScales() => _standardizer = new();

    public void AddTie(EventLabel label)
    {
        Remember(label);
        _ties++;
    }

    /// <summary>The wait is in the learner's unit. The hazard is its cumulative hazard as forecast, or null for a break.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(double wait, double? hazard, EventLabel label)
    {
        Span<float> decay = stackalloc float[Scales];
        DecayingCounts.Decay(wait, decay);
        _stamps.Multiply(decay);
        _marks?.Decay(decay);
        _types?.Decay(decay);
        Remember(label);
        if (hazard is { } known)
        {
            float error = (float)Math.Min(known - 1, ErrorMax);
            _errors.Quick += QuickErrorWeight * (error - _errors.Quick);
            _errors.Slow += SlowErrorWeight * (error - _errors.Slow);
            _logWaits = ((float)Math.Log(wait), _logWaits.Last, _logWaits.Second);
        }

        Write();
        _stamps.Add(1);
        _ties = 0;
    }

    private void Remember(EventLabel label)
    {
        if (label.Mark is not null)
        {
            _marks ??= new();
        }

        _marks?.Add(label.Mark);
        if (label.Type is { } type)
        {
            _types ??= new();
            _types.Add(type);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Write()
    {
        const int FirstOfTypes = TimeCount + MarkFeatures.Count;
        _count = _types is null && _marks is null ? TimeCount : FirstOfTypes + (_types?.Count ?? 0);
        if (_values.Length < _count)
        {
            _values = new float[(_count + Lanes.CountMax - 1) / Lanes.CountMax * Lanes.CountMax];
        }

        Span<float> values = _values;
        values.Clear();
        Span<float> logs = stackalloc float[Scales + 1];
        _stamps.LogIntensities(LatestWeight, logs[..Scales]);
        for (int scale = 0; scale < Scales; scale++)
        {
            values[scale] = logs[scale] - (NextScaleShare * logs[scale + 1]);
        }

        ReadOnlySpan<float> recent =
        [
            _logWaits.Last,
            _logWaits.Second,
            _logWaits.Third,
            _errors.Quick,
            _errors.Slow,
            _ties > 0 ? MathF.Log(1 + _ties) : 0,
        ];
        recent.CopyTo(values[Scales..]);
        _marks?.Write(logs, values[TimeCount..]);
        _types?.WriteCounts(values[FirstOfTypes..]);
        _standardizer.Apply(values);
        values[Constant] = 2;
        _types?.WriteIndicators(values[FirstOfTypes..]);
    }
}
