using System.Numerics.Tensors;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>Counts PIT values in equal bins. On reaching <paramref name="memory"/> values it halves them, so that old ones fade.</summary>
internal sealed class PitHistogram(double memory = double.PositiveInfinity)
{
    private const int Bins = 20;

    private readonly double[] _counts = new double[Bins];
    private double _total;

    public void Add(ForecastRecord forecast)
    {
        if (forecast.IsBreak)
        {
            return;
        }

        _counts[Math.Clamp((int)(forecast.Pit * Bins), 0, Bins - 1)]++;
        if (++_total >= memory)
        {
            _total /= 2;
            TensorPrimitives.Divide(_counts, 2, _counts);
        }
    }

    public double[] Read() => [.. _counts];
}
