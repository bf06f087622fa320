using MathNet.Numerics;

namespace StreamMtd.Model;

/// <summary>
/// Finds stretches of waits that occur clearly more or less often than the model's forecasts add up to, and the change of
/// time that evens them out. With no such stretch, time is left alone.
/// </summary>
internal static class WarpFit
{
    /// <summary>A stretch must earn this much log likelihood, which noise alone seldom does.</summary>
    public const double StretchCost = 2.5;

    private const int QuantileKnots = 24;
    private const int EvenKnots = 28;

    public static Polyline Learn(DrawSet draws, WaitSeries window)
    {
        double[] sorted = window.Waits[draws.Layout.Lags..];
        Array.Sort(sorted);
        double[] knots = Knots(sorted);
        double[] modelled = MeanForecast(draws, window, knots);
        double[] seen = [.. knots.Select(knot => (double)sorted.Count(wait => wait <= knot))];
        double[] expected = [0, .. modelled.Select(share => share * sorted.Length), sorted.Length];
        double[]? evened = Even([0, .. seen, sorted.Length], expected);
        if (evened is null)
        {
            return Polyline.Identity;
        }

        Polyline logit = new(knots.Select((knot, i) => (Math.Log(knot), SpecialFunctions.Logit(modelled[i]))));
        double WarpedLogWait(int knot) => logit.Invert(SpecialFunctions.Logit(evened[knot + 1] / evened[^1]));
        return new Polyline(knots.Select((knot, i) => (Math.Log(knot), WarpedLogWait(i))));
    }

    /// <summary>
    /// Dense where waits are, finer among the shortest, and never far apart on the log scale. The far tail is left to the model.
    /// </summary>
    private static double[] Knots(double[] sorted)
    {
        double low = sorted[0];
        double high = sorted[(int)(0.99 * (sorted.Length - 1))];
        double Between(int rank) => Math.Sqrt(sorted[rank - 1] * sorted[rank]);
        IEnumerable<double> dense = Enumerable
            .Range(1, QuantileKnots - 1)
            .Select(i => Between((int)((long)i * sorted.Length / QuantileKnots)));
        IEnumerable<double> shortest = ((int[])[3, 6, 12, 24]).Select(Between);
        IEnumerable<double> even = Enumerable.Range(1, EvenKnots).Select(i => low * Math.Pow(high / low, (double)i / EvenKnots));
        double edge = low * low / sorted[3];
        return [.. dense.Concat(shortest).Concat(even).Concat([edge * 0.999, edge / 4]).Distinct().Order()];
    }

    /// <summary>The model's chance of a wait below each knot, averaged along the window.</summary>
    private static double[] MeanForecast(DrawSet draws, WaitSeries window, double[] knots)
    {
        int statesWanted = draws.Layout.Family is BurrKernelFamily ? 250 : 60;
        int stride = Math.Max(1, window.Count / statesWanted);
        Mixture mixture = Mixture.Fast(draws);
        double[] totals = new double[knots.Length];
        int states = 0;
        for (int i = 0; i < window.Count; i++)
        {
            if (i >= draws.Layout.Lags && i % stride == 0)
            {
                states++;
                for (int knot = 0; knot < knots.Length; knot++)
                {
                    totals[knot] -= LogMath.ExpM1(mixture.TailAt(knots[knot]).LogSurvival);
                }
            }

            mixture.Append(window.Waits[i], window.Ends[i]);
        }

        return [.. totals.Select((total, knot) => Math.Clamp(total / states, 1e-7 * (knot + 1), 1 - (1e-7 * (knots.Length - knot))))];
    }

    /// <summary>
    /// Cuts the cells into the stretches that best explain the counts, each with one ratio of seen to expected, by dynamic
    /// programming. Takes and returns running counts, or null when one stretch does best.
    /// </summary>
    private static double[]? Even(double[] seen, double[] expected)
    {
        double Ratio(int from, int to) => (seen[to] - seen[from] + 0.5) / (Math.Max(expected[to] - expected[from], 0) + 0.5);
        double[] best = new double[seen.Length];
        int[] cut = new int[seen.Length];
        for (int to = 1; to < seen.Length; to++)
        {
            best[to] = double.NegativeInfinity;
            for (int from = 0; from < to; from++)
            {
                double ratio = Ratio(from, to);
                double score =
                    best[from]
                    + ((seen[to] - seen[from]) * Math.Log(ratio))
                    - ((ratio - 1) * (expected[to] - expected[from]))
                    - StretchCost;
                if (score > best[to])
                {
                    best[to] = score;
                    cut[to] = from;
                }
            }
        }

        double[] evened = new double[seen.Length];
        for (int to = seen.Length - 1; to > 0; to = cut[to])
        {
            for (int cell = cut[to] + 1; cell <= to; cell++)
            {
                evened[cell] = Ratio(cut[to], to) * Math.Max(expected[cell] - expected[cell - 1], 1e-6);
            }
        }

        for (int cell = 1; cell < evened.Length; cell++)
        {
            evened[cell] += evened[cell - 1];
        }

        return cut[^1] == 0 ? null : evened;
    }
}
