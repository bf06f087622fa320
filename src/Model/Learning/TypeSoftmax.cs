using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>A softmax over a key's types: their frequencies so far, times what a network makes of the features.</summary>
[DataContract]
internal sealed class TypeSoftmax
{
    private const int Slots = TypeTable.CountMax;
    private const float PriorEvents = 0.2f;
    private const float MemoryEvents = 20_000;

    [DataMember(Order = 0)] private Network _network = new(Slots);
    [DataMember(Order = 1)] private float[] _counts = new float[Slots];
    [DataMember(Order = 2)] private float[] _probabilities = new float[Slots];

    /// <summary>By code, as of the last <see cref="Predict"/>. Types that have not yet come share a little.</summary>
    public ReadOnlySpan<float> Probabilities => _probabilities;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Predict(ReadOnlySpan<float> features)
    {
        _network.Predict(features, _probabilities);
        Vector<float> total = default;
        for (int slot = 0; slot < Slots; slot += Vector<float>.Count)
        {
            Vector<float> weights =
                new Vector<float>(_probabilities, slot) * (new Vector<float>(_counts, slot) + new Vector<float>(PriorEvents));
            weights.CopyTo(_probabilities, slot);
            total += weights;
        }

        TensorPrimitives.Divide(_probabilities, Vector.Sum(total), _probabilities);
    }

    /// <summary>Learns from the type that followed the last <see cref="Predict"/>.</summary>
    public void Learn(ReadOnlySpan<float> features, int type)
    {
        Span<float> gradient = stackalloc float[Slots];
        TensorPrimitives.Negate<float>(_probabilities, gradient);
        gradient[type]++;
        _network.Learn(features, gradient, gradient);
        if (++_counts[type] > MemoryEvents)
        {
            TensorPrimitives.Divide(_counts, 2, _counts);
        }
    }
}
