namespace StreamMtd.Online;

/// <summary>
/// Exponential smoothing of a short series, whose level reverts to the series' mean: an ARMA(1,1). It keeps the errors of its backtest.
/// A copy is one path's own state.
/// </summary>
internal struct Smoother
{
    // One night or outage is no new level, so an error counts for at most this many mean deviations.
    private const double ErrorMaxInDeviations = 5;

    private readonly double _gain;
    private readonly double _persistence;
    private readonly double _errorMax;
    private readonly double[] _errors;
    private readonly double _bias;
    private readonly double _levelMax;
    private double _valueMax;
    private double _mean;
    private double _level;
    private int _count;

    public Smoother(double[] series, double gain, double persistence)
    {
        double mean = series.Average();
        _gain = gain;
        _persistence = persistence;
        _errorMax = ErrorMaxInDeviations * series.Average(value => Math.Abs(value - mean));
        _errors = new double[series.Length];
        _mean = mean;
        _level = mean;
        _levelMax = mean;
        _count = series.Length;
        for (int i = 0; i < series.Length; i++)
        {
            _levelMax = Math.Max(_levelMax, _level);
            _errors[i] = series[i] - _level;
            Smooth(Clip(_errors[i]));
        }

        _bias = _errors.Average();
        _valueMax = series.Max();
    }

    public readonly double Loss => _errors.Sum(Math.Abs);

    /// <summary>The highest value so far, raised by as much as the level has passed its own highest.</summary>
    public readonly double Ceiling => _gain > 0 ? _valueMax + Math.Max(0, _level - _levelMax) : double.PositiveInfinity;

    /// <summary>The next value, if it errs as the backtest did at that place in the series.</summary>
    public readonly double Next(int place) => _level + _errors[place] - _bias;

    public void Learn(double value)
    {
        // The mean moves as its estimate would, so that paths differ by as much as it is in doubt.
        double error = Clip(value - _level);
        _count++;
        _mean += error * (1 + (_gain / (1 - _persistence))) / _count;
        _valueMax = Math.Max(_valueMax, value);
        Smooth(error);
    }

    private readonly double Clip(double error) => Math.Clamp(error, -_errorMax, _errorMax);

    private void Smooth(double error) => _level = _mean + (_persistence * (_level - _mean)) + (_gain * error);
}
