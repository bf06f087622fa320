namespace StreamMtd.Model;

/// <summary>A wait as the family sees it.</summary>
/// <param name="Wait">The wait on the season's clock.</param>
/// <param name="Speed">How fast that clock runs as the wait ends, by which the density is multiplied.</param>
internal readonly record struct SeasonalWait(double Wait, double Speed);

/// <summary>
/// A season with its coefficients. The clock's speed 1/μ is taken as linear between knots, which makes its integral
/// exact and cheap; with 64 knots to the shortest harmonic, that changes it by about 0.1%.
/// </summary>
internal sealed class SeasonClock
{
    private const int KnotsPerHarmonic = 64;

    private readonly Season _season;
    private readonly double[] _coefficients;
    private readonly int _cells;
    private readonly double[] _speeds;

    // The integral of the speed up to each knot, with a cell as the unit of time.
    private readonly double[] _totals;

    public SeasonClock(Season season, ReadOnlySpan<double> coefficients)
    {
        _season = season;
        _coefficients = new double[coefficients.Length];
        _cells = season.Kind == SeasonKind.Clock ? KnotsPerHarmonic * season.Harmonics : 0;
        _speeds = new double[_cells + 1];
        _totals = new double[_cells + 1];
        Set(coefficients);
    }

    /// <summary>Reuses the clock for other coefficients. Only a clock with one owner may be set.</summary>
    public void Set(ReadOnlySpan<double> coefficients)
    {
        coefficients.CopyTo(_coefficients);
        if (_cells == 0)
        {
            return;
        }

        for (int knot = 0; knot <= _cells; knot++)
        {
            _speeds[knot] = Math.Exp(-_season.LogFactor(coefficients, (double)knot / _cells));
            _totals[knot] = knot == 0 ? 0 : _totals[knot - 1] + ((_speeds[knot - 1] + _speeds[knot]) / 2);
        }
    }

    public SeasonalWait Convert(double startPhase, double wait)
    {
        double cycles = wait / _season.PeriodSeconds;
        if (_season.Kind == SeasonKind.Paper)
        {
            double factor = Math.Exp(-_season.LogFactor(_coefficients, startPhase + cycles));
            return new(wait * factor, factor);
        }

        int cell = Math.Min((int)(startPhase * _cells), _cells - 1);
        double from = (startPhase * _cells) - cell;
        double length = cycles * _cells;
        if (from + length <= 1)
        {
            return new(wait * SpeedAt(cell, from + (length / 2)), SpeedAt(cell, from + length));
        }

        // The parts are added, not differenced, so that a short wait across a knot keeps its digits.
        double beyond = length - (1 - from);
        double whole = Math.Floor(beyond);
        double last = beyond - whole;
        double periods = Math.Floor((cell + 1 + whole) / _cells);
        int lastCell = (int)Math.Clamp(cell + 1 + whole - (periods * _cells), 0, _cells - 1);
        double middle = whole == 0 ? 0 : (periods * _totals[_cells]) + _totals[lastCell] - _totals[cell + 1];
        double total = ((1 - from) * SpeedAt(cell, (1 + from) / 2)) + middle + (last * SpeedAt(lastCell, last / 2));
        return new(total * _season.PeriodSeconds / _cells, SpeedAt(lastCell, last));
    }

    /// <summary>The real wait that takes <paramref name="seasonalWait"/> on this clock.</summary>
    public double Invert(double startPhase, double seasonalWait)
    {
        Margin passing = new(
            wait => Math.Log(Convert(startPhase, wait).Speed) - (Convert(startPhase, wait).Wait / seasonalWait) - Math.Log(seasonalWait),
            wait => -Convert(startPhase, wait).Wait / seasonalWait,
            seasonalWait);
        return QuantileSearch.After(passing, hazard: 1, elapsed: 0, QuantileSearch.Exact);
    }

    private double SpeedAt(int cell, double within) => _speeds[cell] + (within * (_speeds[cell + 1] - _speeds[cell]));
}
