using System.Numerics.Tensors;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// The terms of each type's intensity in a Hawkes process, at the stamps that have that type. An event acts only on later stamps.
/// </summary>
internal sealed class HawkesTerms
{
    // Smaller values count for nothing, and would decay into denormal numbers, which are slow.
    private const double Negligible = 1e-30;

    private readonly StampCount[] _rows;

    // The first row of each stamp, and then the number of rows.
    private readonly int[] _starts;

    /// <param name="rows">At least one.</param>
    /// <param name="typeCount">Above every type.</param>
    /// <param name="scales">The mean delay of each exponential kernel, in seconds.</param>
    /// <param name="tick">The seconds that a stamp stands for. No gap between stamps is shorter.</param>
    public HawkesTerms(StampCount[] rows, int typeCount, double[] scales, double tick)
    {
        _rows = rows;
        _starts = [.. Enumerable.Range(0, rows.Length).Where(row => rows[row].Gap > 0), rows.Length];
        ILookup<byte, double> byType = rows.ToLookup(row => row.Type, row => (double)row.Events);
        Events = [.. Enumerable.Range(0, typeCount).Select(type => byType[(byte)type].ToArray())];
        Counts = Array.ConvertAll(Events, events => events.Sum());
        Exposures = new double[typeCount * scales.Length];
        Kernels = Array.ConvertAll(Events, events => Array.ConvertAll(Exposures, _ => new RateTerm(0, new double[events.Length])));
        for (int scale = 0; scale < scales.Length; scale++)
        {
            FillKernels(scale * typeCount, scales[scale], tick);
        }
    }

    /// <summary>For each type, its events on each stamp that has any.</summary>
    public double[][] Events { get; }

    /// <summary>The events of each type.</summary>
    public double[] Counts { get; }

    /// <summary>By target, and then at scale · the number of types + source.</summary>
    public RateTerm[][] Kernels { get; }

    /// <summary>For each kernel, its source's events, less the share of their effect that would fall after the window.</summary>
    public double[] Exposures { get; }

    public int Stamps => _starts.Length - 1;

    /// <summary>The triangular terms of a rate that is linear between knots, which have equal numbers of stamps between them.</summary>
    public RateTerm[] Background(int target, int pieces)
    {
        RateTerm[] terms = new RateTerm[pieces + 1];
        List<double> rising = [];
        double spanBefore = 0;
        int first = 0;
        for (int piece = 0; piece <= pieces; piece++)
        {
            int from = _starts[piece * Stamps / pieces];
            int to = _starts[Math.Min((piece + 1) * Stamps / pieces, Stamps)];
            double span = 0;
            List<double> times = [];
            foreach (StampCount row in _rows.AsSpan(from..to))
            {
                span += row.Gap;
                if (row.Type == target)
                {
                    times.Add(span);
                }
            }

            List<double> shares = times.ConvertAll(time => time / span);
            double height = 2 / (spanBefore + span);
            terms[piece] = new(first, [.. rising.Concat(shares.Select(share => 1 - share)).Select(value => value * height)]);
            first += rising.Count;
            rising = shares;
            spanBefore = span;
        }

        return terms;
    }

    /// <summary>A kernel starts at the end of its event's tick, and is averaged over each later tick.</summary>
    private void FillKernels(int firstKernel, double seconds, double tick)
    {
        double[] decays = Array.ConvertAll(_rows, row => row.Gap > 0 ? Math.Exp((tick - row.Gap) / seconds) : 1);
        double tickDecay = Math.Exp(-tick / seconds);
        double height = tick > 1e-6 * seconds ? (1 - tickDecay) / tick : 1 / seconds;
        for (int source = 0; source < Counts.Length; source++)
        {
            double[][] values = Array.ConvertAll(Kernels, kernels => kernels[firstKernel + source].Values);
            int[] filled = new int[Counts.Length];
            double level = 0;
            double levelAfter = 0;
            for (int i = 0; i < decays.Length; i++)
            {
                StampCount row = _rows[i];
                if (row.Gap > 0)
                {
                    level = levelAfter * decays[i] > Negligible ? levelAfter * decays[i] : 0;
                    levelAfter = level * tickDecay;
                }

                values[row.Type][filled[row.Type]++] = level;
                levelAfter += row.Type == source ? row.Events : 0;
            }

            // A source whose only events end the window would otherwise have next to no exposure, and a boundless effect.
            double exposure = Math.Max(Counts[source] - levelAfter, 1);
            Exposures[firstKernel + source] = exposure;
            foreach (double[] ofTarget in values)
            {
                TensorPrimitives.Multiply<double>(ofTarget, height / exposure, ofTarget);
            }
        }
    }
}
