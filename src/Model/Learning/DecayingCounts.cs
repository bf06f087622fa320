using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>Sums over past events that decay at a range of speeds, from ten thousand a unit of time to one in some thousands.</summary>
[DataContract]
internal sealed class DecayingCounts
{
    public const int Scales = 16;

    private static readonly float[] Rates = [.. Enumerable.Range(0, Scales).Select(scale => (float)Math.Pow(10, 4 - (scale / 2.0)))];

    [DataMember(Order = 0)] private float[] _sums = new float[Scales];

    /// <summary>The share of each scale's sum that outlasts a wait.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Decay(double wait, Span<float> shares)
    {
        for (int scale = 0; scale < Scales; scale += Vector<float>.Count)
        {
            (new Vector<float>(Rates, scale) * -(float)Math.Min(wait, 1e20)).CopyTo(shares[scale..]);
        }

        FloatSpans.Exp(shares);
    }

    public void Multiply(ReadOnlySpan<float> shares)
    {
        for (int scale = 0; scale < Scales; scale += Vector<float>.Count)
        {
            (new Vector<float>(_sums, scale) * new Vector<float>(shares[scale..])).CopyTo(_sums, scale);
        }
    }

    public void Add(float weight)
    {
        foreach (ref Vector<float> sums in _sums.AsSpan().Vectors())
        {
            sums += new Vector<float>(weight);
        }
    }

    /// <summary>
    /// For each scale, the log of the rate that it and all slower scales add up to. That is about what a Hawkes process with a power-law
    /// kernel would expect so long after the last event. The offset is added to each sum.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void LogIntensities(float offset, Span<float> logs)
    {
        float total = 0;
        for (int scale = Scales - 1; scale >= 0; scale--)
        {
            total += Rates[scale] * (_sums[scale] + offset);
            logs[scale] = total;
        }

        FloatSpans.Log(logs, offset: 1e-9f, logs);
    }
}
