using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// A mixture of t distributions that approximates the posterior of the parameters. Several components can follow a curved ridge,
/// or cover several modes. Immutable.
/// </summary>
internal sealed class Proposal(StudentProposal[] components, double[] shares)
{
    private const int ComponentsMax = 4;
    private const int PointsMax = 1200;
    private const int EmPasses = 3;

    /// <summary>Modes far below the highest are left out. The rest get fair shares, since the approximation of mass is rough.</summary>
    public static Proposal Around(IReadOnlyList<Mode> modes)
    {
        double highest = modes.Max(mode => mode.LogMass);
        List<(StudentProposal Component, double Share)> kept = [];
        foreach (Mode mode in modes.Where(mode => mode.LogMass > highest - 6).OrderByDescending(mode => mode.LogMass))
        {
            if (kept.TrueForAll(other => other.Component.Distance(mode.Free) > mode.Free.Length))
            {
                kept.Add((new StudentProposal(mode.Free, mode.Covariance), Math.Exp((mode.LogMass - highest) / 2)));
            }
        }

        return Of(kept);
    }

    public void Draw(Random random, Span<double> point) => components[Seeds.Choose(shares, random)].Draw(random, point);

    /// <summary>A symmetric step: the component that shapes it is chosen without regard to where the chain is.</summary>
    public void Step(Random random, ReadOnlySpan<double> from, double size, Span<double> point) =>
        components[Seeds.Choose(shares, random)].Step(random, from, size, point);

    public double LogDensity(ReadOnlySpan<double> point)
    {
        LogSum total = new();
        for (int component = 0; component < components.Length; component++)
        {
            total.Add(components[component].LogDensity(components[component].Distance(point)), shares[component]);
        }

        return total.Value;
    }

    /// <summary>
    /// A proposal closer to the draws so far, by EM from this one. It gains a component when there are draws enough to shape one.
    /// </summary>
    /// <param name="points">Draws on the free scales.</param>
    /// <param name="distinct">How many of them were moves, which says how much they can be trusted.</param>
    public Proposal Learn(IReadOnlyList<double[]> points, int distinct)
    {
        int stride = (points.Count + PointsMax - 1) / PointsMax;
        double[][] sample = [.. points.Where((_, index) => index % stride == 0)];
        double effectiveDraws = Math.Min(distinct / 2.0, sample.Length);
        bool splits = components.Length < ComponentsMax && effectiveDraws > 12 * sample[0].Length * (components.Length + 0.5);
        Proposal learnt = splits ? Split() : this;
        for (int pass = 0; pass < EmPasses; pass++)
        {
            learnt = learnt.Improve(sample, effectiveDraws);
        }

        return learnt;
    }

    private static Proposal Of(IReadOnlyList<(StudentProposal Component, double Share)> weighted)
    {
        double total = weighted.Sum(pair => pair.Share);
        return new([.. weighted.Select(pair => pair.Component)], [.. weighted.Select(pair => pair.Share / total)]);
    }

    /// <summary>Cuts the largest component in two across its longest axis.</summary>
    private Proposal Split()
    {
        int largest = Array.IndexOf(shares, shares.Max());
        StudentProposal whole = components[largest];
        Evd<double> axes = whole.Scale.Evd(Symmetricity.Symmetric);
        int longest = axes.D.Diagonal().MaximumIndex();
        Vector<double> half = axes.EigenVectors.Column(longest) * (0.75 * Math.Sqrt(axes.D[longest, longest]));
        Vector<double> centre = Vector<double>.Build.DenseOfArray(whole.Centre.ToArray());
        (StudentProposal, double) Side(int sign) =>
            (new StudentProposal([.. centre + (sign * half)], whole.Scale - half.OuterProduct(half)), shares[largest] / 2);
        return Of([.. components.Zip(shares).Where((_, component) => component != largest), Side(1), Side(-1)]);
    }

    private Proposal Improve(double[][] sample, double effectiveDraws)
    {
        int count = sample[0].Length;
        Moments[] moments = [.. components.Select(component => new Moments(component.Centre.ToArray()))];
        double[] distances = new double[components.Length];
        double[] densities = new double[components.Length];
        foreach (double[] point in sample)
        {
            LogSum total = new();
            for (int component = 0; component < components.Length; component++)
            {
                distances[component] = components[component].Distance(point);
                densities[component] = components[component].LogDensity(distances[component]);
                total.Add(densities[component], shares[component]);
            }

            double logTotal = total.Value;
            for (int component = 0; component < components.Length; component++)
            {
                moments[component]
                    .Add(point, shares[component] * Math.Exp(densities[component] - logTotal) * effectiveDraws / sample.Length);
            }
        }

        // The old component counts as a few draws, which keeps the scale positive definite when a chain has hardly moved.
        StudentProposal Blended(int component) => moments[component].Blend(components[component], priorDraws: count + 3);
        double Share(int component) => (moments[component].Weight / effectiveDraws) + 0.02;
        return Of([.. Enumerable.Range(0, components.Length).Select(component => (Blended(component), Share(component)))]);
    }
}
