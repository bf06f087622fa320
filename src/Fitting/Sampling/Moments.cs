using MathNet.Numerics.LinearAlgebra;

namespace StreamMtd.Fitting;

/// <summary>Weighted sums of points and of their products, taken about an origin near their mean so that no digits are lost.</summary>
internal sealed class Moments(double[] origin)
{
    private readonly double[] _sums = new double[origin.Length];
    private readonly double[] _products = new double[origin.Length * origin.Length];
    private readonly double[] _offset = new double[origin.Length];

    public double Weight { get; private set; }

    public void Add(double[] point, double weight)
    {
        Weight += weight;
        for (int i = 0; i < point.Length; i++)
        {
            _offset[i] = point[i] - origin[i];
            double weighted = weight * _offset[i];
            _sums[i] += weighted;
            for (int j = 0; j <= i; j++)
            {
                _products[(i * point.Length) + j] += weighted * _offset[j];
            }
        }
    }

    /// <summary>
    /// The distribution of these points together with <paramref name="priorDraws"/> of the one that is centred on the origin.
    /// </summary>
    public StudentProposal Blend(StudentProposal prior, double priorDraws)
    {
        int count = origin.Length;
        double total = Weight + priorDraws;
        double Covariance(int i, int j)
        {
            double product = _products[(Math.Max(i, j) * count) + Math.Min(i, j)];
            double secondMoment = (product + (priorDraws * prior.Scale[i, j])) / total;
            return secondMoment - (_sums[i] * _sums[j] / (total * total));
        }

        Matrix<double> scale = Matrix<double>.Build.Dense(count, count, Covariance);
        return new StudentProposal([.. origin.Select((centre, i) => centre + (_sums[i] / total))], scale);
    }
}
