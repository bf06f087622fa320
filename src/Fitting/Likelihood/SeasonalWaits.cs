using System.Numerics.Tensors;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>A window's waits with a season taken out. With no season they never change.</summary>
internal sealed class SeasonalWaits
{
    private readonly Window _window;
    private readonly SeasonClock? _clock;
    private readonly double[][] _endBasis = [];
    private readonly double[] _logSpeeds = [];

    public SeasonalWaits(Window window)
    {
        _window = window;
        Values = window.Layout.Season is null ? window.Waits : [.. window.Waits];
        if (window.Layout.Season is not { } season)
        {
            return;
        }

        _logSpeeds = new double[Values.Length];
        if (season.Kind == SeasonKind.Clock)
        {
            _clock = new SeasonClock(season, new double[2 * season.Harmonics]);
            return;
        }

        double[] terms = new double[2 * season.Harmonics];
        _endBasis = [.. terms.Select(_ => new double[Values.Length])];
        for (int i = 0; i < Values.Length; i++)
        {
            season.Basis(window.Phases[i] + (Values[i] / season.PeriodSeconds), terms);
            for (int term = 0; term < terms.Length; term++)
            {
                _endBasis[term][i] = terms[term];
            }
        }
    }

    public bool AreFixed => _window.Layout.Season is null;

    public double[] Values { get; }

    /// <summary>What the change of variable adds to the log likelihood.</summary>
    public double LogJacobian { get; private set; }

    public void Set(ReadOnlySpan<double> coefficients)
    {
        if (_clock is not null)
        {
            _clock.Set(coefficients);
            for (int i = 0; i < Values.Length; i++)
            {
                SeasonalWait seasonal = _clock.Convert(_window.Phases[i], _window.Waits[i]);
                Values[i] = seasonal.Wait;
                _logSpeeds[i] = seasonal.Speed;
            }

            TensorPrimitives.Log<double>(_logSpeeds, _logSpeeds);
        }
        else
        {
            Array.Clear(_logSpeeds);
            for (int term = 0; term < _endBasis.Length; term++)
            {
                TensorPrimitives.MultiplyAdd(_endBasis[term], -coefficients[term], _logSpeeds, _logSpeeds);
            }

            TensorPrimitives.Exp<double>(_logSpeeds, Values);
            TensorPrimitives.Multiply<double>(Values, _window.Waits, Values);
        }

        LogJacobian = TensorPrimitives.Sum<double>(_logSpeeds.AsSpan(_window.Layout.Lags, _window.Closed));
    }
}
