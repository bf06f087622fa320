using System.Runtime.CompilerServices;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

internal sealed class VectorLikelihood<T>(Window window) : WindowLikelihood
    where T : struct, ILanes<T>
{
    private readonly KernelMatrix _matrix = KernelMatrix.For<T>(window);
    private readonly float[] _mixture = new float[window.Columns];

    public override double Load(ReadOnlySpan<double> parameters, ReadOnlySpan<float> weights)
    {
        _matrix.Load(parameters, weights);
        return double.IsFinite(_matrix.LogOffset) ? Reweigh(weights) : double.NegativeInfinity;
    }

    public override double Reweigh(ReadOnlySpan<float> weights)
    {
        Array.Clear(_mixture);
        double total = 0;
        for (int lag = 0; lag < weights.Length; lag++)
        {
            if (weights[lag] > 0)
            {
                Apply(lag, weights[lag]);
                total += weights[lag];
            }
        }

        return LogLikelihood(_mixture, 0, total);
    }

    public override double Try(int lag, float change, double total) => LogLikelihood(_matrix.Row(lag), change, total);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Apply(int lag, float change)
    {
        ref float row = ref _matrix.Row(lag).Start();
        ref float mixture = ref _mixture.Start();
        T factor = T.Of(change);
        int columns = _mixture.Length;
        for (int column = 0; column < columns; column += 2 * T.Count)
        {
            T.MultiplyAdd(T.Load(ref row, column), factor, T.Load(ref mixture, column)).Store(ref mixture, column);
            T.MultiplyAdd(T.Load(ref row, column + T.Count), factor, T.Load(ref mixture, column + T.Count))
                .Store(ref mixture, column + T.Count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Responsibility(int lag)
    {
        ref float row = ref _matrix.Row(lag).Start();
        T total = default;
        for (int column = 0; column < _mixture.Length; column += T.Count)
        {
            total += T.Load(ref row, column) / T.Load(ref _mixture.Start(), column);
        }

        return total.Sum() - (window.Columns - window.Waits.Length + window.Layout.Lags);
    }

    // Taking nearly all of a column's weight away can leave rounding error of either sign, so terms have a floor.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Term(ref float mixture, ref float row, T factor, int column) =>
        T.Max(T.MultiplyAdd(T.Load(ref row, column), factor, T.Load(ref mixture, column)), T.Of(1e-18f));

    /// <summary>Sums logs by multiplying terms and setting their exponents aside, so that a whole row needs just two logs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LogLikelihood(float[] entries, float change, double total)
    {
        ref float row = ref entries.Start();
        ref float mixture = ref _mixture.Start();
        T factor = T.Of(change);
        T first = T.Of(1);
        T second = T.Of(1);
        T exponents = default;
        int columns = _mixture.Length;
        for (int column = 0; column < columns; column += 4 * T.Count)
        {
            T front = Term(ref mixture, ref row, factor, column) * Term(ref mixture, ref row, factor, column + T.Count);
            T back =
                Term(ref mixture, ref row, factor, column + (2 * T.Count)) * Term(ref mixture, ref row, factor, column + (3 * T.Count));
            first = T.Split(first * front, out T firstExponent);
            second = T.Split(second * back, out T secondExponent);
            exponents += firstExponent + secondExponent;
        }

        double logSum = LogMath.Ln2 * ((double)exponents.Sum() + Lanes.Log2(first * second).Sum());
        return _matrix.LogOffset + logSum - (columns * Math.Log(total));
    }
}
