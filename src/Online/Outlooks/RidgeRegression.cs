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

    // The lower triangle, row by row.
    [DataMember(Order = 0)] private float[] _gram = new float[Features * (Features + 1) / 2];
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
        Span<float> gram = _gram;
        for (int i = 0; i < Features; i++)
        {
            float weighted = weight * features[i];
            _moments[i] += weighted * targets[0];
            _moments[Features + i] += weighted * targets[1];
            Span<float> row = LowerRow(gram, i);
            for (int j = 0; j < row.Length; j++)
            {
                row[j] += weighted * features[j];
            }
        }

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

    private static Span<T> LowerRow<T>(Span<T> triangle, int row) => triangle.Slice(row * (row + 1) / 2, row + 1);

    // Solves L x = b in place, for as many of the factor's rows as b is long.
    private static void SubstituteForward(Span<double> factor, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Span<double> row = LowerRow(factor, i);
            double rest = values[i];
            for (int j = 0; j < i; j++)
            {
                rest -= row[j] * values[j];
            }

            values[i] = rest / row[i];
        }
    }

    // By Cholesky's factor. A library's solver would allocate.
    private void Solve()
    {
        Span<double> factor = stackalloc double[_gram.Length];
        TensorPrimitives.ConvertChecked<float, double>(_gram, factor);
        for (int i = 0; i < Features; i++)
        {
            Span<double> row = LowerRow(factor, i);
            SubstituteForward(factor, row[..i]);
            double diagonal = row[i] + (Penalty * _variance) + (Rounding * (1 + row[i]));
            row[i] = Math.Sqrt(Math.Max(diagonal - TensorPrimitives.SumOfSquares<double>(row[..i]), Rounding * diagonal));
        }

        Span<double> values = stackalloc double[Features];
        for (int target = 0; target < Targets; target++)
        {
            TensorPrimitives.ConvertChecked<float, double>(Row(_moments, target), values);
            SubstituteForward(factor, values);
            for (int i = Features - 1; i >= 0; i--)
            {
                Span<double> row = LowerRow(factor, i);
                double weight = values[i] / row[i];
                Row(_weights, target)[i] = (float)weight;
                TensorPrimitives.MultiplyAdd(row[..i], -weight, values[..i], values[..i]);
            }
        }
    }
}
