using System.Numerics.Tensors;

namespace StreamMtd.Model;

/// <summary>
/// How each draw's forecasts differ from the posterior's, at a spread of histories and waits. A feature is the relative
/// change that the draw would make to one quantile or one intensity, so a set whose features average to zero forecasts as
/// the posterior does.
/// </summary>
internal sealed class ForecastProbes
{
    private static readonly double[] Levels = [0.05, 0.5, 0.95];

    private readonly int _probes;

    // For each draw, a value for each probe.
    private readonly float[][] _survivals;
    private readonly float[][] _densities;

    /// <summary>
    /// Looks at about <paramref name="states"/> places along the history. The draws have equal shares, and their number is a multiple of
    /// <see cref="Lanes.CountMax"/>.
    /// </summary>
    public ForecastProbes(DrawSet draws, WaitSeries history, int states)
    {
        int[] stops = Stops(history, states, draws.Layout.Lags);
        int[] starts = [0, .. stops];
        WaitSeries[] segments = [.. starts.Zip(stops, (start, stop) => history.Slice(start, stop - start))];
        _probes = segments.Length * Levels.Length;
        _survivals = [.. Enumerable.Range(0, draws.Count).Select(_ => new float[_probes])];
        _densities = [.. Enumerable.Range(0, draws.Count).Select(_ => new float[_probes])];
        double[] waits = new double[_probes];
        int batches = draws.Count / Lanes.CountMax;
        for (int batch = 0; batch < batches; batch++)
        {
            int[] members = [.. Enumerable.Range(0, Lanes.CountMax).Select(lane => (lane * batches) + batch)];
            Mixture mixture = Mixture.Fast(draws.Pick(members));
            for (int probe = 0; probe < _probes; probe++)
            {
                (int segment, int level) = Math.DivRem(probe, Levels.Length);
                if (level == 0)
                {
                    mixture.Append(segments[segment]);
                }

                if (batch == 0)
                {
                    waits[probe] = QuantileSearch.Remaining(mixture, Levels[level], 0, QuantileSearch.Live);
                }

                mixture.TailAt(waits[probe]);
                for (int lane = 0; lane < members.Length; lane++)
                {
                    Tail tail = mixture.LastTailOf(lane);
                    float survival = MathF.Exp((float)tail.LogSurvival);
                    float density = (float)(survival * tail.Hazard * waits[probe]);
                    _survivals[members[lane]][probe] = survival;
                    _densities[members[lane]][probe] = float.IsFinite(density) ? density : 0;
                }
            }
        }
    }

    /// <summary>For each draw, the quantile features and then the intensity features.</summary>
    public float[][] Features()
    {
        float[] survival = Mean(_survivals);
        float[] density = Mean(_densities);
        float[][] features = [.. _survivals.Select(_ => new float[2 * _probes])];
        for (int draw = 0; draw < features.Length; draw++)
        {
            for (int probe = 0; probe < _probes; probe++)
            {
                features[draw][probe] = (_survivals[draw][probe] - survival[probe]) / density[probe];
                features[draw][_probes + probe] =
                    (_densities[draw][probe] / density[probe]) - (_survivals[draw][probe] / survival[probe]);
            }
        }

        return features;
    }

    // Evenly spaced places, and places soon after the longest and shortest waits, where the draws disagree most about the lags.
    private static int[] Stops(WaitSeries history, int states, int lags)
    {
        int[] order = [.. Enumerable.Range(0, history.Count)];
        Array.Sort([.. history.Waits], order);
        IEnumerable<int> even = Enumerable.Range(1, states / 2).Select(i => (int)((long)i * history.Count / (states / 2)));
        IEnumerable<int> afterExtreme = order
            .Reverse()
            .Take(states / 4)
            .Concat(order.Take(states / 4))
            .Select((index, rank) => index + 1 + (rank * rank % Math.Min(lags, 7)));
        return [.. even.Concat(afterExtreme).Where(stop => stop >= 1 && stop <= history.Count).Distinct().Order()];
    }

    private float[] Mean(float[][] rows)
    {
        float[] mean = new float[_probes];
        foreach (float[] row in rows)
        {
            TensorPrimitives.Add(mean, row, mean);
        }

        return [.. mean.Select(total => Math.Max(total / rows.Length, 1e-6f))];
    }
}
