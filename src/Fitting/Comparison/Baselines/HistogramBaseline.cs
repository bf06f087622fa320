using MathNet.Numerics.Statistics;

namespace StreamMtd.Fitting.Comparison;

/// <summary>
/// Independent waits of a free shape: a histogram of the window's log waits, with edges at their quantiles. The two outer bins are
/// unbounded, and in each the distance from the edge is Lomax, with the mean that the window shows.
/// </summary>
internal sealed class HistogramBaseline : Baseline
{
    private const int BinsMax = 60;
    private const int WaitsPerBinMin = 30;

    // In log wait. Equal waits would otherwise give a bin of no width, and an infinite density.
    private const double WidthMin = 1e-4;

    // A throttled feed has a very short lower tail. Were it exponential, one wait under the throttle would cost thousands of nats.
    private const double TailShape = 4;

    // Jeffreys' prior, so that no bin is impossible.
    private const double PriorCount = 0.5;

    public override string Name => "histogram";

    public override BaselineFit Fit(double[] window, int skipped)
    {
        double[] logWaits = [.. window.Select(wait => Math.Log(wait)).Order()];
        double[] edges = EdgesOf(logWaits);
        HistogramForecaster forecaster = new(edges, logWaits);
        double loss = -window.Skip(skipped).Sum(forecaster.Observe);
        return new(forecaster, CriteriaOf(loss, parameters: edges.Length + 2, window.Length - skipped));
    }

    private static double[] EdgesOf(double[] sorted)
    {
        int bins = Math.Clamp(sorted.Length / WaitsPerBinMin, 2, BinsMax);
        List<double> edges = [];
        for (int bin = 1; bin < bins; bin++)
        {
            double edge = SortedArrayStatistics.Quantile(sorted, (double)bin / bins);
            if (edges.Count == 0 || edge - edges[^1] >= WidthMin)
            {
                edges.Add(edge);
            }
        }

        return [.. edges];
    }

    private sealed class HistogramForecaster : IWaitForecaster
    {
        private readonly double[] _edges;
        private readonly double[] _probabilities;
        private readonly double _lowerScale;
        private readonly double _upperScale;

        public HistogramForecaster(double[] edges, double[] logWaits)
        {
            _edges = edges;
            ILookup<int, double> bins = logWaits.ToLookup(BinOf);
            double total = logWaits.Length + (PriorCount * (edges.Length + 1));
            _probabilities = [.. Enumerable.Range(0, edges.Length + 1).Select(bin => (bins[bin].Count() + PriorCount) / total)];
            _lowerScale = TailScale(bins[0].Select(logWait => edges[0] - logWait));
            _upperScale = TailScale(bins[edges.Length].Select(logWait => logWait - edges[^1]));
        }

        public void Quantiles(ReadOnlySpan<double> levels, Span<double> waits)
        {
            int bin = 0;
            double below = 0;
            for (int k = 0; k < levels.Length; k++)
            {
                while (bin < _edges.Length && below + _probabilities[bin] < levels[k])
                {
                    below += _probabilities[bin++];
                }

                waits[k] = Math.Exp(LogQuantile(bin, share: (levels[k] - below) / _probabilities[bin]));
            }
        }

        public double Observe(double wait)
        {
            double logWait = Math.Log(wait);
            int bin = BinOf(logWait);
            return Math.Log(_probabilities[bin]) + LogDensity(bin, logWait) - logWait;
        }

        private static double TailScale(IEnumerable<double> distances) =>
            (TailShape - 1) * Math.Max(distances.DefaultIfEmpty().Average(), WidthMin);

        private static double TailLogDensity(double distance, double scale) =>
            Math.Log(TailShape / scale) - ((TailShape + 1) * Math.Log(1 + (distance / scale)));

        private static double TailDistance(double survival, double scale) => scale * (Math.Pow(survival, -1 / TailShape) - 1);

        private int BinOf(double logWait)
        {
            int index = Array.BinarySearch(_edges, logWait);
            return index < 0 ? ~index : index + 1;
        }

        private double LogDensity(int bin, double logWait) =>
            bin switch
            {
                0 => TailLogDensity(_edges[0] - logWait, _lowerScale),
                _ when bin == _edges.Length => TailLogDensity(logWait - _edges[^1], _upperScale),
                _ => -Math.Log(_edges[bin] - _edges[bin - 1]),
            };

        private double LogQuantile(int bin, double share) =>
            bin switch
            {
                0 => _edges[0] - TailDistance(share, _lowerScale),
                _ when bin == _edges.Length => _edges[^1] + TailDistance(1 - share, _upperScale),
                _ => double.Lerp(_edges[bin - 1], _edges[bin], share),
            };
    }
}
