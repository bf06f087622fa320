using System.Numerics;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>For each type: its count at three time scales, and whether the last event and the one before it had it.</summary>
[DataContract]
internal sealed class TypeFeatures
{
    private const int Slots = TypeTable.CountMax;
    private const int CountsPerType = 3;
    private const int PerType = CountsPerType + 2;

    [DataMember(Order = 0)] private float[] _counts = new float[CountsPerType * Slots];
    [DataMember(Order = 1)] private (int Last, int Second) _latest;
    [DataMember(Order = 2)] public int Types { get; private set; }

    /// <summary>Rounded up to a pair.</summary>
    public int Count => ((PerType * Types) + 1) / 2 * 2;

    // A thousandth of a unit of time, a tenth, and ten units.
    private static ReadOnlySpan<int> Scales => [2, 6, 10];

    public void Decay(ReadOnlySpan<float> shares)
    {
        for (int i = 0; i < _counts.Length; i += Vector<float>.Count)
        {
            // The floor keeps a type that has stopped clear of subnormal numbers, which are slow.
            Vector.MaxNative(new Vector<float>(_counts, i) * shares[Scales[i / Slots]], new(1e-12f)).CopyTo(_counts, i);
        }
    }

    public void Add(int type)
    {
        Types = Math.Max(Types, type + 1);
        _latest = (type, _latest.Last);
        for (int i = type; i < _counts.Length; i += Slots)
        {
            _counts[i]++;
        }
    }

    public void WriteCounts(Span<float> values)
    {
        Span<float> logs = stackalloc float[CountsPerType * Slots];
        FloatSpans.Log(_counts, offset: 1, logs);
        for (int type = 0; type < Types; type++)
        {
            for (int scale = 0; scale < CountsPerType; scale++)
            {
                values[(PerType * type) + scale] = logs[(scale * Slots) + type];
            }
        }
    }

    /// <summary>These are not standardised, since a rare type would then shout.</summary>
    public void WriteIndicators(Span<float> values)
    {
        values[(PerType * _latest.Last) + CountsPerType] = 2;
        values[(PerType * _latest.Second) + CountsPerType + 1] = 1;
    }
}
