namespace StreamMtd.Model;

/// <summary>Draws of a Burr-kernel family with one draw to a lane, in units of the mean wait. Immutable.</summary>
internal sealed class VectorDraws
{
    private const double NegligibleWeight = 1e-6;

    public VectorDraws(DrawSet draws)
    {
        BurrKernelFamily family = (BurrKernelFamily)draws.Layout.Family;
        int[] all = [.. Enumerable.Range(0, draws.Count)];
        BurrKernel[] kernels = [.. all.Select(draw => family.KernelAt(draws[draw]))];
        BackgroundTerms[] background = [.. all.Select(draw => family.BackgroundAt(draws[draw]))];
        float[] Column(Func<int, double> of) => [.. all.Select(draw => (float)of(draw))];
        double Weight(int draw, int lag)
        {
            double weight = draws.Layout.Weights(draws[draw])[lag];
            return weight > 1e-15 ? weight * (1 - background[draw].OutsideShare) : 0;
        }

        Draws = draws;
        Shares = Column(draw => draws.Shares[draw]);
        LogScale = Column(draw => Math.Log2(kernels[draw].Scale / draws.MeanWait));
        Gamma = Column(draw => kernels[draw].Gamma);
        Shape = Column(draw => kernels[draw].Shape);
        OutsideShare = Column(draw => background[draw].OutsideShare);
        OutsideRate = Column(draw => background[draw].OutsideRate * draws.MeanWait);
        Smoothing = Column(draw => background[draw].Smoothing);
        Pull = Column(draw => background[draw].Pull);
        Lags = [.. Enumerable.Range(0, draws.Layout.Lags).Where(lag => all.Any(draw => Weight(draw, lag) > NegligibleWeight))];
        Weights = [.. Lags.SelectMany(lag => Column(draw => Weight(draw, lag)))];
    }

    public DrawSet Draws { get; }

    public float[] Shares { get; }

    /// <summary>In base 2, as every logarithm on the lanes is.</summary>
    public float[] LogScale { get; }

    public float[] Gamma { get; }

    public float[] Shape { get; }

    public float[] OutsideShare { get; }

    public float[] OutsideRate { get; }

    public float[] Smoothing { get; }

    public float[] Pull { get; }

    /// <summary>The lags, from 0, to which some draw gives weight.</summary>
    public int[] Lags { get; }

    /// <summary>A row of lanes for each of <see cref="Lags"/>, already multiplied by 1 − π0.</summary>
    public float[] Weights { get; }

    public static bool Suit(DrawSet draws) =>
        draws.Layout.Family is BurrKernelFamily family
        && draws.Count % Lanes.CountMax == 0
        && Enumerable.Range(0, draws.Count).All(draw => family.KernelAt(draws[draw]).Shape <= BurrKernel.VectorShapeMax);
}
