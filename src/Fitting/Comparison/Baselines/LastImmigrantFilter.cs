using System.Numerics;

namespace StreamMtd.Fitting.Comparison;

/// <summary>
/// For a renewal Hawkes process, the probability that each earlier event was the last immigrant (Chen and Stindl, 2018), with its
/// gradient by the point of <see cref="RenewalHawkesBaseline"/>. Old candidates are pruned, so a step's cost is bounded.
/// </summary>
internal sealed class LastImmigrantFilter
{
    private const int Parameters = 4;
    private const int LogRate = 0;
    private const int LogShape = 3;
    private const int CandidatesMax = 256;
    private const double Negligible = 1e-7;

    // Keeps clear of subnormal numbers, which are slow.
    private const double ExponentMin = -200;

    private readonly double _logRate;
    private readonly double _shape;

    // One entry for each candidate, oldest first, from _first up to _end. Those from _end on have no probability.
    private readonly double[] _ages = NewColumn();
    private readonly double[] _cumulativeHazards = NewColumn();
    private readonly double[] _cumulativeHazardsByShape = NewColumn();
    private readonly double[] _probabilities = NewColumn();
    private readonly double[][] _gradients = [NewColumn(), NewColumn(), NewColumn(), NewColumn()];
    private int _first;
    private int _end = 1;

    /// <summary>Begins just after an immigrant.</summary>
    public LastImmigrantFilter(double logRate, double shape)
    {
        _logRate = logRate;
        _shape = shape;
        _probabilities[0] = 1;
    }

    private static int Lanes => Vector<double>.Count;

    /// <summary>The probability of no immigrant during the coming wait.</summary>
    public double Survival(double wait)
    {
        Vector<double> sum = default;
        for (int j = _first; j < _end; j += Lanes)
        {
            Vector<double> cumulative = Vector.Exp(LogCumulativeHazard(Load(_ages, j) + Vector.Create(wait)));
            sum += Load(_probabilities, j) * BoundedExp(Load(_cumulativeHazards, j) - cumulative);
        }

        return Vector.Sum(sum);
    }

    /// <summary>
    /// Moves on to the next event, and returns the log of E[the immigrants' survival × the whole intensity]. <paramref name="triggered"/>
    /// is the intensity that earlier events add at it. The result's gradient is added to <paramref name="gradient"/>.
    /// </summary>
    public double Step(double wait, double triggered, ReadOnlySpan<double> triggeredGradient, Span<double> gradient)
    {
        // The hazard is monotone in age, so an end has the highest survival. Survivals are relative to it, lest all underflow.
        double shift = Math.Min(HazardOver(wait, _first), HazardOver(wait, _end - 1));
        Span<Vector<double>> survivalGradient = stackalloc Vector<double>[Parameters];
        Span<Vector<double>> immigrantGradient = stackalloc Vector<double>[Parameters];
        survivalGradient.Clear();
        immigrantGradient.Clear();
        Vector<double> survivals = default;
        Vector<double> immigrants = default;
        for (int j = _first; j < _end; j += Lanes)
        {
            Vector<double> age = Load(_ages, j) + Vector.Create(wait);
            Vector<double> logCumulative = LogCumulativeHazard(age);
            Vector<double> cumulative = Vector.Exp(logCumulative);
            Vector<double> logSurvival = Load(_cumulativeHazards, j) - cumulative;
            Vector<double> survival = BoundedExp(logSurvival + Vector.Create(shift));
            Vector<double> probability = Load(_probabilities, j) * survival;
            Vector<double> hazard = _shape * cumulative / age;
            survivals += probability;
            immigrants += probability * hazard;
            immigrantGradient[LogRate] += probability * hazard * _shape;
            immigrantGradient[LogShape] += probability * hazard * (logCumulative + Vector<double>.One);
            for (int k = 0; k < Parameters; k++)
            {
                Vector<double> slope = Load(_gradients[k], j) * survival;
                if (k == LogRate)
                {
                    slope += probability * logSurvival * _shape;
                }
                else if (k == LogShape)
                {
                    slope += probability * (Load(_cumulativeHazardsByShape, j) - (cumulative * logCumulative));
                }

                survivalGradient[k] += slope;
                immigrantGradient[k] += slope * hazard;
                slope.CopyTo(_gradients[k], j);
            }

            age.CopyTo(_ages, j);
            cumulative.CopyTo(_cumulativeHazards, j);
            (cumulative * logCumulative).CopyTo(_cumulativeHazardsByShape, j);
            probability.CopyTo(_probabilities, j);
        }

        // Bayes' rule: the old candidates stand if this event was triggered, and otherwise it is the last immigrant itself.
        double survived = Vector.Sum(survivals);
        double density = Vector.Sum(immigrants) + (survived * triggered);
        double kept = triggered / density;
        double immigrant = Vector.Sum(immigrants) / density;
        for (int k = 0; k < Parameters; k++)
        {
            double byImmigrant = Vector.Sum(immigrantGradient[k]) / density;
            double score = byImmigrant + (Vector.Sum(survivalGradient[k]) * kept) + (survived * triggeredGradient[k] / density);
            double keptSlope = (triggeredGradient[k] / density) - (kept * score);
            gradient[k] += score;
            for (int j = _first; j < _end; j += Lanes)
            {
                ((Load(_gradients[k], j) * kept) + (Load(_probabilities, j) * keptSlope)).CopyTo(_gradients[k], j);
            }

            _gradients[k][_end] = byImmigrant - (immigrant * score);
        }

        for (int j = _first; j < _end; j += Lanes)
        {
            (Load(_probabilities, j) * kept).CopyTo(_probabilities, j);
        }

        Append(immigrant);
        Prune();
        return Math.Log(density) - shift;
    }

    private static double[] NewColumn() => new double[(2 * CandidatesMax) + Lanes];

    private static Vector<double> Load(double[] column, int index) => new(column, index);

    // The upper bound is for the unused lanes, whose zero probabilities an infinity would turn into NaN.
    private static Vector<double> BoundedExp(Vector<double> exponent) =>
        Vector.Exp(Vector.ClampNative(exponent, Vector.Create(ExponentMin), Vector<double>.Zero));

    private Vector<double> LogCumulativeHazard(Vector<double> age) => _shape * (Vector.Log(age) + Vector.Create(_logRate));

    private double HazardOver(double wait, int candidate) =>
        Math.Exp(_shape * (Math.Log(_ages[candidate] + wait) + _logRate)) - _cumulativeHazards[candidate];

    private void Append(double probability)
    {
        _ages[_end] = 0;
        _cumulativeHazards[_end] = 0;
        _cumulativeHazardsByShape[_end] = 0;
        _probabilities[_end++] = probability;
    }

    /// <summary>A pruned candidate's probability passes to the next oldest, so that the forecast stays a proper distribution.</summary>
    private void Prune()
    {
        while (_end - _first > CandidatesMax || (_end - _first > 1 && _probabilities[_first] < Negligible))
        {
            _probabilities[_first + 1] += _probabilities[_first];
            foreach (double[] column in _gradients)
            {
                column[_first + 1] += column[_first];
            }

            _first++;
        }

        if (_end == 2 * CandidatesMax)
        {
            foreach (double[] column in (double[][])[_ages, _cumulativeHazards, _cumulativeHazardsByShape, _probabilities, .. _gradients])
            {
                column.AsSpan(_first.._end).CopyTo(column);
                column.AsSpan(_end - _first).Clear();
            }

            _end -= _first;
            _first = 0;
        }
    }
}
