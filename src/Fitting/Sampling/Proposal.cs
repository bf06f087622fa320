using MathNet.Numerics.LinearAlgebra;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// A mixture of t distributions that imitates the posterior of the parameters. Several parts can follow a curved ridge,
/// or cover several modes. Immutable.
/// </summary>
internal sealed class Proposal(StudentProposal[] parts, double[] shares)
{
    private const int PartsMax = 4;
    private const int PointsMax = 1200;

    /// <summary>Peaks far below the highest are left out. The rest get fair shares, since the approximation of mass is rough.</summary>
    public static Proposal Around(IReadOnlyList<Mode> modes)
    {
        double highest = modes.Max(mode => mode.LogMass);
        List<(StudentProposal Part, double Share)> kept = [];
        foreach (Mode mode in modes.Where(mode => mode.LogMass > highest - 6).OrderByDescending(mode => mode.LogMass))
        {
            if (kept.TrueForAll(other => other.Part.Distance(mode.Free) > mode.Free.Length))
            {
                kept.Add((new StudentProposal(mode.Free, mode.Covariance), Math.Exp((mode.LogMass - highest) / 2)));
            }
        }

        return Of(kept);
    }

    public void Draw(Random random, Span<double> point) => parts[Seeds.Choose(shares, random)].Draw(random, point);

    /// <summary>A symmetric step: the part that shapes it is chosen without regard to where the chain is.</summary>
    public void Step(Random random, ReadOnlySpan<double> from, double size, Span<double> point) =>
        parts[Seeds.Choose(shares, random)].Step(random, from, size, point);

    public double LogDensity(ReadOnlySpan<double> point)
    {
        LogSum total = new();
        for (int part = 0; part < parts.Length; part++)
        {
            total.Add(parts[part].LogDensity(parts[part].Distance(point)), shares[part]);
        }

        return total.Value;
    }

    /// <summary>A proposal closer to the draws so far, by EM from this one. It gains a part when there are draws enough to shape one.</summary>
    /// <param name="points">Draws on the free scales.</param>
    /// <param name="distinct">How many of them were moves, which says how much they can be trusted.</param>
    public Proposal Learn(IReadOnlyList<double[]> points, int distinct)
    {
        int stride = (points.Count + PointsMax - 1) / PointsMax;
        double[][] sample = [.. points.Where((_, index) => index % stride == 0)];
        double worth = Math.Min(distinct / 2.0, sample.Length);
        Proposal learnt = parts.Length < PartsMax && worth > 12 * sample[0].Length * (parts.Length + 0.5) ? Split() : this;
        for (int pass = 0; pass < (learnt == this ? 2 : 3); pass++)
        {
            learnt = learnt.Improve(sample, worth);
        }

        return learnt;
    }

    private static Proposal Of(IReadOnlyList<(StudentProposal Part, double Share)> weighted) =>
        new([.. weighted.Select(pair => pair.Part)], [.. weighted.Select(pair => pair.Share / weighted.Sum(all => all.Share))]);

    /// <summary>Cuts the largest part in two across its longest axis.</summary>
    private Proposal Split()
    {
        int largest = Array.IndexOf(shares, shares.Max());
        StudentProposal whole = parts[largest];
        MathNet.Numerics.LinearAlgebra.Factorization.Evd<double> axes = whole.Scale.Evd(Symmetricity.Symmetric);
        int longest = axes.D.Diagonal().MaximumIndex();
        Vector<double> half = axes.EigenVectors.Column(longest) * (0.75 * Math.Sqrt(axes.D[longest, longest]));
        Vector<double> centre = Vector<double>.Build.DenseOfArray(whole.Centre.ToArray());
        (StudentProposal, double) Side(int sign) =>
            (new StudentProposal([.. centre + (sign * half)], whole.Scale - half.OuterProduct(half)), shares[largest] / 2);
        return Of([.. parts.Zip(shares).Where((_, part) => part != largest), Side(1), Side(-1)]);
    }

    private Proposal Improve(double[][] sample, double worth)
    {
        int count = sample[0].Length;
        Moments[] moments = [.. parts.Select(part => new Moments(part.Centre.ToArray()))];
        double[] distances = new double[parts.Length];
        double[] densities = new double[parts.Length];
        foreach (double[] point in sample)
        {
            LogSum total = new();
            for (int part = 0; part < parts.Length; part++)
            {
                distances[part] = parts[part].Distance(point);
                total.Add(densities[part] = parts[part].LogDensity(distances[part]), shares[part]);
            }

            double logTotal = total.Value;
            for (int part = 0; part < parts.Length; part++)
            {
                moments[part].Add(point, shares[part] * Math.Exp(densities[part] - logTotal) * worth / sample.Length);
            }
        }

        // The old part counts as a few draws, which keeps the scale positive definite when a chain has hardly moved.
        return Of([
            .. parts.Select((part, index) => (moments[index].Blend(part, priorDraws: count + 3), (moments[index].Weight / worth) + 0.02)),
        ]);
    }
}
