using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// The influence of each type on each, from the parts of a series. An interval comes from the profile likelihood of all the pair's kernels,
/// dropped or not, so it allows for slow triggering that the window is too short to show.
/// </summary>
internal sealed class InfluenceFit
{
    // Weights cannot be negative, so noise lifts the whole interval, and its upper end needs less than the usual deviance for 90%.
    // These constants were chosen by simulation.
    private const double LowDeviance = 2.7;
    private const double HighDeviance = 1.4;

    // No mixture of fixed exponentials is the true kernel, however many events there are. It errs by about this share of its total,
    // and leaves about this share of the target's events to other sources.
    private const double ShapeError = 0.04;
    private const double MisplacedShare = 0.002;

    // With an allowance for the number of pairs, chance exceeds this in a few windows of a hundred.
    private const double FindingDeviance = 5;

    // An event's descendants are counted this far, which keeps their number finite for any estimate.
    private const int Generations = 8;

    private readonly string[] _names;
    private readonly byte[] _ranks;
    private readonly double _tick;
    private readonly double[] _scales;
    private readonly double[] _counts;
    private readonly SharedStamps _shared;

    // By target, and then by kernel as in HawkesTerms: the events triggered, given time for all of them to come.
    private readonly double[][] _offspring;

    // By target: the likelihood of a change in each kernel's influence. Those of the parts are added, about their mean.
    private readonly Quadratic[] _likelihoods;
    private readonly int[] _knots;

    /// <param name="types">The whole series, with one stamp at least.</param>
    /// <param name="scales">The mean delay of each exponential kernel, shortest first.</param>
    public InfluenceFit(TypeSeries types, double[] scales)
    {
        // Types are numbered by name. Their codes follow the order of the rows, which would show in the rounding and in the pruning.
        _names = [.. types.Counts.Select(row => row.Type).Distinct().Select(code => types.Names[code]).Order(StringComparer.Ordinal)];
        _ranks = [.. types.Names.Select(name => (byte)_names.IndexOf(name))];
        _tick = types.Counts.Where(row => row.Gap > 0).Min(row => row.Gap);

        // Kernels far shorter than a tick all say the same: the next tick.
        _scales = [.. scales.Where(scale => scale > _tick / 8).DefaultIfEmpty(scales[^1])];
        _counts = new double[_names.Length];
        _knots = new int[_names.Length];
        _shared = new(_names.Length, _tick);
        _offspring = Array.ConvertAll(_names, _ => new double[Kernels]);
        _likelihoods = Array.ConvertAll(_names, _ => Quadratic.Zero(Kernels));
    }

    private int Kernels => _names.Length * _scales.Length;

    private IEnumerable<int> Types => Enumerable.Range(0, _names.Length);

    /// <param name="part">Consecutive stamps.</param>
    /// <param name="pieceStamps">About how many lie between the knots of the background.</param>
    public void Add(StampCount[] part, double pieceStamps)
    {
        if (part.Length == 0)
        {
            return;
        }

        StampCount[] rows = Array.ConvertAll(part, row => row with { Type = _ranks[row.Type] });
        HawkesTerms terms = new(rows, _names.Length, _scales, _tick);
        int pieces = Math.Max(1, (int)Math.Round(terms.Stamps / pieceStamps));
        _shared.Add(rows, terms.Counts);
        foreach (int target in Types.Where(type => terms.Counts[type] > 0))
        {
            TargetFit fit = new(terms, target, pieces, _tick);
            _counts[target] += terms.Counts[target];
            _knots[target] += fit.FreeKnots.Length;
            _likelihoods[target].Add(fit.Likelihood(), terms.Exposures);
            for (int kernel = 0; kernel < Kernels; kernel++)
            {
                _offspring[target][kernel] += fit.Triggered[kernel] * terms.Counts[kernel % _names.Length] / terms.Exposures[kernel];
            }
        }
    }

    /// <summary>By source and then by target.</summary>
    public Influence[] Pairs()
    {
        Matrix<double> direct = Matrix<double>.Build.Dense(_names.Length, _names.Length, (source, target) => Weights(source, target).Sum());
        Matrix<double> descendants = Enumerable.Range(0, Generations).Select(direct.Power).Aggregate((sum, next) => sum + next);
        Quadratic[] likelihoods = [.. Types.Select(target => WithoutKnotBias(target, descendants))];
        return [.. Types.SelectMany(source => Types.Select(target => Pair(source, target, likelihoods[target])))];
    }

    /// <summary>
    /// A knot follows the target's chance surplus, and so takes the credit for the source events that descend from it. Each knot thereby
    /// lowers a kernel's expected score by the descendants of one event, which does not average out over a long series.
    /// </summary>
    private Quadratic WithoutKnotBias(int target, Matrix<double> descendants)
    {
        double Corrected(double score, int kernel) => score + (_knots[target] * descendants[target, kernel % _names.Length]);
        return _likelihoods[target] with { Gradient = [.. _likelihoods[target].Gradient.Select(Corrected)] };
    }

    private Influence Pair(int source, int target, Quadratic likelihood)
    {
        int[] own = KernelsOf(source);
        int[] others = [.. Enumerable.Range(0, Kernels).Except(own).Where(kernel => _offspring[target][kernel] > 0)];
        double[] weights = Weights(source, target);
        SumProfile profile = new(likelihood.Profile(own, others), weights);
        double Margin(double end) => double.Hypot(end - profile.Best, ShapeError * profile.Best);
        double wholeTarget = _counts[target] / _counts[source];
        double least = profile.Best - Margin(profile.Least(LowDeviance)) - (MisplacedShare * wholeTarget);
        double most = profile.Best + Margin(profile.Most(HighDeviance));

        // Kernels that were dropped one by one may show an influence together.
        if (weights.Sum() == 0 && least > 0 && profile.Best <= wholeTarget)
        {
            weights = profile.BestWeights;
        }

        // The estimate lacks the dropped kernels, so the interval may have to be widened to hold it.
        double events = weights.Sum();
        double low = Math.Clamp(least, 0, events * (1 - ShapeError));
        double high = Math.Max(most, events * (1 + ShapeError));
        bool standsOut = low > 0 && profile.DevianceOfZero > FindingDeviance + (2 * Math.Log(_names.Length * _names.Length));
        return new(_names[source], _names[target], events, standsOut ? MedianDelay(weights) : 0)
        {
            Low = low,
            High = high + (_shared.Events(source, target) / _counts[source]),
        };
    }

    private int[] KernelsOf(int source) => [.. Enumerable.Range(0, _scales.Length).Select(scale => (scale * _names.Length) + source)];

    /// <summary>The influence at each time scale.</summary>
    private double[] Weights(int source, int target) =>
        Array.ConvertAll(KernelsOf(source), kernel => _offspring[target][kernel] / _counts[source]);

    /// <summary>That of a mixture of the exponentials, which starts half a tick after the average event. It is a tick at least.</summary>
    private double MedianDelay(double[] weights)
    {
        double total = weights.Sum();
        double ShareLater(double seconds) => weights.Zip(_scales, (weight, scale) => weight * Math.Exp(-seconds / scale)).Sum() / total;
        double log = Brent.FindRoot(log => ShareLater(Math.Exp(log)) - 0.5, Math.Log(_scales[0] / 2), Math.Log(_scales[^1]), 1e-6);
        return Math.Max(Math.Exp(log) + (_tick / 2), _tick);
    }
}
