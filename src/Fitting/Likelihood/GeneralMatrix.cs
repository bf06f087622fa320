using System.Numerics.Tensors;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>The matrix of any family, from its log density.</summary>
internal sealed class GeneralMatrix(Window window) : KernelMatrix(window)
{
    private readonly int _lags = window.Layout.Lags;
    private readonly double[] _logWaits = [.. window.Waits.Select(wait => Math.Log(wait))];
    private readonly double[] _parameters = new double[window.Layout.Family.Parameters.Count];
    private readonly double[] _shifts = new double[window.Waits.Length - window.Layout.Lags];
    private readonly double[]?[] _logRows = new double[window.Layout.Lags][];
    private readonly bool[] _known = new bool[window.Layout.Lags];

    protected override double Prepare(ReadOnlySpan<double> parameters, ReadOnlySpan<float> weights)
    {
        parameters.CopyTo(_parameters);
        if (!Seasonal.AreFixed)
        {
            TensorPrimitives.Log<double>(Seasonal.Values, _logWaits);
        }

        Array.Clear(_known);
        Array.Fill(_shifts, double.NegativeInfinity);
        for (int lag = 0; lag < _lags; lag++)
        {
            if (weights[lag] > 0)
            {
                TensorPrimitives.Max<double>(_shifts, LogRow(lag), _shifts);
            }
        }

        return TensorPrimitives.Sum<double>(_shifts);
    }

    protected override void Fill(int lag, float[] row)
    {
        double[] logs = LogRow(lag);
        Span<float> entries = row.AsSpan(0, logs.Length);
        for (int column = 0; column < logs.Length; column++)
        {
            entries[column] = (float)(logs[column] - _shifts[column]);
        }

        TensorPrimitives.MaxNumber(entries, -Lanes.LogRange / Lanes.Log2E, entries);
        TensorPrimitives.Min(entries, 30 / Lanes.Log2E, entries);
        TensorPrimitives.Exp<float>(entries, entries);
    }

    private double[] LogRow(int lag)
    {
        _logRows[lag] ??= new double[_shifts.Length];
        double[] logs = _logRows[lag]!;
        if (!_known[lag])
        {
            Family family = Window.Layout.Family;
            double[] waits = Seasonal.Values;
            int closed = Window.Closed;
            WaitColumn From(int start) => new(waits.AsSpan(start, closed), _logWaits.AsSpan(start, closed));
            family.LogDensities(_parameters, From(_lags), From(_lags - 1 - lag), logs.AsSpan(0, closed));
            if (Window.HasOpenWait)
            {
                logs[closed] = family.LogSurvival(_parameters, waits[^1], waits[waits.Length - 2 - lag]);
            }

            _known[lag] = true;
        }

        return logs;
    }
}
