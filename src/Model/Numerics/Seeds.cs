using System.Numerics.Tensors;
using MathNet.Numerics.Random;

namespace StreamMtd.Model;

/// <summary>Random streams that stay the same from one .NET release to the next.</summary>
internal static class Seeds
{
    /// <summary>One of many independent streams of a seed. It has one owner thread.</summary>
    public static Random Stream(int seed, int index = 0) =>
        new Xoshiro256StarStar(unchecked((seed * 1_000_003) + (index * 7919)), threadSafe: false);

    /// <summary>A random index, with chances in proportion to the weights, which sum to 1.</summary>
    public static int Choose(ReadOnlySpan<double> weights, Random random)
    {
        double left = random.NextDouble();
        for (int i = 0; i < weights.Length; i++)
        {
            left -= weights[i];
            if (left < 0)
            {
                return i;
            }
        }

        return TensorPrimitives.IndexOfMax(weights);
    }
}
