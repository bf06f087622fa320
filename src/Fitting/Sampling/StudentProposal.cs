using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace StreamMtd.Fitting;

/// <summary>A multivariate t distribution. Its heavy tails let a chain that has wandered far come back. Immutable.</summary>
internal sealed class StudentProposal
{
    public const double DegreesOfFreedom = 7;

    private readonly double[] _centre;

    // The Cholesky factor of the scale matrix, by rows.
    private readonly double[] _root;
    private readonly double _logVolume;

    public StudentProposal(double[] centre, Matrix<double> scale)
    {
        Matrix<double> root = scale.Cholesky().Factor;
        _centre = centre;
        _root = root.ToRowMajorArray();
        _logVolume = root.Diagonal().Sum(Math.Log);
        Scale = scale;
    }

    public Matrix<double> Scale { get; }

    public ReadOnlySpan<double> Centre => _centre;

    public void Draw(Random random, Span<double> point) =>
        Step(random, _centre, 1 / Math.Sqrt(Gamma.Sample(random, DegreesOfFreedom / 2, DegreesOfFreedom / 2)), point);

    /// <summary>A normal step of this shape from <paramref name="from"/>.</summary>
    public void Step(Random random, ReadOnlySpan<double> from, double size, Span<double> point)
    {
        int count = _centre.Length;
        from.CopyTo(point);
        for (int j = 0; j < count; j++)
        {
            double normal = size * Normal.Sample(random, 0, 1);
            for (int i = j; i < count; i++)
            {
                point[i] += _root[(i * count) + j] * normal;
            }
        }
    }

    /// <summary>The squared Mahalanobis distance from the centre.</summary>
    public double Distance(ReadOnlySpan<double> point)
    {
        int count = _centre.Length;
        Span<double> whitened = stackalloc double[count];
        double total = 0;
        for (int i = 0; i < count; i++)
        {
            double rest = point[i] - _centre[i];
            for (int j = 0; j < i; j++)
            {
                rest -= _root[(i * count) + j] * whitened[j];
            }

            whitened[i] = rest / _root[(i * count) + i];
            total += whitened[i] * whitened[i];
        }

        return total;
    }

    /// <summary>The log density at a given <see cref="Distance"/>, less a constant that depends only on the dimension.</summary>
    public double LogDensity(double distance) =>
        -_logVolume - ((DegreesOfFreedom + _centre.Length) / 2 * Math.Log(1 + (distance / DegreesOfFreedom)));
}
