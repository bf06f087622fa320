using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>Turns each of a row of values into a bounded z-score, by its running mean and variance. The row may grow.</summary>
[DataContract]
internal sealed class Standardizer
{
    private const float Limit = 4;
    private const float MemoryEvents = 20_000;
    private const float VarianceMin = 0.01f;

    [DataMember(Order = 0)] private float[] _means = [];
    [DataMember(Order = 1)] private float[] _variances = [];
    [DataMember(Order = 2)] private float _events;

    /// <param name="values">A whole number of vectors.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(Span<float> values)
    {
        if (_means.Length < values.Length)
        {
            Array.Resize(ref _means, values.Length);
            _variances = [.. _variances, .. Enumerable.Repeat(1f, values.Length - _variances.Length)];
        }

        _events = Math.Min(_events + 1, MemoryEvents);
        Span<Vector<float>> rows = values.Vectors();
        Span<Vector<float>> means = _means.AsSpan().Vectors();
        Span<Vector<float>> variances = _variances.AsSpan().Vectors();
        for (int i = 0; i < rows.Length; i++)
        {
            Vector<float> error = rows[i] - means[i];
            means[i] += error * (1 / _events);
            Vector<float> centred = rows[i] - means[i];
            variances[i] += ((error * centred) - variances[i]) * (1 / (_events + 1));
            rows[i] = Vector.ClampNative(
                centred / Vector.SquareRoot(variances[i] + new Vector<float>(VarianceMin)),
                new(-Limit),
                new(Limit));
        }
    }
}
