using System.Numerics.Tensors;
using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>Online weighted least squares of two targets on the same features. Old rows fade, and weights shrink towards 0.</summary>
[DataContract]
internal sealed class RidgeRegression
{
    public const int Features = 14;

    private const int Targets = 2;
    private const float MemoryRows = 2000;
    private const int VarianceRows = 500;

    // The penalty, in units of the error's variance: a prior standard deviation of about a quarter on each weight.
    private const float Penalty = 15;
    private const int SolveEveryMax = 32;

    // The share of the diagonal that rounding in single precision may have cost.
    private const double Rounding = 1e-4;

    [DataMember(Order = 0)] private float[] _gram = new float[Features * Features];
    [DataMember(Order = 1)] private float[] _moments = new float[Targets * Features];
    [DataMember(Order = 2)] private float[] _weights = new float[Targets * Features];
    [DataMember(Order = 3)] private float _variance = 1;
    [DataMember(Order = 4)] private long _rows;
    [DataMember(Order = 5)] private long _solvedAt;

    public float Predict(int target, ReadOnlySpan<float> features) => TensorPrimitives.Dot(Row(_weights, target), features);

    public void Add(ReadOnlySpan<float> features, ReadOnlySpan<float> targets, float weight)
    {
        float error = targets[0] - Predict(0, features);
        _rows++;
        _variance += ((weight * error * error) - _variance) / Math.Min(_rows + 1, VarianceRows);
        AddOuterProduct(_gram, features, features, weight);
        AddOuterProduct(_moments, targets, features, weight);
        if (_rows - _solvedAt > Math.Min(_rows / 16, SolveEveryMax))
        {
            float kept = 1 - ((_rows - _solvedAt) / MemoryRows);
            TensorPrimitives.Multiply(_gram, kept, _gram);
            TensorPrimitives.Multiply(_moments, kept, _moments);
            _solvedAt = _rows;
            Solve();
        }
    }

    private static Span<float> Row(float[] matrix, int row) => matrix.AsSpan(row * Features, Features);

    private static void AddOuterProduct(float[] matrix, ReadOnlySpan<float> column, ReadOnlySpan<float> row, float weight)
    {
        for (int i = 0; i < column.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(row, weight * column[i], Row(matrix, i), Row(matrix, i));
        }
    }

    // Gaussian elimination, which needs no pivoting on a positive definite matrix. A library's solver would allocate.
    private void Solve()
    {
        const int Width = Features + Targets;
        Span<double> system = stackalloc double[Features * Width];
        for (int i = 0; i < Features; i++)
        {
            Span<double> row = system.Slice(i * Width, Width);
            TensorPrimitives.ConvertChecked<float, double>(Row(_gram, i), row);
            row[i] += (Penalty * _variance) + (Rounding * (1 + row[i]));
            row[Features] = _moments[i];
            row[Features + 1] = _moments[Features + i];
        }

        for (int pivot = 0; pivot < Features; pivot++)
        {
            Span<double> lead = system.Slice(pivot * Width, Width);
            TensorPrimitives.Divide(lead, lead[pivot], lead);
            for (int other = 0; other < Features; other++)
            {
                Span<double> row = system.Slice(other * Width, Width);
                TensorPrimitives.MultiplyAdd(lead, other == pivot ? 0 : -row[pivot], row, row);
            }
        }

        for (int i = 0; i < Features; i++)
        {
            _weights[i] = (float)system[(i * Width) + Features];
            _weights[Features + i] = (float)system[(i * Width) + Features + 1];
        }
    }
}
