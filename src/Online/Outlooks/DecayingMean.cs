using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>An exponentially weighted mean that is unbiased from its first value on. It is 0 before that.</summary>
[DataContract]
internal struct DecayingMean
{
    [DataMember(Order = 0)] private float _sum;
    [DataMember(Order = 1)] private float _weight;

    public readonly bool IsEmpty => _weight == 0;

    public readonly float Value => IsEmpty ? 0 : _sum / _weight;

    /// <summary>The share that is kept at each step, for a memory of that many steps.</summary>
    public static float Keeping(float steps) => MathF.Exp(-1 / steps);

    /// <param name="amount">The value times its weight.</param>
    /// <param name="kept">From <see cref="Keeping"/>.</param>
    /// <param name="weight">1 for a whole step.</param>
    public void Add(double amount, float kept, double weight = 1)
    {
        _sum = (float)((kept * _sum) + amount);
        _weight = (float)((kept * _weight) + weight);
    }
}
