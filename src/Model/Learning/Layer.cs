using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>A matrix with a row for each input, which learns by AdaGrad with one step size for each output.</summary>
[DataContract]
internal sealed class Layer
{
    // Old gradients fade, so that the steps never shrink to nothing.
    private const float Forgetting = 3e-5f;

    [DataMember(Order = 0)] private float[] _weights = [];
    [DataMember(Order = 1)] private float[] _squares = [];

    private int Width => _squares.Length;

    public bool HasRows(int rows) => _weights.Length >= rows * Width;

    /// <param name="width">The number of outputs, a multiple of 16.</param>
    /// <param name="damping">The sum of squared gradients to start from, which makes the first steps small.</param>
    public static Layer OfWidth(int width, float damping) => new() { _squares = [.. Enumerable.Repeat(damping, width)] };

    /// <summary>Adds rows up to that number, with weights that are evenly spread within the limit and the same on every run.</summary>
    public void Grow(int rows, float limit)
    {
        int known = _weights.Length;
        Array.Resize(ref _weights, rows * Width);
        Random random = Seeds.Stream(known);
        foreach (ref float weight in _weights.AsSpan(known))
        {
            weight = limit * ((2 * random.NextSingle()) - 1);
        }
    }

    /// <summary>Adds the inputs, which come in pairs, times the matrix to the outputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddProduct(ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        int lanes = Vector256<float>.Count;
        int width = Width;
        ref float weights = ref _weights.AsSpan(0, inputs.Length * width).Start();
        for (int column = 0; column < width; column += 2 * lanes)
        {
            // Four sums, so that no addition waits for the one before it.
            Vector256<float> first = Vector256.Create<float>(outputs[column..]);
            Vector256<float> second = Vector256.Create<float>(outputs[(column + lanes)..]);
            Vector256<float> third = default;
            Vector256<float> fourth = default;
            ref float row = ref Unsafe.Add(ref weights, column);
            for (int input = 0; input + 1 < inputs.Length; input += 2)
            {
                Vector256<float> even = Vector256.Create(inputs[input]);
                Vector256<float> odd = Vector256.Create(inputs[input + 1]);
                first = Vector256.MultiplyAddEstimate(even, Vector256.LoadUnsafe(ref row, (uint)(input * width)), first);
                second = Vector256.MultiplyAddEstimate(even, Vector256.LoadUnsafe(ref row, (uint)((input * width) + lanes)), second);
                third = Vector256.MultiplyAddEstimate(odd, Vector256.LoadUnsafe(ref row, (uint)((input + 1) * width)), third);
                fourth = Vector256.MultiplyAddEstimate(odd, Vector256.LoadUnsafe(ref row, (uint)(((input + 1) * width) + lanes)), fourth);
            }

            (first + third).CopyTo(outputs[column..]);
            (second + fourth).CopyTo(outputs[(column + lanes)..]);
        }
    }

    /// <summary>The gradient with respect to one input, given that with respect to the outputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Backpropagate(int input, ReadOnlySpan<float> gradient)
    {
        ReadOnlySpan<Vector<float>> row = _weights.AsSpan(input * Width, Width).Vectors();
        ReadOnlySpan<Vector<float>> slopes = gradient.Vectors();
        Vector<float> sum = default;
        for (int i = 0; i < row.Length; i++)
        {
            sum = Vector.MultiplyAddEstimate(row[i], slopes[i], sum);
        }

        return Vector.Sum(sum);
    }

    /// <summary>Takes one step up the gradient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(ReadOnlySpan<float> inputs, ReadOnlySpan<float> gradient, float rate)
    {
        float meanSquare = TensorPrimitives.SumOfSquares(inputs) / inputs.Length;
        int lanes = Vector256<float>.Count;
        int width = Width;
        ref float weights = ref _weights.AsSpan(0, inputs.Length * width).Start();
        for (int column = 0; column < width; column += 2 * lanes)
        {
            Vector256<float> first = Step(column, gradient, rate, meanSquare);
            Vector256<float> second = Step(column + lanes, gradient, rate, meanSquare);
            if (first == default && second == default)
            {
                continue;
            }

            for (int input = 0; input < inputs.Length; input++)
            {
                Vector256<float> value = Vector256.Create(inputs[input]);
                ref float row = ref Unsafe.Add(ref weights, (input * width) + column);
                Vector256.MultiplyAddEstimate(value, first, Vector256.LoadUnsafe(ref row)).StoreUnsafe(ref row);
                Vector256
                    .MultiplyAddEstimate(value, second, Vector256.LoadUnsafe(ref row, (uint)lanes))
                    .StoreUnsafe(ref row, (uint)lanes);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<float> Step(int column, ReadOnlySpan<float> gradient, float rate, float meanSquare)
    {
        Vector256<float> slope = Vector256.Create(gradient[column..]);
        Vector256<float> squares = (Vector256.Create(_squares, column) * (1 - Forgetting)) + (slope * slope * meanSquare);
        squares = Vector256.MaxNative(squares, Vector256<float>.One);
        squares.CopyTo(_squares, column);
        return slope * rate / Vector256.Sqrt(squares);
    }
}
