using System.Numerics.Tensors;

namespace StreamMtd.Fitting;

/// <summary>The terms of each type's intensity in a Hawkes process, at the events of that type.</summary>
internal sealed class HawkesTerms
{
    // Smaller values count for nothing, and would decay into denormal numbers, which are slow.
    private const double Negligible = 1e-30;

    private readonly double[] _waits;
    private readonly byte[] _types;

    /// <param name="waits">In seconds.</param>
    /// <param name="types">That of the event which ended each wait.</param>
    /// <param name="typeCount">Above every type.</param>
    /// <param name="scales">The mean delay of each exponential kernel, in seconds.</param>
    public HawkesTerms(double[] waits, byte[] types, int typeCount, double[] scales)
    {
        _waits = waits;
        _types = types;
        Counts = [.. Enumerable.Range(0, typeCount).Select(type => types.AsSpan().Count((byte)type))];
        Exposures = new double[typeCount * scales.Length];
        Kernels = Array.ConvertAll(Counts, count => Array.ConvertAll(Exposures, _ => new RateTerm(0, new double[count])));
        for (int scale = 0; scale < scales.Length; scale++)
        {
            FillKernels(scale * typeCount, scales[scale]);
        }
    }

    /// <summary>The events of each type.</summary>
    public int[] Counts { get; }

    /// <summary>By target, and then at scale · the number of types + source.</summary>
    public RateTerm[][] Kernels { get; }

    /// <summary>For each kernel, its source's events, less the share of their effect that would fall after the window.</summary>
    public double[] Exposures { get; }

    /// <summary>The triangular terms of a rate that is linear between knots, which have equal numbers of events between them.</summary>
    public RateTerm[] Background(int target, int pieces)
    {
        RateTerm[] terms = new RateTerm[pieces + 1];
        List<double> rising = [];
        double spanBefore = 0;
        int first = 0;
        for (int piece = 0; piece <= pieces; piece++)
        {
            int from = piece * _waits.Length / pieces;
            int to = Math.Min((piece + 1) * _waits.Length / pieces, _waits.Length);
            double span = _waits[from..to].Sum();
            double elapsed = 0;
            List<double> shares = [];
            for (int i = from; i < to; i++)
            {
                elapsed += _waits[i];
                if (_types[i] == target)
                {
                    shares.Add(Math.Min(elapsed / span, 1));
                }
            }

            double height = 2 / (spanBefore + span);
            terms[piece] = new(first, [.. rising.Concat(shares.Select(share => 1 - share)).Select(value => value * height)]);
            first += rising.Count;
            rising = shares;
            spanBefore = span;
        }

        return terms;
    }

    private void FillKernels(int firstKernel, double seconds)
    {
        double[] decays = Array.ConvertAll(_waits, wait => Math.Exp(-wait / seconds));
        for (int source = 0; source < Counts.Length; source++)
        {
            double[][] values = Array.ConvertAll(Kernels, kernels => kernels[firstKernel + source].Values);
            int[] filled = new int[Counts.Length];
            double level = 0;
            for (int i = 0; i < decays.Length; i++)
            {
                int type = _types[i];
                level = level * decays[i] > Negligible ? level * decays[i] : 0;
                values[type][filled[type]++] = level;
                level += type == source ? 1 : 0;
            }

            // A source whose only events end the window would otherwise have next to no exposure, and a boundless effect.
            double exposure = Math.Max(Counts[source] - level, 1);
            Exposures[firstKernel + source] = exposure;
            foreach (double[] ofTarget in values)
            {
                TensorPrimitives.Divide<double>(ofTarget, exposure * seconds, ofTarget);
            }
        }
    }
}
