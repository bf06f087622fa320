using System.Numerics.Tensors;

namespace StreamMtd.Fitting;

/// <summary>One term of an intensity, at each stamp. It integrates to 1 over the window, so its weight is a number of events.</summary>
/// <param name="First">The stamp of the first value. The term is zero outside its values.</param>
/// <param name="Values">None is negative.</param>
internal readonly record struct RateTerm(int First, double[] Values)
{
    /// <summary>The part of an array over all the stamps that the term covers.</summary>
    public Span<double> Within(double[] perStamp) => perStamp.AsSpan(First, Values.Length);

    public double Dot(RateTerm other)
    {
        int first = Math.Max(First, other.First);
        int length = Math.Min(First + Values.Length, other.First + other.Values.Length) - first;
        return length > 0
            ? TensorPrimitives.Dot<double>(Values.AsSpan(first - First, length), other.Values.AsSpan(first - other.First, length))
            : 0;
    }
}
