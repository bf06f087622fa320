using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>The last marks, and how large the marks of each time scale have been.</summary>
[DataContract]
internal sealed class MarkFeatures
{
    public const int Count = (DecayingCounts.Scales / 2) + 4;

    // Each event weighs e to the z-score of its mark, as an earthquake's aftershocks grow with its magnitude.
    [DataMember(Order = 0)] private DecayingCounts _weighted = new();
    [DataMember(Order = 1)] private MarkScale _scale;
    [DataMember(Order = 2)] private (float Last, float Second) _scores;
    [DataMember(Order = 3)] private double? _last;
    [DataMember(Order = 4)] private bool _isRepeat;

    public void Decay(ReadOnlySpan<float> shares) => _weighted.Multiply(shares);

    /// <summary>A missing mark counts as a usual one.</summary>
    public void Add(double? mark)
    {
        _scores = (mark is { } known ? _scale.Standardize(known) : 0, _scores.Last);
        _weighted.Add(MathF.Exp(_scores.Last));
        _isRepeat = mark == _last;
        _last = mark;
    }

    /// <summary><paramref name="unweighted"/> holds the log intensities of the events alone.</summary>
    public void Write(ReadOnlySpan<float> unweighted, Span<float> values)
    {
        Span<float> logs = stackalloc float[DecayingCounts.Scales];
        _weighted.LogIntensities(offset: 0, logs);
        for (int scale = 1; scale < logs.Length; scale += 2)
        {
            values[scale / 2] = logs[scale] - unweighted[scale];
        }

        ReadOnlySpan<float> recent = [_scores.Last, Math.Abs(_scores.Last), _scores.Second, _isRepeat ? 1 : 0];
        recent.CopyTo(values[(logs.Length / 2)..]);
    }
}
